"""The speed zones of a robot's Nav2, read from the masks that its costmaps use.

Nav2's speed filter speaks only when the limit changes. A bridge that begins inside a zone, or that
reloads the controller there, would never hear of it.
"""

import math
import time
from functools import partial
from typing import Any, NamedTuple

from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.ros.topics import LATCHED

_INFO = "nav2_msgs/msg/CostmapFilterInfo"
_IN_PERCENT = 1  # CostmapFilterInfo's types
_IN_METRES_A_SECOND = 2
_LOOK_EVERY = 2.0  # s of wall time between two looks for new filters; chosen, not tuned


class Limit(NamedTuple):
    """In m/s, or in per cent of the controller's top speed."""

    value: float
    percentage: bool = False


NO_LIMIT = Limit(0.0)


class SpeedZones:
    """Masks count only if they are in the `frame` of the map."""

    def __init__(self, node: Any, frame: str) -> None:
        self._node = node
        self._frame = frame
        self._namespace = node.get_namespace().rstrip("/")
        self._looked = -math.inf
        self._followed: set[str] = set()
        self._filters: dict[str, Any] = {}  # These three are by the mask's topic.
        self._masks: dict[str, Any] = {}
        self._limits: dict[str, Limit] = {}

    @property
    def limits(self) -> list[Limit]:
        """Each mask's, at the robot's place."""
        return list(self._limits.values())

    def check(self, place: Point | None) -> None:
        """Call this often. As in Nav2, a limit holds on where a mask has no value."""
        if time.monotonic() - self._looked > _LOOK_EVERY:
            self._looked = time.monotonic()
            self._look_for_filters()
        for topic, mask in self._masks.items():
            if place and (limit := _limit_at(place, mask, self._filters[topic])):
                self._limits[topic] = limit

    def _look_for_filters(self) -> None:
        node = self._node
        for topic, kinds in node.get_topic_names_and_types():
            if _INFO not in kinds or topic in self._followed:
                continue
            for user in node.get_subscriptions_info_by_topic(topic):
                # A costmap's node has a namespace of its own, within the robot's.
                if user.node_namespace == f"{self._namespace}/{user.node_name}":
                    self._followed.add(topic)
                    hear = partial(self._on_filter, user.node_namespace)
                    node.create_subscription(CostmapFilterInfo, topic, hear, LATCHED)

    def _on_filter(self, costmap: str, info: Any) -> None:
        name = info.filter_mask_topic
        if info.type not in (_IN_PERCENT, _IN_METRES_A_SECOND) or not name:
            return
        # Jazzy resolves a relative name in the costmap's namespace, and Kilted in the robot's.
        spaces = costmap, self._namespace
        for topic in [name] if name.startswith("/") else [f"{each}/{name}" for each in spaces]:
            if topic not in self._filters:
                hear = partial(self._on_mask, topic)
                self._node.create_subscription(OccupancyGrid, topic, hear, LATCHED)
            self._filters[topic] = info

    def _on_mask(self, topic: str, mask: Any) -> None:
        is_whole = len(mask.data) == mask.info.width * mask.info.height and mask.info.resolution > 0
        if is_whole and mask.header.frame_id.lstrip("/") == self._frame:
            self._masks[topic] = mask


def _limit_at(place: Point, mask: Any, info: Any) -> Limit | None:
    """Like Nav2, it ignores the yaw of the mask's origin."""
    grid = mask.info
    column = math.floor((place[0] - grid.origin.position.x) / grid.resolution)
    row = math.floor((place[1] - grid.origin.position.y) / grid.resolution)
    if not (0 <= column < grid.width and 0 <= row < grid.height):
        return None
    value = mask.data[row * grid.width + column]
    if value < 0:
        return None
    if value == 0:
        return NO_LIMIT
    return Limit(value * info.multiplier + info.base, info.type == _IN_PERCENT)
