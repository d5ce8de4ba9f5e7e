"""The node that records scans and tf in a ROS 2 bag, for `searchcoord replay`.

It writes the bag itself, since the embedded simulator has poses but no tf to record.
"""

import json
import time
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.clock import Clock, ClockType
from rclpy.qos import QoSProfile
from sensor_msgs.msg import LaserScan

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.ros.bag_writer import BagWriter
from searchcoord_ros.ros.hosting import BaseNode, spin
from searchcoord_ros.ros.topics import BEST_EFFORT, LATCHED

# Chosen, not tuned.
_FLUSH_EVERY = 1.0  # s of wall time, which a kill can cost
_DRAIN = 1.0  # s of wall time


class RecorderNode(BaseNode):
    """The node that records a bag.

    In it, a robot's topics are `scan`, `tf` and `tf_static` under the robot's name.
    """

    def __init__(self) -> None:
        super().__init__("recorder")
        folder = Path(self.declare_parameter("bag", "bag").value)
        try:
            listed = json.loads(self.declare_parameter("robots", "[]").value)
            robots = [RobotInterface(**each) for each in listed]
        except (TypeError, ValueError):
            raise BadInputError("the parameter robots is not a JSON list of robots") from None
        self._bag = BagWriter(folder)
        self.create_timer(
            _FLUSH_EVERY, self._bag.flush, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        if robots:
            self._record_with_tf(robots)
        else:
            self._record_simulator()

    def _record_with_tf(self, robots: list[RobotInterface]) -> None:
        from tf2_msgs.msg import TFMessage

        for robot in robots:
            self._copy(
                LaserScan, robot.resolve(robot.scan_topic), f"/{robot.name}/scan", BEST_EFFORT
            )
        trees = {r.tf_topic: "/tf" if r.tf_topic == "/tf" else f"/{r.name}/tf" for r in robots}
        for topic, stored in trees.items():
            self._copy(TFMessage, topic, stored, BEST_EFFORT)
            self._copy(TFMessage, f"{topic}_static", f"{stored}_static", LATCHED)

    def _record_simulator(self) -> None:
        scenario = self.scenario
        for robot in scenario.team.robots:
            source = RobotInterface.numbered(robot)
            name = scenario.team.name_of(robot)
            self._copy(LaserScan, source.resolve("scan"), f"/{name}/scan", BEST_EFFORT)
            write = partial(self._bag.write_pose, f"/{name}/tf")
            self.create_subscription(PoseStamped, source.resolve("pose"), write, BEST_EFFORT)

    def _copy(self, kind: Any, topic: str, stored: str, qos: QoSProfile) -> None:
        type_name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"

        def write(data: bytes) -> None:
            self._bag.write(stored, type_name, self.get_clock().now().nanoseconds, data)

        self.create_subscription(kind, topic, write, qos, raw=True)

    def before_exit(self) -> None:
        """On a busy computer, the scans that show a find may still be queued."""
        deadline = time.monotonic() + _DRAIN
        while time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.05)
        self._bag.close()


def main() -> None:
    spin(RecorderNode)


if __name__ == "__main__":
    main()
