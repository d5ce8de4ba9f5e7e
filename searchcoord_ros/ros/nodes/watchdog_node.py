"""The node that stops one robot's wheels when its bridge or its Nav2 dies in mid-drive."""

import math
import time
from pathlib import Path
from typing import Any

from action_msgs.srv import CancelGoal
from nav2_msgs.msg import SpeedLimit
from rclpy.clock import Clock, ClockType

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.hosting import TopicNode, robot_parameter, spin
from searchcoord_ros.ros.nav2.brake import Brake
from searchcoord_ros.ros.nav2.lifelines import Lifeline
from searchcoord_ros.ros.nav2.speed_limits import own_limit
from searchcoord_ros.ros.nav2.watchdog import Watchdog, braking_seconds
from searchcoord_ros.ros.topics import SENSOR

# Chosen, not tuned.
_EVERY = 0.05  # s of wall time between two looks at the bridge
_CANCEL_EVERY = 0.3  # s of wall time
_ACTIONS = "follow_waypoints", "follow_path"


class WatchdogNode(TopicNode):
    """It is small and loads no map, so that little can go wrong in it."""

    def __init__(self) -> None:
        super().__init__("watchdog")
        team = Record(Path(self.declare_parameter("record", "").value)).read_scenario().team
        self._profile = team[robot_parameter(self, team)].profile
        if not (folder := str(self.declare_parameter("lifelines", "").value)):
            raise BadInputError("the parameter lifelines is missing; give it the bridge's")
        self._watchdog = Watchdog(self._profile)
        self._brake = Brake(self)
        self._limits = self.create_publisher(SpeedLimit, "speed_limit", 10)
        self._limit = own_limit(0.0)  # the last that someone else has set
        self._has_slowed = False
        self._overrules = False
        self._cancellers = [
            self.create_client(CancelGoal, f"{action}/_action/cancel_goal") for action in _ACTIONS
        ]
        self._cancelled = -math.inf
        self._bridge = Lifeline(Path(folder), "bridge")
        self._own = Lifeline(Path(folder), "watchdog")
        self.create_subscription(self._brake.kind, "cmd_vel", self._on_command, SENSOR)
        self.create_subscription(SpeedLimit, "speed_limit", self._on_limit, 10)
        self._timer = self.create_timer(
            _EVERY, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        # A process's first line of log is slow, since rclpy then looks through all its modules.
        self.get_logger().info("Watching the bridge")
        self._own.hold()

    def _on_command(self, command: Any) -> None:
        twist = getattr(command, "twist", command)
        self._watchdog.hear(twist.linear.x, twist.angular.z, time.monotonic())
        # A base obeys the last command, so a smoother that still sends is overruled at once.
        if self._overrules and (twist.linear.x or twist.angular.z):
            self._brake.apply()

    def _on_limit(self, limit: Any) -> None:
        if not self._has_slowed:
            self._limit = own_limit(limit.speed_limit, limit.percentage)

    def _tick(self) -> None:
        now = time.monotonic()
        was_stopping = self._watchdog.is_stopping
        reaction = self._watchdog.tick(self._bridge.pulse(), now)
        self._overrules = reaction.cancel
        if reaction.limit:
            self._has_slowed = True
            self._limits.publish(own_limit(reaction.limit))
        if reaction.brake:
            self._brake.apply()
        if reaction.cancel and now - self._cancelled > _CANCEL_EVERY:
            self._cancel(now)
        if self._has_slowed and not self._watchdog.is_stopping:
            self._has_slowed = False
            self._limits.publish(self._limit)
        if self._watchdog.is_stopping and not was_stopping:
            self.get_logger().error("The bridge is lost in mid-drive: stopping the robot")
        self._own.beat(time.monotonic(), self._watchdog.is_stopping)

    def _cancel(self, now: float) -> None:
        """A request that names no goal cancels them all."""
        self._cancelled = now
        for canceller in self._cancellers:
            if canceller.service_is_ready():
                canceller.call_async(CancelGoal.Request())

    def before_exit(self) -> None:
        """The whole launch may be ending, and Nav2 with it."""
        self._timer.cancel()
        self._own.let_go()
        now = time.monotonic()
        if self._watchdog.is_stopping:
            self._cancel(now)
        if self._watchdog.may_be_moving(now):
            self._brake.apply()
            self.get_logger().warning("Ending in mid-drive: stopping the robot")
            self._overrules = True
            self._brake.hold(braking_seconds(self._profile))


def main() -> None:
    spin(WatchdogNode)


if __name__ == "__main__":
    main()
