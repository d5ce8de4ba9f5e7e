"""What a robot's own sensors report: its pose and its scans."""

from dataclasses import dataclass

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import Message

MAX_BEAMS = 8192


@dataclass(frozen=True)
class Fix(Message):
    """A pose from the robot's localiser, which may say which `floor`'s map it has."""

    time: float
    pose: Pose
    floor: int | None = None


@dataclass(frozen=True, eq=False)
class Scan(Message):
    """A laser scan, with its beams' angles in the robot's frame.

    A driver's ranges may hold any of its marks for no echo: +inf, 0, or a number from the
    laser's reach up. After cleaning, +inf is a beam that met nothing and NaN one that tells
    nothing.

    `time` is when the sweep began, and it took `sweep` seconds. `mount` is where the beams start,
    and `height` is their metres above the floor, if tf gives that.
    """

    time: float
    beams: Beams
    ranges: Reals
    mount: Point = (0.0, 0.0)
    sweep: float = 0.0
    height: float | None = None
