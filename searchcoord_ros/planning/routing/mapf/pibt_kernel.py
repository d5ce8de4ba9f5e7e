# cython: cdivision=True, infer_types=True, auto_pickle=False
# To mypy, whatever is read through a C pointer is Any.
# mypy: disable-error-code="no-any-return"
"""One step for all robots, by priority inheritance with backtracking (Okumura et al., 2022).

A robot takes its best vertex, and whoever stands there must move on with the same priority.
Where pushing only leads into a dead end, it backs out and draws the other after it (Okumura,
2023). The C types are in pibt_kernel.pxd.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import IntPointer, Void, Word, scramble
from cython.cimports.searchcoord_ros.planning.routing.mapf.carrays import ints, words


class Stepper:
    """One step of all robots, by priority inheritance with backtracking.

    `hops` is [robot, vertex]: 0 on a goal, and negative where no goal can be reached.

    With a `chain` above 0, no ring of robots moves at once, and a robot that is pushed by so many
    takes any free vertex before it pushes on. `zones` lists for each arc the vertices that must be
    empty to drive it; a step is then a single robot's move.
    """

    def __init__(
        self, graph: Any, hops: Any, seed: Word, chain: int = 0, zones: Any = None
    ) -> None:
        kept: list[Any] = []
        self.kept, self.luck = kept, scramble(seed)
        self.chain, self.shunts = chain, zones is not None
        self.robots, self.vertices = hops.shape
        self.first, self.heads = ints(kept, graph.first), ints(kept, graph.heads)
        self.two_way, self.table = ints(kept, graph.two_way), ints(kept, hops)
        if self.shunts:
            self.zone_first, self.zones = ints(kept, zones.indptr), ints(kept, zones.indices)
        self.now = ints(kept, np.zeros(4 * self.robots, "i"))
        self.next, self.cause = self.now + self.robots, self.now + 2 * self.robots
        self.deciding = self.now + 3 * self.robots
        self.here = ints(kept, np.full(2 * self.vertices, -1, "i"))
        self.there = self.here + self.vertices
        self.wanted = ints(kept, np.zeros(self.vertices, "i"))
        # The robots in a chain of pushes stand on different vertices, so their choices fit.
        self.choices = ints(kept, np.empty(len(graph.heads) + self.vertices, "i"))
        self.keys = words(kept, np.empty(len(graph.heads) + self.vertices, "Q"))

    def lead(self, places: Any, leaders: Any) -> list[tuple[int, int, int]]:
        """Let only the `leaders` choose, in order. Returns (robot, vertex, its leader)."""
        self.begin(ints(self.kept, places))
        self.finish(ints(self.kept, leaders), len(leaders))
        return [(r, self.next[r], self.cause[r]) for r in range(self.robots) if self.next[r] >= 0]

    def hops(self, robot: cython.int, vertex: cython.int) -> cython.int:
        return self.table[robot * self.vertices + vertex]

    def options(self, vertex: cython.int) -> cython.int:
        return self.first[vertex + 1] - self.first[vertex] + 1

    def begin(self, places: IntPointer) -> Void:
        self.luck = scramble(self.luck)
        for robot in range(self.robots):
            self.here[self.now[robot]] = -1
            if self.next[robot] >= 0:
                self.there[self.next[robot]] = -1
        for robot in range(self.robots):
            self.now[robot], self.next[robot], self.deciding[robot] = places[robot], -1, 0
            self.here[places[robot]] = robot

    def force(self, robot: cython.int, option: cython.int) -> cython.bint:
        """Fix a robot's step, if that is allowed. The last option is to stay."""
        at = self.now[robot]
        arc = self.first[at] + option
        to = self.heads[arc] if arc < self.first[at + 1] else at
        if self.there[to] >= 0 or self.hops(robot, to) < 0:
            return False
        if to != at and self.here[to] >= 0 and self.next[self.here[to]] == at:
            return False
        if self.shunts and (to == at or self._blocker(arc) >= 0):
            return False
        self.next[robot], self.there[to] = to, robot
        return True

    def finish(self, order: IntPointer, count: cython.int) -> cython.bint:
        """Choose for those that are left. In a step of one move, the others' `next` is -1."""
        for rank in range(count):
            robot = order[rank]
            if self.shunts:
                if not self.deciding[robot] and self._shunt(robot, 0, False):
                    return True
            elif self.next[robot] < 0 and not self._move(robot, robot, 0, 0):
                return False
        return not self.shunts

    def _rank(self, robot: cython.int, base: cython.int, hurried: cython.bint) -> cython.int:
        """Sort a robot's arcs, with -1 for staying, into `choices`. Returns where they end."""
        at, end = self.now[robot], base
        for arc in range(self.first[at], self.first[at + 1] + 1):
            to = self.heads[arc] if arc < self.first[at + 1] else at
            if self.hops(robot, to) < 0:
                continue
            # Ties depend on the arc alone, so that guides with the same seed agree.
            tie = scramble(self.luck + arc + at) & 0xFFF
            key: Word = (cython.cast(Word, self.hops(robot, to)) << 24) + tie
            if hurried and self.here[to] >= 0:
                key += cython.cast(Word, 1) << 60
            # Of equally good vertices, take one that is not on a neighbour's way.
            for side in range(self.first[at], self.first[at + 1]):
                other = self.here[self.heads[side]]
                if other >= 0 and self.heads[side] != to:
                    key += (0 <= self.hops(other, to) < self.hops(other, at)) << 12
            slot = end
            while slot > base and self.keys[slot - 1] > key:
                self.keys[slot], self.choices[slot] = self.keys[slot - 1], self.choices[slot - 1]
                slot -= 1
            self.keys[slot], self.choices[slot] = key, arc if to != at else -1
            end += 1
        return end

    def _move(
        self, robot: cython.int, root: cython.int, base: cython.int, depth: cython.int
    ) -> cython.bint:
        at, end = self.now[robot], self._rank(robot, base, 0 < self.chain <= depth)
        partner = self._partner(robot, self.choices[base]) if end > base else -1
        self.cause[robot], self.deciding[robot] = root, 1
        for slot in range(end - base):
            arc = self.choices[base + slot if partner < 0 else end - 1 - slot]
            to = self.heads[arc] if arc >= 0 else at
            other = self.here[to] if arc >= 0 else -1
            if self.there[to] >= 0:
                continue
            if other >= 0 and (self.next[other] == at or (self.chain and self.deciding[other])):
                continue
            self.next[robot], self.there[to] = to, robot
            if other >= 0 and self.next[other] < 0 and not self._move(other, root, end, depth + 1):
                continue
            if slot == 0 and partner >= 0 and self.next[partner] < 0 and self.there[at] < 0:
                self.next[partner], self.there[at], self.cause[partner] = at, partner, root
            self.deciding[robot] = 0
            return True
        self.next[robot], self.there[at], self.deciding[robot] = at, robot, 0
        return False

    def _partner(self, robot: cython.int, arc: cython.int) -> cython.int:
        """The neighbour with which the robot must change places before it takes `arc`, or -1."""
        if arc < 0 or not self.two_way[arc]:
            return -1
        at, to = self.now[robot], self.heads[arc]
        found = self.here[to]
        if found < 0 or self.next[found] >= 0 or not self._must_pass(robot, found, at, to):
            found = -1
            for side in range(self.first[at], self.first[at + 1]):
                other = self.here[self.heads[side]] if side != arc and self.two_way[side] else -1
                if other >= 0 and self._must_pass(other, robot, at, to):
                    found = other
        return found if found >= 0 and self._can_pass(to, at) else -1

    def _onward(self, behind: cython.int, at: cython.int) -> cython.int:
        """The next vertex of a corridor; -1 at a dead end and -2 at a junction."""
        found: cython.int = -1
        for arc in range(self.first[at], self.first[at + 1]):
            to = self.heads[arc]
            parked: cython.bint = self.here[to] >= 0 and self.hops(self.here[to], to) == 0
            if to != behind and self.two_way[arc] and not (parked and self.options(to) == 2):
                if found >= 0:
                    return -2
                found = to
        return found

    def _must_pass(
        self, pusher: cython.int, other: cython.int, behind: cython.int, at: cython.int
    ) -> cython.bint:
        """Whether `other`, pushed from `at` down a corridor, would want to come back."""
        while self.hops(pusher, at) < self.hops(pusher, behind):
            beyond = self._onward(behind, at)
            if beyond == -2:
                return False
            if beyond == -1:
                return self.hops(other, behind) < self.hops(other, at)
            behind, at = at, beyond
        # Robots that share a goal leave there, so neither has to pass.
        return self.hops(pusher, behind) == 0 < self.hops(other, behind) < self.hops(other, at)

    def _can_pass(self, behind: cython.int, at: cython.int) -> cython.bint:
        origin = behind
        while at >= 0 and at != origin:
            behind, at = at, self._onward(behind, at)
        return at == -2

    def _blocker(self, arc: cython.int) -> cython.int:
        for slot in range(self.zone_first[arc], self.zone_first[arc + 1]):
            if self.here[self.zones[slot]] >= 0:
                return self.here[self.zones[slot]]
        return -1

    def _shunt(self, robot: cython.int, base: cython.int, pushed: cython.bint) -> cython.bint:
        """Move the robot, or else the first that can move of those in its way."""
        at, end = self.now[robot], self._rank(robot, base, False)
        self.deciding[robot] = 1
        for slot in range(base, end):
            arc = self.choices[slot]
            if arc < 0 or self.wanted[self.heads[arc]]:
                continue
            if not pushed and self.hops(robot, self.heads[arc]) >= self.hops(robot, at):
                break
            other = self._blocker(arc)
            if other < 0:
                return self.force(robot, arc - self.first[at])
            if not self.deciding[other]:
                for zone in range(self.zone_first[arc], self.zone_first[arc + 1]):
                    self.wanted[self.zones[zone]] += 1
                moved = self._shunt(other, end, True)
                for zone in range(self.zone_first[arc], self.zone_first[arc + 1]):
                    self.wanted[self.zones[zone]] -= 1
                if moved:
                    return True
        return False
