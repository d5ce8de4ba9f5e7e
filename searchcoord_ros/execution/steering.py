"""Where a robot is along its way, and which stroke takes it on from there.

A navigator that is given only a goal picks a way of its own, and the plan holds only on the
planned one. So the way is handed over as strokes: turns on the spot, and paths that run up to the
next stop. What comes next is decided from the robot's pose, never from the navigator's word.
"""

import math
from collections.abc import Sequence

from searchcoord_ros.common.geometry import Pose, bearing, turn_between
from searchcoord_ros.execution.leg import Leg
from searchcoord_ros.execution.messages import Stroke
from searchcoord_ros.model.legs import DrivenPath, is_same_place, until_stop
from searchcoord_ros.model.profile import Profile

# Chosen, not tuned.
WANDER = 2  # position tolerances by which localisation may drift while the robot only turns
_STAYS = 3.5  # position tolerances from a place that it has reached, within which a robot is there


class Steering:
    """The progress of one order. It has `passed` so many waypoints, and those in `way` are left.

    `leg` leads to the first of those. The way was planned from `origin`, if that is known.
    """

    def __init__(self, profile: Profile, origin: Pose | None = None) -> None:
        self._profile = profile
        self._origin = origin
        self.way: list[Pose] = []
        self.passed = 0
        self.leg: Leg | None = None
        self._reached = origin
        self._rolling = False

    def extend(self, way: Sequence[Pose], first: int) -> None:
        """Add those that are new of the order's waypoints from number `first` on."""
        self.way += way[max(0, self.passed + len(self.way) - first) :]

    def skip(self) -> None:
        """The robot has come to the last waypoint by another way."""
        self.passed += len(self.way)
        self.way = []

    def interrupt(self) -> None:
        """The robot has been halted, and must face its path again before it drives on."""
        self._rolling = False

    def stroke(self, pose: Pose, now: float, stopping: bool = False) -> Stroke | None:
        """What the navigator should be doing, in the map's frame; None once the way is driven.

        If `stopping`, the robot stops at every waypoint.
        """
        while self.way:
            if self.leg is None:
                origin = self._origin
                if origin is None or not (self.passed or self._stands_at(pose, origin)):
                    origin = pose
                self.leg = Leg(self._profile, origin, self.way[0], now)
            run = self.way[:1] if stopping else until_stop(self._profile, self.leg.start, self.way)
            if stroke := self._towards(self.leg, run, pose, now):
                return stroke
            self._origin = self.way.pop(0)
            self.leg = None
            self.passed += 1
        return None

    def _towards(self, leg: Leg, run: Sequence[Pose], pose: Pose, now: float) -> Stroke | None:
        """None if the leg's waypoint is passed. `run` goes from that one to the next stop."""
        there = self._stands_at(pose, leg.goal)
        stops = len(run) == 1
        leg.note(pose, there, now)
        if not is_same_place(self._profile, leg.start, leg.goal):
            stopped_short = stops and there and (not self._rolling or leg.has_lingered(now))
            if leg.metres_left(pose) > self._profile.position_tolerance / 2 and not stopped_short:
                return self._along([leg.start, *run], pose)
            if not stops:
                # A robot that was halted has rolled on, and may be several waypoints further.
                astray = leg.is_left_by(pose, run[1:])
                return self._along([leg.start, *run], pose) if astray else None
        self._rolling = False
        if leg.has_arrived(pose, now):
            return None
        if there:
            return _turn(pose, leg.goal.yaw)
        # The waypoint was missed, so the robot goes straight to it.
        if not leg.is_left_by(pose):
            leg.start = Pose(*pose.point, bearing(pose.point, leg.goal.point))
        return _turn(pose, leg.start.yaw)

    def _along(self, poses: Sequence[Pose], pose: Pose) -> Stroke:
        if not self._rolling:
            path = DrivenPath(self._profile, poses)
            heading = math.remainder(path.heading_at(path.locate(pose.point)[0]), math.tau)
            if abs(math.degrees(turn_between(pose.yaw, heading))) > self._profile.yaw_tolerance:
                return _turn(pose, heading)
            self._rolling = True
        start, *via, end = poses
        return Stroke(0, start, end, turning=False, via=tuple(via))

    def _stands_at(self, pose: Pose, waypoint: Pose) -> bool:
        """Whether a waypoint's place is reached, so that only its heading is left.

        A guard that turned round to chase its localisation's jitter would uncover its post.
        """
        profile = self._profile
        again = self._reached is not None and is_same_place(profile, self._reached, waypoint)
        allowed = profile.position_tolerance * (_STAYS if again else 1)
        there = math.dist(pose.point, waypoint.point) <= allowed
        self._reached = waypoint if there else None
        return there


def _turn(pose: Pose, heading: float) -> Stroke:
    return Stroke(0, pose, Pose(*pose.point, heading), turning=True)
