import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from searchcoord_ros.common.geometry import Pose, distance_to_segments, turn_between
from searchcoord_ros.execution.messages import Stroke
from searchcoord_ros.model.legs import way_seconds
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.sim.drive import STEP, Base

poses = st.builds(Pose, st.floats(-4, 4), st.floats(-4, 4), st.floats(-3.1, 3.1))
PIONEER = Profile()


@given(poses, poses)
def test_a_base_reaches_its_goal_in_a_line_within_its_limits(start, goal):
    base, speeds = Base(PIONEER, start), [(0, 0)]
    base.go_to(goal)
    for _ in range(math.ceil(way_seconds(PIONEER, start, [goal]) / STEP)):
        before = base.pose
        base.step()
        speeds.append((base.speed, math.degrees(base.turn_rate)))
        sideways = (base.pose.y - before.y) * math.cos(before.yaw) - (
            base.pose.x - before.x
        ) * math.sin(before.yaw)
        assert abs(sideways) < 1e-9
        assert distance_to_segments(base.pose.point, start.point, goal.point) < 1e-3
    assert (np.abs(speeds).max(axis=0) <= (0.75 + 1e-9, 100 + 1e-9)).all()
    assert (np.abs(np.diff(speeds, axis=0)).max(axis=0) / STEP <= (0.3 + 1e-9, 100 + 1e-6)).all()
    assert math.dist(base.pose.point, goal.point) <= PIONEER.position_tolerance / 2
    assert abs(turn_between(base.pose.yaw, goal.yaw)) < 1e-3


def test_a_halted_base_needs_its_braking_distance():
    base = Base(PIONEER, Pose(0, 0, 0))
    base.go_to(Pose(9, 0, 0))
    for _ in range(100):
        base.step()
    halted_at = base.pose.x
    base.halt()
    for _ in range(100):
        base.step()
    assert base.speed == 0
    assert base.pose.x - halted_at == pytest.approx(0.75**2 / 0.6, abs=0.03)


def test_the_navigator_steers_by_the_wrong_pose():
    base = Base(PIONEER, Pose(0, 0, 0))
    base.error = Pose(0.1, -0.05, 0.0)
    base.follow(Stroke(0, Pose(0, 0, 0), Pose(3, 0, 0), turning=False))
    for _ in range(250):
        base.step()
    assert base.pose.point == pytest.approx((2.9, 0.05), abs=0.005)
