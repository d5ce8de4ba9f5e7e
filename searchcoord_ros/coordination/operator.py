"""The operator's agent. It passes on the operator's commands and keeps the run's log.

Robots that wait for its start also hold still while they do not hear it, unless the scenario is
unattended. One that is started in the middle of a search rejoins it.
"""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.coordination.evidence import Evidence
from searchcoord_ros.coordination.leader.caretaker import Caretaker
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.nightly.messages import DockCall
from searchcoord_ros.coordination.protocol import (
    NO_BALLOT,
    NO_TRIP,
    CalledThing,
    Command,
    Dismissal,
    Intent,
    Phase,
    ReportedKind,
    Review,
    Sighting,
    Snapshot,
    ThingReport,
    Verdict,
    mask_of,
)
from searchcoord_ros.coordination.readiness import condition_of, docked, unready
from searchcoord_ros.coordination.reports import OutsideReports
from searchcoord_ros.execution.messages import PersonReport
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.live_layer import UNDER_LASER, HidingPlace, LiveLayer, StillObject
from searchcoord_ros.mapping.vouches import NEVER_LASTING, Word, word_of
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
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.verification.alignment import Instant

OPERATOR = "the operator"
# Chosen, not tuned.
LEAD_IN = 1.0  # s before a held team's first verdict, which count as a part of its search
_SNAPSHOT_EVERY = 1.0  # s
# Seconds for which an attended run waits for the operator's next word on an ending.
_OPEN_FOR = {Phase.FOUND: 30.0, Phase.SWEPT: 300.0}
_PEOPLE_LEFT = "the review is over, and the people were told that they may leave their places"
_ROBOTS_LEFT = "the robots have left their posts; answer with `searchcoord vouch`"
_REPORTER = "a report on /team/things"
_MEANT = 0.5  # m beyond an object's radius, within which a report is of that object


class Operator:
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
        self._scenario = scenario
        self._traces = traces
        self.member = Member(scenario.team.operator, boot, scenario, environment, same_clock)
        self._intent = Intent.WAIT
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
        self._person: Point | None = None
        self._person_floor = 0
        self._person_object: StillObject | None = None  # if that is what was called a person
        self._reports = OutsideReports(scenario.team.operator)
        # The review of an ending in that phase closes at that time. Any other phase starts anew.
        self._review_of: Phase | None = None
        self._review_closes = 0.0
        self._too_late = ""  # why an ending can no longer be changed
        self.dock_call = DockCall()
        self.instants: deque[Instant] = deque(maxlen=1000)

    @property
    def phase(self) -> Phase:
        """What the team is doing, or has just been told to."""
        verdict = self.member.verdict
        if verdict.phase.final:
            return verdict.phase
        if self._intent is Intent.PAUSE or (verdict.paused and self._intent is not Intent.RUN):
            return Phase.PAUSED
        told = verdict.phase is Phase.WAITING and self._intent is Intent.RUN
        return Phase.PLANNING if told else verdict.phase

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

    def call_thing(self, object_id: int, lasting: bool = True, by: str = OPERATOR) -> str:
        """An object is no person: furniture if that is `lasting`, or else checked for this search.

        Once every object and place has its answer, `swept` becomes `cleared`.
        """
        called = self._object(object_id)
        if (refusal := self._refusal_to_call()) or not called:
            return refusal or f"there is no object {object_id} that could be a person"
        self._answer(Review(things=(_thing(called, word_of(by, lasting)),)))
        return ""

    def call_empty(self, place_id: int, lasting: bool = True) -> str:
        """Nobody can be in a place if that is `lasting`. Otherwise nobody is in it now."""
        place = self._place(place_id)
        if (refusal := self._refusal_to_call()) or not place:
            return refusal or f"there is no place {place_id} to check"
        if lasting and place.kind == UNDER_LASER:
            return NEVER_LASTING
        self._answer(Review(vouches=(place.vouch(word_of(OPERATOR, lasting)),)))
        return ""

    def call_person(self, object_id: int, now: float) -> str:
        called = self._object(object_id)
        if (refusal := self._refusal_to_call()) or not called:
            return refusal or f"there is no object {object_id} that could be a person"
        self._find_person((called.x, called.y), called.floor, now)
        self._person_object = called
        return ""

    def call_occupied(self, place_id: int, now: float) -> str:
        place = self._place(place_id)
        if (refusal := self._refusal_to_call()) or not place:
            return refusal or f"there is no place {place_id} to check"
        self._find_person((place.x, place.y), place.floor, now)
        return ""

    def call_all_things(self) -> str:
        suspects = self.suspects()
        refusals = [self.call_thing(each.id) for each in suspects]
        return next(filter(None, refusals), "") if suspects else "no object could be a person"

    def call_all_empty(self) -> str:
        """Under the lasers no answer can last, so that is left."""
        places = self.layer.unchecked
        refusals = [self.call_empty(each.id) for each in places if each.kind != UNDER_LASER]
        if not refusals:
            return NEVER_LASTING if places else "no place is left to check"
        return next(filter(None, refusals), "")

    def call_all_checked(self) -> str:
        layer = self.layer
        refusals = [self.call_thing(each.id, lasting=False) for each in layer.suspects]
        refusals += [self.call_empty(each.id, lasting=False) for each in layer.unchecked]
        return next(filter(None, refusals), "") if refusals else "nothing is left to check"

    def dismiss(self, now: float) -> str:
        """The find was nobody, or not the one sought, and the search is to go on.

        That says nothing of any object, unless the find was the operator's own call of one.
        """
        ending = self.member.ending
        if not (ending and (finding := ending.result.finding)):
            return f"there is no find to dismiss; the search is {self.phase.value}"
        if self._too_late:
            return self._too_late
        report = PersonReport(finding.point, max(ending.reopened, self.member.review.reopened))
        review = Review(dismissed=(Dismissal(report, finding.robot, finding.floor),))
        called = self._person_object
        if called and (finding.robot, finding.point) == (
            self._scenario.team.operator,
            self._person,
        ):
            review = replace(review, things=(_thing(called, word_of(OPERATOR, lasting=False)),))
        self._person = self._person_object = None
        self._reopen(review)
        return ""

    def extend_review(self, now: float) -> str:
        """The operator needs more time, as to walk to an object."""
        if not self.review_left(now):
            return "no ending is waiting for a review"
        self._review_of = self.phase
        self._review_closes = now + max(_OPEN_FOR.values())
        return ""

    def close_review(self, now: float) -> None:
        """The robots are about to leave their posts, so no word can take the search up again."""
        self._too_late = _ROBOTS_LEFT
        self._review_of = self.phase
        self._review_closes = now

    def review_left(self, now: float) -> float:
        """Seconds for which an attended run still waits for a word on its ending; else 0."""
        if not (self._scenario.held and self.phase.is_reviewable):
            return 0.0
        if self.phase is not self._review_of:
            return _OPEN_FOR[self.phase]
        return max(0.0, self._review_closes - now)

    @property
    def layer(self) -> LiveLayer:
        """The team's live layer, with those calls of the operator that it does not hold yet."""
        return self.member.review.applied_to(self.member.layer)

    def suspects(self) -> list[StillObject]:
        """The objects that could be a person, and that the operator has not called a thing."""
        return list(self.layer.suspects)

    def _object(self, object_id: int) -> StillObject | None:
        return next((each for each in self.member.layer.suspects if each.id == object_id), None)

    def _place(self, place_id: int) -> HidingPlace | None:
        return next((each for each in self.member.layer.unchecked if each.id == place_id), None)

    def _refusal_to_call(self) -> str:
        if self.phase.final and self.phase is not Phase.SWEPT:
            return f"the search has ended, as {self.phase.value}"
        return self._too_late

    def _answer(self, review: Review) -> None:
        self.member.take_review(review)
        self._review_of = None
        self._reopen_if_all_is_answered()

    def _reopen(self, review: Review) -> None:
        member = self.member
        reached = max(member.review.reopened, member.ending.reopened if member.ending else 0)
        member.take_review(replace(review, reopened=reached + 1))
        self._intent = Intent.RUN
        self._review_of = None

    def _reopen_if_all_is_answered(self) -> None:
        if self.phase is Phase.SWEPT and not self.layer.needs_checking:
            self._reopen(Review())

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

    def _take_report(self, report: ThingReport, now: float) -> str:
        point = report.x, report.y
        names = self._scenario.site.floor_names
        # A find on a floor that is not known must still be a find.
        floor = names.index(report.floor) if report.floor in names else 0
        if report.kind is ReportedKind.PERSON:
            # Whether or not the lasers have listed an object there.
            if self.phase is Phase.WAITING:
                return "no search has begun"
            if self.member.finds_all and not self.member.ending:
                self._find_person(point, floor, now)
            elif not self._reports.hear(Sighting(point, floor=floor), self.member.review, now):
                return "it repeats a find that was dismissed"
            self._find_reported(now)
            return ""

        def gap(each: StillObject) -> float:
            return math.dist(point, (each.x, each.y)) - each.radius

        if len(names) > 1 and report.floor not in names:
            return f"its floor must be one of {', '.join(names)}"
        # Known things count too, or a repeated report would pass on to the object beside one.
        nearest = min(self.member.layer.on(floor).objects, key=gap, default=None)
        if nearest is None or gap(nearest) > _MEANT:
            return f"no object is known at {report.x:.1f},{report.y:.1f}"
        return self.call_thing(nearest.id, by=_REPORTER) if nearest in self.suspects() else ""

    def _find_reported(self, now: float) -> None:
        pending = self._reports.pending(self.member.review, now)
        if pending and (not self.phase.final or self.phase is Phase.SWEPT):
            self._find_person(pending.point, pending.floor, now)

    def _find_person(self, point: Point, floor: int, now: float) -> None:
        self.member.find(Finding(point, now, self._scenario.team.operator, floor))
        if self.member.ending:
            self._person = point
            self._person_floor = floor
            self._person_object = None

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
        self._find_reported(now)
        self._reopen_if_all_is_answered()  # The last call may have crossed with the ending.
        if self.phase is not self._review_of:
            self._review_of, self._review_closes = self.phase, now + self.review_left(now)
        if self._scenario.team.people and self.phase.final and not self.review_left(now):
            self._too_late = self._too_late or _PEOPLE_LEFT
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


def _thing(called: StillObject, word: Word) -> CalledThing:
    return CalledThing((called.x, called.y, called.radius), word, called.floor)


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
