"""Zero speed, straight to a robot's base."""

import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped

_EVERY = 0.02  # s; more often than Nav2 sends, so that the base mostly has this command


class Brake:
    """A publisher on `cmd_vel`. It declares the node's parameter for the type."""

    def __init__(self, node: Any) -> None:
        self._node = node
        stamped = node.declare_parameter("stamped_cmd_vel", False).value
        self.kind = TwistStamped if stamped else Twist
        self._commands = node.create_publisher(self.kind, "cmd_vel", 1)

    def apply(self) -> None:
        command = self.kind()
        if isinstance(command, TwistStamped):
            command.header.stamp = self._node.get_clock().now().to_msg()
        self._commands.publish(command)

    def hold(self, seconds: float) -> None:
        """For a node that is ending. Some bases keep their last command for long."""
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self.apply()
            due = time.monotonic() + _EVERY
            while (left := due - time.monotonic()) > 0:
                self._node.executor.spin_once(timeout_sec=left)
