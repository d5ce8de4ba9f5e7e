"""Small graphs for the tests of the search, and slow but obvious answers to compare with."""

import itertools
import os
import random
from collections import deque
from pathlib import Path

import pytest

from searchcoord_ros.mapping.cells.edge_list import read_edge_list
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.planning.graph.problem import Problem
from searchcoord_ros.planning.graph.published.fhpe import DISCOUNT
from searchcoord_ros.tracking.motion import advance

DATA = Path(os.environ.get("SEARCHCOORD_DATA", Path(__file__).parents[2] / "shared" / "data"))


def published(name):
    path = DATA / "graphs" / f"{name}.edges"
    if not path.exists():
        pytest.skip(f"{path} is absent; set SEARCHCOORD_DATA")
    return read_edge_list(path)


def graph_of(borders, gaps=(), seconds=None):
    """Only an evader crosses the `gaps`."""
    size = 1 + max(map(max, borders), default=0)

    def lists(pairs):
        both = {*pairs, *((v, u) for u, v in pairs)}
        return tuple(tuple(sorted(v for u, v in both if u == cell)) for cell in range(size))

    times = seconds and {**seconds, **{(v, u): time for (u, v), time in seconds.items()}}
    return CellGraph(tuple(map(str, range(size))), lists([*borders, *gaps]), lists(borders), times)


def line(size):
    return graph_of(list(itertools.pairwise(range(size))))


def ring(size):
    return graph_of([(cell, (cell + 1) % size) for cell in range(size)])


def grid(rows, columns):
    across = [(cell, cell + 1) for cell in range(rows * columns) if (cell + 1) % columns]
    return graph_of(across + [(cell, cell + columns) for cell in range((rows - 1) * columns)])


def random_graph(luck, size, plain=False):
    """Unless `plain`, it may have gaps and driving times, some of them zero."""
    borders = [(luck.randrange(cell), cell) for cell in range(1, size)]
    loops = luck.randrange(size) if size > 2 else 0
    more = [tuple(sorted(luck.sample(range(size), 2))) for _ in range(loops)]
    split = len(more) if plain else luck.randint(0, len(more))
    borders += more[:split]
    timed = not plain and luck.random() < 0.4
    seconds = {border: luck.choice((0, 1, 2.5, 30)) for border in borders} if timed else None
    return graph_of(borders, more[split:], seconds or None)


def random_problem(seed, most_cells, most_robots):
    """The team may be scattered, and the graph partly clear."""
    luck = random.Random(seed)
    size, robots = luck.randint(1, most_cells), luck.randint(1, most_robots)
    starts = tuple(luck.randrange(size) for _ in range(robots))
    contaminated = frozenset(luck.sample(range(size), luck.randint(0, size)))
    return Problem(
        random_graph(luck, size),
        starts if luck.random() < 0.5 else starts[:1] * robots,
        contaminated if luck.random() < 0.4 else None,
    )


def flooded(graph, contaminated, places):
    contaminated = frozenset(contaminated) - set(places)
    wider = contaminated.union(*(graph.neighbours[cell] for cell in contaminated)) - set(places)
    return contaminated if wider == contaminated else flooded(graph, wider, places)


def clearing_steps(problem, plan, absent=()):
    at = {robot: cell for robot, cell in enumerate(plan.start) if robot not in absent}
    contaminated = flooded(problem.graph, problem.suspects(), at.values())
    for number, step in enumerate([(), *plan.steps]):
        for robot, cell in step:
            if robot in at:
                at[robot] = cell
                contaminated = flooded(problem.graph, contaminated, at.values())
        if not contaminated:
            return number
    return None


def fewest_moves(problem):
    """By breadth-first search over every state; None if the team cannot clear."""
    graph = problem.graph
    start = tuple(sorted(problem.starts)), flooded(graph, problem.suspects(), problem.starts)
    moves, queue = {start: 0}, deque([start])
    while queue:
        places, contaminated = state = queue.popleft()
        if not contaminated:
            return moves[state]
        for robot, here in enumerate(places):
            for there in graph.drivable[here]:
                moved = tuple(sorted((*places[:robot], there, *places[robot + 1 :])))
                child = moved, flooded(graph, contaminated, moved)
                if child not in moves:
                    moves[child] = moves[state] + 1
                    queue.append(child)
    return None


def all_paths(graph, cell, depth):
    paths = [(cell,)]
    for _ in range(depth):
        paths = [(*path, to) for path in paths for to in (path[-1], *graph.drivable[path[-1]])]
    return [path[1:] for path in paths]


def reward(belief, motion, paths):
    total = 0.0
    for step, cells in enumerate(zip(*paths, strict=True), 1):
        before, belief = belief.sum(), advance(belief, motion, cells)
        total += DISCOUNT**step * (before - belief.sum())
    return total
