"""From a request to the briefing that the team starts from."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.agent import FRESH
from searchcoord_ros.model.names import robot_name
from searchcoord_ros.model.profile import MAX_ROBOTS
from searchcoord_ros.model.schedule import Schedule
from searchcoord_ros.planning.graph.plan import Plan
from searchcoord_ros.planning.graph.problem import Options, Problem, Result, Status
from searchcoord_ros.planning.graph.solve import REFERENCE, solve, solve_with_fewest, weight_of
from searchcoord_ros.planning.policy.briefing import Briefing
from searchcoord_ros.planning.policy.request import EVERY_CELL, Request
from searchcoord_ros.planning.routing.driving.formation import side_by_side
from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.planning.tours.auction.bidder import Terms
from searchcoord_ros.planning.tours.problem import Objective
from searchcoord_ros.planning.tours.target_file import read_targets
from searchcoord_ros.planning.tours.targets import targets_of_cells
from searchcoord_ros.planning.visibility.early_find import find_early
from searchcoord_ros.planning.visibility.follow import clearing_order, follow_order
from searchcoord_ros.planning.visibility.planner import Sweep, Sweeper
from searchcoord_ros.tracking.follower import Follower
from searchcoord_ros.tracking.space import Space

_RIVAL_TREES = 20  # iterations on cells, for a robot that tries to better a known plan
_LATE = "No plan was found that clears within the deadline."
RIVAL_SHARE = 0.3  # of the planning effort, for a robot whose team is waiting
NO_GUARANTEE = "searched with FHPE+SA, which gives no guarantee"


@dataclass(frozen=True)
class Preparation:
    """A briefing, and what was learned in planning it.

    `algorithm` is the one that the team follows. `robots_needed` is set if it is too small.

    `rank` orders the plans of one algorithm for one team, the best first.
    """

    briefing: Briefing
    algorithm: str
    notes: tuple[str, ...] = ()
    robots_needed: int | None = None
    rank: float = 0.0
    finished_by: str = ""  # the algorithm that planned the last moves, if that is another
    is_settled: bool = False  # whether the robots' own seeds have been tried already

    def summary(self) -> str:
        schedule = self.briefing.schedule
        if terms := self.briefing.inspection:
            targets = len(terms.targets)
            return f"A team of {terms.robots} auctions {targets} targets by {self.algorithm}."
        optimizers = len(schedule.optimizers)
        roles = f"{self.briefing.robots - optimizers} clearing, {optimizers} optimizing"
        return f"Plan by {self.algorithm} for a team of {self.briefing.robots}: {roles}."


def prepare(
    environment: Environment, request: Request, tell: Callable[[str], None], seed: int | None = None
) -> Preparation:
    """Without a `seed`, the site's is taken."""
    if request.algorithm == REFERENCE:
        raise BadInputError(f"{REFERENCE} drives no robots: use it with `plan`, or run 'fhpe'")
    if request.tracking:
        # Settings that do not fit the floor are refused now, not by a node after the planning.
        Follower(request.anchors, request.tracking, Space.of_zoning(environment.zoning), 0)
    preparer = _Preparer(
        environment, request, tell, environment.site.seed if seed is None else seed
    )
    if request.visit is not None:
        return preparer.inspecting(request.visit)
    prepared = preparer.on_floor() if request.on_floor else preparer.on_cells()
    return replace(prepared, notes=(*prepared.notes, *_tracking_notes(prepared.briefing)))


def rival(
    environment: Environment,
    request: Request,
    known: Schedule,
    tell: Callable[[str], None],
    seed: int,
    share: float = RIVAL_SHARE,
) -> Preparation | None:
    """Another plan for the team of a `known` one, if a short search finds one that clears."""
    request = request.standing(known.starts)
    return _Preparer(environment, request, tell, seed, share).briefly(known.optimizers)


def _tracking_notes(briefing: Briefing) -> Iterator[str]:
    for anchor in briefing.anchors:
        if anchor.robot is not None and not 0 <= anchor.robot < briefing.robots:
            yield (
                f"The anchor '{anchor.id}' is not used: it rides on {robot_name(anchor.robot)}, "
                f"and the team has {briefing.robots}."
            )
    if briefing.tracked and not briefing.schedule.optimizers:
        yield (
            "Every robot is busy clearing, so the belief steers none. Add a robot, or use the "
            "algorithm fhpe, which gives no guarantee."
        )


class _Preparer:
    def __init__(
        self,
        environment: Environment,
        request: Request,
        tell: Callable[[str], None],
        seed: int,
        share: float = 1.0,
    ) -> None:
        self._seed, self._share = seed, share
        self._rank: float | None = None
        self._environment, self._request, self._tell = environment, request, tell
        steps, self._deadline = request.deadline, request.deadline_seconds
        if steps is not None:
            self._deadline = steps * environment.zoning.floor.cell_graph.step_seconds
        elif self._deadline is not None:
            steps = int(self._deadline / environment.zoning.floor.cell_graph.step_seconds)
        self._options = Options(request.alpha, steps, prune=False)
        self._notes: list[str] = []
        self._finished_by = ""

    def _sweeper(self, seconds: float | None = None) -> Sweeper:
        environment, starts = self._environment, self._request.starts
        return Sweeper(environment, self._seed, seconds, self._tell, starts, share=self._share)

    def briefly(self, parked: frozenset[int]) -> Preparation | None:
        sweeper, robots = self._sweeper(), len(self._request.starts)
        if self._request.on_floor:
            sweep = self._finding_early(sweeper.finish(sweeper.at_start(robots, parked)))
        elif (result := self._solve(robots, Stop(iterations=_RIVAL_TREES))).status is Status.CLEARS:
            sweep = self._drive(sweeper, self._with_optimizers(result.plan))
        else:
            return None
        return self._sweeping(sweep) if sweep.clears else None

    def inspecting(self, visit: str) -> Preparation:
        """The robots share the targets out themselves, once they have started."""
        environment, request, weights = self._environment, self._request, None
        if request.tracking:
            space = Space.of_zoning(environment.zoning)
            weights = Follower((), request.tracking, space, self._seed).belief.cells().tolist()
        targets = (
            targets_of_cells(environment.zoning, weights)
            if visit == EVERY_CELL
            else read_targets(visit)
        )
        robots, objective = request.team_size or 1, Objective(request.objective)
        terms = Terms(
            robots, targets, request.algorithm, objective, patience=FRESH, seed=self._seed
        )
        starts = request.starts or side_by_side(
            environment.cspace, environment.visibility.roadmap, robots
        )
        briefing = self._briefing(Schedule(tuple(starts), ()), None)
        return Preparation(replace(briefing, inspection=terms), request.algorithm)

    def on_floor(self) -> Preparation:
        request, robots = self._request, self._request.team_size
        sweeper, known = self._sweeper(request.seconds), None
        if robots is None:
            known = sweeper.fewest()
        elif (request.anchors or request.tracking) and not request.optimizers:
            known = self._sparing(robots)
        if known:
            begun = sweeper.at_start(len(known.starts), known.last.parked)
            sweep = sweeper.finish(begun, known) if known.clears else known
        elif robots and not (sweep := self._quickest(sweeper, robots)).clears:
            larger = self._sweeper().fewest(more_than=robots)
            if larger.clears:
                return self._too_few(robots, len(larger.starts))
        return self._sweeping(self._finding_early(sweep))

    def _quickest(self, sweeper: Sweeper, robots: int) -> Sweep:
        return sweeper.finish(sweeper.at_start(robots, self._request.optimizers))

    def _sparing(self, robots: int) -> Sweep | None:
        """A sweep that clears and leaves as many robots as it can to follow the belief."""
        scout = self._sweeper()
        fewest = scout.fewest()
        for clearers in range(len(fewest.starts), robots) if fewest.clears else ():
            parked = frozenset(range(clearers, robots))
            if (sweep := scout.finish_somehow(scout.at_start(robots, parked))).clears:
                return sweep
        return None

    def _finding_early(self, quickest: Sweep) -> Sweep:
        """The same team's sweep with a first look round, if the request makes one worth it."""
        alpha, deadline = weight_of("best", self._options), self._deadline
        if not (alpha and quickest.clears):
            return quickest
        if deadline is not None and quickest.seconds > deadline:
            self._notes.append(_LATE)
        begun = quickest.up_to(quickest.last.history()[0])
        sweeper = self._sweeper(self._request.seconds)
        sweep = find_early(sweeper, begun, quickest, alpha, deadline)
        # A plan without a look round is quicker, and must not win for that.
        self._rank = sweep.seconds + alpha * quickest.seconds * (sweep is quickest)
        return sweep

    def on_cells(self) -> Preparation:
        robots, sweeper = self._request.team_size, self._sweeper()
        result = self._solve(robots)
        robots = len(result.plan.start)
        if result.status is Status.NO_GUARANTEE:
            return self._hunting(robots, self._request.algorithm, NO_GUARANTEE)
        if not result.guaranteed and (needed := result.robots_needed or robots + 1) > robots:
            return self._too_few(robots, needed)
        if result.status is Status.LATE:
            self._notes.append(_LATE)
        if result.guaranteed:
            sweep = self._drive(sweeper, self._with_optimizers(result.plan))
        else:
            # The algorithm has got stuck, though the team is large enough.
            sweep, self._finished_by = self._quickest(sweeper, robots), "best"
        if not sweep.clears:
            enough = sweeper.fewest(more_than=robots)
            if enough.clears and self._request.robots is not None:
                return self._too_few(robots, len(enough.starts))
            if enough.clears:
                sweep = self._drive(sweeper, self._solve(len(enough.starts)).plan)
                sweep = sweep if sweep.clears else enough
        if self._finished_by:
            self._notes.append(
                f"No drives were found for all of {self._request.algorithm}'s moves with these "
                "robots on this floor, so `best` finishes the search. More robots may help."
                if result.guaranteed
                else f"{self._request.algorithm} found no plan that clears the cells with these "
                "robots, so `best` searches instead. More robots may help."
            )
        return self._sweeping(sweep)

    def _solve(self, robots: int | None, stop: Stop | None = None) -> Result:
        request, zoning = self._request, self._environment.zoning
        self._tell(f"Planning with {request.algorithm}")
        graph, start = zoning.floor.cell_graph, zoning.cell_at(self._environment.cspace.start)
        rest = self._options, stop or Stop(request.seconds), self._seed
        result = None if robots else solve_with_fewest(request.algorithm, graph, start, *rest)
        if result is None or len(result.plan.start) > MAX_ROBOTS:
            problem = Problem(graph, (start,) * (robots or MAX_ROBOTS))
            result = solve(request.algorithm, problem, *rest)
        return result

    def _with_optimizers(self, plan: Plan) -> Plan:
        """`combined` gives the share alpha of its spare robots to optimizing, to the nearest robot.

        A plan on cells undervalues them: it takes every robot to move at every step, where a real
        clearer mostly waits.
        """
        request, robots = self._request, len(plan.start)
        if request.algorithm != "combined" or self._deadline is not None:
            return plan
        graph, stop = self._environment.zoning.floor.cell_graph, Stop(iterations=_RIVAL_TREES)
        fewest = solve_with_fewest("ggsst", graph, plan.start[0], Options(), stop, self._seed)
        spare = robots - len(fewest.plan.start)
        wanted = math.ceil(weight_of("combined", self._options) * spare - 0.5)  # A half clears.
        if wanted <= len(plan.optimizers):
            return plan
        problem = Problem(graph, plan.start[wanted:])
        if not (clearing := solve("ggsst", problem, Options(), stop, self._seed)).guaranteed:
            return plan
        optimizers = frozenset(range(robots - wanted, robots))
        return Plan(plan.start, clearing.plan.steps, optimizers)

    def _drive(self, sweeper: Sweeper, plan: Plan) -> Sweep:
        """Follow a plan on cells; if need be, with fewer optimizers, or with `best` to finish."""
        robots, zoning = len(plan.start), self._environment.zoning
        order = clearing_order(Problem(zoning.floor.cell_graph, plan.start), plan)
        # The optimizers take the outer places at the start, where they are least in the way.
        for clearers in range(robots - len(plan.optimizers), robots + 1):
            begun = sweeper.at_start(robots, frozenset(range(clearers, robots)))
            if (sweep := follow_order(begun, zoning, order, self._seed, self._tell)).clears:
                self._finished_by = ""
                return sweep
        self._finished_by = "best"
        return sweeper.finish_somehow(sweep)

    def _sweeping(self, sweep: Sweep) -> Preparation:
        self._tell("Smoothing the drives")
        spares = sweep.clears and self._request.on_floor and not self._request.people
        schedule, shortfall = sweep.sparing() if spares else sweep.schedule, None
        if not sweep.clears:
            shortfall = "no team was found that can clear this floor from this start"
            self._notes.append(f"{shortfall.capitalize()}; this one searches as much as it can.")
        rank = self._weighed(sweep) if self._rank is None else self._rank
        briefing = self._briefing(schedule, shortfall)
        algorithm, notes = self._request.algorithm, tuple(self._notes)
        return Preparation(briefing, algorithm, notes, None, rank, self._finished_by)

    def _weighed(self, sweep: Sweep) -> float:
        """Its seconds, of which alpha stands for finding. One optimizer about halves that time."""
        alpha = 0.0 if self._request.on_floor else weight_of(self._request.algorithm, self._options)
        return sweep.seconds * (1 - alpha + alpha / (1 + len(sweep.last.parked)))

    def _too_few(self, robots: int, needed: int) -> Preparation:
        noun = "searchers" if self._request.people else "robots"
        team = f"{robots} {noun} are" if robots > 1 else "1 robot is"
        algorithm = self._request.algorithm
        shortfall = f"{team} too few for {algorithm} to clear this floor: {needed} are needed"
        self._notes = [f"{shortfall}. Searching with FHPE+SA instead, which gives no guarantee."]
        hunt = self._hunting(robots, "fhpe", f"{shortfall}; {NO_GUARANTEE}")
        return replace(hunt, robots_needed=needed)

    def _hunting(self, robots: int, algorithm: str, shortfall: str) -> Preparation:
        environment = self._environment
        starts = self._request.starts or side_by_side(
            environment.cspace, environment.visibility.roadmap, robots
        )
        schedule = Schedule(tuple(starts), (), frozenset(range(robots)))
        return Preparation(self._briefing(schedule, shortfall), algorithm, tuple(self._notes))

    def _briefing(self, schedule: Schedule, shortfall: str | None) -> Briefing:
        request, limit = self._request, self._request.limit
        site, laser = self._environment.site, request.detector == "laser"
        tracked = request.anchors, request.tracking
        return Briefing(site, schedule, limit, shortfall, laser, *tracked, people=request.people)
