"""The team's witness. It commands nobody: it says what the evidence shows."""

import math
from collections import deque
from dataclasses import replace

from searchcoord_ros.floor.site import Ground
from searchcoord_ros.team.audit import LONGEST_GAP, Audit, rays_of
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
from searchcoord_ros.team.wire import pack_board

ROUNDS = 3
MAX_BEAMS = 8192
PATIENCE = 120.0  # s without a robot's looks or state, after which the search is given up
_SNAPSHOT_EVERY = 1.0  # s
_EARLY = 1e-3  # s by which clocks may round differently


class Auditor:
    hears: tuple[type, ...] = (Look, State, SharedPlan, Sighting)

    def __init__(self, briefing: Briefing, ground: Ground) -> None:
        self._briefing, self._grid, self._sight = briefing, ground.terrain.grid, ground.survey.sight
        self._cells = len(ground.zoning.floor.cells)
        self._audit = Audit(ground.terrain, self._sight.pixels_of(ground.survey.blind))
        self._detector = Detector(ground.profile)
        self._plan = SharedPlan(0, briefing.schedule)
        self._queues: list[deque[Look]] = [deque(maxlen=200) for _ in range(briefing.robots)]
        self._latest: dict[int, Look] = {}
        self._states: dict[int, State] = {}
        self._heard: dict[tuple[int, str], float] = {}
        self._began = self._audited = self._finished = math.nan
        self._verdict = Verdict(0.0, 0, Phase.WAITING)
        self._repeater, self._snapshot = Repeater(), -math.inf

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Look) and self._is_new(message, now):
            self._queues[message.robot].append(message)
            self._heard[message.robot, "laser or pose"] = now
        elif isinstance(message, State) and 0 <= message.robot < self._briefing.robots:
            if message.sequence > self._states.setdefault(message.robot, message).sequence:
                self._states[message.robot] = message
            self._heard[message.robot, "planner"] = now
        elif isinstance(message, SharedPlan) and self._verdict.phase is Phase.AGAIN:
            if message.round == self._plan.round + 1 and message.schedule.is_sound(self._cells):
                self._plan, self._finished = message, math.nan
                self._verdict = Verdict(self._verdict.time, message.round, Phase.SEARCHING)
        elif isinstance(message, Sighting):
            self._conclude(Phase.FOUND, finding=Finding(message.point, now, None))

    def tick(self, now: float) -> list[Message]:
        before = self._verdict
        if math.isnan(self._began):
            self._began = now
        if self._verdict.phase is Phase.WAITING and all(self._queues):
            self._audited = max(queue[-1].time for queue in self._queues) - TICK
            self._verdict = replace(self._verdict, phase=Phase.SEARCHING)
        while self._verdict.phase in (Phase.SEARCHING, Phase.AGAIN) and self._next_is_in(now):
            self._observe(self._audited + TICK)
        if not self._verdict.phase.final:
            self._judge(now)
        out: list[Message] = []
        if self._repeater.is_due(replace(self._verdict, time=0.0), now):
            out.append(self._verdict)
        if (
            self._verdict.phase is not before.phase
            or now - self._snapshot > _SNAPSHOT_EVERY - _EARLY
        ):
            self._snapshot = now
            out.append(self.snapshot())
        return out

    def snapshot(self) -> Snapshot:
        states = [state for state in self._states.values() if state.round == self._plan.round]
        moves = sum(state.done for state in states), len(self._plan.schedule.moves)
        verdict = replace(self._verdict, dirty="")
        return Snapshot(verdict, self._audit.share_searched, self._dirty(), *moves)

    def _dirty(self) -> str:
        return pack_board(self._sight.blocks_of(self._audit.left()))

    def _is_new(self, look: Look, now: float) -> bool:
        if not (0 <= look.robot < len(self._queues) and 0 < look.beams.count <= MAX_BEAMS):
            return False
        queue = self._queues[look.robot]
        last = queue[-1] if queue else self._latest.get(look.robot)
        sound = all(0 <= first <= final for first, final, _ in look.short)
        return sound and look.time < now + SILENCE and (last is None or look.time > last.time)

    def _next_is_in(self, now: float) -> bool:
        """Whether every robot's look for the next instant has come, or is not worth waiting for."""
        due = self._audited + TICK
        return now - due > SILENCE or all(q and q[-1].time > due - _EARLY for q in self._queues)

    def _observe(self, time: float) -> None:
        new = []
        for robot, queue in enumerate(self._queues):
            while queue and queue[0].time < time + _EARLY:
                new.append(queue.popleft())
                self._latest[robot] = new[-1]
        team = list(self._latest.values())
        fresh = (look for look in team if time - look.time <= LONGEST_GAP)
        self._audit.observe(time, (rays_of(self._grid, look) for look in fresh))
        self._audited, self._verdict = time, replace(self._verdict, time=round(time, 3))
        if self._briefing.laser_detects and (finding := self._detector.observe(time, new, team)):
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
        if now - self._began > self._briefing.time_limit:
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
