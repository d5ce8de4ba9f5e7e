"""What a robot's own nodes say of its speeds and its size. Parameters are by node."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import yaml

from searchcoord_ros.ros.nav2.parameters import controller_limits, smoother_limits

LIMITING_NODES = (
    "controller_server",
    "velocity_smoother",
    "local_costmap/local_costmap",
    "turtlebot3_node",
    "motion_control",  # of a Create 3, and so of a TurtleBot 4
)
# m/s by the metres between the wheels: a Burger, and a Waffle. From ROBOTIS's turtlebot3_teleop.
_TURTLEBOT3 = {0.16: 0.22, 0.287: 0.26}
_LANE_MARGIN = 0.02  # m by which a lane passes a wall
Parameters = Mapping[str, Mapping[str, Any]]


def lowest_limits(parameters: Parameters) -> dict[str, tuple[float, str]]:
    """By a profile's key: the lowest limit, and what sets it."""
    sources = {
        "velocity_smoother": smoother_limits(parameters.get("velocity_smoother", {})),
        "controller": controller_limits(parameters.get("controller_server", {})),
        "base": _base_limits(parameters),
    }
    lowest: dict[str, tuple[float, str]] = {}
    for source, limits in sources.items():
        for key, most in limits.items():
            if key not in lowest or most < lowest[key][0]:
                lowest[key] = most, source
    return lowest


def _base_limits(parameters: Parameters) -> dict[str, float]:
    separation = parameters.get("turtlebot3_node", {}).get("wheels.separation", 0.0)
    speed = parameters.get("motion_control", {}).get("max_speed")
    speed = speed or _TURTLEBOT3.get(round(separation, 3))
    return {"speed": speed} if speed else {}


def least_radius(parameters: Parameters) -> float | None:
    """A profile's radius whose lanes the robot's own costmap lets it drive.

    The costmap rounds walls and the footprint to its pixels. A lane planned for the footprint alone
    would touch a door post there, and the controller would refuse it.
    """
    costmap = parameters.get("local_costmap", {})
    padding = max(0.0, costmap.get("footprint_padding", 0.0) - _LANE_MARGIN)
    margin = float(costmap.get("resolution", 0.0) + padding)
    with contextlib.suppress(yaml.YAMLError, TypeError, ValueError):
        corners = yaml.safe_load(costmap.get("footprint", "[]"))
        return float(max(max(math.hypot(x, y), abs(y) + margin) for x, y in corners))
    radius = costmap.get("robot_radius")
    return radius + margin if radius else None
