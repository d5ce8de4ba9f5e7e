"""The time of one FHPE+SA replan: against numpy, by depth, and by the size of the team."""

import functools
import random
import statistics
import timeit
from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.graphs import corridor_floor, published
from benchmarks.output import picture, spread, table, two_panels
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.planning.graph.problem import MAX_DEPTH, Problem
from searchcoord_ros.planning.graph.published.fhpe import DISCOUNT, PathPlanner
from searchcoord_ros.tracking.motion import Belief, advance, random_walk

_Moment = tuple[list[int], Belief]


class _Enumeration:
    """FHPE+SA with no pruning: all of a robot's paths at once, as rows of one dense matrix."""

    def __init__(self, graph: CellGraph) -> None:
        self.motion = random_walk(graph).toarray()
        self.moves = self.motion > 0

    def reward(self, cells: list[int], belief: Belief, depth: int) -> float:
        shared = np.empty((0, depth + 1), int)
        for cell in cells:
            paths, beliefs, reward = np.array([[cell]]), belief[None], np.zeros(1)
            for step in range(1, depth + 1):
                parents, places = np.nonzero(self.moves[paths[:, -1]])
                paths, rows = np.column_stack([paths[parents], places]), np.arange(len(places))
                before, beliefs = beliefs.sum(axis=1)[parents], beliefs[parents]
                beliefs[rows, places] = beliefs[:, shared[:, step]] = 0
                beliefs = beliefs @ self.motion
                beliefs[rows, places] = beliefs[:, shared[:, step]] = 0
                reward = reward[parents] + DISCOUNT**step * (before - beliefs.sum(axis=1))
            shared = np.vstack([shared, paths[reward.argmax()]])
        return float(reward.max())


def _moments(graph: CellGraph, starts: list[int]) -> list[_Moment]:
    """The team's cells and the belief at the start of a hunt, and 4 and 8 steps into it."""
    planner, motion = PathPlanner(graph), random_walk(graph)
    moments = [(starts, Problem(graph, tuple(starts)).prior())]
    for _ in range(8):
        cells = [path[0] for path in planner.allocate(*moments[-1])[0]]
        moments.append((cells, advance(moments[-1][1], motion, cells)))
    return moments[::4]


def _milliseconds(work: Callable[[], object], repeats: int) -> float:
    return 1e3 * statistics.median(timeit.repeat(work, number=1, repeat=repeats))


def _replan(planner: PathPlanner, moments: list[_Moment], repeats: int) -> list[float]:
    return [_milliseconds(functools.partial(planner.allocate, *each), repeats) for each in moments]


def _growth(by_depth: dict[int, float]) -> tuple[str, list[str]]:
    graph, luck, teams = corridor_floor(500, 0), random.Random(0), (1, 5, 10, 20, 30, 40, 50)
    planner = PathPlanner(graph)
    hunts = [
        [each for _ in range(8) for each in _moments(graph, luck.sample(range(500), robots))]
        for robots in teams
    ]
    # Sizes take turns, so that a busy spell of the machine does not bend the curve.
    passes = [[statistics.mean(_replan(planner, hunt, 3)) for hunt in hunts] for _ in range(9)]
    by_team = np.median(passes, axis=0).tolist()
    figure = two_panels()
    left, right = figure.axes
    left.semilogy(list(by_depth), list(by_depth.values()), "o-")
    left.set(xlabel="Depth", ylabel="Milliseconds", title="Museum, 7 robots")
    left.set_xticks(list(by_depth)[1::2])
    right.plot(teams, by_team, "o-")
    right.set(xlabel="Robots", ylabel="Milliseconds", title="500 cells, depth 5", ylim=(0, None))
    times = ", ".join(f"{by_team[teams.index(robots)]:.2f}" for robots in (10, 20, 50))
    shown = picture(figure, "replanning", "Time of a replan by depth and by team")
    return shown, ["10, 20 and 50 robots on 500 cells, ms", times]


def section() -> str:
    graph = published("museum")
    starts = (graph.names.index(name) for name in ("1", "20", "45"))
    moments = [each for start in starts for each in _moments(graph, [start] * 7)]
    planner, plain = PathPlanner(graph), _Enumeration(graph)
    ours = _replan(planner, moments, 200)
    theirs = [_milliseconds(functools.partial(plain.reward, *each, 5), 20) for each in moments]
    gap = max(abs(planner.allocate(*each)[1] - plain.reward(*each, 5)) for each in moments)
    by_depth: dict[int, float] = {}
    while len(by_depth) < MAX_DEPTH and max(by_depth.values(), default=0) <= 100:
        depth = len(by_depth) + 1
        by_depth[depth] = max(_replan(PathPlanner(graph, depth=depth), moments, 3))
    shown, by_team = _growth(by_depth)
    rows: list[Sequence[object]] = [
        ["Branch and bound, ms", spread(ours, 3)],
        ["Vectorised numpy enumeration, ms", spread(theirs, 1)],
        ["Times faster", spread([slow / fast for slow, fast in zip(theirs, ours, strict=True)])],
        ["Largest difference in value", f"{gap:.0e}"],
        ["Depth within 100 ms, in every state", sum(each <= 100 for each in by_depth.values())],
        by_team,
    ]
    return f"{table(['One replan of the whole team', 'Measured'], rows)}\n\n{shown}"
