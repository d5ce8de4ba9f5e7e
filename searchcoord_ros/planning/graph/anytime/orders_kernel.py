# cython: boundscheck=False, wraparound=False, initializedcheck=False, infer_types=True
"""Orders in which to clear the cells with few guards. See `orders`.

A cleared cell needs a guard while it has an open (uncleared) neighbour. Clearing a cell takes
one robot more than the guards, unless a guard whose only open neighbour it is can step into it.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import Bytes, Doubles, Ints, Void


@cython.final
@cython.cclass
class Frontier:
    """A growing set of cleared cells, good for one order or one proof."""

    first: Ints
    cells: Ints
    drive_first: Ints
    drive: Ints
    cleared: Bytes
    open: Ints
    touched: Ints  # When a neighbour was last cleared, from 1; 0 if none is.
    rim: Ints
    rim_size: cython.int
    order: Ints
    need: Ints
    size: cython.int
    guards: cython.int
    effort: cython.longlong

    def __init__(self, neighbours: Any, drivable: Any) -> None:
        self.first, self.cells = neighbours
        self.drive_first, self.drive = drivable
        self.open = np.diff(neighbours[0])
        size = self.open.shape[0]
        self.cleared = np.zeros(size, np.uint8)
        self.touched, self.rim, self.order, self.need = np.zeros((4, size), np.intc)

    def outcome(self) -> tuple[Any, Any]:
        """The cells in their order, and the robots needed to clear each."""
        return np.asarray(self.order)[: self.size], np.asarray(self.need)[: self.size]

    def follow(self, cells: Ints) -> None:
        with cython.nogil:
            for index in range(cells.shape[0]):
                if not self.cleared[cells[index]]:
                    self._clear(cells[index])

    def grow(self, potential: Doubles, weightings: Doubles) -> None:
        """Finish the order greedily: cells that add no guard first, then by lowest score.

        `weightings` weigh the cell's own open neighbours, those of the guard that is nearest to
        being released, and how long the cell has been waiting.
        """
        with cython.nogil:
            while self.size < self.order.shape[0]:
                best: cython.int = -1
                lowest: cython.double = 1e300
                slot: cython.int = 0
                while slot < self.rim_size:
                    cell = self.rim[slot]
                    if self.cleared[cell]:
                        self.rim_size -= 1
                        self.rim[slot] = self.rim[self.rim_size]
                        continue
                    slot += 1
                    score: cython.double = potential[cell] + self._score(cell, weightings)
                    if score < lowest:
                        best, lowest = cell, score
                if best < 0:
                    for other in range(self.order.shape[0]):
                        if not self.cleared[other] and potential[other] < lowest:
                            best, lowest = other, potential[other]
                self._clear(best)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _score(self, cell: cython.int, weightings: Doubles) -> cython.double:
        fewest: cython.int = 1 << 20
        growth: cython.int = self.open[cell] > 0
        for edge in range(self.first[cell], self.first[cell + 1]):
            there = self.cells[edge]
            if self.cleared[there]:
                fewest = min(fewest, self.open[there])
                growth -= self.open[there] == 1
        score: cython.double = (
            1e6 * growth + weightings[0] * self.open[cell] + weightings[1] * fewest
        )
        score -= weightings[2] * self.touched[cell]
        return score

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _clear(self, cell: cython.int) -> Void:
        extra: cython.int = 1
        for edge in range(self.drive_first[cell], self.drive_first[cell + 1]):
            if self.cleared[self.drive[edge]] and self.open[self.drive[edge]] == 1:
                extra = 0
        self.order[self.size], self.need[self.size] = cell, self.guards + extra
        self.size += 1
        self.cleared[cell] = 1
        self.guards += self.open[cell] > 0
        for edge in range(self.first[cell], self.first[cell + 1]):
            there = self.cells[edge]
            self.open[there] -= 1
            if self.cleared[there] and self.open[there] == 0:
                self.guards -= 1
            if not self.touched[there]:
                self.rim[self.rim_size] = there
                self.rim_size += 1
            self.touched[there] = self.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _back_to(self, size: cython.int) -> Void:
        while self.size > size:
            self.size -= 1
            cell = self.order[self.size]
            self.cleared[cell] = 0
            self.guards -= self.open[cell] > 0
            for edge in range(self.first[cell], self.first[cell + 1]):
                there = self.cells[edge]
                if self.cleared[there] and self.open[there] == 0:
                    self.guards += 1
                self.open[there] += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_free_cells(self, robots: cython.int) -> Void:
        """Clear every cell that adds no guard: by submodularity that never spoils an order."""
        before: cython.int = -1
        while before < self.size:
            before = self.size
            self.effort -= self.size + 20
            for index in range(self.size):
                guard = self.order[index]
                if self.open[guard] == 0 or (self.open[guard] > 1 and self.guards >= robots):
                    continue
                for edge in range(self.first[guard], self.first[guard + 1]):
                    there = self.cells[edge]
                    if not self.cleared[there] and (self.open[guard] == 1 or not self.open[there]):
                        self._clear(there)

    def decide(self, robots: cython.int, effort: cython.longlong) -> bool | None:
        """Whether any order needs at most `robots`, were every border drivable.

        None if the effort runs out. After True, `outcome` holds such an order.
        """
        total: cython.int = self.order.shape[0]
        sizes: Ints = np.zeros(total + 1, np.intc)
        tried: Ints = np.zeros(total + 1, np.intc)
        cleared = np.asarray(self.cleared)
        seen = set()
        level: cython.int = 0
        self.effort = effort
        while level >= 0 and self.effort > 0:
            self._back_to(sizes[level])
            cell = tried[level]
            tried[level] += 1
            if cell == total:
                level -= 1
            elif not self.cleared[cell]:
                self._clear(cell)
                self._take_free_cells(robots)
                if self.size == total:
                    return True
                if self.guards < robots and (state := cleared.tobytes()) not in seen:
                    seen.add(state)
                    self.effort -= total
                    level += 1
                    sizes[level], tried[level] = self.size, 0
        return False if level < 0 else None
