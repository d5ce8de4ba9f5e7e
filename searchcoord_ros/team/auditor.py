"""The team's witness. It says what the evidence shows, and passes on the operator's word."""

import math
from collections import deque
from dataclasses import replace

from searchcoord_ros.floor.grid import Mask
from searchcoord_ros.floor.site import Ground
from searchcoord_ros.team.alignment import Aligner, Instant
from searchcoord_ros.team.audit import Audit, rays_of
from searchcoord_ros.team.briefing import Briefing, robot_name
from searchcoord_ros.team.detector import Detector
from searchcoord_ros.team.messages import (
    SILENCE,
    TICK,
    Finding,
    Look,
    Message,
    Phase,
    Repeater,
    SharedPlan,
    Sighting,
    Snapshot,
    State,
    Verdict,
)
from searchcoord_ros.team.readiness import unready
from searchcoord_ros.team.track import SAME_INSTANT
from searchcoord_ros.team.wire import pack_board

ROUNDS = 3
PATIENCE = 120.0  # s without a robot's looks or state, after which the search is given up
_SNAPSHOT_EVERY = 1.0  # s


class Auditor:
    """If `held`, the search waits for `start`. Otherwise it begins once every robot has looked.

    `start`, `pause`, `resume` and `stop` return why they are refused, or nothing. `instants`
    keeps the last few that were audited, for a host that logs the poses.
    """

    hears: tuple[type, ...] = (Look, State, SharedPlan, Sighting)

    def __init__(self, briefing: Briefing, ground: Ground, held: bool = False) -> None:
        self._briefing, self._grid, self._sight = briefing, ground.terrain.grid, ground.survey.sight
        self._cells = len(ground.zoning.floor.cells)
        self._audit = Audit(ground.terrain, self._sight.pixels_of(ground.survey.blind))
        self._detector = Detector(ground.profile)
        self._plan = SharedPlan(0, briefing.schedule)
        self._looks = Aligner(briefing.robots)
        self._states: dict[int, State] = {}
        self._heard: dict[tuple[int, str], float] = {}
        self._began = self._audited = self._finished = self._paused = math.nan
        self._held, self._rested = held, 0.0
        self._verdict = Verdict(0.0, 0, Phase.WAITING)
        self._repeater, self._plans, self._snapshot = Repeater(), Repeater(), -math.inf
        self.instants: deque[Instant] = deque(maxlen=1000)

    @property
    def verdict(self) -> Verdict:
        if math.isnan(self._paused) or self._verdict.phase.final:
            return self._verdict
        return replace(self._verdict, phase=Phase.PAUSED, dirty="")

    @property
    def plan(self) -> SharedPlan:
        return self._plan

    @property
    def states(self) -> dict[int, State]:
        return dict(self._states)

    @property
    def looks(self) -> dict[int, Look]:
        return dict(self._looks.newest)

    def left(self) -> Mask:
        """The pixels where an evader can be."""
        return self._audit.left()

    def start(self, now: float) -> str:
        if self._verdict.phase is not Phase.WAITING:
            return f"the search has begun, and is {self.verdict.phase.value}"
        states = {
            r: s for r, s in self._states.items() if now - self._heard[r, "planner"] < SILENCE
        }
        if faults := unready(self._briefing, self._looks.newest, states, now):
            return "; ".join(faults)
        self._held, self._began = False, now
        self._begin()
        return ""

    def pause(self, now: float) -> str:
        """The audit goes on: robots that stand still keep guarding."""
        if self.verdict.phase is Phase.WAITING or self.verdict.phase.final:
            return f"no search is under way; it is {self.verdict.phase.value}"
        self._paused = now if math.isnan(self._paused) else self._paused
        return ""

    def resume(self, now: float) -> str:
        if self.verdict.phase is not Phase.PAUSED:
            return f"the search is not paused; it is {self.verdict.phase.value}"
        self._rested, self._paused = self._rested + now - self._paused, math.nan
        return ""

    def stop(self, now: float, reason: str = "stopped by the operator") -> str:
        if self._verdict.phase.final:
            return f"the search has ended, as {self._verdict.phase.value}"
        self._conclude(Phase.INCOMPLETE, reason)
        return ""

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Look):
            if self._looks.add(message, now):
                self._heard[message.robot, "laser or pose"] = now
        elif isinstance(message, State) and 0 <= message.robot < self._briefing.robots:
            if message.sequence > self._states.setdefault(message.robot, message).sequence:
                self._states[message.robot] = message
            self._heard[message.robot, "planner"] = now
        elif isinstance(message, SharedPlan) and self._verdict.phase is Phase.AGAIN:
            if message.round == self._plan.round + 1 and message.schedule.is_sound(self._cells):
                self._plan, self._finished = message, math.nan
                self._verdict = Verdict(self._verdict.time, message.round, Phase.SEARCHING)
        elif isinstance(message, Sighting) and not self._held:
            self._conclude(Phase.FOUND, finding=Finding(message.point, now, None))

    def tick(self, now: float) -> list[Message]:
        before = self._verdict
        if math.isnan(self._began):
            self._began = now
        everyone = len(self._looks.newest) == self._briefing.robots
        if self._verdict.phase is Phase.WAITING and everyone and not self._held:
            self._begin()
        while self._verdict.phase in (Phase.SEARCHING, Phase.AGAIN):
            if not self._looks.is_in(self._audited + TICK, now):
                break
            self._observe(self._looks.take(round(self._audited + TICK, 6)))
        if not (self._verdict.phase.final or self._held) and math.isnan(self._paused):
            self._judge(now)
        return self._speak(now, self._verdict.phase is not before.phase)

    def _speak(self, now: float, changed: bool) -> list[Message]:
        out: list[Message] = []
        if self._repeater.is_due(replace(self.verdict, time=0.0), now):
            out.append(self.verdict)
        # Robots on computers of their own have no plan until they are sent this one.
        lacking = any(state.plan != self._plan.schedule.name for state in self._states.values())
        if self._held and lacking and self._plans.is_due(self._plan.round, now):
            out.append(self._plan)
        if changed or now - self._snapshot > _SNAPSHOT_EVERY - SAME_INSTANT:
            self._snapshot = now
            out.append(self.snapshot())
        return out

    def snapshot(self) -> Snapshot:
        states = [state for state in self._states.values() if state.round == self._plan.round]
        moves = sum(state.done for state in states), len(self._plan.schedule.moves)
        verdict = replace(self.verdict, dirty="")
        return Snapshot(verdict, self._audit.share_searched, self._dirty(), *moves)

    def _dirty(self) -> str:
        return pack_board(self._sight.blocks_of(self._audit.left()))

    def _begin(self) -> None:
        self._audited = max(look.time for look in self._looks.newest.values()) - TICK
        self._verdict = replace(self._verdict, phase=Phase.SEARCHING)

    def _observe(self, instant: Instant) -> None:
        time, grid = instant.time, self._grid
        self._audit.observe(
            time,
            (rays_of(grid, a) for a, b in instant.spans if a is b),
            ((rays_of(grid, a), rays_of(grid, b)) for a, b in instant.spans if a is not b),
        )
        self._audited, self._verdict = time, replace(self._verdict, time=round(time, 3))
        self.instants.append(instant)
        glimpses = self._detector.unexplained(instant.new, list(self._looks.taken.values()))
        self._audit.suspect(glimpse.point for glimpse in glimpses)
        if self._briefing.laser_detects and (finding := self._detector.confirm(time, glimpses)):
            self._conclude(Phase.FOUND, finding=finding)

    def _judge(self, now: float) -> None:
        if fault := self._fault(now):
            self._conclude(Phase.INCOMPLETE, fault)
        elif self._verdict.phase is Phase.SEARCHING and self._all_finished():
            self._finished = now if math.isnan(self._finished) else self._finished
            waited = self._audited - self._finished
            if waited > (SILENCE if self._detector.suspicious else TICK):
                self._judge_round()

    def _fault(self, now: float) -> str | None:
        for robot in range(self._briefing.robots):
            if robot in self._states and (trouble := self._states[robot].trouble):
                return f"{robot_name(robot)} {trouble}"
            for part in "laser or pose", "planner":
                if now - self._heard.get((robot, part), self._began) > PATIENCE:
                    return f"{robot_name(robot)}'s {part} has been silent for {PATIENCE:.0f} s"
        if now - self._began - self._rested > self._briefing.time_limit:
            limit = f"the time limit of {self._briefing.time_limit:.0f} s was reached"
            return "; ".join(filter(None, [self._briefing.shortfall, limit]))
        return None

    def _all_finished(self) -> bool:
        states = self._states.values()
        done = all(state.finished and state.plan == self._plan.schedule.name for state in states)
        return done and len(states) == self._briefing.robots

    def _judge_round(self) -> None:
        if self._detector.suspicious and self._audit.cleared:
            self._conclude(Phase.INCOMPLETE, "the lasers keep glimpsing something unmapped")
        elif self._audit.cleared:
            self._conclude(Phase.CLEARED)
        elif self._audit.searched:
            reason = "all else was searched, but someone may have hidden where no robot can look"
            self._conclude(Phase.INCOMPLETE, reason)
        elif self._briefing.shortfall:
            self._conclude(Phase.INCOMPLETE, self._briefing.shortfall)
        elif self._plan.round + 1 >= ROUNDS:
            reason = f"{ROUNDS} searches left a place unseen; something unmapped may block the view"
            self._conclude(Phase.INCOMPLETE, reason)
        else:
            self._verdict = replace(self._verdict, phase=Phase.AGAIN, dirty=self._dirty())

    def _conclude(self, phase: Phase, reason: str = "", finding: Finding | None = None) -> None:
        if not self._verdict.phase.final:
            self._verdict = Verdict(self._verdict.time, self._plan.round, phase, reason, finding)
            self._snapshot = -math.inf
