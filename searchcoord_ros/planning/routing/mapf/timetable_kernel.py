# cython: cdivision=True, infer_types=True, auto_pickle=False
# To mypy, whatever is read through a C pointer is Any.
# mypy: disable-error-code="no-any-return"
"""Who is where at each time, and the earliest route between them for one more robot.

The search is over safe intervals (Phillips and Likhachev, 2011). A vertex's times are bits, so an
interval's ends are found a word at a time. The C types are in timetable_kernel.pxd.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import (
    IntPointer,
    Void,
    Word,
    WordPointer,
    lowest_bit,
    scramble,
)
from cython.cimports.searchcoord_ros.planning.routing.mapf.carrays import (
    ints,
    leading_zeros,
    visits,
    words,
)

_MOST_VISITS = 1 << 20


class Timetable:
    """The vertices that robots have reserved, step by step.

    `horizon` is a multiple of 64. A robot stays on its goal from its arrival to the horizon.
    """

    def __init__(self, graph: Any, hops: Any, steps: Any, horizon: cython.int, seed: Word) -> None:
        kept: list[Any] = []
        self.kept, self.luck, self.effort = kept, scramble(seed), 0
        self.robots, self.vertices = hops.shape
        self.horizon, self.width, self.capacity = horizon, horizon // 64, _MOST_VISITS
        paths = np.zeros((self.robots, horizon), "i")
        paths[:, : len(steps)] = steps.T
        away = (steps != steps[-1]) * np.arange(1, len(steps) + 1)[:, None]
        self.paths, self.arrivals = ints(kept, paths), ints(kept, away.max(axis=0))
        self.first, self.heads = ints(kept, graph.first), ints(kept, graph.heads)
        self.table, self.goals = ints(kept, hops), ints(kept, steps[-1])
        # Both hold a robot's number plus 1.
        self.passing = ints(kept, np.zeros((self.vertices, horizon), "i"))
        self.parked = ints(kept, np.zeros(self.vertices, "i"))
        self.busy = words(kept, np.zeros((self.vertices, self.width), "Q"))
        self.seen = words(kept, np.zeros((self.vertices, self.width), "Q"))
        self.buckets = ints(kept, np.zeros(horizon + 1, "i"))
        self.visits = visits(kept, np.empty((self.capacity, 5), "i"))
        for robot in range(self.robots):
            self.enter(robot)

    def steps(self) -> Any:
        """[time, robot]: everyone's vertex, up to the last arrival."""
        paths, arrivals = self.kept[0], self.kept[1]
        times = np.minimum(np.arange(arrivals.max() + 1)[:, None], arrivals)
        return paths[np.arange(self.robots), times]

    def below(self, limit: cython.int) -> cython.int:
        self.luck = scramble(self.luck)
        return ((self.luck >> 32) * limit) >> 32

    def hops(self, robot: cython.int, vertex: cython.int) -> cython.int:
        return self.table[robot * self.vertices + vertex]

    def path(self, robot: cython.int) -> IntPointer:
        return self.paths + robot * self.horizon

    def robot_at(self, vertex: cython.int, time: cython.int) -> cython.int:
        if not (self.busy[vertex * self.width + (time >> 6)] >> (time & 63)) & 1:
            return -1
        passing = self.passing[vertex * self.horizon + time]
        return (passing if passing else self.parked[vertex]) - 1

    def free_from(self, vertex: cython.int) -> cython.int:
        for word in range(self.width - 1, -1, -1):
            if self.busy[vertex * self.width + word]:
                return 64 * word + 64 - leading_zeros(self.busy[vertex * self.width + word])
        return 0

    def enter(self, robot: cython.int) -> Void:
        path, goal, arrival = self.path(robot), self.goals[robot], self.arrivals[robot]
        for time in range(arrival):
            self.passing[path[time] * self.horizon + time] = robot + 1
            self.busy[path[time] * self.width + (time >> 6)] |= cython.cast(Word, 1) << (time & 63)
        self.parked[goal] = robot + 1
        self._mark(self.busy + goal * self.width, arrival, self.horizon, True)
        self.effort += 1 + arrival // 4

    def strike(self, robot: cython.int) -> Void:
        path, goal, arrival = self.path(robot), self.goals[robot], self.arrivals[robot]
        for time in range(arrival):
            self.passing[path[time] * self.horizon + time] = 0
            self.busy[path[time] * self.width + (time >> 6)] ^= cython.cast(Word, 1) << (time & 63)
        self._mark(self.busy + goal * self.width, arrival, self.horizon, False)

    def fits(self, path: IntPointer, arrival: cython.int) -> cython.bint:
        for time in range(1, arrival + 1):
            if self.robot_at(path[time], time) >= 0:
                return False
            oncoming = self.robot_at(path[time], time - 1)
            if oncoming >= 0 and oncoming == self.robot_at(path[time - 1], time):
                return False
        return self.free_from(path[arrival]) <= arrival

    def plan(self, robot: cython.int, latest: cython.int) -> cython.bint:
        """Give a struck robot its earliest route, if that arrives by `latest`."""
        path, goal = self.path(robot), self.goals[robot]
        earliest = max(self.free_from(goal), self.hops(robot, path[0]))
        latest = min(latest, self.horizon - 1)
        if earliest > latest:
            return False
        for key in range(latest + 1):
            self.buckets[key] = -1
        visit = self.visits
        visit.vertex, visit.time, visit.until = path[0], 0, self._next(path[0], 0, 0)
        at: cython.int = 0
        count: cython.int = 1
        self.buckets[self.horizon] = 0
        while at >= 0 and (self.visits[at].vertex != goal or self.visits[at].until < self.horizon):
            count = self._expand(robot, at, count, earliest, latest)
            lowest = self.buckets[self.horizon]
            while lowest < latest and self.buckets[lowest] < 0:
                lowest += 1
            at, self.buckets[self.horizon] = self.buckets[lowest], lowest
            if at >= 0:
                self.buckets[lowest] = self.visits[at].next
        for index in range(count):
            visit = self.visits + index
            self._mark(self.seen + visit.vertex * self.width, visit.time, visit.until, False)
        self.effort += count
        if at < 0:
            return False
        time = self.arrivals[robot] = self.visits[at].time
        while time >= 0:
            if time < self.visits[at].time:
                at = self.visits[at].parent
            path[time] = self.visits[at].vertex
            time -= 1
        return True

    def _next(self, vertex: cython.int, time: cython.int, flip: Word) -> cython.int:
        """The first busy time from `time` on; or with all bits of `flip` set, the first free."""
        while time < self.horizon:
            bits = (self.busy[vertex * self.width + (time >> 6)] ^ flip) >> (time & 63)
            if bits:
                return time + lowest_bit(bits)
            time = (time | 63) + 1
        return self.horizon

    def _mark(
        self, bits: WordPointer, time: cython.int, until: cython.int, value: cython.bint
    ) -> Void:
        ones: Word = ~cython.cast(Word, 0)
        while time < until:
            span = ones << (time & 63)
            if until <= time | 63:
                span &= ~(ones << (until & 63))
            bits[time >> 6] = bits[time >> 6] | span if value else bits[time >> 6] & ~span
            time = (time | 63) + 1

    def _expand(
        self,
        robot: cython.int,
        at: cython.int,
        count: cython.int,
        earliest: cython.int,
        latest: cython.int,
    ) -> cython.int:
        """Queue each interval that a visit leads to. The last bucket names the lowest in use."""
        here, until = self.visits[at].vertex, self.visits[at].until
        arcs = self.first[here + 1] - self.first[here]
        turn = self.below(arcs)
        for _ in range(arcs):
            turn = turn + 1 if turn + 1 < arcs else 0
            to = self.heads[self.first[here] + turn]
            hops, time = self.hops(robot, to), self.visits[at].time + 1
            last = min(until, latest - hops) if hops >= 0 else -1
            while time <= last and count < self.capacity:
                time = self._next(to, time, ~cython.cast(Word, 0))
                if time > last:
                    break
                end = self._next(to, time, 0)
                known = self.seen[to * self.width + (time >> 6)] >> (time & 63)
                fresh: cython.bint = not known & 1
                if fresh and time == until:
                    fresh = self.robot_at(to, time - 1) != self.robot_at(here, time)
                if fresh:
                    self._mark(self.seen + to * self.width, time, end, True)
                    # While the goal is still in use, all that are on time tie: nearest first.
                    key = time + hops if time + hops > earliest else hops
                    visit = self.visits + count
                    visit.vertex, visit.time, visit.until = to, time, end
                    visit.parent, visit.next = at, self.buckets[key]
                    self.buckets[key] = count
                    self.buckets[self.horizon] = min(self.buckets[self.horizon], key)
                    count += 1
                time = end
        return count
