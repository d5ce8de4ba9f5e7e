"""The drive to one waypoint: when it has arrived, stalled or failed."""

import math

from searchcoord_ros.common.geometry import Pose, distance_to_segments, turn_between
from searchcoord_ros.model.legs import way_seconds
from searchcoord_ros.model.profile import Profile

_SETTLED = 1.0  # s inside the tolerances that count as arrival without being near the middle
_RESEND = 4.0  # s without motion, after which the goal is sent again
_STUCK = 15.0  # s without motion, after which the drive has failed
_GRACE = 20.0  # s on top of three times a waypoint's expected time
_NEAR_START = 3  # position tolerances


def tolerances_between(profile: Profile, first: Pose, second: Pose) -> float:
    degrees = math.degrees(abs(turn_between(first.yaw, second.yaw)))
    metres = math.dist(first.point, second.point)
    return max(metres / profile.position_tolerance, degrees / profile.yaw_tolerance)


class Leg:
    def __init__(self, profile: Profile, start: Pose, goal: Pose, now: float) -> None:
        self._profile, self._start, self.goal = profile, start, goal
        self._deadline = now + 3 * way_seconds(profile, start, [goal]) + _GRACE
        self.sent = False
        self._inside = math.inf
        self._moved = self._asked = now
        self._place = start

    def wait(self, seconds: float) -> None:
        """Time for which the robot was told to halt is not held against it."""
        self._deadline, self._moved = self._deadline + seconds, self._moved + seconds

    def has_arrived(self, pose: Pose, there: bool, now: float) -> bool:
        turned = self.goal._replace(yaw=pose.yaw)
        facing = tolerances_between(self._profile, turned, self.goal) <= 1
        self._inside = min(self._inside, now) if there and facing else math.inf
        centred = tolerances_between(self._profile, pose, self.goal) <= 0.5
        return centred or now - self._inside >= _SETTLED

    def has_failed(self, pose: Pose, now: float) -> bool:
        if tolerances_between(self._profile, pose, self._place) > 1:
            self._moved, self._place = now, pose
        return now > self._deadline or now - self._moved > _STUCK

    def is_stalled(self, now: float) -> bool:
        stalled = now - max(self._moved, self._asked) > _RESEND
        self._asked = now if stalled else self._asked
        return stalled

    def distance_off(self, pose: Pose) -> float:
        return float(distance_to_segments(pose.point, self._start.point, self.goal.point))


def misplacement(profile: Profile, pose: Pose, start: Pose) -> str:
    """A robot that does not find itself on its start is likely to be badly localised."""
    apart = math.dist(pose.point, start.point)
    if apart <= _NEAR_START * profile.position_tolerance:
        return ""
    return f"stands at {pose.x:.2f},{pose.y:.2f}, {apart:.2f} m from its start"
