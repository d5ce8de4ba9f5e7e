"""A planner's link to its own bridge: orders out, and where the robot is and what ails it in."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, distance_to_segments, turn_between
from searchcoord_ros.coordination.protocol import Health, Placement, State
from searchcoord_ros.execution.messages import Order, Progress, RollCallAnswer
from searchcoord_ros.model.agent import SILENCE, Stopwatch, first_number
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.schedule import Ride, segments

# Chosen, not tuned.
_BLINK = 2.0  # s for which a bridge may call itself blind before the team gives up on it
_START_UP = 10.0  # s for a bridge to be heard and to look
_ON_WAY = 1.5  # tolerances, within which a robot is taken to be where it was meant to be
_MOST_OBSTACLES = 24
_LIFT_TRIES = 2  # rides that fail, after which a lift is given up
_MOST_FAILURES = 3  # in a row on one spot, after which the fault is the robot's own


class BaseLink:
    """What a planner knows of its own robot.

    The robot is somewhere on `way` from `rest`. `arrivals` counts the moves that it has made.
    `bridge` is the bridge's boot id. While `broken`, the robot cannot keep to its plan.
    """

    def __init__(self, profile: Profile, start: Pose, boot: int, floor: int = 0) -> None:
        self._profile = profile
        self.rest = start
        self.floor = floor
        self.arrivals = 0
        self.way: tuple[Pose, ...] = ()
        self.bridge: int | None = None
        self.broken = False
        # Numbered from its boot id, so that a bridge tells its orders from an earlier planner's.
        self._order = Order(first_number(boot), ())
        self._placed = self._stands = False
        self._pending: list[tuple[Pose, ...]] = []
        self._extended = False
        self._answer = RollCallAnswer()
        self._trouble = ""
        self._blind = "has no bridge"
        self._since_heard = Stopwatch()
        self._since_sight = Stopwatch()
        self._has_seen = False
        self._obstacles: list[tuple[Point, bool]] = []
        self._failures: tuple[Point, int, int] = start.point, 0, 0
        self._ride: Ride | None = None  # one that the bridge is in the midst of
        self._last_ride: Ride | None = None  # until the robot is known to stand somewhere
        self._lift_failures: dict[int, set[int]] = defaultdict(set)  # the orders that each failed

    def order(self, held: bool, roll_call: int, is_paused: bool = False) -> Order:
        """Only a pause holds a robot that is in the midst of a ride."""
        held = is_paused if self._ride else held and bool(self._order.way)
        return replace(self._order, held=held, bridge=self.bridge or 0, roll_call=roll_call)

    @property
    def pending(self) -> Sequence[tuple[Pose, ...]]:
        """The ways of the moves that are ordered and not yet made."""
        return self._pending if self._order.way else ()

    def drive(
        self, *ways: tuple[Pose, ...], routed: bool = False, ride: Ride | None = None
    ) -> None:
        """Order moves, to follow any that are under way without a stop. A `ride` comes alone."""
        if not self._order.way:
            self._order = Order(self._order.number + 1, (), origin=self.rest)
            self._pending = []
        self._extended = bool(self._pending)
        self._pending += ways
        self.way = tuple(itertools.chain(*self._pending))
        self._stands = False
        self._last_ride = ride
        self._order = replace(self._order, way=self.way, routed=routed, ride=ride)

    @property
    def is_riding(self) -> bool:
        return self._order.ride is not None

    def halt(self) -> None:
        self._trouble = ""
        self.broken = False
        if self._order.way:
            self._order = Order(self._order.number + 1, ())

    def hear(self, progress: Progress, now: float) -> None:
        if self.bridge not in (None, progress.boot) and self._order.way:
            # A new bridge would drive straight back to the first waypoint.
            self.halt()
            self.broken = True
        self.bridge = progress.boot
        self._blind = progress.blind
        self._answer = progress.answer
        self._ride = progress.ride
        if progress.failed_lift is not None and not self._trouble and self._order.ride:
            self._lift_failures[progress.failed_lift].add(self._order.number)
        self._since_heard.restart(now)
        if not progress.blind:
            self._has_seen = True
            self._since_sight.restart(now)
        if progress.order != self._order.number:
            return
        if not self._order.way:
            self._stands = progress.pose is not None
            if progress.pose:
                is_here = progress.floor == self.floor
                self.rest = self._settled(progress.pose) if is_here else progress.pose
                self._come_to(progress.floor)
                self.way = ()
                self._placed = True
            return
        self._advance(progress)
        if self._order.way and progress.trouble and not self._trouble:
            self._trouble = progress.trouble
            if progress.failed_lift is None:
                self._blame(progress)

    def _come_to(self, floor: int) -> None:
        if floor != self.floor:
            self.floor = floor
            self._obstacles = []
        self._last_ride = None

    def _advance(self, progress: Progress) -> None:
        # An arrival may be at the end of the order as it was before it grew.
        first = self._order.first
        arrived = progress.arrived and not self._extended
        while self._pending and (arrived or progress.passed >= first + len(self._pending[0])):
            made = self._pending.pop(0)
            self.rest = made[-1]
            self._come_to(self._order.ride.floor if self._order.ride else self.floor)
            self.way = self.way[len(made) :]
            self.arrivals = self.arrivals + 1
            first = first + len(made)
        self._order = replace(self._order, way=self.way, first=first)
        if not self.way:
            self._order = Order(self._order.number + 1, ())

    def state(self, now: float) -> State:
        self._since_sight.start(now)
        health = Health(
            unfit=self._unfit(now),
            trouble=self._trouble,
            bumped=tuple(point for point, seen in self._obstacles if not seen),
            seen=tuple(point for point, seen in self._obstacles if seen),
            closed_lifts=tuple(
                lift for lift, orders in self._lift_failures.items() if len(orders) >= _LIFT_TRIES
            ),
        )
        ride = self._ride or self._last_ride
        position = Placement(
            rest=self.rest,
            way=self.way,
            placed=self._placed,
            stands=self._stands,
            floor=self.floor,
            ride=ride,
            is_riding=bool(self._ride or self._order.ride),
        )
        return State(position=position, health=health, answer=self._answer)

    def _unfit(self, now: float) -> str:
        allowed = _BLINK if self._has_seen else _START_UP + _BLINK
        if self._blind and self._since_sight.seconds(now) > allowed:
            return self._blind if self.bridge is None else f"is not guarding: {self._blind}"
        if self._since_heard.seconds(now) > SILENCE:
            return "has lost its bridge"
        return "is stuck" if self._failures[1] >= _MOST_FAILURES else ""

    def _blame(self, progress: Progress) -> None:
        spot, failures, known = self._failures
        if math.dist(spot, self.rest.point) > self._profile.radius or not failures:
            spot = self.rest.point
            failures = 0
            known = len(self._obstacles)
        self._failures = spot, failures + 1, known
        self._obstacles += [(point, progress.seen) for point in progress.obstacles]
        if failures + 1 >= _MOST_FAILURES:
            del self._obstacles[known:]
        del self._obstacles[:-_MOST_OBSTACLES]

    def _settled(self, pose: Pose) -> Pose:
        """The planned pose that explains a measured one, which keeps the planned separation."""
        near = _ON_WAY * self._profile.position_tolerance
        yaw = math.radians(_ON_WAY * self._profile.yaw_tolerance)
        known = min((self.rest, *self.way), key=lambda each: math.dist(each.point, pose.point))
        if math.dist(known.point, pose.point) <= near:
            facing = abs(turn_between(known.yaw, pose.yaw)) <= yaw
            return known if facing else known._replace(yaw=pose.yaw)
        legs = segments(self.rest.point, self.way)
        apart = distance_to_segments(pose.point, legs[:, 0], legs[:, 1])
        if apart.min() > near:
            return pose
        start, end = legs[apart.argmin()]
        along = (end - start) / math.dist(start, end)
        x, y = (start + along * np.dot(pose.point - start, along)).round(4).tolist()
        return Pose(x, y, pose.yaw)
