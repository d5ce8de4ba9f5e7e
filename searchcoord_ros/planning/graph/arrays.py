"""Graphs and schedules as the flat arrays that the kernels read."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse import csgraph

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.planning.graph.plan import Move, Plan

IntArray = NDArray[np.intc]
Flags = NDArray[np.uint8]


def ints(values: ArrayLike) -> IntArray:
    return np.array(values, dtype=np.intc, order="C")


def flags(size: int, cells: Iterable[int]) -> Flags:
    marked = np.zeros(size, np.uint8)
    marked[list(cells)] = 1
    return marked


class Adjacency(NamedTuple):
    """The cells next to `u` are `cells[first[u]:first[u + 1]]`."""

    first: IntArray
    cells: IntArray

    @staticmethod
    def of(lists: Sequence[Sequence[int]]) -> "Adjacency":
        first = ints([0, *itertools.accumulate(map(len, lists))])
        return Adjacency(first, ints(list(itertools.chain.from_iterable(lists))))

    def matrix(self, weights: ArrayLike | None = None) -> Any:
        size = len(self.first) - 1
        values = np.ones(len(self.cells)) if weights is None else weights
        return sparse.csr_matrix((values, self.cells, self.first), (size, size))


class GraphArrays:
    """A graph of cells in the form that the kernels take.

    `seconds` follows `drivable.cells`, and is 1 throughout on a graph without geometry.
    """

    def __init__(self, graph: CellGraph) -> None:
        self.size = len(graph)
        self.neighbours = Adjacency.of(graph.neighbours)
        self.drivable = Adjacency.of(graph.drivable)
        borders = [(u, v) for u, around in enumerate(graph.drivable) for v in around]
        times = graph.seconds
        self.seconds = np.array([times[border] if times else 1.0 for border in borders], float)
        self._roads = self.drivable.matrix()
        self._towards: dict[int, IntArray] = {}
        parts, part_of = csgraph.connected_components(self._roads)
        if parts > 1:
            apart = graph.names[int(np.argmax(part_of != part_of[0]))]
            raise BadInputError(f"no way leads from cell '{graph.names[0]}' to cell '{apart}'")

    def hops_from(self, cells: Iterable[int]) -> IntArray:
        """The fewest moves from any of `cells` to each cell."""
        return ints(csgraph.dijkstra(self._roads, indices=list(cells), min_only=True))

    def next_towards(self, goal: int) -> IntArray:
        """For each cell, the next on a way to `goal` with the fewest moves."""
        if goal not in self._towards:
            self._towards[goal] = ints(csgraph.breadth_first_order(self._roads, goal)[1])
        return self._towards[goal]

    def depth_within(self, most_paths: float, wanted: int) -> int:
        """The longest horizon, up to `wanted`, with at most so many paths from every cell."""
        paths = np.ones(self.size)
        for depth in range(wanted):
            paths = paths + self._roads @ paths
            if paths.max() > most_paths:
                return depth
        return wanted


@functools.lru_cache(maxsize=4)
def arrays_of(graph: CellGraph) -> GraphArrays:
    return GraphArrays(graph)


class MoveArray(NamedTuple):
    """A schedule as rows of (step, robot, cell), in the order of driving. Steps count from 0."""

    moves: IntArray
    steps: int

    @staticmethod
    def of_paths(paths: IntArray) -> "MoveArray":
        """From each robot's cell (columns) at each time (rows); robots move in their order."""
        step, robot = np.nonzero(paths[1:] != paths[:-1])
        return MoveArray(ints(np.stack([step, robot, paths[step + 1, robot]], 1)), len(paths) - 1)

    @staticmethod
    def of_steps(steps: Sequence[Sequence[Move]]) -> "MoveArray":
        rows = [(number, *move) for number, step in enumerate(steps) for move in step]
        return MoveArray(ints(rows).reshape(-1, 3), len(steps))

    @staticmethod
    def of_sequence(moves: Iterable[Move]) -> "MoveArray":
        """Keep the order of single moves, and begin a step whenever a robot moves again."""
        steps: list[dict[int, int]] = []
        for robot, cell in moves:
            if not steps or robot in steps[-1]:
                steps.append({})
            steps[-1][robot] = cell
        return MoveArray.of_steps([list(step.items()) for step in steps])

    def until(self, steps: int) -> "MoveArray":
        return MoveArray(self.moves[self.moves[:, 0] < steps], min(steps, self.steps))

    def then(self, later: "MoveArray") -> "MoveArray":
        moves = np.concatenate([self.moves, later.moves + ints([self.steps, 0, 0])])
        return MoveArray(moves, self.steps + later.steps)

    def plan(self, start: tuple[int, ...], optimizers: Iterable[int] = ()) -> Plan:
        steps: list[list[Move]] = [[] for _ in range(self.steps)]
        for step, robot, cell in self.moves.tolist():
            steps[step].append((robot, cell))
        return Plan(start, tuple(map(tuple, steps)), frozenset(optimizers))


NO_MOVES = MoveArray.of_steps([])
