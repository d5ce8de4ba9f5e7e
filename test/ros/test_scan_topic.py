"""What real drivers put in a LaserScan."""

import math

import pytest
from buildings import require

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.perception.readings import Scan
from searchcoord_ros.ros.bringup.launcher import ros_is_installed


def read(ranges=(1.0, 2.0), frame="base_link", **fields):
    require(ros_is_installed(), "rclpy")
    from sensor_msgs.msg import LaserScan

    from searchcoord_ros.ros.topics import topics

    usual = {"angle_increment": 0.01, "range_min": 0.1, "range_max": 8.0}
    scan = LaserScan(ranges=list(ranges), **usual | fields)
    scan.header.frame_id = frame
    return topics("team")[Scan].read(scan)


def test_a_reading_below_the_lasers_least_is_zero_and_perception_gets_the_rest_as_they_are():
    scan = read([-math.inf, 0.05, 2.0, 8.0, 9.0], time_increment=0.025)
    assert (scan.ranges.tolist(), scan.sweep) == ([-math.inf, 0, 2, 8, 9], 0.1)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"ranges": []}, "not described"),
        ({"frame": "laser"}, "its frame is 'laser'"),
    ],
)
def test_a_scan_that_cannot_be_used_is_dropped_so_that_the_robot_stops(fields, reason):
    with pytest.raises(DecodeError, match=reason):
        read(**fields)
