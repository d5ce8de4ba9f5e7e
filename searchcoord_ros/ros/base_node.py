"""What all our nodes share: their setup, typed topics, and a clean way to end."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.floor.site import Ground
from searchcoord_ros.mission.record import Record
from searchcoord_ros.ros.launcher import LIFELINE
from searchcoord_ros.ros.topics import topics
from searchcoord_ros.team.messages import TICK, Agent, Message


class BaseNode(Node):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.record = Record(Path(self.declare_parameter("record", "").value))
        self.setup = self.record.read_setup()
        self.ground = Ground(self.setup.briefing.site)
        self._topics = topics(self.ground.terrain.digest)
        self._outlets: dict[tuple[type, str], Any] = {}

    def robot_parameter(self) -> int:
        robot, robots = int(self.declare_parameter("robot", 0).value), self.setup.briefing.robots
        if not 0 <= robot < robots:
            raise BadInputError(
                f"the parameter robot is {robot}; it must be from 0 to {robots - 1}"
            )
        return robot

    def offer(self, kind: type, prefix: str = "") -> Any:
        topic = self._topics[kind]
        self._outlets[kind, prefix] = self.create_publisher(
            topic.kind, prefix + topic.name, topic.qos
        )
        return self._outlets[kind, prefix]

    def send(self, message: Message, prefix: str = "") -> None:
        self._outlets[type(message), prefix].publish(self._topics[type(message)].write(message))

    def listen(self, kind: type, callback: Callable[[Any], None], prefix: str = "") -> None:
        topic = self._topics[kind]

        def convert(ros: Any) -> None:
            try:
                message = topic.read(ros)
            except DecodeError as fault:
                warning = f"Dropped a message on {prefix}{topic.name}: {fault}"
                self.get_logger().warning(warning, throttle_duration_sec=5.0)
            else:
                callback(message)

        self.create_subscription(topic.kind, prefix + topic.name, convert, topic.qos)

    def before_exit(self) -> None:
        """The last chance to publish."""


class AgentNode(BaseNode):
    def host(self, agent: Agent, *speaks: type) -> None:
        for kind in speaks:
            self.offer(kind)
        for kind in agent.hears:
            self.listen(kind, lambda message: agent.receive(message, self._now()))
        self.create_timer(TICK, lambda: self._tick(agent))

    def _tick(self, agent: Agent) -> None:
        for message in agent.tick(self._now()):
            self.send(message)

    def _now(self) -> float:
        return float(round(self.get_clock().now().nanoseconds / 1e9, 6))


def spin(create: Callable[[], BaseNode]) -> None:
    """Run a node until SIGINT or SIGTERM. Bad input ends it with one line and exit code 2."""
    ending = threading.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: ending.set())
    if os.environ.get(LIFELINE):
        threading.Thread(target=_end_with_parent, args=(ending,), daemon=True).start()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node, executor = create(), SingleThreadedExecutor()
        executor.add_node(node)
        with contextlib.suppress(ExternalShutdownException):
            while not ending.is_set():
                executor.spin_once(timeout_sec=0.2)
        node.before_exit()
        node.destroy_node()
    except BadInputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        rclpy.try_shutdown()


def _end_with_parent(ending: threading.Event) -> None:
    os.read(0, 1)
    ending.set()
    time.sleep(3)
    os._exit(1)
