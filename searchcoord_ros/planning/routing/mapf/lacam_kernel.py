# cython: cdivision=True, infer_types=True, auto_pickle=False
# To mypy, whatever is read through a C pointer is Any.
# mypy: disable-error-code="no-any-return"
"""LaCAM* (Okumura, 2023): depth-first search over the places of all robots together.

A node's first successor is the step that priority inheritance proposes. Each time the search
comes back to the node, it fixes the steps of more robots, until every successor has been made.
So the search is complete, and after its first solution it goes on to shorter ones.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import IntPointer, Void, Word, scramble
from cython.cimports.searchcoord_ros.planning.routing.mapf.carrays import ints
from cython.cimports.searchcoord_ros.planning.routing.mapf.pibt_kernel import Stepper

_LINKS_A_NODE = 4


@cython.final
@cython.cclass
class LacamSearch:
    """Holds at most `capacity` nodes. `order` lists the robots by their first priority."""

    kept: list  # type: ignore[type-arg]
    stepper: Stepper
    robots: cython.int
    capacity: cython.int
    size: cython.int
    luck: Word
    places: IntPointer
    orders: IntPointer
    parent: IntPointer
    cost: IntPointer
    left: IntPointer  # The sum of hops to the goals.
    fixed: IntPointer  # How many robots' steps the next successor fixes,
    tried: IntPointer  # and the number of their combination.
    # The open nodes are a linked stack, so that one can move to the top. -2 is "not in it".
    top: cython.int
    below: IntPointer
    above: IntPointer
    slots: IntPointer
    mask: cython.int
    # Known steps between nodes, as (node, cost, next link), along which savings spread.
    links: IntPointer
    first_link: IntPointer
    linked: cython.int
    spare_links: cython.int
    queue: IntPointer
    queued: IntPointer
    best: cython.int  # The node nearest to the goals, and of those the cheapest.
    effort: cython.longlong

    def __init__(self, stepper: Stepper, starts: Any, order: Any, capacity: cython.int) -> None:
        kept: list[Any] = []
        self.kept, self.stepper, self.capacity = kept, stepper, capacity
        self.robots, self.luck, self.top = len(starts), scramble(stepper.luck + 1), -1
        places, orders = np.empty((2, capacity + 1, self.robots), "i")
        places[0], orders[0] = starts, order
        self.places, self.orders = ints(kept, places), ints(kept, orders)
        rows = np.zeros((10, capacity + 1), "i")
        self.parent, self.cost = ints(kept, rows[0]), ints(kept, rows[1])
        self.left, self.fixed = ints(kept, rows[2]), ints(kept, rows[3])
        self.tried, self.below = ints(kept, rows[4]), ints(kept, rows[5])
        self.above, self.first_link = ints(kept, rows[6]), ints(kept, rows[7])
        self.queue, self.queued = ints(kept, rows[8]), ints(kept, rows[9])
        self.mask = 1
        while self.mask < 2 * capacity:
            self.mask = 2 * self.mask + 1
        self.slots = ints(kept, np.zeros(self.mask + 1, "i"))
        self.links = ints(kept, np.empty(3 * (_LINKS_A_NODE * capacity + 1), "i"))
        self.spare_links = (_LINKS_A_NODE - 1) * capacity
        self._find()
        self._add(-1, 0)

    def is_solved(self) -> bool:
        return bool(self.left[self.best] == 0)

    def is_exhausted(self) -> bool:
        """Without a solution, this proves that there is none."""
        return bool(self.top < 0)

    def is_full(self) -> bool:
        return bool(self.size >= self.capacity)

    def steps(self) -> Any:
        """[time, robot]: the vertices on the way to the solution, or as near as it has come."""
        nodes = [self.best]
        while nodes[-1]:
            nodes.append(self.parent[cython.cast(cython.int, nodes[-1])])
        return self.kept[0][nodes[::-1]]

    def run(self, effort: cython.longlong) -> None:
        """Make this many successors, but stop at the first solution."""
        solved: cython.bint = self.is_solved()
        self.effort = effort
        with cython.nogil:
            while self.effort > 0 and self.top >= 0 and self.size < self.capacity:
                node = self.top
                self.effort -= 1
                if self.left[self.best] == 0 and not solved:
                    for other in range(1, self.size):
                        self.cost[other] = 1 << 30
                    self._spread(0)
                    break
                least = self.cost[node] + self.left[node]
                if (solved and least >= self.cost[self.best]) or self.fixed[node] > self.robots:
                    self._close(node)
                elif self._successor(node):
                    self._reach(node, solved)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _successor(self, node: cython.int) -> cython.bint:
        places, order = self.places + node * self.robots, self.orders + node * self.robots
        fixed, number = self.fixed[node], self.tried[node]
        self.stepper.begin(places)
        # Single moves reach whatever a shunting team can, so there one robot is fixed at a time.
        first = max(0, fixed - 1) if self.stepper.shunts else 0
        allowed: cython.bint = True
        last: cython.bint = True
        for rank in range(first, fixed):
            options = self.stepper.options(places[order[rank]])
            turned: cython.int = (number + (scramble(node * 64 + rank) >> 40)) % options
            allowed = allowed and self.stepper.force(order[rank], turned)
            last = last and number % options == options - 1
            number //= options
        self.fixed[node] += last
        self.tried[node] = 0 if last else self.tried[node] + 1
        if allowed and not (fixed and self.stepper.shunts):
            return self.stepper.finish(order, self.robots)
        return allowed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reach(self, node: cython.int, solved: cython.bint) -> Void:
        before, after = self.places + node * self.robots, self.places + self.size * self.robots
        price: cython.int = 0
        for robot in range(self.robots):
            to = self.stepper.next[robot]
            after[robot] = to if to >= 0 else before[robot]
            price += to >= 0 and (to != before[robot] or self.stepper.hops(robot, to) > 0)
        known = self._find()
        if known == node:
            return
        if known == self.size or self.spare_links > 0:
            self.spare_links -= known < self.size
            self.linked += 1
            link = self.links + 3 * self.linked
            link[0], link[1], link[2] = known, price, self.first_link[node]
            self.first_link[node] = self.linked
        if known == self.size:
            self._add(node, self.cost[node] + price)
            return
        if solved and self.cost[node] + price < self.cost[known]:
            self._spread(node)
        # Going back to the start now and then gets the search out of a hopeless corner.
        self.luck = scramble(self.luck)
        self._open(known if self.luck % 1000 else 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find(self) -> cython.int:
        """The node with the places written after the last one, which is entered if it is new."""
        places = self.places + self.size * self.robots
        key: Word = 0
        for robot in range(self.robots):
            key = (key + places[robot]) * 1000003
        slot: cython.int = scramble(key) & self.mask
        while self.slots[slot]:
            theirs = self.places + (self.slots[slot] - 1) * self.robots
            same: cython.int = 0
            while same < self.robots and theirs[same] == places[same]:
                same += 1
            if same == self.robots:
                return self.slots[slot] - 1
            slot = (slot + 1) & self.mask
        self.slots[slot] = self.size + 1
        return self.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add(self, parent: cython.int, cost: cython.int) -> Void:
        node = self.size
        places, order = self.places + node * self.robots, self.orders + node * self.robots
        self.size += 1
        self.parent[node], self.cost[node], self.below[node] = parent, cost, -2
        for robot in range(self.robots):
            self.left[node] += self.stepper.hops(robot, places[robot])
        # Those that have been away from their goals the longest come first.
        filled: cython.int = 0
        for arrived in range(2 if parent >= 0 else 0):
            for rank in range(self.robots):
                mover = self.orders[parent * self.robots + rank]
                if (self.stepper.hops(mover, places[mover]) == 0) == arrived:
                    order[filled] = mover
                    filled += 1
        self._open(node)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _spread(self, source: cython.int) -> Void:
        head: cython.int = 0
        waiting: cython.int = 1
        self.queue[0] = source
        while waiting:
            node = self.queue[head]
            head, waiting, self.queued[node] = (head + 1) % self.capacity, waiting - 1, 0
            self.effort -= 1
            link = self.links + 3 * self.first_link[node]
            while link != self.links:
                to = link[0]
                if self.cost[node] + link[1] < self.cost[to]:
                    self.cost[to], self.parent[to] = self.cost[node] + link[1], node
                    self._open(to)
                    if not self.queued[to]:
                        self.queue[(head + waiting) % self.capacity], self.queued[to] = to, 1
                        waiting += 1
                link = self.links + 3 * link[2]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _open(self, node: cython.int) -> Void:
        nearer = self.left[self.best] - self.left[node]
        if nearer > 0 or (nearer == 0 and self.cost[node] < self.cost[self.best]):
            self.best = node
        self._close(node)
        self.below[node], self.above[node] = self.top, -1
        if self.top >= 0:
            self.above[self.top] = node
        self.top = node

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _close(self, node: cython.int) -> Void:
        below, above = self.below[node], self.above[node]
        if below == -2:
            return
        if below >= 0:
            self.above[below] = above
        if above >= 0:
            self.below[above] = below
        else:
            self.top = below
        self.below[node] = -2


def count_hops(first: Any, tails: Any, table: Any) -> None:
    """Fill in each row of -1s from its 0s, by breadth-first search along arcs given backwards."""
    kept: list[Any] = []
    starts, sources, rows = ints(kept, first), ints(kept, tails), ints(kept, table)
    count: cython.int = table.shape[0]
    vertices: cython.int = table.shape[1]
    queue = ints(kept, np.empty(vertices, "i"))
    with cython.nogil:
        for row in range(count):
            hops = rows + row * vertices
            head: cython.int = 0
            tail: cython.int = 0
            for vertex in range(vertices):
                if hops[vertex] == 0:
                    queue[tail] = vertex
                    tail += 1
            while head < tail:
                at = queue[head]
                head += 1
                for arc in range(starts[at], starts[at + 1]):
                    if hops[sources[arc]] < 0:
                        hops[sources[arc]], queue[tail] = hops[at] + 1, sources[arc]
                        tail += 1
