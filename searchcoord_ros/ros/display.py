"""The map and the live view, as messages for RViz."""

import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.model.interface import MAP_FRAME
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.results.live.shapes import Shape
from searchcoord_ros.results.live.view import LiveView
from searchcoord_ros.ros.topics import LATCHED, write_pose

_KINDS = {
    "triangles": Marker.TRIANGLE_LIST,
    "line": Marker.LINE_STRIP,
    "segments": Marker.LINE_LIST,
    "disc": Marker.CYLINDER,
    "text": Marker.TEXT_VIEW_FACING,
}
_LIFETIME = 5  # s, so that a dead node's picture is not taken for the present


class Display:
    """The publisher of RViz's markers and map."""

    def __init__(self, node: Any, environment: Environment, scenario: Scenario) -> None:
        self._node = node
        self._markers = node.create_publisher(MarkerArray, "/team/markers", 1)
        self._map = node.create_publisher(OccupancyGrid, "/team/map", LATCHED)
        self._floors = node.create_publisher(MarkerArray, "/team/floors", LATCHED)
        self.begin(environment, scenario)

    def begin(self, environment: Environment, scenario: Scenario) -> None:
        """Show another search, with its maps."""
        self._view = LiveView(environment, scenario)
        self._map.publish(write_map(environment.cspace.grid))
        self._floors.publish(write_markers(self._view.scenery(), lifetime=0))

    def show(self, operator: Operator) -> None:
        if self._markers.get_subscription_count():
            shapes = self._view.shapes(operator.member, self._node.now, operator.layer)
            self._markers.publish(write_markers(shapes))


def write_map(grid: Grid) -> OccupancyGrid:
    ros = OccupancyGrid()
    ros.header.frame_id = MAP_FRAME
    ros.info.resolution = grid.resolution
    ros.info.height, ros.info.width = grid.free.shape
    ros.info.origin = write_pose(grid.origin, 0.0).pose
    values = np.where(grid.free, 0, np.where(grid.occupied, 100, -1))
    ros.data = array.array("b", values.astype(np.int8).tobytes())
    return ros


def write_markers(shapes: Sequence[Shape], lifetime: int = _LIFETIME) -> MarkerArray:
    """The first marker wipes the last picture. RViz wants even its id to be unique.

    A `lifetime` of 0 is for ever.
    """
    wipe = Marker(action=Marker.DELETEALL)
    wipe.header.frame_id = MAP_FRAME
    markers = (_marker(number, shape, lifetime) for number, shape in enumerate(shapes, 1))
    return MarkerArray(markers=[wipe, *markers])


def _marker(number: int, shape: Shape, lifetime: int) -> Marker:
    marker = Marker(ns=shape.layer, id=number, type=_KINDS[shape.kind], text=shape.text)
    marker.header.frame_id = MAP_FRAME
    marker.lifetime.sec = lifetime
    marker.color = ColorRGBA(**dict(zip("rgba", shape.colour, strict=True)))
    marker.pose.position.z = shape.height
    marker.scale.x = marker.scale.y = marker.scale.z = shape.size
    if shape.kind in ("disc", "text"):
        marker.pose.position.x, marker.pose.position.y = shape.points[0].tolist()
    else:
        marker.points = [Point(x=x, y=y) for x, y in shape.points.tolist()]
    if shape.kind == "disc":
        marker.scale.z = 0.1
    return marker
