"""A node with which the doctor listens and asks. It publishes no command and changes nothing."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor

from searchcoord_ros.ros.nav2.conversation import Conversation, Steps
from searchcoord_ros.ros.nav2.remote import RemoteParameters

# Fast DDS repeats a lost introduction after 3 s. On one computer, 4 in 10 were measured to be lost.
DISCOVERY = 4.5  # s
OUR_NODES = "bridge", "watchdog"  # Both use cmd_vel, but are neither Nav2 nor the base.


class ListeningNode:
    """An rclpy `node`, and the questions that it has open."""

    def __init__(self, context: Any) -> None:
        self.node = rclpy.create_node("searchcoord_doctor", context=context)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._questions: dict[Callable[[], Steps[None]], Conversation] = {}

    def ask(self, steps: Callable[[], Steps[None]]) -> None:
        """It is asked again if it fails, since a request can be lost during discovery."""
        self._questions[steps] = Conversation(steps())

    def ask_parameters(self, name: str, into: dict[str, dict[str, Any]]) -> None:
        """They are stored under the last word of the node's `name`."""
        remote = RemoteParameters(self.node, name, seconds=1.5)

        def steps() -> Steps[None]:
            into[name.rpartition("/")[2]] = yield from remote.read()

        self.ask(steps)

    def listen(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            for steps, conversation in list(self._questions.items()):
                conversation.check()
                if conversation.failure:
                    self.ask(steps)
            self._executor.spin_once(timeout_sec=0.1)

    def listeners(self, topic: str) -> frozenset[str]:
        infos = self.node.get_subscriptions_info_by_topic(topic)
        return frozenset(each.node_name for each in infos) - {self.node.get_name(), "watchdog"}

    def close(self) -> None:
        self._executor.shutdown(1.0)
        self.node.destroy_node()


@contextlib.contextmanager
def listening() -> Iterator[ListeningNode]:
    context = rclpy.Context()
    context.init(args=[])
    try:
        with contextlib.closing(ListeningNode(context)) as listener:
            yield listener
    finally:
        context.try_shutdown()
