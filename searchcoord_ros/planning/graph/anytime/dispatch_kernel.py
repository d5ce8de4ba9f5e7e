# cython: boundscheck=False, wraparound=False, initializedcheck=False, infer_types=True
"""Sending robots to cells, one assignment at a time. See `dispatch`.

The robot that clears a cell holds it until all its neighbours are cleared, so the two ends of
every border are watched at one moment, in whatever order the robots arrive.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import (
    Bytes,
    Doubles,
    Floats2D,
    Ints,
    Void,
)


def all_hops(drivable: Any) -> Any:
    """The fewest moves between every two cells."""
    first: Ints = drivable[0]
    cells: Ints = drivable[1]
    size: cython.int = first.shape[0] - 1
    hops: Floats2D = np.full((size, size), -1, np.float32)
    queue: Ints = np.empty(size, np.intc)
    with cython.nogil:
        for origin in range(size):
            queue[0], hops[origin, origin] = origin, 0
            end: cython.int = 1
            for head in range(size):
                here = queue[head]
                for edge in range(first[here], first[here + 1]):
                    if hops[origin, cells[edge]] < 0:
                        hops[origin, cells[edge]] = hops[origin, here] + 1
                        queue[end] = cells[edge]
                        end += 1
    return np.asarray(hops)


@cython.final
@cython.cclass
class Dispatch:
    """One schedule in the making."""

    first: Ints
    cells: Ints
    drive_first: Ints
    drive: Ints
    duration: Doubles
    travel: Floats2D  # By destination, then origin.
    overlap: cython.double
    cleared: Bytes
    open: Ints
    holder: Ints
    release: Doubles
    at: Ints
    ready: Doubles
    rim: Ints
    rim_size: cython.int
    listed: Bytes
    picks: Ints
    pickers: Ints
    departures: Doubles
    picked: cython.int
    best_score: cython.double
    best_cell: cython.int
    best_robot: cython.int

    def __init__(self, roads: Any, starts: Any, cleared: Any) -> None:
        """A guard may set off `overlap` before the arrival that releases it."""
        neighbours, drivable, self.duration, self.travel, self.overlap = roads
        self.first, self.cells = neighbours
        self.drive_first, self.drive = drivable
        size = len(cleared)
        self.cleared = np.array(cleared, np.uint8)
        open_before = np.concatenate(([0], np.cumsum(cleared[neighbours[1]] == 0)))
        still_open = np.diff(open_before[neighbours[0]]).astype(np.intc)
        self.open = still_open
        self.holder = np.full(size, -1, np.intc)
        self.at, self.ready = np.array(starts, np.intc), np.zeros(len(starts))
        self.release, self.departures = np.zeros((2, size))
        self.rim, self.picks, self.pickers = np.zeros((3, size), np.intc)
        self.listed = np.zeros(size, np.uint8)
        for robot in range(self.at.shape[0]):
            if self.cleared[self.at[robot]] and self.open[self.at[robot]]:
                self.holder[self.at[robot]] = robot
                self._list_around(self.at[robot])

    def assign(
        self, order: Ints, spare: Ints, rank: Ints, bias: Doubles, weightings: Doubles
    ) -> bool:
        """Assign all of `order`; say whether there were robots enough.

        `spare[i]` robots are not needed for cell i of the order. A later cell may jump the queue
        if it adds no guard, or a robot can be spared until its turn. `weightings` weigh travel and
        added guards, and say how many places ahead to look.
        """
        turn: cython.int = 0
        with cython.nogil:
            while turn < order.shape[0]:
                if self.cleared[order[turn]]:
                    turn += 1
                    continue
                reach: cython.int = turn
                while reach < order.shape[0] and spare[reach] > 0:
                    reach += 1
                self.best_score, self.best_cell = 1e300, -1
                self._consider(order[turn], bias[order[turn]], weightings)
                for slot in range(self.rim_size):
                    cell = self.rim[slot]
                    near: cython.bint = rank[cell] <= turn + weightings[2]
                    if near and (rank[cell] <= reach or self._growth(cell) <= 0):
                        self._consider(cell, bias[cell], weightings)
                if self.best_cell < 0:
                    break
                if self._growth(self.best_cell) > 0:
                    for index in range(turn, rank[self.best_cell]):
                        spare[index] -= 1
                self._send(self.best_robot, self.best_cell)
        return bool(turn == order.shape[0])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _growth(self, cell: cython.int) -> cython.int:
        growth: cython.int = self.open[cell] > 0
        for edge in range(self.first[cell], self.first[cell + 1]):
            if self.cleared[self.cells[edge]] and self.open[self.cells[edge]] == 1:
                growth -= 1
        return growth

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _consider(self, cell: cython.int, bias: cython.double, weightings: Doubles) -> Void:
        bias += weightings[1] * self._growth(cell)
        for robot in range(self.at.shape[0]):
            here = self.at[robot]
            way: cython.double = self.travel[cell, here]
            if self.holder[here] == robot:
                way = self._border(here, cell) if self.open[here] == 1 else 1e300
            score: cython.double = self._departure(robot) + way + weightings[0] * way + bias
            if way < 1e300 and score < self.best_score:
                self.best_score, self.best_cell, self.best_robot = score, cell, robot

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _border(self, here: cython.int, there: cython.int) -> cython.double:
        duration: cython.double = 1e300
        for edge in range(self.drive_first[here], self.drive_first[here + 1]):
            if self.drive[edge] == there:
                duration = self.duration[edge]
        return duration

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _departure(self, robot: cython.int) -> cython.double:
        departure: cython.double = self.ready[robot]
        if self.holder[self.at[robot]] == robot:
            departure = max(departure, self.release[self.at[robot]] - self.overlap)
        return departure

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _towards(self, here: cython.int, goal: cython.int, direct: cython.bint) -> cython.int:
        """The border to cross next. A guard must step straight into its last open neighbour."""
        best: cython.int = -1
        lowest: cython.double = 1e300
        for edge in range(self.drive_first[here], self.drive_first[here + 1]):
            way: cython.double = self.duration[edge] + self.travel[goal, self.drive[edge]]
            if way < lowest and (self.drive[edge] == goal or not direct):
                best, lowest = edge, way
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _send(self, robot: cython.int, cell: cython.int) -> Void:
        time: cython.double = self._departure(robot)
        here = self.at[robot]
        direct: cython.bint = self.holder[here] == robot
        self.picks[self.picked], self.departures[self.picked] = cell, time
        self.pickers[self.picked] = 2 * robot + direct
        self.picked += 1
        if direct:
            self.holder[here] = -1
        while here != cell:
            border = self._towards(here, cell, direct)
            here = self.drive[border]
            time += self.duration[border]
        self.at[robot], self.ready[robot] = cell, time
        self.cleared[cell], self.holder[cell] = 1, robot
        for edge in range(self.first[cell], self.first[cell + 1]):
            there = self.cells[edge]
            self.open[there] -= 1
            self.release[there] = max(self.release[there], time)
            self._relieve(there)
        self._relieve(cell)
        self._list_around(cell)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _relieve(self, cell: cython.int) -> Void:
        if self.holder[cell] >= 0 and self.open[cell] == 0:
            self.ready[self.holder[cell]] = self._departure(self.holder[cell])
            self.holder[cell] = -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_around(self, cell: cython.int) -> Void:
        """Keep `rim` the open cells next to cleared ones."""
        for slot in range(self.rim_size):
            if self.rim[slot] == cell:
                self.rim_size -= 1
                self.rim[slot] = self.rim[self.rim_size]
                break
        for edge in range(self.first[cell], self.first[cell + 1]):
            there = self.cells[edge]
            if not self.cleared[there] and not self.listed[there]:
                self.listed[there] = 1
                self.rim[self.rim_size] = there
                self.rim_size += 1

    def moves(self, starts: Any) -> tuple[Any, Any]:
        """Rows of (robot, cell) in the order of assignment, and their times of arrival."""
        at: Ints = np.array(starts, np.intc)
        log: list[Any] = []
        for index in range(self.picked):
            robot = self.pickers[index] >> 1
            time: cython.double = self.departures[index]
            while at[robot] != self.picks[index]:
                border = self._towards(at[robot], self.picks[index], self.pickers[index] & 1)
                at[robot] = self.drive[border]
                time += self.duration[border]
                log.extend((robot, at[robot], time))
        table = np.array(log, np.float64).reshape(-1, 3)
        return table[:, :2].astype(np.intc), table[:, 2]
