import itertools
import math

import numpy as np
import pytest

from searchcoord_ros.common.geometry import Pose, distance_to_segments
from searchcoord_ros.model.legs import facing_forward, until_stop
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.planning.routing.driving.curves import rounded

START, PIONEER = Pose(0, 0, 0), Profile()


def smooth(corners, is_open=lambda *_: True):
    way = facing_forward(START.point, corners)
    return rounded(START.point, way, PIONEER.position_tolerance, is_open)


@pytest.mark.parametrize("seed", range(20))
def test_corners_with_room_are_driven_without_a_stop(seed):
    headings = np.random.default_rng(seed).uniform(-2, 2, 5).cumsum()
    corners = (4 * np.column_stack([np.cos(headings), np.sin(headings)])).cumsum(0).tolist()
    way = smooth(list(map(tuple, corners)))
    assert until_stop(PIONEER, START, way) == way
    assert way[-1].point == tuple(corners[-1])


@pytest.mark.parametrize(("post", "stops"), [((2.5, 0.5), False), ((2.7, 0.3), True)])
def test_a_curve_is_tightened_or_left_out_to_keep_clear(post, stops):
    way = smooth([(3, 0), (3, 3)], lambda a, b: distance_to_segments(post, a, b) > 0.35)
    legs = itertools.pairwise(pose.point for pose in way)
    assert (until_stop(PIONEER, START, way) != way) == stops
    assert stops or all(distance_to_segments(post, *leg) > 0.35 for leg in legs)


@pytest.mark.parametrize("end", [(0.0, 0.2), (3.0, 0.1)], ids=["hairpin", "short leg"])
def test_a_corner_without_room_for_a_curve_is_kept(end):
    assert [pose.point for pose in smooth([(3, 0), end])] == [(3, 0), end]
    assert smooth([(3, 0), end])[-1].yaw == pytest.approx(math.atan2(end[1], end[0] - 3))
