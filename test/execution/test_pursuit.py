"""Lanes are kept by pure pursuit with our parameters, on a base that answers late and slowly."""

import math
from dataclasses import replace

import numpy as np
import pytest
from buildings import room, save_map
from pure_pursuit import PurePursuit

from searchcoord_ros.common.geometry import Pose, distance_to_segments
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.messages import Order, Progress
from searchcoord_ros.execution.pilot import Pilot
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.schedule import segments
from searchcoord_ros.model.site import Site
from searchcoord_ros.perception.readings import Fix, Scan

START = Pose(1, 1.5, 0)
STRAIGHT = (Pose(8, 1.5, 0),)


def bend(start, radius, degrees):
    """Waypoints of a curve to the left, 15 degrees apart."""
    x, y = start.x - radius * math.sin(start.yaw), start.y + radius * math.cos(start.yaw)
    yaws = start.yaw + np.radians(np.arange(0, degrees + 1, 15))
    return [Pose(x + radius * math.sin(a), y - radius * math.cos(a), a) for a in yaws.tolist()]


# There and back, and round a tight corner that lies behind the path's first leg.
HAIRPIN = (
    *bend(Pose(5, 1.5, 0), 0.9, 180),
    *bend(Pose(1.4, 3.3, math.pi), 0.4, 90),
    Pose(1, 2.2, -1.57),
)


class Drive:
    def __init__(self, folder, way, lag=0.1, **profile):
        site = Site(save_map(folder, room(9, 5)), profile=replace(Profile(), **profile))
        self._cspace, self._way = Environment(site).cspace, way
        self.robot = type("Lagging", (PurePursuit,), {"lag": lag})(site.profile, START)
        self._pilot = Pilot(Bridge(0, self._cspace), self.robot)
        self._now, self.progress, self.points = 0.0, None, []

    def run(self, seconds, held=False):
        beams = Beams.of(self._cspace.profile)
        for _ in range(round(seconds / TICK)):
            self._now = now = round(self._now + TICK, 3)
            pose = self.robot.pose
            scan = Scan(now, beams, beams.to_walls(self._cspace.grid, pose))
            for message in Fix(now, pose), scan, Order(1, self._way, held):
                self._pilot.receive(message, now)
            for message in self._pilot.tick(now):
                self.progress = message if isinstance(message, Progress) else self.progress
            self.robot.step()
            self.points.append(pose.point)
        return self

    def push(self, metres):
        self.robot.pose = self.robot.pose._replace(y=self.robot.pose.y + metres)
        return self

    def strayed(self):
        legs, points = segments(START.point, self._way), np.array(self.points)[:, None]
        return distance_to_segments(points, legs[:, 0], legs[:, 1]).min(axis=1).max()


@pytest.mark.parametrize(
    ("lag", "profile"),
    [
        (0.1, {}),
        (0.25, {}),
        (0.1, {"turn_acceleration": 40.0}),
        (0.1, {"speed": 1.2, "acceleration": 0.6}),
    ],
    ids=str,
)
@pytest.mark.parametrize("seconds", [0.6, 1.6, 3.0])
@pytest.mark.parametrize("metres", [0.05, 0.12])
def test_a_robot_beside_its_path_returns_without_weaving(tmp_path, lag, profile, seconds, metres):
    drive = Drive(tmp_path, STRAIGHT, lag, **profile).run(seconds).push(metres).run(13)
    assert drive.strayed() < metres + 0.01
    assert drive.progress.arrived
    assert not any(stroke.turning for stroke in drive.robot.sent)


def test_a_robot_on_its_way_back_slows_for_the_curve_and_the_stop(tmp_path):
    drive = Drive(tmp_path, HAIRPIN).run(26)
    assert drive.strayed() < 0.06
    assert drive.progress.arrived


@pytest.mark.parametrize("pause", [0.6, 4.0])
@pytest.mark.parametrize("seconds", [6.0, 7.0, 9.0, 10.0, 14.0])
def test_a_robot_that_is_halted_on_a_hairpin_brakes_along_it(tmp_path, seconds, pause):
    drive = Drive(tmp_path, HAIRPIN).run(seconds).run(pause, held=True)
    assert pause < 3 or drive.robot.speed < 1e-9
    drive.run(26)
    assert drive.strayed() < 0.06
    assert drive.progress.arrived


@pytest.mark.parametrize("way", [STRAIGHT, HAIRPIN], ids=["straight", "hairpin"])
def test_a_robot_that_has_left_its_lane_stops_within_its_braking_distance(tmp_path, way):
    drive = Drive(tmp_path, way).run(4 if way is STRAIGHT else 11.6)
    assert drive.robot.speed == pytest.approx(0.75)
    there = drive.push(0.25).robot.pose
    drive.run(3.2)
    assert "left its lane" in drive.progress.trouble
    assert drive.robot.speed < 1e-9
    assert math.dist(there.point, drive.robot.pose.point) < 0.94 + 0.2


@pytest.mark.parametrize("seconds", [3.0, 8.0, 11.6])
def test_a_path_that_is_sent_again_begins_at_the_robot(tmp_path, seconds):
    drive = Drive(tmp_path, HAIRPIN).run(seconds)
    drive.robot.cancel()
    drive.run(1.2)
    again = drive.robot.sent[-1]
    assert again.number > 1
    assert math.dist(again.start.point, drive.points[-1]) < 0.25
