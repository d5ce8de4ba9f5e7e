# cython: boundscheck=False, wraparound=False, initializedcheck=False, infer_types=True
"""Exact finite-horizon paths by branch and bound. See `fhpe` for the objective.

Rows are steps, from 1. `mass[t]` is the belief before the target's move t, given the paths
fixed so far. A path under trial is tracked by the little that it takes out of that, `removed[t]`,
so trying one costs the same on a floor of any size.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import (
    Bytes2D,
    Doubles,
    Doubles2D,
    Ints,
    Ints2D,
    Void,
)


@cython.final
@cython.cclass
class Horizon:
    """Working memory for one graph, model and depth. Not for two threads at once."""

    depth: cython.int
    reward: Doubles
    drive_first: Ints
    drive: Ints
    drive_chance: Doubles
    out_first: Ints
    out: Ints
    out_chance: Doubles
    in_first: Ints
    inward: Ints
    in_chance: Doubles
    near_first: Ints
    near: Ints
    mass: Doubles2D
    watched: Bytes2D
    later: Doubles2D
    inflow: Doubles2D
    bound: Doubles2D
    removed: Doubles2D
    support: Ints2D
    support_size: Ints
    gains: Doubles2D
    ball: Ints
    ball_end: Ints
    came_from: Ints
    trial: Ints
    path: Ints
    value: cython.double
    nodes: cython.longlong

    def __init__(self, drive: Any, motion: Any, depth: int, discount: float) -> None:
        """`drive` has an entry for each move of a robot, staying included."""
        size = drive.shape[0]
        self.depth = depth
        self.reward = np.cumprod([1.0] + [discount] * (depth + 1))
        self.drive_first, self.drive, _ = _rows(drive)
        self.drive_chance = np.asarray(motion[drive.nonzero()], float).ravel()
        self.out_first, self.out, self.out_chance = _rows(motion)
        self.in_first, self.inward, self.in_chance = _rows(motion.T.tocsr())
        self.near_first, self.near, _ = _rows(drive + motion)
        shape = (depth + 2, size)
        self.mass, self.later, self.inflow, self.bound, self.removed = np.zeros((5, *shape))
        self.watched = np.zeros(shape, np.uint8)
        self.support = np.zeros(shape, np.intc)
        self.gains = np.zeros((depth + 2, np.diff(drive.indptr).max()))
        self.ball, self.came_from = np.full((2, size), -1, np.intc)
        self.support_size, self.ball_end, self.trial, self.path = np.zeros((4, depth + 2), np.intc)

    def nodes_expanded(self) -> int:
        return self.nodes

    def allocate(self, belief: Doubles, paths: Ints2D, fixed: cython.int) -> float:
        """Fill in each column of `paths` from `fixed` on, below its start in row 0.

        Return the reward that these paths add to that of the columns before them.
        """
        added: cython.double = 0
        with cython.nogil:
            self.watched[:, :] = 0
            for step in range(1, self.depth + 1):
                for robot in range(fixed):
                    self.watched[step, paths[step, robot]] = 1
            total = self._forecast(belief)
            for robot in range(fixed, paths.shape[1]):
                self._visibility(paths[0, robot])
                self.value = -1
                self._descend(1, paths[0, robot], 0)
                added += self.value
                if self.value <= 1e-12 * total:
                    self._head_for_mass(paths[0, robot], total)
                for step in range(1, self.depth + 1):
                    paths[step, robot] = self.path[step]
                self._fix_path()
        return added

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _forecast(self, belief: Doubles) -> cython.double:
        total: cython.double = 0
        for cell in range(belief.shape[0]):
            total += belief[cell]
            self.mass[1, cell] = 0 if self.watched[1, cell] else belief[cell]
        for step in range(2, self.depth + 1):
            for cell in range(belief.shape[0]):
                arriving: cython.double = 0
                if not (self.watched[step - 1, cell] or self.watched[step, cell]):
                    for edge in range(self.in_first[cell], self.in_first[cell + 1]):
                        arriving += self.mass[step - 1, self.inward[edge]] * self.in_chance[edge]
                self.mass[step, cell] = arriving
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _visibility(self, start: cython.int) -> Void:
        """Near `start`, find what teammates would earn `later` from mass left, and the bounds."""
        self.ball[0] = start
        self.came_from[start] = start
        self.ball_end[0] = 1
        head: cython.int = 0
        end: cython.int = 1
        for step in range(1, self.depth + 1):
            while head < self.ball_end[step - 1]:
                cell = self.ball[head]
                head += 1
                for edge in range(self.near_first[cell], self.near_first[cell + 1]):
                    if self.came_from[self.near[edge]] < 0:
                        self.came_from[self.near[edge]] = cell
                        self.ball[end] = self.near[edge]
                        end += 1
            self.ball_end[step] = end
        for index in range(end):
            self.came_from[self.ball[index]] = -1
        for step in range(self.depth, 0, -1):
            for index in range(self.ball_end[step]):
                self._appraise(step, self.ball[index])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _appraise(self, step: cython.int, cell: cython.int) -> Void:
        """The bound forgets all of a robot's own looks but the last, so it is never too low."""
        later: cython.double = 0
        for edge in range(self.out_first[cell], self.out_first[cell + 1]):
            there = self.out[edge]
            earned = self.reward[step] if self.watched[step, there] else self.later[step + 1, there]
            later += self.out_chance[edge] * earned
        self.later[step, cell] = self.reward[step] if self.watched[step, cell] else later
        inflow: cython.double = 0
        for edge in range(self.in_first[cell], self.in_first[cell + 1]):
            if self.inward[edge] != cell:
                inflow += self.mass[step, self.inward[edge]] * self.in_chance[edge]
        self.inflow[step, cell] = inflow
        if step == self.depth:
            return
        bound: cython.double = 0
        for edge in range(self.drive_first[cell], self.drive_first[cell + 1]):
            there, chance = self.drive[edge], self.drive_chance[edge]
            present: cython.double = 0
            arriving: cython.double = self.inflow[step + 1, there]
            if there != cell:
                present = max(0.0, self.mass[step + 1, there] - self.mass[step, cell] * chance)
                arriving -= self.mass[step + 1, cell] * chance
            gain = self._gain(step + 1, there, present, arriving)
            bound = max(bound, gain + self.bound[step + 1, there])
        self.bound[step, cell] = bound

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _gain(
        self, step: cython.int, cell: cython.int, present: cython.double, arriving: cython.double
    ) -> cython.double:
        if self.watched[step, cell]:
            return 0
        gain: cython.double = present * (self.reward[step] - self.later[step, cell])
        gain += arriving * (self.reward[step] - self.later[step + 1, cell])
        return gain

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _descend(self, step: cython.int, origin: cython.int, so_far: cython.double) -> Void:
        self.nodes += 1
        first = self.drive_first[origin]
        choices = self.drive_first[origin + 1] - first
        for choice in range(choices):
            cell = self.drive[first + choice]
            arriving: cython.double = 0
            for edge in range(self.in_first[cell], self.in_first[cell + 1]):
                there = self.inward[edge]
                if there != cell:
                    left = max(0.0, self.mass[step, there] - self.removed[step, there])
                    arriving += left * self.in_chance[edge]
            present = max(0.0, self.mass[step, cell] - self.removed[step, cell])
            self.gains[step, choice] = so_far + self._gain(step, cell, present, arriving)
        while True:
            # The margin keeps rounding noise from reopening the many paths of equal value.
            best, promise = -1, self.value * (1 + 1e-12)
            for choice in range(choices):
                hope = self.gains[step, choice] + self.bound[step, self.drive[first + choice]]
                if hope > promise:
                    best, promise = choice, hope
            if best < 0:
                return
            gained = self.gains[step, best]
            self.gains[step, best] = -1e300
            self.trial[step] = self.drive[first + best]
            if step == self.depth:
                self.value = gained
                for index in range(1, step + 1):
                    self.path[index] = self.trial[index]
                return
            self._remove(step, self.trial[step])
            self._descend(step + 1, self.trial[step], gained)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _remove(self, step: cython.int, cell: cython.int) -> Void:
        """Work out `removed[step + 1]` for a robot that spends this step in `cell`."""
        after = step + 1
        for index in range(self.support_size[after]):
            self.removed[after, self.support[after, index]] = 0
        self.support[after, 0] = cell
        self.removed[after, cell] = 1e300  # Wherever it is read, it is capped by the mass.
        size: cython.int = 1
        for index in range(-1, self.support_size[step]):
            source = cell if index < 0 else self.support[step, index]
            gone: cython.double = self.mass[step, source]
            if index >= 0:
                gone = 0 if source == cell else min(gone, self.removed[step, source])
            for edge in range(self.out_first[source], self.out_first[source + 1]):
                there, share = self.out[edge], gone * self.out_chance[edge]
                if share > 0 and self.removed[after, there] == 0:
                    self.support[after, size] = there
                    size += 1
                self.removed[after, there] += share
        self.support_size[after] = size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fix_path(self) -> Void:
        for step in range(1, self.depth):
            self._remove(step, self.path[step])
        for step in range(1, self.depth + 1):
            for index in range(self.support_size[step]):
                cell = self.support[step, index]
                self.mass[step, cell] = max(0.0, self.mass[step, cell] - self.removed[step, cell])
            self.mass[step, self.path[step]] = 0
            self.watched[step, self.path[step]] = 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _head_for_mass(self, start: cython.int, total: cython.double) -> Void:
        """All paths tie at nothing, so take the one towards the nearest likely cell, if any."""
        self.ball[0] = self.came_from[start] = goal = start
        head, end = 0, 1
        while head < end and goal == start:
            cell = self.ball[head]
            head += 1
            if self.mass[self.depth, cell] * self.ball.shape[0] > 0.5 * total:
                goal = cell
            for edge in range(self.drive_first[cell], self.drive_first[cell + 1]):
                if self.came_from[self.drive[edge]] < 0:
                    self.came_from[self.drive[edge]] = cell
                    self.ball[end] = self.drive[edge]
                    end += 1
        self.path[:] = goal
        while goal != start:
            for step in range(self.depth, 1, -1):
                self.path[step] = self.path[step - 1]
            self.path[1] = goal
            goal = self.came_from[goal]
        for index in range(end):
            self.came_from[self.ball[index]] = -1


def _rows(matrix: Any) -> Any:
    return matrix.indptr.astype(np.intc), matrix.indices.astype(np.intc), matrix.data.astype(float)
