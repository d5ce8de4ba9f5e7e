# cython: cdivision=True, infer_types=True, auto_pickle=False
"""One guide's share of max-plus, over its robots' next steps.

Two robots' joint payoff is the sum of their own, or very negative if their steps collide. The
caller counts those sums into each robot's own payoffs. What is left is zero or the penalty, so
only robots that can collide need exchange messages.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import DoublePointer, IntPointer, Void
from cython.cimports.searchcoord_ros.planning.routing.mapf.carrays import doubles, ints


@cython.final
@cython.cclass
class MaxPlus:
    """A guide's choice of its robots' next vertices, by max-plus message passing.

    `offers` have `robot` and `targets`, the first of which is where the robot stands.

    The guide's own robots come first, and only they have `payoffs`, one for each target.
    """

    kept: list  # type: ignore[type-arg]
    robots: list  # type: ignore[type-arg]
    numbers: dict  # type: ignore[type-arg]
    own: cython.int
    width: cython.int
    pairs: cython.int
    counts: IntPointer
    targets: IntPointer
    ends: IntPointer  # For each pair: an own robot, the other, and the same pair from its side.
    beliefs: DoublePointer
    heard: DoublePointer
    said: DoublePointer
    news: DoublePointer  # How much `said` has changed since it was last told.
    message: DoublePointer

    def __init__(self, offers: Any, payoffs: Any) -> None:
        self.kept, self.numbers, self.own = [], {}, len(payoffs)
        self.robots = [offer.robot for offer in offers]
        self.width = max([len(offer.targets) for offer in offers])
        size: cython.int = len(offers)
        self.counts = ints(self.kept, np.zeros(size * (self.width + 1), "i"))
        self.targets = self.counts + size
        for robot in range(size):
            for target in offers[robot].targets:
                self.targets[robot * self.width + self.counts[robot]] = target
                self.counts[robot] += 1
        for robot in range(self.own):
            for other in range(size):
                if other != robot and self._can_collide(robot, other):
                    self.numbers[self.robots[robot], self.robots[other]] = self.pairs
                    self.pairs += 1
        self._lay_out(payoffs)

    def _lay_out(self, payoffs: Any) -> None:
        self.ends = ints(self.kept, np.zeros(3 * self.pairs + 1, "i"))
        rows = {robot: row for row, robot in enumerate(self.robots)}
        pair: cython.int
        for (first, second), pair in self.numbers.items():
            self.ends[3 * pair], self.ends[3 * pair + 1] = rows[first], rows[second]
            self.ends[3 * pair + 2] = self.numbers.get((second, first), -1)
        self.beliefs = doubles(self.kept, np.zeros((self.own + 3 * self.pairs + 1) * self.width))
        self.heard = self.beliefs + self.own * self.width
        self.said = self.heard + self.pairs * self.width
        self.news = self.said + self.pairs * self.width
        self.message = self.news + self.pairs * self.width
        for robot in range(self.own):
            for option in range(self.counts[robot]):
                self.beliefs[robot * self.width + option] = payoffs[robot][option]

    def hear(self, payoffs: Any) -> None:
        """Take (sender, receiver, values) from other guides' robots; those for ours count."""
        for sender, receiver, values in payoffs:
            pair: cython.int = self.numbers.get((receiver, sender), -1)
            if pair >= 0 and len(values) == self.counts[self.ends[3 * pair]]:
                for option in range(self.counts[self.ends[3 * pair]]):
                    self.message[option] = values[option]
                self._take(pair)

    def iterate(self, most: cython.int) -> None:
        for _ in range(most):
            change: cython.double = 0
            for pair in range(self.pairs):
                change += self._send(pair)
            if change < 1e-6:
                return

    def tell(self) -> list[tuple[int, int, tuple[float, ...]]]:
        """The messages to other guides' robots that have changed."""
        told = []
        for pair in range(self.pairs):
            robot, other = self.ends[3 * pair], self.ends[3 * pair + 1]
            if other >= self.own and self.news[pair] > 1e-6:
                self.news[pair] = 0
                values = [self.said[pair * self.width + k] for k in range(self.counts[other])]
                told.append((self.robots[robot], self.robots[other], tuple(values)))
        return told

    def choices(self) -> list[int]:
        """The best target of each own robot."""
        chosen = []
        for robot in range(self.own):
            best = robot * self.width
            for option in range(best + 1, best + self.counts[robot]):
                if self.beliefs[option] > self.beliefs[best]:
                    best = option
            chosen.append(self.targets[best])
        return chosen

    @cython.cfunc
    def _can_collide(self, robot: cython.int, other: cython.int) -> cython.bint:
        for ours in range(self.counts[robot]):
            for theirs in range(self.counts[other]):
                if (
                    self.targets[robot * self.width + ours]
                    == self.targets[other * self.width + theirs]
                ):
                    return True
        return False

    @cython.cfunc
    def _send(self, pair: cython.int) -> cython.double:
        """Work out a pair's message, and return how much it has changed."""
        robot, other = self.ends[3 * pair], self.ends[3 * pair + 1]
        ours, theirs = self.targets + robot * self.width, self.targets + other * self.width
        beliefs, heard = self.beliefs + robot * self.width, self.heard + pair * self.width
        highest: cython.double = -1e300
        for answer in range(self.counts[other]):
            best: cython.double = -1e300
            for option in range(self.counts[robot]):
                swap: cython.bint = ours[option] == theirs[0] and theirs[answer] == ours[0]
                penalty: cython.double = 1e7 if swap or ours[option] == theirs[answer] else 0
                best = max(best, beliefs[option] - heard[option] - penalty)
            self.message[answer], highest = best, max(highest, best)
        change: cython.double = 0
        for answer in range(self.counts[other]):
            self.message[answer] -= highest
            change += abs(self.message[answer] - self.said[pair * self.width + answer])
            self.said[pair * self.width + answer] = self.message[answer]
        self.news[pair] += change
        if other < self.own:
            self._take(self.ends[3 * pair + 2])
        return change

    @cython.cfunc
    def _take(self, pair: cython.int) -> Void:
        robot = self.ends[3 * pair]
        beliefs, heard = self.beliefs + robot * self.width, self.heard + pair * self.width
        for option in range(self.counts[robot]):
            beliefs[option] += self.message[option] - heard[option]
            heard[option] = self.message[option]
