"""How a waypoint is driven: turn to face it, drive straight, turn to its heading.

Both turns go the shorter way. Planners rely on this, so every navigator must keep to it.
"""

import math
from collections.abc import Sequence

from searchcoord_ros.common.geometry import Point, Pose, bearing, turn_between
from searchcoord_ros.model.profile import Profile

_SETTLING = 0.4  # s to confirm an arrival and be given the next waypoint


def heading_for(profile: Profile, start: Pose, goal: Pose) -> float:
    """The heading to drive at. A goal within the position tolerance is only turned to."""
    if math.dist(start.point, goal.point) <= profile.position_tolerance / 2:
        return start.yaw
    return bearing(start.point, goal.point)


def way_seconds(profile: Profile, start: Pose, way: Sequence[Pose]) -> float:
    seconds = 0.0
    for goal in way:
        heading = heading_for(profile, start, goal)
        seconds += profile.turn_seconds(turn_between(start.yaw, heading))
        seconds += profile.drive_seconds(math.dist(start.point, goal.point))
        seconds += profile.turn_seconds(turn_between(heading, goal.yaw)) + _SETTLING
        start = goal
    return seconds


def facing_forward(start: Point, corners: Sequence[Point]) -> list[Pose]:
    """Waypoints through the corners that need no turn on arrival."""
    return [Pose(*end, bearing(begin, end)) for begin, end in zip([start, *corners], corners)]  # noqa: B905
