"""The operator's agent. It passes on the operator's commands and keeps the run's log.

Robots that wait for its start also hold still while they do not hear it, unless the scenario is
unattended. One that is started in the middle of a search rejoins it.
"""

import itertools
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.evidence import Evidence
from searchcoord_ros.coordination.leader.caretaker import Caretaker
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.nightly.messages import DockCall
from searchcoord_ros.coordination.protocol import (
    NO_BALLOT,
    NO_TRIP,
    Command,
    Intent,
    Phase,
    Review,
    Snapshot,
    ThingReport,
    Verdict,
    mask_of,
)
from searchcoord_ros.coordination.readiness import condition_of, docked, unready
from searchcoord_ros.coordination.reviewer import Reviewer
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import (
    LOST,
    PATIENCE,
    SILENCE,
    TICK,
    Message,
    Repeater,
    Stopwatch,
    first_number,
)
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.verification.alignment import Instant

# Chosen, not tuned.
LEAD_IN = 1.0  # s before a held team's first verdict, which count as a part of its search
_SNAPSHOT_EVERY = 1.0  # s


class Operator(Reviewer):
    """The agent that speaks for whoever runs the search.

    The commands, from `start` to `stop`, return why they are refused, or nothing.
    If it `traces`, `instants` collects the robots' own poses for the host to log. `pick` is
    passed on to the team with the start. `unreported` has the boot ids of the planners whose search
    an earlier operator followed, but did not see to its end.
    """

    hears: tuple[type, ...] = (*Member.hears, ThingReport)

    def __init__(
        self,
        scenario: Scenario,
        environment: Environment,
        boot: int,
        same_clock: bool = True,
        traces: bool = False,
    ) -> None:
        self._traces = traces
        super().__init__(
            scenario, Member(scenario.team.operator, boot, scenario, environment, same_clock)
        )
        self._dismissed = 0
        self.pick = 0
        self.unreported = frozenset[int]()
        self.has_rejoined = False  # The search began before this agent did.
        self._trip = NO_TRIP
        self._goals = tuple[Pose, ...]()
        self._goal_floors = tuple[int, ...]()
        self._trip_numbers = itertools.count(first_number(boot))
        self._evidence: Evidence | None = None
        self._caretaker = Caretaker(self.member, environment)
        self._commands = Repeater()
        self._snapshots = Repeater()
        self._age = Stopwatch()
        self._leaderless = Stopwatch()
        self.origin: float | None = None  # from when the search's seconds are counted
        self.dock_call = DockCall()
        self.instants: deque[Instant] = deque(maxlen=1000)

    def start(self, now: float) -> str:
        if self.phase is not Phase.WAITING:
            return f"the search has begun, and is {self.phase.value}"
        if self.is_going_to_goals:
            return "the robots are on their way to goals"
        if faults := unready(self._scenario, self.member, now):
            return "; ".join(faults)
        if docked(self.member, now).issuperset(self._scenario.team.movers):
            return "every robot is on its dock"
        self._intent = Intent.RUN
        self._leaderless.restart(now)
        return ""

    def pause(self, now: float) -> str:
        """The audit goes on: robots that stand still keep guarding."""
        if self.phase is Phase.WAITING or self.phase.final:
            return f"no search is under way; it is {self.phase.value}"
        self._intent = Intent.PAUSE
        return ""

    def resume(self, now: float) -> str:
        if self.phase is not Phase.PAUSED:
            return f"the search is not paused; it is {self.phase.value}"
        self._intent = Intent.RUN
        return ""

    def proceed(self, now: float) -> str:
        """The operator vouches that the silent robots stand still, so the rest need no majority.

        Before a search this is also its start, for which the robots that are heard must be ready.
        """
        silent = self.silent(now)
        if not silent or (self.phase.final and not self.is_going_to_goals):
            return "no search is waiting for a silent robot"
        if set(silent).issuperset(self._scenario.team.movers):
            return "no robot is heard"
        if not self.is_going_to_goals:
            is_start = self.phase is Phase.WAITING
            if is_start and (faults := unready(self._scenario, self.member, now, excused=silent)):
                return "; ".join(faults)
            if self._intent is Intent.WAIT:
                self._intent = Intent.RUN
        self._dismissed = mask_of(silent)
        self._leaderless.restart(now)
        return ""

    def send(self, goals: Sequence[Pose], floors: Sequence[int] = ()) -> str:
        """One goal for each robot, before the search or after it. People may be given some too.

        Without their `floors`, each is on the floor where its robot is.
        """
        if self.phase is not Phase.WAITING and not self.phase.final:
            return "a search is under way; stop it first"
        for_robots, for_all = self.member.roster.goal_counts
        if len(goals) not in (for_robots, for_all):
            with_people = (
                f", or {for_all} searchers with the people" if for_all > for_robots else ""
            )
            return f"there are {len(goals)} goals for {for_robots} robots{with_people}"
        self._trip = next(self._trip_numbers)
        self._goals = tuple(goals)
        self._goal_floors = tuple(floors or map(self.member.roster.floor_of, range(len(goals))))
        return ""

    def home(self, now: float) -> str:
        movers = self._scenario.team.only(self._scenario.team.movers)
        return self.send(movers.starts, movers.floors)

    @property
    def is_going_to_goals(self) -> bool:
        return self._trip not in (NO_TRIP, self.member.latest.trips.served)

    def stop(self, now: float, reason: str = "stopped by the operator") -> str:
        if self.is_going_to_goals:
            self._trip = NO_TRIP
            self._goals = self._goal_floors = ()
            return ""
        if self.review_left(now):
            self._review_of = self.phase
            self._review_closes = now
            return ""
        if self.phase.final:
            return f"the search has ended, as {self.phase.value}"
        self._intent = Intent.STOP
        self.member.give_up(reason, now)
        return ""

    def silent(self, now: float) -> list[int]:
        roster = self.member.roster
        unheard = (robot for robot in range(len(roster.team)) if roster.silence(robot, now) > LOST)
        return [robot for robot in unheard if not roster.is_riding(robot, now)]

    def deadlock(self, now: float) -> str:
        """Why the robots hold still without a leader; empty if they do not."""
        silent = set(self.silent(now)).difference(self._scenario.team.fixed)
        if self.phase.final or not self.member.is_orphan(now) or not silent:
            return ""
        if silent.issuperset(self._scenario.team.movers):
            return "no robot is heard"
        return (
            f"nothing is heard of {self._scenario.team.names_of(silent)}, and the rest are no "
            "majority; if the silent stand still, call /team/proceed"
        )

    def receive(self, message: Message, now: float) -> None:
        if not isinstance(message, ThingReport):
            self.member.receive(message, now)
        elif refusal := self._take_report(message, now):
            self.member.roster.drop("foreign", f"a report on /team/things is ignored: {refusal}")

    def tick(self, now: float) -> list[Message]:
        member = self.member
        silent = self.silent(now)
        self._dismissed &= mask_of(silent)
        self._age.start(now)
        born = now - self._age.seconds(now)
        self._rejoin()
        is_awaited = any(each.boot in self.unreported for each in member.roster.states.values())
        if member.ending and member.ending.time < born - SILENCE and not is_awaited:
            member.ending = _as_history(member.ending, born)
        self._caretaker.tick(now, silent)
        self._give_up_if_leaderless(now)
        counts = (state.reopened for state in member.roster.states.values())
        member.take_review(Review(reopened=max(counts, default=0)))
        self._keep_review(now)
        if self._traces and member.verdict.phase is not Phase.WAITING:
            self._evidence = self._evidence or Evidence(member.roster, member.archive, now - TICK)
            while instant := self._evidence.take(now, silent):
                self.instants.append(instant)
        out: list[Message] = []
        said = self._intent, self._dismissed, self._trip, member.vote.term, member.vote.ballot
        if self._commands.is_due((said, member.review, self._person, self.dock_call), now):
            out.append(self.command(now))
        is_open = bool(self.review_left(now))
        stage = member.verdict.phase, member.verdict.ballot.number, is_open, member.review
        news = member.teams, len(member.everyone.encounters)
        if self._snapshots.is_due((stage, news), now, _SNAPSHOT_EVERY - TICK / 2):
            out.append(self.snapshot(now))
        return out

    def _rejoin(self) -> None:
        """Take over the last operator's word, or a leader that restarts would wait for a start."""
        verdict = self.member.verdict
        if not self._scenario.held or self._intent is not Intent.WAIT:
            return
        self.has_rejoined = verdict.phase is not Phase.WAITING
        if self.has_rejoined and not verdict.phase.final:
            self._intent = Intent.PAUSE if verdict.paused else Intent.RUN

    def snapshot(self, now: float) -> Snapshot:
        """The member's, with each searcher's condition and the start of the search's clock."""
        snapshot = self.member.snapshot()
        team = range(len(self._scenario.team))
        if self.origin is None and snapshot.verdict.phase is not Phase.WAITING:
            # As in the results, which count from the first pose of the trace.
            lead_in = snapshot.verdict.time - LEAD_IN if self._scenario.held else 0.0
            self.origin = max(0.0, now - TICK if self._traces else lead_in)
        conditions = tuple(condition_of(self.member, agent_id, now) for agent_id in team)
        result = replace(snapshot.verdict.result, layer=self.layer)
        return replace(
            snapshot,
            verdict=replace(snapshot.verdict, result=result),
            is_open=bool(self.review_left(now)),
            taken=now,
            origin=self.origin or 0.0,
            conditions=conditions,
        )

    def _give_up_if_leaderless(self, now: float) -> None:
        member = self.member
        waiting = self.phase is Phase.WAITING and self._scenario.held
        if waiting or self.phase is Phase.PAUSED or not member.is_orphan(now):
            self._leaderless.restart(now)
        self._leaderless.start(now)
        if self._leaderless.seconds(now) > PATIENCE and not member.ending:
            cause, _, _advice = self.deadlock(now).partition(";")
            cause = cause or "the robots cannot hear each other"
            member.give_up(f"for {PATIENCE:.0f} s, {cause}", now)
            self._intent = Intent.STOP

    def command(self, now: float) -> Command:
        wanted = self._evidence.wanted(self.silent(now)) if self._evidence else ()
        heartbeat = self.member.heartbeat_fields(now)
        plan = self.member.plan
        return Command(
            **heartbeat,
            intent=self._intent,
            dismissed=self._dismissed,
            trip=self._trip,
            goals=self._goals,
            goal_floors=self._goal_floors,
            pick=self.pick,
            plan=plan.call.ballot if plan else NO_BALLOT,
            revision=plan.call.revision if plan else 0,
            wanted=wanted or self._caretaker.wanted(self.silent(now)),
            review=self.member.review,
            person=self._person,
            person_floor=self._person_floor,
            dock_call=self.dock_call,
        )


def _as_history(ending: Verdict, now: float) -> Verdict:
    """Robots must not pass an old all-clear off as a new one."""
    if ending.phase is Phase.INCOMPLETE:
        return ending
    reason = (
        f"the robots' last search ended as {ending.phase.value}, {now - ending.time:.0f} s before "
        "this node began; call /team/search_again for a new search"
    )
    result = replace(ending.result, finding=None)
    return replace(ending, phase=Phase.INCOMPLETE, reason=reason, result=result)
