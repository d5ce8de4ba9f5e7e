# cython: cdivision=True, infer_types=True, auto_pickle=False
# To mypy, whatever is read through a C pointer is Any.
# mypy: disable-error-code="no-any-return"
"""Shortening routes by large neighbourhood search (Li et al., 2021), with annealing.

A late robot and a few that are in its way are struck from the timetable and planned again, one
after another. The changes that are kept go into a journal, from which a refiner on another core
takes those that fit its own timetable.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import log
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.searchcoord_ros.common.ckinds import IntPointer, Void
from cython.cimports.searchcoord_ros.planning.routing.mapf.carrays import ints
from cython.cimports.searchcoord_ros.planning.routing.mapf.timetable_kernel import Timetable

_LARGEST_GROUP = 16
_JOURNAL = 1 << 20


@cython.final
@cython.cclass
class Refiner:
    """A large neighbourhood search that shortens routes."""

    kept: list  # type: ignore[type-arg]
    table: Timetable
    group: IntPointer
    size: cython.int
    saved: IntPointer  # For each of the group: its arrival, then its path.
    journal: IntPointer  # For each change: size and cost; then each robot, arrival and path.
    written: cython.int
    room: cython.int

    def __init__(self, table: Timetable) -> None:
        self.kept, self.table = [], table
        self.group = ints(self.kept, np.zeros(_LARGEST_GROUP, "i"))
        self.saved = ints(self.kept, np.zeros((_LARGEST_GROUP, table.horizon + 1), "i"))
        self.journal = ints(self.kept, np.empty(_JOURNAL, "i"))
        self.room = _JOURNAL - 2 - _LARGEST_GROUP * (table.horizon + 2)

    def cost(self) -> int:
        total: cython.longlong = 0
        for robot in range(self.table.robots):
            total += self.table.arrivals[robot]
        return int(total)

    def improve(self, effort: cython.longlong, temperature: cython.double) -> None:
        """Work until the searches have visited about `effort` intervals."""
        self.table.effort, self.written = 0, 0
        with cython.nogil:
            while self.table.effort < effort:
                self._gather()
                chance: cython.double = (1 + self.table.below(1 << 20)) / 1048576.0
                self._replan(cython.cast(cython.int, -temperature * log(chance)))

    def merge(self, refiner: Any) -> None:
        """Take what fits of the other's journal, then give it the result."""
        other: Refiner = refiner
        entry: IntPointer = other.journal
        while entry < other.journal + other.written:
            entry = self._adopt(entry)
        self.size = 0
        ours, theirs = self.table, other.table
        changed = []
        for robot in range(ours.robots):
            span = 4 * (ours.arrivals[robot] + 1)
            if ours.arrivals[robot] != theirs.arrivals[robot] or memcmp(
                ours.path(robot), theirs.path(robot), span
            ):
                theirs.strike(robot)
                theirs.arrivals[robot] = ours.arrivals[robot]
                memcpy(theirs.path(robot), ours.path(robot), span)
                changed.append(robot)
        for number in changed:
            theirs.enter(number)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _delay(self, robot: cython.int) -> cython.int:
        return self.table.arrivals[robot] - self.table.hops(robot, self.table.path(robot)[0])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _join(self, robot: cython.int, wanted: cython.int) -> Void:
        for member in range(self.size):
            if self.group[member] == robot:
                return
        if robot >= 0 and self.size < wanted:
            self.group[self.size] = robot
            self.size += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _gather(self) -> Void:
        late, rival = self.table.below(self.table.robots), self.table.below(self.table.robots)
        if self._delay(rival) > self._delay(late):
            late = rival
        # Mostly few robots, which succeeds in a crowd; at times up to 12, which undoes more.
        wanted = 2 + self.table.below(2 + self.table.below(10))
        self.group[0], self.size = late, 1
        for _ in range(8):
            if self.size < wanted:
                self._walk(late, wanted)
                if self.table.below(2):
                    late = self.group[self.table.below(self.size)]
        # Half the time the late robot keeps the first choice.
        for member in range(self.table.below(2), self.size):
            other = member + self.table.below(self.size - member)
            self.group[member], self.group[other] = self.group[other], self.group[member]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _walk(self, robot: cython.int, wanted: cython.int) -> Void:
        """Follow some route that would arrive sooner, and gather those that it meets."""
        arrival, goal = self.table.arrivals[robot], self.table.goals[robot]
        if arrival and self.table.below(3) == 0:
            for back in range(1, min(arrival, 2 + self.table.below(6)) + 1):
                self._join(self.table.robot_at(goal, arrival - back), wanted)
        due = arrival - 1 if self._delay(robot) else arrival
        time = self.table.below(arrival)
        at = self.table.path(robot)[time]
        while self.size < wanted and time < arrival:
            arcs = self.table.first[at + 1] - self.table.first[at]
            to: cython.int = -1
            found: cython.int = 0
            for arc in range(arcs + 1):
                there = self.table.heads[self.table.first[at] + arc] if arc < arcs else at
                if 0 <= self.table.hops(robot, there) < due - time:
                    found += 1
                    if self.table.below(found) == 0:
                        to = there
            if to < 0:
                return
            self._join(self.table.robot_at(to, time + 1), wanted)
            if self.table.robot_at(to, time) == self.table.robot_at(at, time + 1):
                self._join(self.table.robot_at(to, time), wanted)
            at, time = to, time + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _replan(self, allowance: cython.int) -> Void:
        """Plan the group again, and keep that unless it costs over `allowance` more."""
        slack = allowance
        for member in range(self.size):
            slack += self._delay(self.group[member])
        self._strike_group()
        change: cython.int = 0
        for member in range(self.size):
            robot = self.group[member]
            before = self.table.arrivals[robot]
            # Failing late is costly, so each robot still to come is trusted to save only a step.
            hoped = allowance - change + self.size - 1 - member
            latest = before + min(slack - self._delay(robot), hoped)
            if not self.table.plan(robot, latest):
                self._restore(member)
                return
            self.table.enter(robot)
            slack -= self._delay(robot)
            change += self.table.arrivals[robot] - before
        if self.written < self.room:
            self._record(change)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _strike_group(self) -> Void:
        for member in range(self.size):
            robot, saved = self.group[member], self.saved + member * (self.table.horizon + 1)
            saved[0] = self.table.arrivals[robot]
            memcpy(saved + 1, self.table.path(robot), 4 * (saved[0] + 1))
            self.table.strike(robot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _restore(self, entered: cython.int) -> Void:
        for member in range(entered):
            self.table.strike(self.group[member])
        for member in range(self.size):
            self._put(self.group[member], self.saved + member * (self.table.horizon + 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _put(self, robot: cython.int, route: IntPointer) -> Void:
        self.table.arrivals[robot] = route[0]
        memcpy(self.table.path(robot), route + 1, 4 * (route[0] + 1))
        self.table.enter(robot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _record(self, change: cython.int) -> Void:
        self.journal[self.written], self.journal[self.written + 1] = self.size, change
        self.written += 2
        for member in range(self.size):
            robot, entry = self.group[member], self.journal + self.written
            entry[0], entry[1] = robot, self.table.arrivals[robot]
            memcpy(entry + 2, self.table.path(robot), 4 * (entry[1] + 1))
            self.written += entry[1] + 3

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _adopt(self, entry: IntPointer) -> IntPointer:
        """Make one change of a journal, if it fits and is as good here. Returns the next."""
        self.size, excess = entry[0], -max(0, entry[1])
        end: IntPointer = entry + 2
        for member in range(self.size):
            self.group[member] = end[0]
            excess += end[1] - self.table.arrivals[end[0]]
            end += end[1] + 3
        if excess <= 0:
            self._strike_group()
            entry += 2
            for member in range(self.size):
                if not self.table.fits(entry + 2, entry[1]):
                    self._restore(member)
                    break
                self._put(entry[0], entry + 1)
                entry += entry[1] + 3
        return end
