"""A call for plans, and the proposals that answer it."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from searchcoord_ros.common.codec import DecodeError, unsent
from searchcoord_ros.common.geometry import Disc, Point, Pose
from searchcoord_ros.common.meter import charge
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.building.by_floor import part
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.live_layer import EMPTY_LAYER, LiveLayer, unpack_pixels
from searchcoord_ros.model.agent import Signed
from searchcoord_ros.model.cuts import Cut, is_before
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.schedule import Schedule
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.algorithms import Algorithm, algorithm_named
from searchcoord_ros.planning.covering.sought import RETRIES
from searchcoord_ros.planning.routing.guides.passage import Passage
from searchcoord_ros.planning.visibility.planner import Sweep
from searchcoord_ros.verification.disabled_robots import mast_of

PLANNERS = 3  # More offers than these were seldom better, on the benchmarks' floors.
_HUNT = 1800.0  # s for a search without a guarantee
# A plan may take so many seconds, and so many times its planned time. Both are generous guesses.
_PATIENCE = 600.0
_SLOWNESS = 8.0
# Radii in m. What the laser cannot see is likely to be wider than the spot where a robot met it.
_BUMPED = 0.15
_SEEN = 0.08
_TO_REBUILD = 1.6e-4  # s for each station, to take in a live layer; measured on the office
Tours = tuple[tuple[Pose, ...], ...]


@dataclass(frozen=True)
class DisabledRobot:
    """A robot that does not drive stands on one of `places`, or on those of another floor."""

    robot: int
    places: tuple[Point, ...]
    floor: int = 0


class Aim(Enum):
    """What a plan for a search is to achieve."""

    SEARCH = "search"  # what the algorithm does; or a cover, if the team is too small for that
    COVER = "cover"
    CLOSE = "close"  # looks at what a sweep has left
    NONE = "none"  # of a floor that is done with


@dataclass(frozen=True)
class Looks:
    """What a plan is to see, unless it sweeps: the packed pixels that are `unseen`.

    So many `retries` have been for them. `chances` has the belief for each cell, if there is one.
    """

    aim: Aim = Aim.SEARCH
    unseen: str = ""
    retries: int = 0
    chances: tuple[float, ...] = ()

    def fits(self, grid: Grid, cells: int) -> bool:
        try:
            unpack_pixels(self.unseen, grid)
        except DecodeError:
            return False
        are_chances = len(self.chances) in (0, cells) and all(0 <= c <= 1 for c in self.chances)
        return are_chances and 0 <= self.retries <= RETRIES


@dataclass(frozen=True)
class FloorCall:
    """What a call says of one floor of a building. No sweep was found with `too_few` robots."""

    looks: Looks = Looks()
    is_begun: bool = False  # whether an earlier plan has worked there
    too_few: int = 0
    bumped: tuple[Point, ...] = ()
    seen: tuple[Point, ...] = ()
    chance: float = 0.0  # that the person is there, if anything is known of them


@dataclass(frozen=True, kw_only=True)
class Call(Signed):
    """The leader asks for plans with which the `drivers` clear the `contaminated` blocks.

    `bumped` and `seen` are as in a state. The last `stale` plans have left no less contaminated.
    The fixed `lasers` guard meanwhile. The first `offers` of the drivers are to answer.
    With `tours`, the plans are instead to bring each robot through its poses. `pick` is the
    operator's.
    """

    ballot: int
    searches: int
    stale: int
    poses: tuple[Pose, ...]
    drivers: frozenset[int]
    lasers: frozenset[int] = frozenset()
    offers: int = PLANNERS
    contaminated: str
    disabled: tuple[DisabledRobot, ...] = ()
    bumped: tuple[Point, ...] = ()
    seen: tuple[Point, ...] = ()
    tours: Tours = ()
    looks: Looks = Looks()
    pick: int = 0
    layer: LiveLayer = EMPTY_LAYER  # how the building is known to differ from its map
    guided: bool = False  # guides are to route the robots towards the ends of their tours
    revision: int = 0  # above 0, it asks to amend the plan of `ballot`, which is under way
    follows: int = 0  # the ballot of a plan whose rest may be kept, if there is one
    cut: Cut = ()  # the moves of that plan that are made when the robots are on `poses`
    errands: bool = False  # it asks only for more moves, for the robots that have none left
    rethinker: int | None = None  # a driver that is busy with a quicker rest of that plan
    takes_quicker: bool = False  # it asks only the rethinker, for that rest
    # A building of several floors has these five.
    floors: tuple[int, ...] = ()  # of the poses
    by_floor: tuple[FloorCall, ...] = ()
    tour_floors: tuple[int, ...] = ()
    closed_lifts: frozenset[int] = frozenset()
    stairwells: tuple[int, ...] = ()  # the links that a person is to walk once the floors are done
    # A planner fills these in for itself.
    under_way: "Proposal | None" = unsent()  # that plan
    rethink: Cut | None = unsent()  # it asks itself for a quicker rest of that plan, from here on
    quicker: "Proposal | None" = unsent()  # what a rethink has given

    def on(self, floor: int) -> "Call":
        """With what it says of one floor, though still for the whole team."""
        own = self.by_floor[floor]
        return replace(
            self,
            searches=self.searches if own.is_begun else 0,
            contaminated=part(self.contaminated, floor),
            disabled=tuple(each for each in self.disabled if each.floor == floor),
            bumped=own.bumped,
            seen=own.seen,
            looks=own.looks,
            layer=self.layer.on(floor),
        )

    @property
    def is_for_stairwells(self) -> bool:
        """Whether their time has come. Close looks wait, since they would take the guards away."""
        aims = {each.looks.aim for each in self.by_floor}
        return bool(self.stairwells) and aims <= {Aim.CLOSE, Aim.NONE}

    @property
    def planners(self) -> list[int]:
        """The drivers that are to offer a plan."""
        if self.takes_quicker and self.rethinker is not None:
            return [self.rethinker]
        return sorted(self.drivers - {self.rethinker} or self.drivers)[: self.offers]

    @property
    def members(self) -> frozenset[int]:
        """All that the plans may rely on."""
        return self.drivers | self.lasers

    @property
    def made(self) -> Cut:
        """The moves of an answer's schedule that lead to `poses`."""
        return self.cut if self.revision else (0,) * len(self.poses)

    @property
    def is_first(self) -> bool:
        """Whether it asks for the first plan of a search, for which everything is contaminated."""
        return not (self.searches or self.tours or self.looks.aim is Aim.CLOSE)


@dataclass(frozen=True)
class PlanSummary:
    """What kind of plan a schedule is.

    `shortfall` says why it is not expected to clear: perhaps so many searchers are `too_few`.
    Only older journals say how many are `needed`. It has `missed`
    those places of the robots' tours to which no way was found.
    """

    algorithm: str = "best"
    optimizers: frozenset[int] = frozenset()
    shortfall: str | None = None
    needed: int | None = None
    missed: tuple[tuple[int, Point], ...] = ()
    notes: tuple[str, ...] = ()
    finished_by: str = ""  # the algorithm that planned its last moves, if that is another
    seconds: float = 0.0  # that its moves are expected to take
    covers: bool = False  # it aims to see every place, and holds no evader
    looks_closely: bool = False  # at what an earlier plan has left
    too_few: int = 0
    guided: bool = False  # its moves only bring the robots on to the guides' roadmap
    is_transfer: bool = False  # its moves only bring robots to other floors, and guards to posts
    stuck: str = ""  # why a transfer cannot bring the search any further

    @property
    def cause_of_cover(self) -> str:
        """Why the team did not set out to clear, unless that was the user's choice."""
        return (self.shortfall or "").partition(";")[0] if self.too_few else ""


class Merit(Enum):
    """What a plan achieves, the best first."""

    GUIDED = "guided"  # a trip that the guides route
    CLEARS = "clears"
    CLEARS_BY_BEST = "clears by best"  # where another algorithm was asked for
    DOUBTFUL = "doubtful"  # It clears if the lasers now see what they missed from the same places.
    COVERS = "covers"
    HUNTS = "hunts"
    PARTIAL = "partial"
    NO_CHANGE = "no change"  # the plan under way needs no amendment, or none was found

    def __lt__(self, other: "Merit") -> bool:
        return list(Merit).index(self) < list(Merit).index(other)


@dataclass(frozen=True)
class Part:
    """The work of a plan on one `floor` of a building, while the `guards` there stand."""

    floor: int
    summary: PlanSummary
    guards: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Proposal:
    """A robot's plan. Of those with the best `merit`, the one of least `cost` is chosen.

    It is given up after `allowance` seconds.
    """

    schedule: Schedule
    summary: PlanSummary
    cost: float
    allowance: float
    blind: str = ""  # the blocks that cannot be looked into, if the live layer has changed them
    merit: Merit = Merit.CLEARS
    passage: Passage | None = None  # what guides route, after the schedule
    made_for: LiveLayer | None = None  # if it keeps an earlier plan: the layer which that one knew
    before_errands: Cut = ()  # the moves of the sweep itself, if errands have been added
    # For each robot, the moves after which it guards nothing, however quickly each is driven.
    releases: tuple[Cut, ...] = ()
    sweep: Sweep | None = unsent()  # that its new moves are made from, if it may be rethought
    # These are for a building of several floors.
    parts: tuple[Part, ...] = ()
    too_few: tuple[tuple[int, int], ...] = ()  # floors, each with a crew that cannot sweep it
    riders: frozenset[int] = frozenset()  # the robots that change floors

    def works_on(self, floor: int) -> bool:
        """Whether it searches there."""
        if self.parts or self.summary.is_transfer:
            return any(each.floor == floor for each in self.parts)
        return True

    def on(self, floor: int) -> "Proposal":
        """Of a plan for a building: the moves of the robots that stay on a floor."""
        own = (each.summary for each in self.parts if each.floor == floor)
        return replace(
            self,
            schedule=self.schedule.on(floor),
            summary=next(own, self.summary),
            blind=part(self.blind, floor),
            made_for=self.made_for and self.made_for.on(floor),
        )

    def seconds_left(self, team: Team, done: Cut) -> float:
        """Until its own work is over. Nobody waits for errands."""
        schedule = self.schedule
        own = self.before_errands or schedule.totals
        timed = zip(schedule.moves, schedule.timetable(team.profiles, done), strict=True)
        return max((end for move, (_, end) in timed if is_before(move, own)), default=0.0)


NO_CHANGE = Proposal(Schedule((), ()), PlanSummary(), 0, 0, merit=Merit.NO_CHANGE)


def environment_for(saved: Environment, call: Call, margin: bool = True) -> Environment:
    """The building as the call knows it. With a `margin`, robots give objects a wider berth."""
    robots = tuple(call.poses[robot].point for robot in sorted(call.drivers))
    return found_by(saved, call.layer, robots, margin)


def found_by(
    saved: Environment, layer: LiveLayer, robots: tuple[Point, ...], margin: bool
) -> Environment:
    if not layer.is_empty:
        charge(_TO_REBUILD * len(saved.visibility.roadmap.points))
    return saved.as_found(layer, robots, margin)


def releases_of(sweep: Sweep, call: Call) -> tuple[Cut, ...]:
    """Those of a sweep by the members of a call, in a plan that answers it."""
    members = sorted(call.members)
    releases = np.tile(call.made, (len(call.poses), 1))
    releases[np.ix_(members, members)] += np.array(sweep.releases)
    return tuple(map(tuple, releases.tolist()))


def offers_wanted(request: Request, is_first: bool, pick: int) -> int:
    """One is enough of the operator's pick, and from a user who allows no time for planning."""
    return 1 if is_first and (pick or request.seconds == 0) else PLANNERS


def proposal(team: Team, schedule: Schedule, summary: PlanSummary, cost: float) -> Proposal:
    seconds = schedule.seconds(team.profiles)
    summary = replace(summary, optimizers=schedule.optimizers, seconds=round(seconds, 1))
    if schedule.optimizers and not schedule.moves:
        return Proposal(schedule, summary, cost, _HUNT, merit=Merit.HUNTS)
    merit = Merit.PARTIAL if summary.shortfall else Merit.CLEARS
    if summary.covers:
        merit = Merit.COVERS
    allowance = _PATIENCE + _SLOWNESS * seconds
    return Proposal(schedule, summary, cost, allowance, merit=merit, riders=schedule.riders)


def is_sweep(call: Call, summary: PlanSummary) -> bool:
    """Whether a plan for the call is to clear the floor, so that its robots guard."""
    does_less = summary.shortfall or summary.covers or summary.looks_closely or summary.is_transfer
    return call.looks.aim is Aim.SEARCH and not (call.tours or does_less)


def followed_algorithm(scenario: Scenario, call: Call, chosen: Proposal) -> Algorithm | None:
    """The scenario's, if a plan for a search goes by its name.

    A name in a message is never loaded, since it could be that of any module.
    """
    name = scenario.request.algorithm
    is_search = not call.tours and call.looks.aim is Aim.SEARCH
    is_search &= not (chosen.summary.is_transfer or chosen.summary.looks_closely)
    return algorithm_named(name) if chosen.summary.algorithm == name and is_search else None


def discs_of(team: Team, call: Call) -> tuple[Disc, ...]:
    """All that a plan must keep clear of, but for the drivers and the lasers that guard."""
    disabled = (
        (*place, team[each.robot].profile.berth) for each in call.disabled for place in each.places
    )
    bumped = ((*point, _BUMPED) for point in call.bumped)
    return (*disabled, *bumped, *((*point, _SEEN) for point in call.seen))


def obstacles_of(team: Team, call: Call) -> tuple[Disc, ...]:
    """All that a plan must keep clear of, but for the drivers."""
    lasers = team.only(sorted(call.lasers))
    return (*discs_of(team, call), *((*each.pose.point, each.profile.berth) for each in lasers))


def obstacles_on(team: Team, call: Call, floor: int) -> tuple[Disc, ...]:
    """The same for one floor."""
    if not call.by_floor:
        return obstacles_of(team, call)
    lasers = frozenset(at for at in call.lasers if team[at].floor == floor)
    return obstacles_of(team, replace(call.on(floor), lasers=lasers))


def masts_of(team: Team, call: Call) -> tuple[Disc, ...]:
    """What casts shadows, but for the drivers and the lasers that guard."""
    masts = [(*point, _SEEN) for point in call.seen]
    for each in call.disabled:
        if middle := mast_of(np.array(each.places)):
            masts.append((*middle, team[each.robot].profile.mast_radius))
    return tuple(masts)


def under_lasers(environment: Environment, team: Team) -> BitGrid:
    """The blocks of the fixed lasers. A housing hides its block from every other laser."""
    sight = environment.visibility.sight
    stations = (environment.visibility_of(team[laser]).roadmap.point(0) for laser in team.fixed)
    return sight.layout.of_points(np.reshape(list(map(sight.to_blocks, stations)), (-1, 2)))
