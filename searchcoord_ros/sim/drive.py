"""A differential-drive base, and a navigator that drives it as `traffic.legs` describes."""

import math
from collections.abc import Iterator, Sequence

from searchcoord_ros.common.geometry import Pose, turn_between
from searchcoord_ros.mapping.laser import Disc
from searchcoord_ros.model.legs import heading_for
from searchcoord_ros.model.profile import Profile

STEP = 0.04  # s
_Speeds = tuple[float, float]


class Base:
    """Whatever it is told, it keeps to the profile's speeds and accelerations, until it meets
    one of the `barriers`."""

    def __init__(self, profile: Profile, pose: Pose, barriers: Sequence[Disc] = ()) -> None:
        self._profile, self.pose, self._barriers = profile, pose, barriers
        self.speed = self.turn_rate = 0.0
        self.error = Pose(0.0, 0.0, 0.0)
        """What its localiser adds to the true pose."""
        self._turn_acceleration = math.radians(profile.turn_acceleration)
        self._goal: Pose | None = None
        self._commands: Iterator[_Speeds] = iter(())

    def go_to(self, goal: Pose) -> None:
        if goal != self._goal:
            self._goal, self._commands = goal, self._navigate(goal)

    def halt(self) -> None:
        self._goal, self._commands = None, iter(())

    def step(self) -> None:
        speed, turn_rate = next(self._commands, (0.0, 0.0))
        if not (speed or turn_rate or self.speed or self.turn_rate):
            return
        profile = self._profile
        self.speed = _towards(self.speed, speed, profile.acceleration * STEP, profile.speed)
        self.turn_rate = _towards(
            self.turn_rate,
            turn_rate,
            self._turn_acceleration * STEP,
            math.radians(profile.turn_rate),
        )
        x, y, yaw = self.pose
        midway, metres = yaw + self.turn_rate * STEP / 2, self.speed * STEP
        yaw = math.remainder(yaw + self.turn_rate * STEP, math.tau)
        self.pose = Pose(x + metres * math.cos(midway), y + metres * math.sin(midway), yaw)
        for *centre, radius in self._barriers:
            if math.dist(self.pose.point, centre) < min(
                radius + profile.radius, math.dist((x, y), centre)
            ):
                self.pose, self.speed = Pose(x, y, yaw), 0.0

    def _navigate(self, goal: Pose) -> Iterator[_Speeds]:
        while self.speed or self.turn_rate:
            yield 0.0, 0.0
        if math.dist(self.pose.point, goal.point) > self._profile.position_tolerance / 2:
            yield from self._turn(heading_for(self._profile, self.pose, goal))
            cos, sin = math.cos(self.pose.yaw), math.sin(self.pose.yaw)
            while (left := (goal.x - self.pose.x) * cos + (goal.y - self.pose.y) * sin) > 1e-4:
                yield _stoppable(left, self._profile.acceleration), 0.0
            while self.speed:
                yield 0.0, 0.0
        yield from self._turn(goal.yaw)
        self._goal = None

    def _turn(self, yaw: float) -> Iterator[_Speeds]:
        while abs(left := turn_between(self.pose.yaw, yaw)) > 1e-5 or self.turn_rate:
            rate = _stoppable(abs(left), self._turn_acceleration) if abs(left) > 1e-5 else 0.0
            yield 0.0, math.copysign(rate, left)


def _towards(value: float, wanted: float, change: float, limit: float) -> float:
    wanted = max(-limit, min(limit, wanted))
    return max(value - change, min(value + change, wanted))


def _stoppable(distance: float, acceleration: float) -> float:
    """The highest speed from which whole steps of braking end exactly at `distance`."""
    change = acceleration * STEP
    steps = math.floor((math.sqrt(1 + 8 * distance / (change * STEP)) - 1) / 2)
    return distance / (STEP * (steps + 1)) + change * steps / 2
