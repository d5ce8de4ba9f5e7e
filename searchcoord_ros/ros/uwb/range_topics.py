"""Ranges, the belief's grid and diagnostics as ROS messages."""

import array
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Range as RosRange

from searchcoord_ros.model.interface import MAP_FRAME
from searchcoord_ros.ros.topics import RELIABLE, Topic, to_seconds, to_stamp, write_pose
from searchcoord_ros.tracking.density import Density
from searchcoord_ros.tracking.ranges import Range

_LONGEST = 1e9  # m; a float32 holds it


def _write_range(heard: Range) -> RosRange:
    ros = RosRange(field_of_view=math.tau, min_range=0.0, max_range=math.inf)
    ros.header.frame_id = heard.anchor
    ros.header.stamp = to_stamp(heard.time or 0.0)
    ros.range = float(heard.metres) if abs(heard.metres) < _LONGEST else math.nan
    return ros


def _read_range(ros: RosRange) -> Range:
    return Range(ros.header.frame_id, to_seconds(ros.header.stamp) or None, ros.range)


RANGES = Topic(
    "/uwb/ranges",
    RosRange,
    QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT),
    _write_range,
    _read_range,
)


def write_grid(density: Density, time: float, frame: str = MAP_FRAME) -> OccupancyGrid:
    """The likeliest subcell is 98, the top of RViz's costmap colours."""
    ros = OccupancyGrid()
    origin = write_pose(density.origin, time, frame)
    ros.header = origin.header
    ros.info.origin = origin.pose
    ros.info.resolution = density.side
    ros.info.height, ros.info.width = density.chances.shape
    shades = np.rint(98 * density.chances / density.chances.max()).astype(np.int8)
    ros.data = array.array("b", shades.tobytes())
    return ros


class RangeHealth:
    """One node's entry on /diagnostics. Its worst warning also goes to the log."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._outlet = node.create_publisher(DiagnosticArray, "/diagnostics", RELIABLE)

    def report(self, warnings: Sequence[str], values: Mapping[str, object]) -> None:
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK,
            name=f"searchcoord ranges: {self._node.get_fully_qualified_name()}",
            message="; ".join(warnings) or "ok",
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        ros = DiagnosticArray(status=[status])
        ros.header.stamp = self._node.get_clock().now().to_msg()
        self._outlet.publish(ros)
        if warnings:
            self._node.get_logger().warning(status.message, throttle_duration_sec=10.0)
