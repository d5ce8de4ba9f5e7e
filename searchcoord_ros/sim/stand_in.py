"""A simulated human searcher, who walks as instructed and answers truthfully."""

import math
from collections.abc import Iterator

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, bearing, length_of, points_along
from searchcoord_ros.coordination.people.human_adapter import Answer, HumanStep, Instruction, Reply
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.model.schedule import Ride

# Guesses at a person who follows a phone's instructions.
_SPEED = 1.2  # m/s
_REACTION = 1.5  # s from an instruction to the first step, and from a sight to its report


class StandIn:
    """A simulated human searcher.

    If a real person answers on a phone instead, this body goes where their answers say they are.
    On a flight of stairs or in a lift, the body `is_away` from every floor.
    """

    def __init__(self, cspace: ConfigurationSpace, pose: Pose, floor: int = 0) -> None:
        self._cspace = cspace
        self.pose = self._told_at = pose
        self.floor = floor
        self.is_away = False
        self._told: Instruction | None = None
        self._since_told = 0.0
        self._since_seen = -math.inf

    @property
    def ride(self) -> Ride | None:
        """The one that they are taking."""
        return self._told.ride if self._told else None

    def hear(self, instruction: Instruction) -> None:
        if self._told is None or self._told.number != instruction.number:
            self._since_told = 0.0
            self._told_at = self.pose
        self._told = instruction

    def step(self, seconds: float, target: Point | None, walls: Grid) -> None:
        self._since_told = self._since_told + seconds
        self._since_seen = self._since_seen + seconds
        if self._told:
            way, metres = self._told.way, self._walked
            self.floor = self._told.floor
            self.is_away = False
            if (ride := self._told.ride) and metres < 0:
                way = self._told_at.point, ride.places[0]
                metres = max(0.0, self._since_told - _REACTION) * _SPEED
                self.floor = ride.origin
                self.is_away = metres > length_of(way)
            x, y = points_along(way, np.array([metres]))[0].tolist()
            moved = (x, y) != self.pose.point
            self.pose = Pose(x, y, bearing(self.pose.point, (x, y))) if moved else self.pose
        if target and self._since_seen < 0 and self._sees(target, walls):
            self._since_seen = 0.0

    def answers(self) -> Iterator[Answer]:
        if (told := self._told) is None:
            return
        if self._since_seen >= _REACTION:
            yield Answer(told.robot, told.number, Reply.FOUND)
        elif self._since_seen >= 0:
            return
        if (
            told.step is not HumanStep.HOLD
            and not told.early
            and self._walked >= length_of(told.way)
        ):
            yield Answer(told.robot, told.number, Reply.HERE)

    @property
    def _walked(self) -> float:
        """Metres along the way; below 0 until a ride has brought them to its start."""
        told = self._told
        if told is None or told.step is not HumanStep.GO:
            return math.inf
        seconds = max(0.0, self._since_told - _REACTION)
        return (seconds - (told.ride.seconds if told.ride else 0.0)) * _SPEED

    def _sees(self, target: Point, walls: Grid) -> bool:
        """Whether any part of the target is in sight."""
        profile = self._cspace.profile
        apart = math.dist(self.pose.point, target)
        if not profile.evader_radius < apart < profile.range + profile.evader_radius:
            return apart <= profile.evader_radius
        half = math.asin(profile.evader_radius / apart)
        first = bearing(self.pose.point, target) - half
        lengths = walls.cast(self.pose.point, first, half / 12, 25, profile.range)
        return bool(lengths.max() >= apart - profile.evader_radius)
