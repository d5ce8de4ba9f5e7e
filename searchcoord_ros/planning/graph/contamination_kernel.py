# cython: boundscheck=False, wraparound=False, initializedcheck=False, infer_types=True
"""Where an arbitrarily fast evader can be while robots move, as the planners track it."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import Bytes, Doubles, Ints, Ints2D


@cython.final
@cython.cclass
class Contamination:
    """The contaminated cells and the robots' places. Moves can be taken back, latest first."""

    first: Ints
    cells: Ints
    at: Ints
    guards: Ints
    contaminated: Bytes
    queue: Ints
    count: cython.int
    history: list[Any]

    def __init__(self, neighbours: Any, starts: Any, contaminated: Any) -> None:
        self.first, self.cells = neighbours
        self.at = np.array(starts, np.intc)
        guards = np.bincount(np.asarray(self.at), minlength=len(contaminated)).astype(np.intc)
        self.guards = guards
        self.contaminated = (contaminated * (guards == 0)).astype(np.uint8)
        self.queue = np.empty(len(contaminated), np.intc)
        self.history = []
        seeds = np.flatnonzero(self.contaminated)
        np.asarray(self.queue)[: len(seeds)] = seeds
        self.count = self._flood(len(seeds))

    def contaminated_count(self) -> int:
        return self.count

    def contaminated_flags(self) -> Any:
        return np.array(self.contaminated)

    def places(self) -> Any:
        return np.array(self.at)

    def place(self, robot: cython.int) -> int:
        return int(self.at[robot])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _flood(self, end: cython.int) -> cython.int:
        """Spread from the first `end` cells of the queue; return its new length."""
        head: cython.int = 0
        while head < end:
            here = self.queue[head]
            head += 1
            for edge in range(self.first[here], self.first[here + 1]):
                there = self.cells[edge]
                if not self.contaminated[there] and not self.guards[there]:
                    self.contaminated[there] = 1
                    self.queue[end] = there
                    end += 1
        return end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _exposed(self, cell: cython.int) -> cython.bint:
        edge: cython.int = self.first[cell]
        end: cython.int = self.first[cell + 1]
        while edge < end and not self.contaminated[self.cells[edge]]:
            edge += 1
        return edge < end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move(self, robot: cython.int, cell: cython.int) -> cython.int:
        """Return how many cells are lost; they are at the head of the queue."""
        left = self.at[robot]
        self.at[robot] = cell
        self.guards[left] -= 1
        self.guards[cell] += 1
        self.count -= self.contaminated[cell]
        self.contaminated[cell] = 0
        if self.guards[left] or not self._exposed(left):
            return 0
        self.contaminated[left] = 1
        self.queue[0] = left
        lost = self._flood(1)
        self.count += lost
        return lost

    def move(self, robot: cython.int, cell: cython.int) -> int:
        """Return the number of contaminated cells after the move."""
        self._move(robot, cell)
        return self.count

    def try_move(self, robot: cython.int, cell: cython.int) -> int:
        """As `move`, until `undo`."""
        left, was_contaminated = self.at[robot], self.contaminated[cell]
        lost = self._move(robot, cell)
        self.history.append((robot, left, was_contaminated, [self.queue[i] for i in range(lost)]))
        return self.count

    def undo(self) -> None:
        robot: cython.int
        left: cython.int
        cell: cython.int
        robot, left, was_contaminated, lost = self.history.pop()
        for cell in lost:
            self.contaminated[cell] = 0
        self.contaminated[self.at[robot]] = was_contaminated
        self.count += was_contaminated - len(lost)
        self.guards[self.at[robot]] -= 1
        self.guards[left] += 1
        self.at[robot] = left

    def follow(self, places: Ints) -> int:
        """Move the robots, in their order, to `places`; return the number of contaminated cells."""
        for robot in range(self.at.shape[0]):
            if places[robot] != self.at[robot]:
                self._move(robot, places[robot])
        return self.count

    def adopt(self, team: Contamination) -> bool:
        """Drop each contaminated region that a larger team has emptied; say whether there was one.

        A whole region is walled in by our own robots, so it stays clear whatever the others do.
        """
        before = self.count
        end: cython.int = 0
        for cell in range(self.contaminated.shape[0]):
            self.contaminated[cell] = team.contaminated[cell]
            if team.contaminated[cell]:
                self.queue[end] = cell
                end += 1
        self.count = self._flood(end)
        return self.count < before

    def replay(self, moves: Ints2D, drivable: Any, seconds: Doubles) -> tuple[int, float]:
        """Make the moves until all is clear; return the steps (or -1) and seconds that took.

        A move starts when the robot has arrived and what makes leaving safe is done: the
        relief has come, or the cells around have been cleared.
        """
        first: Ints = drivable[0]
        cells: Ints = drivable[1]
        ready: Doubles = np.zeros(self.at.shape[0])
        cleared: Doubles = np.zeros(self.contaminated.shape[0])
        steps: cython.int = 0
        end: cython.double = 0
        with cython.nogil:
            for index in range(moves.shape[0]):
                if not self.count:
                    break
                robot, cell = moves[index, 1], moves[index, 2]
                left, was_contaminated = self.at[robot], self.contaminated[cell]
                if not self._move(robot, cell):
                    ready[robot] = max(ready[robot], self._safe_from(left, cell, ready, cleared))
                for edge in range(first[left], first[left + 1]):
                    if cells[edge] == cell:
                        ready[robot] += seconds[edge]
                if was_contaminated:
                    cleared[cell] = ready[robot]
                end = max(end, ready[robot])
                steps = moves[index, 0] + 1
        return -1 if self.count else steps, end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _safe_from(
        self, left: cython.int, entered: cython.int, ready: Doubles, cleared: Doubles
    ) -> cython.double:
        safe: cython.double = 0
        for edge in range(self.first[left], self.first[left + 1]):
            there = self.cells[edge]
            if there != entered:
                safe = max(safe, 1e300 if self.contaminated[there] else cleared[there])
        if self.guards[left]:
            for robot in range(self.at.shape[0]):
                if self.at[robot] == left:
                    safe = min(safe, ready[robot])
        return safe
