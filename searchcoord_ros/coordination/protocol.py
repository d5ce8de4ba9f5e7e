"""What planners and the operator tell each other.

Each message repeats a whole state, never an event, so one that is lost, repeated or late costs
only time. Every time is on its sender's clock. An agent id is a robot's or a person's number, or
the size of the team for the operator. Sets of agents are bit masks.

Journals store each `Snapshot`, so its keys and its verdict's are fixed by `stored_as` and `inline`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from searchcoord_ros.common.codec import inline, stored_as
from searchcoord_ros.common.geometry import Disc, Point, Pose
from searchcoord_ros.coordination.nightly.encounters import Encounter
from searchcoord_ros.coordination.nightly.messages import (
    NO_DUTIES,
    NO_KIT,
    UNCALLED,
    DockCall,
    Duties,
    Kit,
)
from searchcoord_ros.coordination.parish.messages import Membership, ParishTeam
from searchcoord_ros.execution.messages import NO_ANSWER, NO_ROLL_CALL, PersonReport, RollCallAnswer
from searchcoord_ros.mapping.building.by_floor import part
from searchcoord_ros.mapping.live_layer import (
    EMPTY_LAYER,
    HidingPlace,
    LiveLayer,
    ObjectKind,
    StillObject,
)
from searchcoord_ros.mapping.vouches import Vouch, Word
from searchcoord_ros.model.agent import Message, Signed
from searchcoord_ros.model.cuts import Cut
from searchcoord_ros.model.schedule import Ride
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.planning.policy.call import Call, Merit, PlanSummary, Proposal
from searchcoord_ros.planning.tours.auction.notice import Notice
from searchcoord_ros.planning.tours.targets import Target

NO_BALLOT = 0  # A ballot is one round of planning. Its number also names the plan that it chose.
NO_TRIP = 0  # The operator numbers each trip to goals.
MAX_TERM = 2**40
MAX_REVIEWED = 500  # things, places, and dismissed finds
SAME_FIND = 1.0  # m between two reports of one person: a second's walk


def mask_of(members: Iterable[int]) -> int:
    return sum(1 << member for member in set(members))


def members_of(mask: int) -> list[int]:
    return [member for member in range(mask.bit_length()) if mask >> member & 1]


class ResendRequest(NamedTuple):
    """Observations of one robot that are missing."""

    robot: int
    first: int  # an observation's number
    mask: int  # bit n stands for the observation `first + n`


@dataclass(frozen=True, kw_only=True)
class Vote:
    """Which leader an agent follows, and whose majority it counts on."""

    term: int = 0  # of the leader; each election begins a higher one
    follows: float = 0.0  # the stamp of the last verdict heard from that leader
    orphan: bool = False  # it hears no leader now
    ballot: int = NO_BALLOT  # the last in which a plan was chosen
    voters: int = 0  # the members of the last plan that is known to have begun
    pending: int = 0  # the members of the plan of `ballot`


@dataclass(frozen=True, kw_only=True)
class Heartbeat(Signed):
    """What every agent repeats, whatever else it has to say."""

    sequence: int = 0  # rises with each heartbeat of one boot
    time: float = 0.0
    lags: tuple[float | None, ...] = ()  # by agent: the least that its stamps were behind `time`
    vote: Vote = Vote()
    reports: tuple[Encounter, ...] = ()  # of people whom the leader's list lacks


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Where a robot is: at `rest` on the `floor`, or somewhere on `way` from there.

    With a `ride`, the way is on the floor to which that leads.
    """

    rest: Pose  # where it last stood
    way: tuple[Pose, ...] = ()  # what it drives, or has asked its teammates for
    placed: bool = True  # `rest` was measured, and is not merely the robot's start
    stands: bool = False  # it has been told to stand, and does
    floor: int = 0
    ride: Ride | None = None
    is_riding: bool = False  # that ride is under way, and has not been given up


@dataclass(frozen=True, kw_only=True)
class PlanProgress:
    """How far a robot has got with its part of a plan."""

    ballot: int = NO_BALLOT  # of the plan that it follows
    revision: int = 0  # of that plan
    done: int = 0  # moves
    ordered: int = 0  # moves, with those that are done. Only a new ballot takes an order back.
    heeds: int = 0  # the amendment beyond whose cut it orders no more
    rethinks: Cut = ()  # from where it seeks a quicker rest of the plan
    has_quicker: bool = False
    finished: bool = False
    path: tuple[int, ...] = ()  # its cell, and those that it goes to next
    cleared: str = "0"  # the cells that the plan has cleared so far, as a hexadecimal bit mask


@dataclass(frozen=True, kw_only=True)
class RightOfWay:
    """How an optimizer, which has no planned moves, keeps clear of its teammates."""

    claim: int = 0  # raised each time that it asks for its way
    grants: tuple[int, ...] = ()  # by robot: the last claim that this one keeps clear of


@dataclass(frozen=True, kw_only=True)
class Response:
    """A robot's answer to the leader's call for plans."""

    ballot: int = NO_BALLOT  # for which it has dropped its last plan
    amendment: int = 0  # if that is what it answers; it then has dropped nothing
    is_planning: bool = False
    cost: float | None = None  # of its proposal, once it has one
    merit: Merit = Merit.CLEARS  # likewise
    failure: str = ""  # the error that its planning ended in, so that it has no proposal


@dataclass(frozen=True, kw_only=True)
class Health:
    """What hinders a robot."""

    unfit: str = ""  # why it cannot drive at all
    trouble: str = ""  # why it cannot go on with this plan
    bumped: tuple[Point, ...] = ()  # where things that its laser did not show have stopped it
    seen: tuple[Point, ...] = ()  # unmapped things that its laser has shown in its way
    closed_lifts: tuple[int, ...] = ()  # those that have failed it too often


class ObservationRange(NamedTuple):
    """The observations that a planner can send again."""

    boot: int  # of its bridge
    first: int
    last: int


@dataclass(frozen=True, kw_only=True)
class State(Heartbeat):
    """A planner's whole state."""

    position: Placement
    progress: PlanProgress = PlanProgress()
    right_of_way: RightOfWay = RightOfWay()
    membership: Membership | None = None  # while it follows a plan of Parish's
    response: Response = Response()
    health: Health = Health()
    kit: Kit = NO_KIT
    observations: ObservationRange | None = None
    answer: RollCallAnswer = NO_ANSWER  # from a person only
    reopened: int = 0  # the review's count, which an operator that has restarted goes on from


class Intent(Enum):
    """What the operator wants of the search."""

    WAIT = "wait"
    RUN = "run"
    PAUSE = "pause"
    STOP = "stop"


@dataclass(frozen=True)
class CalledThing:
    """An object that is no person, as it was listed when the `word` was given."""

    disc: Disc
    word: Word
    floor: int = 0


@dataclass(frozen=True)
class Dismissal:
    """A find that was nobody, or not the one sought. `robot` is as in its `Finding`."""

    report: PersonReport
    robot: int | None
    floor: int = 0


@dataclass(frozen=True, kw_only=True)
class Review:
    """What the operator has said of objects, places and finds."""

    reopened: int = 0  # how often a search that ended as FOUND or SWEPT was to go on
    things: tuple[CalledThing, ...] = ()
    dismissed: tuple[Dismissal, ...] = ()
    vouches: tuple[Vouch, ...] = ()  # the answers for places

    def dismisses(self, report: PersonReport, robot: int | None, floor: int = 0) -> bool:
        """A dismissal covers neither another's report, nor one that was made after it."""
        return any(
            (each.robot, each.floor) == (robot, floor)
            and report.reopened <= each.report.reopened
            and math.dist(report.point, each.report.point) <= SAME_FIND
            for each in self.dismissed
        )

    def revokes(self, ending: "Verdict") -> bool:
        if finding := ending.result.finding:
            report = PersonReport(finding.point, ending.reopened)
            return self.dismisses(report, finding.robot, finding.floor)
        return ending.phase is Phase.SWEPT and ending.reopened < self.reopened

    def applied_to(self, layer: LiveLayer) -> LiveLayer:
        """A layer with those answers that the leader has not put into it yet."""
        called = {(each.floor, each.disc) for each in self.things}
        words = {(each.floor, each.kind, each.outlines): each.word for each in self.vouches}

        def object_of(each: StillObject) -> StillObject:
            is_called = (each.floor, (each.x, each.y, each.radius)) in called
            return replace(each, kind=ObjectKind.THING) if is_called else each

        def place_of(each: HidingPlace) -> HidingPlace:
            word = words.get((each.floor, each.kind, each.outlines))
            return replace(each, word=each.word or word)

        objects = map(object_of, layer.objects)
        places = map(place_of, layer.places)
        return replace(layer, objects=tuple(objects), places=tuple(places))

    def on(self, floor: int) -> "Review":
        return replace(
            self,
            things=tuple(each for each in self.things if each.floor == floor),
            dismissed=tuple(each for each in self.dismissed if each.floor == floor),
            vouches=tuple(each for each in self.vouches if each.floor == floor),
        )


@dataclass(frozen=True, kw_only=True)
class Command(Heartbeat):
    """The operator's whole state."""

    intent: Intent = Intent.WAIT
    dismissed: int = 0  # the silent robots that, the operator vouches, stand still
    trip: int = NO_TRIP  # the trip to `goals`
    goals: tuple[Pose, ...] = ()  # by agent; people may have none
    goal_floors: tuple[int, ...] = ()  # without these, all are on the first
    pick: int = 0  # the alternative that is wanted as the first plan; 0 leaves it to the robots
    plan: int = NO_BALLOT  # the last plan that has reached the operator
    revision: int = 0  # of that plan
    wanted: tuple[ResendRequest, ...] = ()
    review: Review = Review()
    person: Point | None = None  # an object that the operator has called a person
    person_floor: int = 0
    dock_call: DockCall = UNCALLED


class Phase(Enum):
    """What the team is doing, or how it has ended."""

    WAITING = "waiting"
    PLANNING = "planning"
    SEARCHING = "searching"
    PAUSED = "paused"  # only in snapshots: a verdict keeps its phase, and is `paused` as well
    FOUND = "found"
    CLEARED = "cleared"
    SWEPT = "swept"  # nobody can be anywhere, but for the listed objects and places
    COVERED = "covered"  # likewise nobody who kept still, but someone who moved may be
    DONE = "done"
    INCOMPLETE = "incomplete"

    @property
    def final(self) -> bool:
        return self.lists_the_rest or self in (Phase.FOUND, Phase.DONE, Phase.INCOMPLETE)

    @property
    def lists_the_rest(self) -> bool:
        """Whether it is an ending that lists every object and place that is left to check."""
        return self in (Phase.CLEARED, Phase.SWEPT, Phase.COVERED)

    @property
    def is_reviewable(self) -> bool:
        """Whether it is an ending that the operator's word can change."""
        return self in (Phase.FOUND, Phase.SWEPT)


@dataclass(frozen=True, kw_only=True)
class Bidding(Signed):
    """A bidder's whole state, in an inspection."""

    notice: Notice


@dataclass(frozen=True)
class Visit:
    """A target of an inspection, and the `robots` that have been there."""

    target: Target
    robots: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Leadership:
    """The leader's heartbeat, and the lease on which robots drive."""

    term: int = 0
    sent: float = 0.0
    lease: float = 0.0  # until when robots may drive, while the phase is SEARCHING


@dataclass(frozen=True, kw_only=True)
class Ballot:
    """The round of planning that is under way, or whose plan is."""

    number: int = stored_as("ballot", NO_BALLOT)  # robots drop every plan that has another
    author: int | None = None  # whose offer was chosen, once one is
    members: int = 0  # the agents that must have the plan before it begins
    revision: int = 0  # the amendment in which the author's offer was chosen; 0 before any
    amendment: int = 0  # the one that is under way, if any is
    cut: Cut = ()  # the moves that robots may order meanwhile

    @property
    def is_decided(self) -> bool:
        """Whether an offer is chosen for the last call."""
        return self.author is not None and self.amendment in (0, self.revision)


@dataclass(frozen=True, kw_only=True)
class Trips:
    """Which of the operator's trips to goals the leader has taken up."""

    current: int = stored_as("errand", NO_TRIP)  # the plans are for this, not for the search
    served: int = NO_TRIP  # the last that has ended


@dataclass(frozen=True, kw_only=True)
class MissionResult:
    """What a search has established. Sets of blocks are packed bit grids, `joined` by floor."""

    finding: Finding | None = None
    contaminated: str = stored_as("dirty", "")  # the blocks where someone can still be
    visits: tuple[Visit, ...] = ()  # of an inspection
    on_word: str = ""  # the blocks that human searchers have cleared, but no laser
    layer: LiveLayer = EMPTY_LAYER  # how the building differs from its map
    remarks: tuple[str, ...] = ()  # what the user should know of the lasers
    covered_at: float | None = None  # the time by which every place had been seen
    # Only a search for everyone has these two.
    encounters: tuple[Encounter, ...] = ()
    rest: Phase | None = None  # how it has ended for all but those who were found

    def on(self, floor: int) -> "MissionResult":
        return replace(
            self,
            finding=self.finding if self.finding and self.finding.floor == floor else None,
            contaminated=part(self.contaminated, floor),
            on_word=part(self.on_word, floor),
            layer=self.layer.on(floor),
            encounters=tuple(each for each in self.encounters if each.finding.floor == floor),
        )


@dataclass(frozen=True, kw_only=True)
class Verdict(Signed):
    """What the evidence shows, and what the team does next.

    The leader repeats it. One with a final phase has a `result`, and everyone who knows it repeats
    it.
    """

    phase: Phase = Phase.WAITING
    paused: bool = False
    time: float = 0.0  # up to which the evidence is audited
    searches: int = 0  # plans begun, but for trips
    elapsed: int = 0  # seconds outside pauses
    reason: str = ""  # why the team plans again or has ended; while WAITING, why a trip failed
    reopened: int = 0  # of a final one: the operator's count when it was reached
    roll_call: int = NO_ROLL_CALL  # in which people are asked to confirm an all-clear
    leadership: Leadership = inline(Leadership())
    ballot: Ballot = inline(Ballot())
    trips: Trips = inline(Trips())
    duties: Duties = NO_DUTIES
    wanted: tuple[ResendRequest, ...] = ()
    result: MissionResult = inline(MissionResult())

    @property
    def is_choosing(self) -> bool:
        """Whether the team is agreeing on a plan, standing or while it drives."""
        return self.phase is Phase.PLANNING or bool(self.ballot.amendment)

    def shifted(self, seconds: float) -> "Verdict":
        """The same, with the times of its evidence on a clock that is `seconds` ahead."""
        result = self.result
        if finding := result.finding:
            result = replace(result, finding=replace(finding, time=finding.time + seconds))
        if result.covered_at is not None:
            result = replace(result, covered_at=result.covered_at + seconds)
        result = replace(result, encounters=tuple(e.shifted(seconds) for e in result.encounters))
        return replace(self, time=self.time + seconds, result=result)


@dataclass(frozen=True)
class WalkedStairwell:
    """The stairs with the number `link`, which a `person` has searched."""

    link: int
    person: int
    is_empty: bool = True  # nobody can have got into it since
    is_stale: bool = False  # someone can have, from a floor that was not searched


@dataclass(frozen=True, kw_only=True)
class Checkpoint(Signed):
    """The state of the audit, from which any robot can go on."""

    time: float
    contaminated: tuple[str, ...]  # packed blocks, for each of its evaders
    uncrossed: str  # the packed blocks where someone could be keeping still
    clear: float  # a share of the searchable floor
    layer: LiveLayer = EMPTY_LAYER
    highest_laser: float = 0.0  # m above the floor, of those whose scans it rests on
    lurking: tuple[str, ...] = ()  # `contaminated` with those who wait on stairs, if that differs
    walked: tuple[WalkedStairwell, ...] = ()
    blind: str = ""  # the blocks that each floor's last plan could not look into, unless as mapped
    once_blind: str = ""  # likewise for all its plans. An evader may have come out of those.


@dataclass(frozen=True, kw_only=True)
class SharedPlan(Signed):
    """The chosen proposal, with the call that it answers."""

    call: Call
    proposal: Proposal

    @property
    def made_for(self) -> LiveLayer:
        """The building as it was known when its sweep was planned, before any repair."""
        return self.proposal.made_for or self.call.layer

    def on(self, floor: int) -> "SharedPlan":
        """As far as it concerns one floor."""
        if not self.call.floors:
            return self
        if floor not in self._floors:
            call, proposal = self.call.on(floor), self.proposal.on(floor)
            self._floors[floor] = replace(self, call=call, proposal=proposal)
        return self._floors[floor]

    @cached_property
    def _floors(self) -> dict[int, "SharedPlan"]:
        return {}


@dataclass(frozen=True)
class Condition:
    """How a robot or a human searcher is, as far as the operator hears."""

    guards: bool = True  # whether its view counts
    fault: str = ""  # words to follow its name
    is_riding: bool = False  # it is in a lift
    is_docked: bool = False


@dataclass(frozen=True)
class Snapshot(Message):
    """An entry for the run's log, on the clock of whoever keeps it."""

    verdict: Verdict
    clear: float  # a share of the searchable floor
    moves_done: int
    moves: int
    contaminated: str = stored_as("dirty")  # packed blocks
    summary: PlanSummary | None = stored_as("course", None)  # of the plan under way
    teams: tuple[ParishTeam, ...] = ()  # Parish's that are under way
    review: Review = Review()
    # Only the operator's have these four.
    is_open: bool = False  # the verdict is final, but the operator may still review it
    taken: float | None = None
    origin: float = 0.0  # from when the search's seconds are counted
    conditions: tuple[Condition, ...] = ()

    def on(self, floor: int) -> "Snapshot":
        """With the blocks, objects, places and answers of one floor."""
        verdict = replace(self.verdict, result=self.verdict.result.on(floor))
        contaminated = part(self.contaminated, floor)
        return replace(
            self, verdict=verdict, contaminated=contaminated, review=self.review.on(floor)
        )

    @property
    def is_last(self) -> bool:
        return self.verdict.phase.final and not self.is_open

    @property
    def moment(self) -> float:
        """When it was so. The audit falls behind while it waits for a walker or a lost robot."""
        return self.verdict.time if self.taken is None or self.verdict.phase.final else self.taken

    @property
    def absent(self) -> frozenset[int]:
        """The searchers that are not guarding."""
        return frozenset(agent for agent, each in enumerate(self.conditions) if not each.guards)

    @property
    def faulty(self) -> frozenset[int]:
        return frozenset(agent for agent, each in enumerate(self.conditions) if each.fault)


@dataclass(frozen=True)
class Sighting(Message):
    """A person, reported by a detector outside this package. A `stamp` of 0 is none."""

    point: Point
    stamp: float = 0.0
    floor: int = 0


class ReportedKind(Enum):
    """What an object is said to be."""

    THING = "thing"
    PERSON = "person"


@dataclass(frozen=True)
class ThingReport(Message):
    """The word of the operator, or of a detector outside this package, on the object at a place."""

    kind: ReportedKind
    x: float
    y: float
    floor: str = ""  # its name, in a building


@dataclass(frozen=True)
class Click(Message):
    """A place that the operator adds to an inspection."""

    point: Point
    floor: int = 0
