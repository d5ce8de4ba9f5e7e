"""The Pareto front of a team's first plans: expected against worst-case time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.schedule import Schedule
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.graph.published.fhpe import PathPlanner
from searchcoord_ros.planning.policy.call import Merit
from searchcoord_ros.planning.policy.policy import Policy
from searchcoord_ros.planning.policy.recipes import picks
from searchcoord_ros.tracking.motion import advance, random_walk


@dataclass(frozen=True)
class Alternative:
    """A first plan that the operator can pick.

    In seconds: `worst` to clear, and `expected` to find a random walker.
    """

    pick: int
    worst: float
    expected: float
    optimizers: int


def fronts(scenario: Scenario, environment: Environment) -> Iterator[tuple[Alternative, ...]]:
    """The front as it grows, quickest first. The team's own plan, number 0, is always listed."""
    policy = Policy(scenario, environment)
    if not picks(scenario) or policy.first_plan().summary.shortfall:
        return
    options: list[Alternative] = []
    for pick in 0, *picks(scenario):
        proposal = policy.first_plan(pick)
        if pick and proposal.merit is not Merit.CLEARS:
            continue
        options.append(_appraise(environment, scenario.team, pick, proposal.schedule))
        kept = (o for o in options if not (o.pick and any(_beats(p, o) for p in options)))
        yield tuple(sorted(kept, key=lambda option: option.worst))


def _beats(one: Alternative, other: Alternative) -> bool:
    ours, theirs = ((each.worst, each.expected, each.pick) for each in (one, other))
    return ours < theirs and one.expected <= other.expected


def _appraise(environment: Environment, team: Team, pick: int, schedule: Schedule) -> Alternative:
    """On the cells, as the papers do: the target and the optimizers take a step at a time."""
    zoning = environment.zoning
    graph = environment.zoning.floor.cell_graph
    step = graph.step_seconds
    ends = [end for _, end in schedule.timetable(team.profiles)]
    worst = max(ends, default=0.0)
    motion = random_walk(graph)
    reached = [(int(end // step), move) for end, move in zip(ends, schedule.moves, strict=True)]
    cells = [zoning.cell_at(schedule.starts[robot].point) for robot in team.movers]
    hunters = sorted(schedule.optimizers)
    areas = np.array(zoning.floor.areas)
    belief = areas / areas.sum()
    planner = PathPlanner(graph, motion)
    expected = 0.0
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
