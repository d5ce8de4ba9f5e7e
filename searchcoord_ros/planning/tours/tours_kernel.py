# cython: boundscheck=False, wraparound=False, initializedcheck=False, infer_types=True
# cython: cdivision=True
"""Iterated local search over open tours. See `best`.

Every move drafts one or two tours from pieces of the present ones. Running sums price a piece
in constant time, in either direction, so the same moves serve all the objectives.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import (
    Doubles,
    Doubles2D,
    Ints,
    Ints2D,
    Void,
    Word,
    scramble,
)


@cython.final
@cython.cclass
class TourSearch:
    """A tour is a row that starts with its robot's node and ends in -1.

    Its price is `per_metre` times its length, plus its weighted arrivals, plus `slope` times
    what it exceeds `bar` by. The bar stays just under the best longest tour, to push that down.
    """

    costs: Doubles2D
    weights: Doubles
    near: Ints2D
    tour: Ints2D
    kept: Ints2D  # as before the kick
    best: Ints2D
    end: Ints
    intact: Ints  # how much of each tour is as kept
    owner: Ints
    at: Ints
    reached: Doubles  # Sums from the start to each node: length, weight, weighted arrival.
    mass: Doubles
    waited: Doubles
    awake: Ints
    stack: Ints
    scratch: Ints
    pieces: Ints2D
    cuts: Ints
    stacked: cython.int
    drafted: cython.int
    tip: cython.int
    idlest: cython.int
    length: cython.double
    delay: cython.double
    change: cython.double
    noise: cython.double
    per_metre: cython.double
    slope: cython.double
    bar: cython.double
    record: cython.double
    timed: cython.bint
    luck: Word

    def __init__(self, costs: Any, weights: Any, near: Any, tours: Any, seed: int) -> None:
        size, self.timed = len(costs), bool(weights.any())
        self.costs, self.weights, self.near, self.luck = costs, weights, near, seed
        self.tour, self.kept, self.best = tours.copy(), tours.copy(), tours
        self.end, self.intact = np.zeros((2, len(tours)), np.intc)
        self.owner, self.at, self.awake, self.stack = np.zeros((4, size), np.intc)
        self.reached, self.mass, self.waited = np.zeros((3, size))
        self.scratch, self.cuts = np.zeros(size + 2, np.intc), np.zeros(4, np.intc)
        self.pieces = np.zeros((8, 4), np.intc)
        self.per_metre, self.noise = 1e-6 if self.timed else 1.0, 1e-9 * costs.max()
        self.record = 1e300
        for robot in range(self.end.shape[0]):
            self._index(robot, 0)
        for node in range(self.end.shape[0], self.at.shape[0]):
            self._wake(node)

    def run(
        self, kicks: cython.int, heat: cython.double, slope: cython.double, margin: cython.double
    ) -> None:
        """Keep kicks that cost up to `heat` mean legs. The best tours go into the given array."""
        self.slope = slope
        self._review(margin)
        self._descend()
        self._conclude(True)
        score: cython.double = self._review(margin)
        for _ in range(kicks):
            leg: cython.double = score / self.at.shape[0]
            limit: cython.double = score + heat * leg * self._draw(1024) / 1024
            self._kick()
            self._descend()
            self._review(margin)
            self._conclude(self._score() <= limit)
            score = self._score()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _draw(self, below: cython.int) -> cython.int:
        self.luck = scramble(self.luck)
        return cython.cast(cython.int, self.luck >> 33) % below

    @cython.cfunc
    @cython.exceptval(check=False)
    def _price(self, length: cython.double, delay: cython.double) -> cython.double:
        return self.per_metre * length + delay + self.slope * max(length - self.bar, 0.0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _score(self) -> cython.double:
        score: cython.double = 0
        for robot in range(self.end.shape[0]):
            last = self.tour[robot, self.end[robot]]
            score += self._price(self.reached[last], self.waited[last])
        return score

    @cython.cfunc
    @cython.exceptval(check=False)
    def _review(self, margin: cython.double) -> cython.double:
        """Note a record and the robot with least to do. Returns the score."""
        total: cython.double = 0
        longest: cython.double = 0
        shortest: cython.double = 1e300
        for robot in range(self.end.shape[0]):
            length = self.reached[self.tour[robot, self.end[robot]]]
            total, longest = total + length, max(longest, length)
            if length < shortest:
                shortest, self.idlest = length, robot
        rank: cython.double = longest + 1e-6 * total if self.slope > 0 else self._score()
        if rank < self.record:
            self.record = rank
            for robot in range(self.end.shape[0]):
                for place in range(self.end[robot] + 2):
                    self.best[robot, place] = self.tour[robot, place]
        self.bar = self.record * (1 - margin)
        return self._score()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _conclude(self, keep: cython.bint) -> Void:
        for robot in range(self.end.shape[0]):
            first: cython.int = self.intact[robot]
            if first < self.at.shape[0]:
                for place in range(first, self.tour.shape[1]):
                    node = self.tour[robot, place] if keep else self.kept[robot, place]
                    self.tour[robot, place] = self.kept[robot, place] = node
                    if node < 0:
                        break
                if not keep:
                    self._index(robot, first)
                self.intact[robot] = self.at.shape[0]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _index(self, robot: cython.int, place: cython.int) -> Void:
        """Renew the sums of the nodes after `place`."""
        self.owner[robot], self.intact[robot] = robot, min(self.intact[robot], place)
        before: cython.int = self.tour[robot, place]
        length: cython.double = self.reached[before]
        while self.tour[robot, place + 1] >= 0:
            place += 1
            node = self.tour[robot, place]
            length += self.costs[before, node]
            self.owner[node], self.at[node], self.reached[node] = robot, place, length
            if self.timed:
                self.mass[node] = self.mass[before] + self.weights[node]
                self.waited[node] = self.waited[before] + self.weights[node] * length
            before = node
        self.end[robot] = place

    @cython.cfunc
    @cython.exceptval(check=False)
    def _wake(self, node: cython.int) -> Void:
        if node >= self.end.shape[0] and not self.awake[node]:
            self.awake[node], self.stack[self.stacked] = 1, node
            self.stacked += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _note(self, a: cython.int, low: cython.int, high: cython.int, back: cython.int) -> Void:
        row = self.drafted
        self.pieces[row, 0], self.pieces[row, 1], self.pieces[row, 2] = a, low, high
        self.pieces[row, 3], self.drafted = back, row + 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _open(self, a: cython.int, high: cython.int) -> Void:
        """Begin a draft with tour `a` up to `high`."""
        self._note(a, 0, high, 0)
        self.tip = self.tour[a, high]
        self.length, self.delay = self.reached[self.tip], self.waited[self.tip]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _add(self, a: cython.int, low: cython.int, high: cython.int, back: cython.int) -> Void:
        if low <= high:
            self._note(a, low, high, back)
            first, last = self.tour[a, low], self.tour[a, high]
            self.length += self.costs[self.tip, last if back else first]
            if self.timed:
                before = self.tour[a, low - 1]
                mass: cython.double = self.mass[last] - self.mass[before]
                waited: cython.double = self.waited[last] - self.waited[before]
                if back:
                    self.delay += mass * (self.length + self.reached[last]) - waited
                else:
                    self.delay += mass * (self.length - self.reached[first]) + waited
            self.length += self.reached[last] - self.reached[first]
            self.tip = first if back else last

    @cython.cfunc
    @cython.exceptval(check=False)
    def _close(self, a: cython.int, low: cython.int) -> Void:
        """End the draft with tour `a` from `low` on."""
        self._add(a, low, self.end[a], 0)
        last = self.tour[a, self.end[a]]
        self.change += self._price(self.length, self.delay)
        self.change -= self._price(self.reached[last], self.waited[last])

    @cython.cfunc
    @cython.exceptval(check=False)
    def _settle(self) -> cython.bint:
        """Adopt the drafts if they are cheaper."""
        count, better = self.drafted, self.change < -self.noise
        self.drafted, self.change = 0, 0
        if not better:
            return False
        size: cython.int = 0
        high: cython.int
        for row in range(count):
            a, low, high = self.pieces[row, 0], self.pieces[row, 1], self.pieces[row, 2]
            self._wake(self.tour[a, low])
            self._wake(self.tour[a, high])
            for step in range(high - low + 1 if low else 0):
                self.scratch[size] = self.tour[
                    a, high - step if self.pieces[row, 3] else low + step
                ]
                size += 1
            if row + 1 == count or self.pieces[row + 1, 1] == 0:
                self.scratch[size] = -1
                size += 1
        size = 0
        for row in range(count):
            if self.pieces[row, 1] == 0:
                a, high = self.pieces[row, 0], self.pieces[row, 2]
                while self.tour[a, high] >= 0:
                    high += 1
                    self.tour[a, high] = self.scratch[size]
                    size += 1
                self._index(a, self.pieces[row, 2])
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _reverse(self, a: cython.int, low: cython.int, high: cython.int) -> cython.bint:
        if not 0 < low < high:
            return False
        self._open(a, low - 1)
        self._add(a, low, high, 1)
        self._close(a, high + 1)
        return self._settle()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _trade(
        self, a: cython.int, i: cython.int, p: cython.int,
        b: cython.int, j: cython.int, q: cython.int, back: cython.int,
    ) -> cython.bint:  # fmt: skip
        """Exchange a[i..p] for b[j..q]. The two bits of `back` reverse them."""
        self._open(a, i - 1)
        self._add(b, j, q, back & 2)
        self._close(a, p + 1)
        self._open(b, j - 1)
        self._add(a, i, p, back & 1)
        self._close(b, q + 1)
        return self._settle()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _shift(self, u: cython.int, k: cython.int, v: cython.int, after: cython.int) -> cython.bint:
        """Move the string from node u to place k of its tour, so that u is before or after v."""
        a, b, i = self.owner[u], self.owner[v], self.at[u]
        low, high = min(i, k), max(i, k)
        gap: cython.int = self.at[v] - 1 + after
        back: cython.int = (i > k) == after
        if low < 1 or high > self.end[a] or (a == b and low - 1 <= gap <= high):
            return False
        if a != b:
            return self._trade(a, low, high, b, gap + 1, gap, back)
        self._open(a, min(gap, low - 1))
        self._add(a, high + 1, gap, 0)
        self._add(a, low, high, back)
        self._add(a, gap + 1, low - 1, 0)
        self._close(a, max(gap, high) + 1)
        return self._settle()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _join(self, u: cython.int, v: cython.int, gain: cython.double) -> cython.bint:
        """Make the first move that puts u beside v and pays. `gain` is what u saves by that."""
        a, i, b, j = self.owner[u], self.at[u], self.owner[v], self.at[v]
        p, q = self.end[a], self.end[b]
        if a == b:
            low, high = min(i, j), max(i, j)
            if self._reverse(a, low + 1, high) or self._reverse(a, low, high - 1):
                return True
        elif (
            self._trade(a, i, p, b, j + 1, q, 0)
            or self._trade(a, 1, i, b, j + 1, q, 3)
            or (j > 0 and self._trade(a, i + 1, p, b, j, q, 0))
            or (j < q and self._trade(a, i, i, b, j + 1, j + 1, 0))
            or (j > 1 and self._trade(a, i, i, b, j - 1, j - 1, 0))
        ):
            return True
        after: cython.int
        for after in range(j == 0, 2):
            for k in range(i - 2, i + 3):
                if self._shift(u, k, v, after):
                    return True
            # As in Lin and Kernighan, go on from the node that v lets go while a gain is left.
            loose = self.tour[b, j - 1 + 2 * after]
            if loose < 0 and (self._shift(u, p, v, after) or self._shift(u, 1, v, after)):
                return True
            for rank in range(self.near.shape[1] if loose >= 0 else 0):
                w = self.near[loose, rank]
                if self.costs[loose, w] >= gain + self.costs[v, loose]:
                    break
                if self.owner[w] == a and self._shift(u, self.at[w], v, after):
                    return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def _descend(self) -> Void:
        steps: cython.int = 1000 * self.at.shape[0]  # Rounding must not make it go round for ever.
        while self.stacked and steps:
            self.stacked, steps = self.stacked - 1, steps - 1
            u = self.stack[self.stacked]
            self.awake[u] = 0
            a, i = self.owner[u], self.at[u]
            leg: cython.double = self.costs[u, self.tour[a, i - 1]]
            if i < self.end[a]:
                leg = max(leg, self.costs[u, self.tour[a, i + 1]])
            # Only distance is sure to gain nothing from a longer leg.
            strict: cython.bint = i < self.end[a] and self.slope == 0 and not self.timed
            for rank in range(self.near.shape[1] + 1):
                v = self.near[u, rank] if rank < self.near.shape[1] else self.idlest
                gain: cython.double = leg - self.costs[u, v]
                if v != u and (gain > 0 or not strict) and self._join(u, v, gain):
                    self._wake(u)
                    break

    @cython.cfunc
    @cython.exceptval(check=False)
    def _wander(self, node: cython.int) -> cython.int:
        if self._draw(12) == 0:
            return self._draw(self.at.shape[0] if self._draw(2) else self.end.shape[0])
        for _ in range(1 + self._draw(8)):
            node = self.near[node, self._draw(self.near.shape[1])]
        return node

    @cython.cfunc
    @cython.exceptval(check=False)
    def _kick(self) -> Void:
        """Trade strings between two nearby tours, or make a double bridge within one."""
        u: cython.int = self.end.shape[0] + self._draw(self.at.shape[0] - self.end.shape[0])
        v = self._wander(u)
        a, i, b, j = self.owner[u], self.at[u], self.owner[v], self.at[v]
        self.change = -1e300
        if a != b:
            most: cython.int = 8 if self._draw(3) else self.at.shape[0]
            p: cython.int = min(self.end[a], i + self._draw(most))
            q: cython.int = min(self.end[b], j + self._draw(most))
            self._trade(a, i, p, b, j + 1, q, self._draw(4))
            return
        self.cuts[0] = i - 1
        for count in range(1, 4):
            self.cuts[count] = self.at[v] if self.owner[v] == a else self._draw(self.end[a] + 1)
            if count == 3 and self._draw(12) == 0:
                self.cuts[count] = self.end[a]
            for k in range(count, 0, -1):
                if self.cuts[k] < self.cuts[k - 1]:
                    self.cuts[k], self.cuts[k - 1] = self.cuts[k - 1], self.cuts[k]
            v = self._wander(v)
        self._open(a, self.cuts[0])
        for k in range(3, 0, -1):
            self._add(a, self.cuts[k - 1] + 1, self.cuts[k], self._draw(4) == 0)
        self._close(a, self.cuts[3] + 1)
        self._settle()
