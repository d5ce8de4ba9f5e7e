"""From tf's transforms in space to poses and lasers on the floor."""

import math
from dataclasses import replace
from typing import Any

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.perception.readings import Scan

_MOST_TILT = 3.0  # degrees; at 8 m a beam is then 0.4 m off its height


def yaw_of(q: Any) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def planar(transform: Any) -> Pose:
    at, yaw = transform.translation, yaw_of(transform.rotation)
    return Pose(round(at.x, 4), round(at.y, 4), round(yaw, 5))


def mounted(scan: Scan, transform: Any) -> Scan:
    """A scan in the robot's frame, given the laser's place on it. It may be upside down."""
    q, mount = transform.rotation, planar(transform)
    upright = 1 - 2 * (q.x * q.x + q.y * q.y)
    if (tilt := math.degrees(math.acos(min(1.0, abs(upright))))) > _MOST_TILT:
        raise DecodeError(f"the laser is tilted by {tilt:.0f} degrees, and must be level")
    sense = math.copysign(1, upright)
    first, step = mount.yaw + sense * scan.beams.first, sense * scan.beams.step
    return replace(scan, beams=replace(scan.beams, first=first, step=step), mount=mount.point)
