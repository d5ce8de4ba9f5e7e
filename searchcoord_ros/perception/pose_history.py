"""A robot's recent poses, and where it was when a scan was taken."""

import bisect
import math
from dataclasses import replace

from searchcoord_ros.common.geometry import Pose, turn_between
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.readings import Fix, Scan

SAME_INSTANT = 1e-3  # s by which clocks may round differently
_WIDEST_GAP = 0.21  # s between two poses, beyond which the way between them is not known
_LEAP = 0.3  # m or rad; localisation corrects itself by less
_KEPT = 400  # poses


def between(first: Pose, second: Pose, share: float) -> Pose:
    yaw = math.remainder(first.yaw + share * turn_between(first.yaw, second.yaw), math.tau)
    x, y = first.x + share * (second.x - first.x), first.y + share * (second.y - first.y)
    return Pose(round(x, 4), round(y, 4), round(yaw, 5))


class PoseHistory:
    """Poses may come in any order. None is ever extrapolated."""

    def __init__(self) -> None:
        self._fixes: list[Fix] = []

    def add(self, fix: Fix) -> None:
        bisect.insort(self._fixes, fix, key=lambda each: each.time)
        del self._fixes[:-_KEPT]

    @property
    def time(self) -> float:
        return self._fixes[-1].time if self._fixes else -math.inf

    @property
    def pose(self) -> Pose:
        """The latest. There must be one."""
        return self._fixes[-1].pose

    def leaps_to(self, fix: Fix, profile: Profile) -> bool:
        """Whether no robot could have driven from the latest pose to this one."""
        if not self._fixes:
            return False
        seconds, pose = abs(fix.time - self.time), self.pose
        metres = math.dist(pose.point, fix.pose.point) - profile.speed * seconds
        turn = abs(turn_between(pose.yaw, fix.pose.yaw)) - math.radians(profile.turn_rate) * seconds
        return max(metres, turn) > _LEAP

    def has_passed(self, scan: Scan) -> bool:
        return scan.time + scan.sweep < self.time + SAME_INSTANT

    def at(self, time: float) -> Pose | None:
        index = bisect.bisect(self._fixes, time - SAME_INSTANT, key=lambda each: each.time)
        if index == len(self._fixes):
            return None
        before, after = self._fixes[max(index - 1, 0)], self._fixes[index]
        if after.time < time + SAME_INSTANT:
            return after.pose
        if not 0 < after.time - before.time <= _WIDEST_GAP:
            return None
        return between(before.pose, after.pose, (time - before.time) / (after.time - before.time))

    def place(self, scan: Scan) -> tuple[Pose, Scan] | None:
        """The pose halfway through a scan, and the scan as if it were all taken from there.

        A robot that turns while its laser sweeps fans the beams out or draws them together.
        """
        first, last = self.at(scan.time), self.at(scan.time + scan.sweep)
        if first is None or last is None:
            return None
        if not scan.sweep:
            return first, scan
        turn, beams = turn_between(first.yaw, last.yaw), scan.beams
        step = beams.step + turn / max(beams.count - 1, 1)
        beams = replace(beams, first=beams.first - turn / 2, step=step)
        midway = round(scan.time + scan.sweep / 2, 6)
        return between(first, last, 0.5), replace(scan, time=midway, beams=beams, sweep=0.0)
