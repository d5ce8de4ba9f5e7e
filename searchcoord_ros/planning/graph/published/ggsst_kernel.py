# cython: boundscheck=False, wraparound=False, initializedcheck=False, infer_types=True
"""B-labelling and the G-GSST traversal of one tree. See `ggsst`."""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import Bytes, Ints, Ints2D, Void


def b_labels(parent: Ints, order: Ints, contaminated: Bytes) -> Any:
    """For each cell, the robots that must enter it from its parent to clear its subtree."""
    label, ties = np.empty((2, parent.shape[0]), np.intc)
    _label(parent, order, contaminated, label, ties)
    return label


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _label(parent: Ints, order: Ints, contaminated: Bytes, label: Ints, ties: Ints) -> Void:
    label[:] = 0
    ties[:] = 0
    for index in range(order.shape[0] - 1, -1, -1):
        cell = order[index]
        label[cell] = label[cell] + (ties[cell] > 1) if label[cell] else contaminated[cell]
        above = parent[cell]
        if label[cell] > label[above]:
            label[above], ties[above] = label[cell], 1
        elif label[cell] == label[above]:
            ties[above] += 1


@cython.final
@cython.cclass
class Traversal:
    """Working memory for one graph. Not for two threads at once."""

    first: Ints
    cells: Ints
    drive_first: Ints
    drive: Ints
    parent: Ints
    rank: Ints
    label: Ints
    pending: Ints  # 1 if a cell is contaminated, plus its children with contamination below.
    exposed: Ints  # Contaminated neighbours.
    guards: Ints
    queue: Ints
    heading: Ints
    contaminated: Bytes
    remaining: cython.int

    def __init__(self, neighbours: Any, drivable: Any) -> None:
        self.first, self.cells = neighbours
        self.drive_first, self.drive = drivable
        size = self.first.shape[0] - 1
        self.parent, self.rank, self.label, self.pending = np.zeros((4, size), np.intc)
        self.exposed, self.guards, self.queue, self.heading = np.full((4, size), -1, np.intc)
        self.contaminated = np.zeros(size, np.uint8)

    def screen(self, parents: Ints2D, orders: Ints2D, starts: Any, contaminated: Bytes) -> Any:
        """The steps that clearing takes on each tree, or -1 where it fails."""
        steps: Ints = np.empty(parents.shape[0], np.intc)
        places: Ints2D = np.tile(np.array(starts, np.intc), (parents.shape[0], 1))
        with cython.nogil:
            for tree in range(parents.shape[0]):
                self._begin(parents[tree], orders[tree], places[tree], contaminated)
                steps[tree] = 0
                while self.remaining and self._step(places[tree]):
                    steps[tree] += 1
                if self.remaining:
                    steps[tree] = -1
        return np.asarray(steps)

    def paths(self, parent: Ints, order: Ints, starts: Any, contaminated: Bytes) -> Any:
        """Each robot's cell (columns) at each time (rows), or None where clearing fails."""
        places = np.array(starts, np.intc)
        at: Ints = places
        rows = [places.copy()]
        self._begin(parent, order, at, contaminated)
        while self.remaining and self._step(at):
            rows.append(places.copy())
        return None if self.remaining else np.array(rows)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _begin(self, parent: Ints, order: Ints, at: Ints, contaminated: Bytes) -> Void:
        _label(parent, order, contaminated, self.label, self.pending)
        self.guards[:] = 0
        self.pending[:] = 0
        self.remaining = 0
        for robot in range(at.shape[0]):
            self.guards[at[robot]] += 1
        for index in range(order.shape[0] - 1, -1, -1):
            cell = order[index]
            self.parent[cell], self.rank[cell], self.contaminated[cell] = (
                parent[cell],
                index,
                contaminated[cell],
            )
            self.remaining += contaminated[cell]
            self.pending[cell] += contaminated[cell]
            if index and self.pending[cell]:
                self.pending[parent[cell]] += 1
            self.exposed[cell] = 0
            for edge in range(self.first[cell], self.first[cell + 1]):
                self.exposed[cell] += contaminated[self.cells[edge]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _step(self, at: Ints) -> cython.bint:
        """Move each robot that can, and say whether any did."""
        moved: cython.bint = False
        for stalled in range(2):
            for robot in range(at.shape[0]):
                here = at[robot]
                free: cython.bint = self.guards[here] > 1 or self.exposed[here] == 0
                if not self.remaining or (not free and self.exposed[here] > 1):
                    continue
                there = self._off_the_tree(here) if stalled else self._branch(here, free)
                if there >= 0:
                    self.label[there] -= 1 - stalled
                elif free and not stalled:
                    there = self._towards_work(here)
                if there >= 0:
                    self._enter(here, there)
                    at[robot] = there
                    moved = True
            if moved:
                break
        return moved

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _branch(self, here: cython.int, free: cython.bint) -> cython.int:
        """The child with the smallest positive label that is safe to move to, or -1."""
        best: cython.int = -1
        for edge in range(self.drive_first[here], self.drive_first[here + 1]):
            child = self.drive[edge]
            if self.parent[child] != here or self.label[child] <= 0:
                continue
            if (free or self.contaminated[child]) and (
                best < 0
                or self.label[child] < self.label[best]
                or (self.label[child] == self.label[best] and self.rank[child] < self.rank[best])
            ):
                best = child
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _off_the_tree(self, here: cython.int) -> cython.int:
        for edge in range(self.drive_first[here], self.drive_first[here + 1]):
            there: cython.int = self.drive[edge]
            if self.contaminated[there]:
                return there
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _towards_work(self, start: cython.int) -> cython.int:
        """The first move of the shortest clear way to a positive label, or -1."""
        self.queue[0] = self.heading[start] = start
        head, end = 0, 1
        found: cython.int = -1
        while head < end and found < 0:
            here = self.queue[head]
            head += 1
            for edge in range(self.drive_first[here], self.drive_first[here + 1]):
                there = self.drive[edge]
                if self.parent[there] == here and self.label[there] > 0:
                    found = self.heading[here]
                if self.heading[there] < 0 and not self.contaminated[there]:
                    self.heading[there] = there if here == start else self.heading[here]
                    self.queue[end] = there
                    end += 1
        for index in range(end):
            self.heading[self.queue[index]] = -1
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter(self, here: cython.int, cell: cython.int) -> Void:
        self.guards[here] -= 1
        self.guards[cell] += 1
        if not self.contaminated[cell]:
            return
        self.contaminated[cell] = 0
        self.remaining -= 1
        for edge in range(self.first[cell], self.first[cell + 1]):
            self.exposed[self.cells[edge]] -= 1
        self.pending[cell] -= 1
        while self.pending[cell] == 0 and self.parent[cell] != cell:
            self.label[cell] = 0
            cell = self.parent[cell]
            self.pending[cell] -= 1
