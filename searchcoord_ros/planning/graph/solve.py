"""The one way into every planner, and the one way out, which leads through the checker."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from searchcoord_ros.common.errors import BadInputError, NoSolutionError
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.planning.graph.anytime import best
from searchcoord_ros.planning.graph.arrays import NO_MOVES, MoveArray
from searchcoord_ros.planning.graph.bounds import fewest_conceivable, lower_bounds
from searchcoord_ros.planning.graph.check import check
from searchcoord_ros.planning.graph.front import Candidate
from searchcoord_ros.planning.graph.optimal import pomdp
from searchcoord_ros.planning.graph.problem import (
    MAX_ROBOTS,
    Choice,
    Effort,
    Options,
    Problem,
    Result,
    Status,
)
from searchcoord_ros.planning.graph.published import (
    astar,
    combined,
    fhpe,
    ggsst,
    gsst,
    joint,
    parish,
    rhgc,
)
from searchcoord_ros.planning.graph.search import Search
from searchcoord_ros.planning.stopping import Budget, Stop

Team = tuple[int, MoveArray]
"""A number of robots, and a schedule that proves them enough."""

_DEFAULT_OPTIONS, _DEFAULT_STOP = Options(), Stop()
_TEAM_SHARE = 0.3  # Of the time, for finding the smallest team.
_FALLBACK_SECONDS = 1.0


@dataclass(frozen=True)
class _Algorithm:
    """An algorithm, and what `solve` must know about it.

    If it `clears`, `run` offers clearing schedules to the search. Otherwise `run` returns a
    schedule that promises nothing. `smallest_team` finds how many robots it needs, `alpha` is its
    default for that option, and `admit` raises BadInputError for an instance that is too large.
    """

    run: Callable[[Search], MoveArray | None]
    smallest_team: Callable[[Search, int], Team | None] | None = None
    clears: bool = True
    alpha: float | None = None
    admit: Callable[[int, int], None] = lambda cells, robots: None


_ALGORITHMS = {
    "best": _Algorithm(best.search_best, best.smallest_best_team),
    "combined": _Algorithm(combined.search_combined, ggsst.smallest_ggsst_team, alpha=0.5),
    "ggsst": _Algorithm(ggsst.search_ggsst, ggsst.smallest_ggsst_team),
    "gsst": _Algorithm(gsst.search_gsst, gsst.smallest_gsst_team),
    "fhpe": _Algorithm(fhpe.search_fhpe, clears=False),
    "joint": _Algorithm(joint.search_joint, clears=False),
    "pomdp": _Algorithm(pomdp.search_pomdp, clears=False, admit=pomdp.refuse_if_too_large),
    "parish": _Algorithm(parish.search_parish),
    "rhgc": _Algorithm(rhgc.search_rhgc),
    "astar": _Algorithm(astar.search_astar, admit=astar.refuse_if_too_large),
}
ALGORITHMS = tuple(_ALGORITHMS)
REFERENCE = "pomdp"
"""A yardstick for the others, which drives no robots."""
HUNTERS = tuple(name for name, algorithm in _ALGORITHMS.items() if not algorithm.clears)


def weight_of(algorithm: str, options: Options) -> float:
    """The alpha by which an algorithm ranks its plans."""
    if options.alpha is not None:
        return options.alpha
    return 1.0 if options.deadline is not None else _named(algorithm).alpha or 0.0


def solve(
    algorithm: str,
    problem: Problem,
    options: Options = _DEFAULT_OPTIONS,
    stop: Stop = _DEFAULT_STOP,
    seed: int = 0,
) -> Result:
    """Plan for the problem's team. If it does not clear, the plan is that of FHPE+SA.

    Raises BadInputError for an instance too large for the algorithm.
    """
    return _solve(algorithm, problem, options, Budget(stop), seed, None)


def solve_with_fewest(
    algorithm: str,
    graph: CellGraph,
    start: int,
    options: Options = _DEFAULT_OPTIONS,
    stop: Stop = _DEFAULT_STOP,
    seed: int = 0,
) -> Result:
    """Plan for the smallest team that the algorithm is found to clear with.

    Algorithms that never promise to clear get the team that `best` needs, but REFERENCE one robot.
    """
    chosen, budget, alone = _named(algorithm), Budget(stop), Problem(graph, (start,))
    chosen.admit(len(graph), 1)
    if algorithm == REFERENCE:
        return _solve(algorithm, alone, options, budget, seed, None)
    robots, proof = _smallest_team(chosen, Search(alone, options, budget.part(_TEAM_SHARE), seed))
    if chosen.smallest_team or not chosen.clears:
        return _solve(algorithm, alone.with_team(robots), options, budget, seed, proof)
    # The rest cannot choose their own team, so they try ever larger ones.
    if algorithm == "astar":
        robots = fewest_conceivable(graph, None, alone.starts)
    while True:
        chosen.admit(len(graph), robots)
        trial = Search(alone.with_team(robots), options, budget.part(_TEAM_SHARE), seed)
        chosen.run(trial)
        if trial.front.members:
            proof = trial.front.best().schedule
            return _solve(algorithm, trial.problem, options, budget, seed, proof)
        if budget.expired() or robots >= min(len(graph), MAX_ROBOTS):
            raise NoSolutionError(
                f"{algorithm} found no clearing schedule with up to {robots} robots; "
                "give it more time, or use the algorithm 'best'"
            )
        robots = min(MAX_ROBOTS, robots + 1 + robots // 8)


def _named(algorithm: str) -> _Algorithm:
    if algorithm not in _ALGORITHMS:
        raise BadInputError(f"'{algorithm}' is not one of the algorithms {', '.join(ALGORITHMS)}")
    return _ALGORITHMS[algorithm]


def _smallest_team(chosen: _Algorithm, search: Search) -> Team:
    find = chosen.smallest_team or _ALGORITHMS["best"].smallest_team
    at_least = fewest_conceivable(search.graph, search.problem.contaminated, search.problem.starts)
    team = find(search, at_least) if find and at_least <= MAX_ROBOTS else None
    if team is None:
        raise NoSolutionError(f"no team of up to {MAX_ROBOTS} robots was found to clear the graph")
    return team


def _solve(
    name: str,
    problem: Problem,
    options: Options,
    budget: Budget,
    seed: int,
    proof: MoveArray | None,
) -> Result:
    chosen = _named(name)
    chosen.admit(len(problem.graph), len(problem.starts))
    options = replace(options, alpha=weight_of(name, options))
    search = Search(problem, options, budget, seed)
    search.in_seconds = name == "best" and bool(problem.graph.seconds) and not search.front.alpha
    search.in_seconds &= options.deadline is None
    if not chosen.clears:
        return _without_guarantee(search, chosen.run(search) or NO_MOVES, Status.NO_GUARANTEE)
    if proof is not None:
        search.offer(search.appraise(proof))
    if fewest_conceivable(problem.graph, problem.contaminated, problem.starts) > search.robots:
        search.proved_impossible = True
    else:
        chosen.run(search)
    return _with_guarantee(search) if search.front.members else _fall_back(chosen, search)


def _fall_back(chosen: _Algorithm, search: Search) -> Result:
    """Find how many robots would do, and hunt with those there are."""
    stop, timed = search.budget.stop, search.budget.stop.seconds is not None
    # The time may be spent, and yet the user needs both answers.
    brief = Stop(_FALLBACK_SECONDS if timed or search.budget.cancelled else None)
    sizing = search.with_team(search.robots, Budget(replace(brief, cancel=stop.cancel)))
    needed, proof = _smallest_team(chosen, sizing)
    if chosen.smallest_team and needed <= search.robots:
        search.offer(search.appraise(proof))
        return _with_guarantee(search)
    schedule = fhpe.search_fhpe(search.with_team(search.robots, Budget(brief)))
    status = Status.TOO_FEW if search.proved_impossible else Status.NOT_FOUND
    return replace(_without_guarantee(search, schedule, status), robots_needed=needed)


def _with_guarantee(search: Search) -> Result:
    def checked(candidate: Candidate) -> Choice:
        free = combined.still_free(search, candidate)
        plan = candidate.schedule.plan(search.problem.starts, free)
        cost = check(search.problem, plan, must_clear=True)
        if search.graph.seconds:
            _, seconds = search.replay(search.contamination(), candidate.schedule)
            cost = replace(cost, seconds=seconds)
        return Choice(plan, cost)

    front, top = tuple(map(checked, search.front.members)), search.front.best()
    choice = front[search.front.members.index(top)]
    status = Status.LATE if search.front.lateness(top) else Status.CLEARS
    bounds, timed = lower_bounds(search), search.in_seconds
    return Result(
        search.graph, status, choice.plan, choice.cost, _effort(search), front, bounds, None, timed
    )


def _without_guarantee(search: Search, schedule: MoveArray, status: Status) -> Result:
    plan = schedule.plan(search.problem.starts, range(search.robots))
    cost = check(search.problem, plan)
    bounds = replace(lower_bounds(search), reward=search.reward_bound)
    return Result(search.graph, status, plan, cost, _effort(search), (), bounds)


def _effort(search: Search) -> Effort:
    budget = search.budget
    return Effort(
        budget.elapsed, budget.iterations, budget.nodes, search.first_plan_seconds, budget.cancelled
    )
