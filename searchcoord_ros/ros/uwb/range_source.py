"""What the nodes that bring real ranges share. They need no map and no scenario."""

from typing import TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.ros.uwb.range_topics import RANGES, RangeHealth
from searchcoord_ros.tracking.ranges import Range

T = TypeVar("T", str, int, bool)


class RangeSource(Node):  # type: ignore[misc]
    """A node that publishes a UWB driver's ranges."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._outlet = self.create_publisher(RANGES.kind, RANGES.name, RANGES.qos)
        self.health = RangeHealth(self)

    def setting(self, name: str, default: T) -> T:
        loose = ParameterDescriptor(dynamic_typing=True, read_only=True)
        value = self.declare_parameter(name, default, loose).value
        if isinstance(default, str) and type(value) is int:
            return str(value)
        if not isinstance(value, type(default)):
            kind = {str: "text", int: "a whole number", bool: "true or false"}[type(default)]
            raise BadInputError(f"the parameter {name} is {value!r}; it must be {kind}")
        return value

    def send(self, anchor: str, metres: float, time: float | None = None) -> None:
        """Without a time, the range is stamped now."""
        time = time or self.get_clock().now().nanoseconds / 1e9
        self._outlet.publish(RANGES.write(Range(anchor, time, metres)))

    def before_exit(self) -> None:
        """The last chance to let go of a device."""
