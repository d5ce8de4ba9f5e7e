"""A pilot drives planned ways past things that are not where its pose or its map has them."""

import math

import numpy as np
import pytest
from scenes import space, walled

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.messages import Order, Progress
from searchcoord_ros.execution.pilot import Pilot, StrokeReport
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.legs import facing_forward
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.sim.drive import STEP, Base
from searchcoord_ros.sim.localiser import PoseError

RADIUS = Profile().radius


class Robot:
    """It is its pilot's navigator, and steers by a localiser that has an `error`."""

    def __init__(self, cspace, start, world=None, discs=(), error=(0, 0), lost=0.0, seed=0):
        self.base, self.pilot = Base(cspace.profile, start), Pilot(Bridge(0, cspace), self)
        self.grid, self.discs, self.lost = (world or cspace).grid, discs, lost
        self.beams, self.rng = Beams.of(cspace.profile), np.random.default_rng(seed)
        self.error, self.pending = PoseError(error, self.rng), []
        self.now, self.progress, self.has_touched = 0.0, Progress(0, False), False

    def fault(self):
        return ""

    def send(self, stroke):
        self.pending.append(StrokeReport(stroke.number, False))
        self.base.follow(stroke)

    def cancel(self):
        self.base.halt()

    def limit_speed(self, speed):
        pass

    def reports(self):
        reports, self.pending = self.pending, []
        return reports

    def drive(self, *corners):
        start = self.base.pose
        order = Order(1, tuple(facing_forward(start.point, corners)), origin=start)
        while self.base.speed or not (self.progress.arrived or self.progress.trouble):
            assert self.now < 90
            self.tick(order)
        return self

    def tick(self, order):
        base, self.now = self.base, round(self.now + TICK, 3)
        base.error = self.error.step(TICK)
        ranges = self.beams.to_anything(self.grid, base.pose, self.discs)
        missed = (ranges > self.beams.reach - 1e-6) | (self.rng.random(len(ranges)) < self.lost)
        ranges = np.where(missed, np.inf, ranges + self.rng.normal(0, 0.01, len(ranges)))
        for message in Fix(self.now, base.believed), Scan(self.now, self.beams, ranges), order:
            self.pilot.receive(message, self.now)
        for message in self.pilot.tick(self.now):
            self.progress = message if isinstance(message, Progress) else self.progress
        for _ in range(round(TICK / STEP)):
            base.step()
            point = base.pose.point
            self.has_touched |= not self.grid.is_clear(point, point, RADIUS)
            self.has_touched |= any(math.dist(point, at) < RADIUS + r for *at, r in self.discs)


def with_door(folder, fov, bottom=1.65, width=0.7, name="map"):
    walls = (4, 0, 4.2, bottom), (4, bottom + width, 4.2, 4)
    return space(folder, walled(8, 4, *walls), Profile(fov=fov), name)


@pytest.mark.parametrize("fov", [90, 180, 360])
@pytest.mark.parametrize("bottom", [1.55, 1.75])
def test_a_door_that_is_not_where_the_map_has_it_is_passed_without_a_touch(tmp_path, fov, bottom):
    world = with_door(tmp_path, fov, bottom, name="true")
    robot = Robot(with_door(tmp_path, fov), Pose(1, 2, 0), world).drive((7, 2))
    assert robot.progress.arrived and not robot.has_touched
    assert robot.now < Profile().drive_seconds(6) + 2


@pytest.mark.parametrize(("fov", "lost"), [(180, 0), (360, 0.7)])
@pytest.mark.parametrize("seed", range(3))
def test_a_poor_localiser_gets_through_a_door_and_up_to_a_wall(tmp_path, fov, lost, seed):
    robot = Robot(with_door(tmp_path, fov), Pose(2, 1, 0), error=(0.1, 3), lost=lost, seed=seed)
    robot.drive((3.6, 2), (4.6, 2), (4.52, 3.58), (7.58, 3.58))
    assert robot.progress.arrived and not robot.has_touched


def test_a_goal_that_is_too_near_to_a_wall_is_reached_as_nearly_as_is_safe(tmp_path):
    robot = Robot(with_door(tmp_path, 180), Pose(2, 1, 0)).drive((3.79, 1))
    assert robot.progress.arrived and not robot.has_touched
    assert robot.base.pose.x > 3.65


@pytest.mark.parametrize("fov", [90, 180])
def test_legs_against_a_wall_are_passed_without_a_touch(tmp_path, fov):
    legs = [(2.5, 0.15, 0.05), (2.7, 0.15, 0.05)]
    robot = Robot(with_door(tmp_path, fov), Pose(0.6, 0.42, 0), discs=legs).drive((3.5, 0.42))
    assert robot.progress.arrived and not robot.has_touched


def test_a_robot_that_sets_off_right_before_a_jamb_steps_aside(tmp_path):
    world = with_door(tmp_path, 180, 1.8, name="true")
    robot = Robot(with_door(tmp_path, 180), Pose(3.75, 1.98, 0), world).drive((6, 1.98))
    assert robot.progress.arrived and not robot.has_touched


def test_a_door_that_is_narrower_than_the_robot_stops_it(tmp_path):
    world = with_door(tmp_path, 180, 1.75, 0.5, "true")
    robot = Robot(with_door(tmp_path, 180, 1.7, 0.6), Pose(1, 2, 0), world).drive((7, 2))
    assert "cannot reach 7.0,2.0" in robot.progress.trouble
    assert robot.progress.obstacles and not robot.has_touched
