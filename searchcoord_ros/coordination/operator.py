"""The operator's agent. It passes on the operator's word and keeps the record.

The team does not need it: robots that have started go on without it.
"""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.evidence import Evidence
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Command, Phase, Verdict, Wish, mask_of
from searchcoord_ros.coordination.readiness import unready
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.agent import LOST, PATIENCE, SILENCE, TICK, Message, Repeater
from searchcoord_ros.planning.policy.briefing import Briefing
from searchcoord_ros.verification.alignment import Instant

_SNAPSHOT_EVERY = 1.0  # s


class Operator:
    """The commands, from `start` to `stop`, return why they are refused, or nothing.

    If it `traces`, `instants` collects the robots' own poses for the host to log. `pick` is
    passed on to the team with the start.
    """

    hears = Member.hears

    def __init__(
        self,
        briefing: Briefing,
        environment: Environment,
        boot: int,
        same_clock: bool = True,
        traces: bool = False,
    ) -> None:
        self._briefing, self._traces = briefing, traces
        self.member = Member(briefing.robots, boot, briefing, environment, same_clock)
        self._wish, self._dismissed, self.pick = Wish.WAIT, 0, 0
        self._goal_id, self._goals = 0, tuple[Pose, ...]()
        self._goal_ids, self._born = itertools.count(boot << 20), math.nan
        self._evidence: Evidence | None = None
        self._commands, self._snapshots, self._last_led = Repeater(), Repeater(), math.nan
        self.instants: deque[Instant] = deque(maxlen=1000)

    @property
    def phase(self) -> Phase:
        """What the team is doing, or has just been told to."""
        verdict = self.member.verdict
        if verdict.phase.final:
            return verdict.phase
        if self._wish is Wish.PAUSE or (verdict.paused and self._wish is not Wish.RUN):
            return Phase.PAUSED
        told = verdict.phase is Phase.WAITING and self._wish is Wish.RUN
        return Phase.PLANNING if told else verdict.phase

    def start(self, now: float) -> str:
        if self.phase is not Phase.WAITING:
            return f"the search has begun, and is {self.phase.value}"
        if self.is_going_to_goals:
            return "the robots are on their way to goals"
        if faults := unready(self._briefing, self.member, now):
            return "; ".join(faults)
        self._wish, self._last_led = Wish.RUN, now
        return ""

    def pause(self, now: float) -> str:
        """The audit goes on: robots that stand still keep guarding."""
        if self.phase is Phase.WAITING or self.phase.final:
            return f"no search is under way; it is {self.phase.value}"
        self._wish = Wish.PAUSE
        return ""

    def resume(self, now: float) -> str:
        if self.phase is not Phase.PAUSED:
            return f"the search is not paused; it is {self.phase.value}"
        self._wish = Wish.RUN
        return ""

    def proceed(self, now: float) -> str:
        """The operator's word that the silent robots are not driving: the rest need no majority."""
        if (self.phase.final and not self.is_going_to_goals) or not (silent := self.silent(now)):
            return "no search is waiting for a silent robot"
        self._dismissed, self._last_led = mask_of(silent), now
        self._wish = (
            Wish.RUN if self._wish is Wish.WAIT and not self.is_going_to_goals else self._wish
        )
        return ""

    def send(self, goals: Sequence[Pose]) -> str:
        """One goal for each robot, before the search or after it."""
        if self.phase is not Phase.WAITING and not self.phase.final:
            return "a search is under way; stop it first"
        if len(goals) != self._briefing.robots:
            return f"there are {len(goals)} goals for {self._briefing.robots} robots"
        self._goal_id, self._goals = next(self._goal_ids), tuple(goals)
        return ""

    def home(self, now: float) -> str:
        return self.send(self._briefing.schedule.starts)

    @property
    def is_going_to_goals(self) -> bool:
        return self._goal_id not in (0, self.member.word.served)

    def stop(self, now: float, reason: str = "stopped by the operator") -> str:
        if self.is_going_to_goals:
            self._goal_id, self._goals = 0, ()
            return ""
        if self.phase.final:
            return f"the search has ended, as {self.phase.value}"
        self._wish = Wish.STOP
        self.member.conclude(Phase.INCOMPLETE, reason)
        return ""

    def silent(self, now: float) -> list[int]:
        roster = self.member.roster
        return [robot for robot in range(roster.robots) if roster.silence(robot, now) > LOST]

    def deadlock(self, now: float) -> str:
        """Why the robots hold still without a leader; empty if they do not."""
        if self.phase.final or not self.member.is_orphan(now) or not (silent := self.silent(now)):
            return ""
        if len(silent) == self._briefing.robots:
            return "no robot is heard"
        return (
            f"nothing is heard of {self._briefing.names(silent)}, and the rest are no majority; "
            "if the silent stand still, call /team/proceed"
        )

    def receive(self, message: Message, now: float) -> None:
        self.member.receive(message, now)

    def tick(self, now: float) -> list[Message]:
        member, silent = self.member, self.silent(now)
        self._dismissed &= mask_of(silent)
        self._born = now if math.isnan(self._born) else self._born
        if member.ending and member.ending.time < self._born - SILENCE:
            member.ending = _as_history(member.ending, self._born)
        waiting = self.phase is Phase.WAITING and self._briefing.held
        if waiting or self.phase is Phase.PAUSED or not member.is_orphan(now):
            self._last_led = now
        self._last_led = now if math.isnan(self._last_led) else self._last_led
        if now - self._last_led > PATIENCE and not member.ending:
            why = self.deadlock(now) or "the robots cannot hear each other"
            member.conclude(Phase.INCOMPLETE, f"for {PATIENCE:.0f} s, {why.split(';')[0]}")
            self._wish = Wish.STOP
        if self._traces and member.verdict.phase is not Phase.WAITING:
            self._evidence = self._evidence or Evidence(member.roster, member.archive, now - TICK)
            while instant := self._evidence.take(now, silent):
                self.instants.append(instant)
        out: list[Message] = []
        said = self._wish, self._dismissed, self._goal_id, member.vote.term, member.vote.ballot
        if self._commands.is_due(said, now):
            out.append(self.command(now))
        verdict = member.verdict
        if self._snapshots.is_due((verdict.phase, verdict.ballot), now, _SNAPSHOT_EVERY - TICK / 2):
            out.append(member.snapshot())
        return out

    def command(self, now: float) -> Command:
        wanted = self._evidence.wanted(self.silent(now)) if self._evidence else ()
        heartbeat, plan = self.member.heartbeat_fields(now), self.member.plan
        return Command(
            **heartbeat,
            wish=self._wish,
            dismissed=self._dismissed,
            goal_id=self._goal_id,
            goals=self._goals,
            pick=self.pick,
            plan=plan.call.ballot if plan else 0,
            wanted=wanted,
        )


def _as_history(ending: Verdict, now: float) -> Verdict:
    """Robots that were not launched again must not pass an old all-clear off as a new one."""
    if ending.phase is Phase.INCOMPLETE:
        return ending
    reason = (
        f"the robots' last search ended as {ending.phase.value}, {now - ending.time:.0f} s before "
        "this node began; launch every robot again for a new search"
    )
    return replace(ending, phase=Phase.INCOMPLETE, reason=reason, finding=None)
