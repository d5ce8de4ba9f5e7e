"""What a robot tells its team of one scan."""

import math
from dataclasses import dataclass
from functools import cached_property

from searchcoord_ros.common.codec import stored_as
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import Message
from searchcoord_ros.perception.readings import MAX_BEAMS

_MOST_CORNERS = 500


@dataclass(frozen=True)
class Observation(Message):
    """A scan, as its difference from the map.

    `short` holds (first beam, last beam, centimetres) for beams that ended before the map's
    walls. `clusters` are the nearest points of things no wider than a person that stand clear of
    the walls. `pose` is the robot's, and `mount` the laser's place on it. `unready` says why the
    robot could not drive if it were told to. Each `boot` of a bridge numbers its observations from
    0.

    An observation with a `lane` is a person's word. They were somewhere near that line.
    """

    robot: int
    time: float
    pose: Pose
    beams: Beams
    short: tuple[tuple[int, int, int], ...] = ()
    clusters: tuple[Point, ...] = stored_as("strays", ())
    mount: Point = (0.0, 0.0)
    unready: str = ""
    boot: int = 0
    number: int = 0
    lane: tuple[Point, ...] = ()

    @cached_property
    def is_sound(self) -> bool:
        beams = self.beams
        return (
            0 < beams.count <= MAX_BEAMS
            and 0 < beams.reach < 1e3
            and 0 < abs(beams.step) < math.pi
            and self.number >= 0
            and len(self.lane) <= _MOST_CORNERS
            and all(0 <= first <= last and far >= 0 for first, last, far in self.short)
            and max(map(abs, (*self.pose, *self.mount))) < 1e8
        )

    @property
    def eye(self) -> Pose:
        """Where the beams start, with the robot's heading."""
        (x, y, yaw), (ahead, left) = self.pose, self.mount
        cos, sin = math.cos(yaw), math.sin(yaw)
        return Pose(x + ahead * cos - left * sin, y + ahead * sin + left * cos, yaw)
