"""A differential-drive base, and a navigator that drives it as `model.legs` describes.

Like Nav2, the navigator steers by the localiser's pose, however wrong that is.
"""

import math
from collections.abc import Iterator, Sequence

from searchcoord_ros.common.geometry import Disc, Pose, turn_between
from searchcoord_ros.execution.messages import Stroke
from searchcoord_ros.model.legs import DrivenPath, heading_for
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.sim.path_follower import turn_rate_along

# Chosen, not tuned.
STEP = 0.04  # s
_ARRIVED = 1e-3  # m and rad
_FACING = 1e-5  # rad
_Speeds = tuple[float, float]


class Base:
    """A simulated differential-drive base, with its navigator.

    Whatever it is told, it keeps to the profile's speeds and accelerations, until it meets
    one of the `barriers`.
    """

    def __init__(self, profile: Profile, pose: Pose, barriers: Sequence[Disc] = ()) -> None:
        self._profile = profile
        self.pose = pose
        self.barriers = barriers
        self.speed = self.turn_rate = 0.0
        self.error = Pose(0.0, 0.0, 0.0)
        """What its localiser adds to the true pose."""
        self._turn_acceleration = math.radians(profile.turn_acceleration)
        self._goal: Pose | None = None
        self._commands: Iterator[_Speeds] = iter(())
        self._halted = False

    @property
    def believed(self) -> Pose:
        """Where its navigator takes it to be."""
        x, y, yaw = self.pose
        error = self.error
        return Pose(x + error.x, y + error.y, yaw + error.yaw)

    def go_to(self, goal: Pose) -> None:
        if goal != self._goal:
            self._goal, self._commands, self._halted = goal, self._navigate(goal), False

    def follow(self, stroke: Stroke) -> None:
        self._goal = None
        self._halted = False
        if stroke.turning:
            self._commands = self._turn(stroke.end.yaw)
        else:
            self._commands = self._drive(
                DrivenPath(self._profile, stroke.poses), stroke.speed or math.inf
            )

    def halt(self) -> None:
        self._goal = None
        self._halted = True

    def step(self) -> None:
        speed, turn_rate = next(self._commands, (0.0, 0.0))
        if self._halted:
            # It steers for as long as it rolls, or it would leave a curve.
            speed = 0.0
            turn_rate = turn_rate if self.speed else 0.0
            self._commands = self._commands if self.speed else iter(())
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
        midway = yaw + self.turn_rate * STEP / 2
        metres = self.speed * STEP
        yaw = math.remainder(yaw + self.turn_rate * STEP, math.tau)
        self.pose = Pose(x + metres * math.cos(midway), y + metres * math.sin(midway), yaw)
        for *centre, radius in self.barriers:
            if math.dist(self.pose.point, centre) < min(
                radius + profile.radius, math.dist((x, y), centre)
            ):
                self.pose = Pose(x, y, yaw)
                self.speed = 0.0

    def _navigate(self, goal: Pose) -> Iterator[_Speeds]:
        while self.speed or self.turn_rate:
            yield 0.0, 0.0
        if math.dist(self.believed.point, goal.point) > self._profile.position_tolerance / 2:
            heading = heading_for(self._profile, self.believed, goal)
            start = Pose(*self.believed.point, heading)
            yield from self._turn(heading)
            yield from self._drive(DrivenPath(self._profile, [start, Pose(*goal.point, heading)]))
        yield from self._turn(goal.yaw)
        self._goal = None

    def _drive(self, path: DrivenPath, limit: float = math.inf) -> Iterator[_Speeds]:
        along = 0.0
        while True:
            pose = self.believed
            along, left = path.locate(pose.point, along)
            if path.length - along < _ARRIVED:
                return
            speed = path.speed_at(along + self.speed * STEP / 2)
            speed = min(speed, limit, _stoppable(path.length - along, self._profile.acceleration))
            yield (
                speed,
                turn_rate_along(path, along, left, pose, self.speed, self._turn_acceleration),
            )

    def _turn(self, yaw: float) -> Iterator[_Speeds]:
        while self.speed:
            yield 0.0, 0.0
        while abs(left := turn_between(self.believed.yaw, yaw)) > _FACING or self.turn_rate:
            rate = _stoppable(abs(left), self._turn_acceleration) if abs(left) > _FACING else 0.0
            yield 0.0, math.copysign(rate, left)


def _towards(value: float, wanted: float, change: float, limit: float) -> float:
    wanted = max(-limit, min(limit, wanted))
    return max(value - change, min(value + change, wanted))


def _stoppable(distance: float, acceleration: float) -> float:
    """The highest speed from which whole steps of braking end exactly at `distance`."""
    change = acceleration * STEP
    steps = math.floor((math.sqrt(1 + 8 * distance / (change * STEP)) - 1) / 2)
    return distance / (STEP * (steps + 1)) + change * steps / 2
