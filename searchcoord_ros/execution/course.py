"""How far a robot has come along a drive.

A path may curve round and pass its own beginning. A pose alone then does not tell where on the
path the robot is, so its progress is followed from tick to tick.
"""

import bisect
import math
from dataclasses import replace

from searchcoord_ros.common.geometry import Point, Pose, bearing
from searchcoord_ros.execution.messages import Stroke
from searchcoord_ros.model.legs import DrivenPath
from searchcoord_ros.model.profile import Profile

# Chosen, not tuned.
LAG = 0.3  # s until a new speed limit takes effect
SLOWEST = 0.2  # m/s; from here the navigator slows for the goal by itself
_BEHIND = 0.1  # m of the path that are left behind the robot, so that it never has a single pose
_SHORTEST_LEG = 1e-3  # m


class Course:
    """The robot is so many metres `along` the path of a `stroke`, and to its `left`."""

    def __init__(self, profile: Profile, stroke: Stroke) -> None:
        self.stroke = stroke
        self._path = DrivenPath(profile, stroke.poses)
        self._stop = self._path.length
        self.along = 0.0
        self.left = 0.0

    @property
    def is_curved(self) -> bool:
        return bool(self.stroke.via)

    def note(self, place: Point) -> None:
        """Call this at every tick."""
        self.along, self.left = self._path.locate(place, self.along)

    def speed_limit(self) -> float:
        """For the curves and the stop ahead."""
        path = self._path
        ahead = self.along + LAG * path.speed_at(self.along, self._stop)
        for_curves = min(path.speed_at(self.along, math.inf), path.speed_at(ahead, math.inf))
        return min(for_curves, max(path.speed_at(ahead, self._stop), SLOWEST))

    def cut(self, metres: float) -> None:
        """End within so many metres of the robot."""
        self._stop = min(self._stop, max(self.along, 0.0) + metres)

    def rest(self) -> Stroke:
        """From the robot on, since a navigator looks for the robot only near a path's start."""
        path = self._path
        begin = min(self.along, self._stop) - _BEHIND
        stroke = self.stroke
        between = zip(stroke.poses, path.metres, strict=True)
        first, last = max(begin, 0.0) + _SHORTEST_LEG, self._stop - _SHORTEST_LEG
        return replace(
            stroke,
            start=self._pose_at(begin) if begin > 0 else stroke.start,
            via=tuple(pose for pose, metres in between if first < metres < last),
            end=self._pose_at(self._stop) if self._stop < path.length else stroke.end,
        )

    def _pose_at(self, along: float) -> Pose:
        path = self._path
        leg = bisect.bisect_right(path.metres, along) - 1
        start, end = path.poses[leg : leg + 2]
        yaw = bearing(start.point, end.point)
        metres = along - path.metres[leg]
        return Pose(start.x + metres * math.cos(yaw), start.y + metres * math.sin(yaw), yaw)
