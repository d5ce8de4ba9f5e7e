"""What a robot's own sensors report: its pose and its scans."""

from dataclasses import dataclass

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import Message

MAX_BEAMS = 8192


@dataclass(frozen=True)
class Fix(Message):
    """The robot's localisation."""

    time: float
    pose: Pose


@dataclass(frozen=True, eq=False)
class Scan(Message):
    """A range of +inf is a beam that met nothing. NaN and 0 are beams that tell nothing.

    `time` is that of the first beam, and the last comes `sweep` seconds later. `mount` is where
    the beams start, in the robot's own frame.
    """

    time: float
    beams: Beams
    ranges: Reals
    mount: Point = (0.0, 0.0)
    sweep: float = 0.0
