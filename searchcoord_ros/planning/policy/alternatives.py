"""Other first plans for one team, and their Pareto front of expected against worst-case time.

An alternative is known by its number. It takes a fixed effort and seed, so every computer that
is given the number makes the same plan.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.schedule import Schedule
from searchcoord_ros.planning.graph.published.fhpe import PathPlanner
from searchcoord_ros.planning.policy.preparation import Preparation, prepare, rival
from searchcoord_ros.planning.policy.request import Request
from searchcoord_ros.tracking.motion import advance, random_walk

Tell = Callable[[str], None]
_SEEDS, _MOST_SPARED = 3, 3
_ALPHAS = (0.5, 1.0)


@dataclass(frozen=True)
class Alternative:
    """A first plan that the operator can pick.

    In seconds: `worst` to clear, and `expected` to find a random walker.
    """

    pick: int
    worst: float
    expected: float
    optimizers: int


def _recipes(request: Request) -> list[Request]:
    """Each is tried with several seeds."""
    if request.visit is not None or request.algorithm not in ("best", "combined"):
        return []
    if request.optimizers:
        return [request]
    team_size, quickest = (
        len(request.starts),
        replace(request, alpha=0.0, deadline=None, deadline_seconds=None),
    )
    spared = range(min(_MOST_SPARED + 1, team_size) if quickest.on_floor else 1)
    recipes = [
        replace(quickest, optimizers=frozenset(range(team_size - n, team_size))) for n in spared
    ]
    return recipes + [replace(quickest, alpha=alpha) for alpha in _ALPHAS]


def alternative(
    environment: Environment, request: Request, pick: int, tell: Tell
) -> Preparation | None:
    """None if there is no such alternative, or if it does not clear."""
    recipes = _recipes(request)
    if not 0 < pick <= _SEEDS * len(recipes):
        return None
    recipe = recipes[(pick - 1) % len(recipes)]
    known = Schedule(request.starts, (), recipe.optimizers)
    return rival(environment, recipe, known, tell, environment.site.seed + pick)


def fronts(
    environment: Environment, request: Request, own: Preparation, tell: Tell
) -> Iterator[tuple[Alternative, ...]]:
    """The front as it grows, quickest first. The team's own plan, number 0, is always listed."""
    request = request.standing(own.briefing.schedule.starts)
    if not (picks := _SEEDS * len(_recipes(request))):
        return
    own = own if own.briefing.schedule.moves else prepare(environment, request, tell)
    if own.briefing.shortfall:
        return
    options: list[Alternative] = []
    for pick in range(picks + 1):
        if found := alternative(environment, request, pick, tell) if pick else own:
            options.append(_appraise(environment, pick, found.briefing.schedule))
            kept = (o for o in options if not (o.pick and any(_beats(p, o) for p in options)))
            yield tuple(sorted(kept, key=lambda option: option.worst))


def _beats(one: Alternative, other: Alternative) -> bool:
    ours, theirs = ((each.worst, each.expected, each.pick) for each in (one, other))
    return ours < theirs and one.expected <= other.expected


def _appraise(environment: Environment, pick: int, schedule: Schedule) -> Alternative:
    """On the cells, as the papers do: the target and the optimizers take a step at a time."""
    zoning, graph = environment.zoning, environment.zoning.floor.cell_graph
    step = graph.step_seconds
    ends = [end for _, end in schedule.timetable(environment.profile)]
    worst, motion = max(ends, default=0.0), random_walk(graph)
    reached = [(int(end // step), move) for end, move in zip(ends, schedule.moves, strict=True)]
    cells, hunters = [zoning.cell_at(p.point) for p in schedule.starts], sorted(schedule.optimizers)
    areas = np.array([cell.outline.area for cell in zoning.floor.cells])
    belief, planner, expected = areas / areas.sum(), PathPlanner(graph, motion), 0.0
    for now in range(int(worst // step) + 1):
        watched = set(cells)
        for move in (move for when, move in reached if when == now):
            cells[move.robot] = zoning.cell_at(move.way[-1].point)
            watched.add(cells[move.robot])
        others = [[cell] for robot, cell in enumerate(cells) if robot not in schedule.optimizers]
        if hunters:
            paths, _ = planner.allocate([cells[robot] for robot in hunters], belief, others)
            for robot, path in zip(hunters, paths, strict=True):
                cells[robot] = path[0]
        belief = advance(belief, motion, watched)
        expected += float(belief.sum()) * min(step, worst - now * step)
    return Alternative(pick, round(worst), round(expected, 1), len(hunters))
