"""A stand-in for Nav2's pure pursuit with our parameters, its velocity smoother and a base."""

import math
from collections import deque

import numpy as np

from searchcoord_ros.common.geometry import Pose, turn_between
from searchcoord_ros.execution.pilot import StrokeReport
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.ros.nav2.parameters import (
    CONTROLLER,
    DRIVE_CHECKER,
    TURN_CHECKER,
    navigation,
    steady_speed,
)

STEP = 0.05
SPACING = 0.05


class PurePursuit:
    """A `Navigator` whose wheels answer `lag` seconds late. `base` is itself."""

    lag = 0.1

    def __init__(self, profile, start):
        nodes = navigation(profile, RobotInterface.numbered(0))
        self._server, self._smoother = nodes["controller_server"], nodes["velocity_smoother"]
        self._own = self._server[CONTROLLER]
        self._steady_speed = steady_speed(profile)
        self.base, self.pose, self.speed, self.turn_rate = self, start, 0.0, 0.0
        self.stroke, self.limit, self.sent = None, None, []
        self._path, self._reports = [], []
        self._commands = deque([np.zeros(2)] * (round(self.lag / STEP) + 1))

    def fault(self):
        return ""

    def send(self, stroke):
        self.sent.append(stroke)
        self.stroke, self._path = stroke, stroke.spaced(SPACING)
        self._reports.append(StrokeReport(stroke.number, False))

    def cancel(self):
        if self.stroke:
            self._reports.append(StrokeReport(self.stroke.number, True))
        self.stroke = None

    def limit_speed(self, speed):
        self.limit = speed

    def reports(self):
        reports, self._reports = self._reports, []
        return reports

    def step(self):
        most = np.array(self._smoother["max_velocity"][::2])
        change = STEP * np.array(self._smoother["max_accel"][::2])
        for _ in range(round(TICK / STEP)):
            wanted, last = np.clip(self._command(), -most, most), self._commands[-1]
            self._commands.append(last + np.clip(wanted - last, -change, change))
            self._commands.popleft()
            self.speed, self.turn_rate = self._commands[0].tolist()
            x, y, yaw = self.pose
            heading, metres = yaw + self.turn_rate * STEP / 2, self.speed * STEP
            yaw = math.remainder(yaw + self.turn_rate * STEP, math.tau)
            self.pose = Pose(x + metres * math.cos(heading), y + metres * math.sin(heading), yaw)

    def _command(self):
        if not self.stroke:
            return 0.0, 0.0
        own, pose, end = self._own, self.pose, self.stroke.end
        checker = self._server[TURN_CHECKER if self.stroke.turning else DRIVE_CHECKER]
        if math.dist(pose.point, end.point) < checker["xy_goal_tolerance"]:
            if abs(turn := turn_between(pose.yaw, end.yaw)) > checker["yaw_goal_tolerance"]:
                return self._rotation(turn)
            self.cancel()
            return 0.0, 0.0
        points = self._ahead()
        speed = self.limit or own["desired_linear_vel"]
        carrot = self._carrot(points, speed)
        if abs(np.angle(carrot)) > own["rotate_to_heading_min_angle"]:
            return self._rotation(np.angle(carrot))
        if np.abs(np.diff(points)).sum() < (approach := own["approach_velocity_scaling_dist"]):
            slowed = speed * abs(points[-1]) / approach
            speed = min(speed, max(slowed, own["min_approach_linear_velocity"]))
        return speed, speed * 2 * carrot.imag / abs(carrot) ** 2

    def _carrot(self, points, limit):
        own = self._own
        if limit <= self._steady_speed:
            onward = (points[-1] - points[-2]) / abs(points[-1] - points[-2])
            return _leaving(np.append(points, points[-1] + onward), own["curvature_lookahead_dist"])
        near, far = own["min_lookahead_dist"], own["max_lookahead_dist"]
        return _leaving(points, np.clip(self.speed * own["lookahead_time"], near, far))

    def _ahead(self):
        """The path from its nearest pose on, as complex numbers in the robot's frame."""
        points = np.array([complex(*each.point) for each in self._path])
        points = (points - complex(*self.pose.point)) * np.exp(-1j * self.pose.yaw)
        metres = np.append(0, np.abs(np.diff(points)).cumsum())
        searched = points[metres <= self._own["max_robot_pose_search_dist"]]
        nearest = min(np.abs(searched).argmin(), len(points) - 2)
        self._path = self._path[nearest:]
        return points[nearest:]

    def _rotation(self, angle):
        most, change = self._own["rotate_to_heading_angular_vel"], self._own["max_angular_accel"]
        near = self.turn_rate - change * STEP, self.turn_rate + change * STEP
        rate, stopping = (
            np.clip(math.copysign(most, angle), *near),
            (2 * change * abs(angle)) ** 0.5,
        )
        return 0.0, rate if abs(rate) < stopping else math.copysign(stopping, angle)


def _leaving(points, lookahead):
    """Where the path first leaves a circle round the robot, or else its end."""
    if np.abs(points).max() < lookahead:
        return points[-1]
    beyond = (np.abs(points) >= lookahead).argmax()
    line = np.linspace(points[max(0, beyond - 1)], points[beyond], 200)
    return line[(np.abs(line) >= lookahead).argmax()]
