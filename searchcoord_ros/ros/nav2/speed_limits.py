"""Sharing Nav2's one speed limit with those who set it too, such as its speed filter.

The controller obeys whoever wrote last, even above its own top speed. So the bridge writes the
lowest of all limits, and writes it again after anybody else.
"""

import math
import time
from typing import Any

from nav2_msgs.msg import SpeedLimit

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.ros.nav2.speed_zones import NO_LIMIT, Limit, SpeedZones

_OURS = "searchcoord"  # as the frame, which the controller ignores
_REPEAT = 1.0  # s of wall time; a controller that was just reloaded may miss a message


def own_limit(value: float, percentage: bool = False) -> Any:
    """A message that the bridge will not take for somebody else's limit."""
    message = SpeedLimit(percentage=percentage, speed_limit=float(value))
    message.header.frame_id = _OURS
    return message


class SpeedLimits:
    """`planned` is the profile's speed in m/s, and `frame` the robot's name for the map's."""

    def __init__(self, node: Any, planned: float, frame: str) -> None:
        self._node = node
        self._planned = planned
        self._top = math.inf  # m/s, of the robot's own controller
        self._zones = SpeedZones(node, frame)
        self._heard = NO_LIMIT
        self._asked: float | None = None
        self._is_in_charge = False
        self._sent: Limit | None = NO_LIMIT  # None if the controller may have another
        self._sent_at = -math.inf
        self._outlets: dict[str, Any] = {}
        self._use("speed_limit")

    def take_charge(self, top: float, topic: str) -> None:
        """The controller was just tuned, which resets its limit."""
        self._use(topic)
        self._top = top
        self._is_in_charge = True
        self._sent = None
        self._update()

    def hand_back(self) -> None:
        """Leave the controller with the limit that it would have without us."""
        self._is_in_charge = False
        self._asked = None
        self._send(self._theirs())

    def ask(self, speed: float | None) -> None:
        """The bridge's own limit."""
        self._asked = speed
        self._update()

    def check(self, place: Point | None) -> None:
        """Call this often, with the robot's place if that is known."""
        self._zones.check(place)
        self._update()

    def _use(self, topic: str) -> None:
        if topic not in self._outlets:
            self._outlets[topic] = self._node.create_publisher(SpeedLimit, topic, 10)
            self._node.create_subscription(SpeedLimit, topic, self._hear, 10)
        self._outlet = self._outlets[topic]

    def _hear(self, message: Any) -> None:
        if message.header.frame_id != _OURS:
            self._heard = Limit(message.speed_limit, message.percentage)
            self._sent = None
            self._update()

    def _theirs(self) -> Limit:
        return min(self._heard, *self._zones.limits, NO_LIMIT, key=self._speed_of)

    def _speed_of(self, limit: Limit) -> float:
        """A percentage is of the speed that the controller had before it was tuned."""
        if not limit.value > 0:
            return math.inf
        whole = self._top if math.isfinite(self._top) else self._planned
        return limit.value / 100 * whole if limit.percentage else limit.value

    def _update(self) -> None:
        if not self._is_in_charge:
            return
        speed = min(self._asked or math.inf, self._speed_of(self._theirs()), self._top)
        limit = Limit(speed) if speed < self._planned else NO_LIMIT
        is_stale = limit != NO_LIMIT and time.monotonic() - self._sent_at > _REPEAT
        if limit != self._sent or is_stale:
            self._send(limit)

    def _send(self, limit: Limit) -> None:
        self._sent = limit
        self._sent_at = time.monotonic()
        self._outlet.publish(own_limit(*limit))
