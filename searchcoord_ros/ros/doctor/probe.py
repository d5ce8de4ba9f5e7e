"""Listening to a live system for the doctor. It publishes no command and changes nothing."""

import contextlib
import time
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from lifecycle_msgs.srv import GetState
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import LaserScan

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import Command
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.ros.doctor.checkup import NodeHealth, Overheard, Robot
from searchcoord_ros.ros.hosting import HEALTH_PREFIX
from searchcoord_ros.ros.mounting import yaw_of
from searchcoord_ros.ros.topics import LATCHED, RELIABLE, SENSOR, to_seconds, topics

_PLUGIN_LISTS = ["controller_plugins", "goal_checker_plugins"]


def overhear(names: list[str], team: str, seconds: float) -> Overheard:
    context = rclpy.Context()
    context.init(args=[])
    try:
        node = rclpy.create_node("searchcoord_doctor", context=context)
        executor, probe = SingleThreadedExecutor(context=context), _Probe(node, names, team)
        executor.add_node(node)
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            probe.ask()
            executor.spin_once(timeout_sec=0.1)
        heard = probe.finish()
        executor.shutdown(1.0)
        node.destroy_node()
        return heard
    finally:
        context.try_shutdown()


class _Probe:
    def __init__(self, node: Any, names: list[str], team: str) -> None:
        self._node, self._names, self._topics = node, names, topics(team)
        self._heard = Overheard([Robot() for _ in names])
        self._questions: list[tuple[Any, Any, Any]] = []
        self._asked = 0.0
        observations = self._topics[Observation]
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, RELIABLE)
        node.create_subscription(
            observations.kind, observations.name, self._on_observation, observations.qos
        )
        for name, robot in zip(names, self._heard.robots, strict=True):
            node.create_subscription(LaserScan, f"/{name}/scan", partial(_on_scan, robot), SENSOR)
            node.create_subscription(
                OccupancyGrid, f"/{name}/map", partial(_on_map, robot), LATCHED
            )
            for kind, service, request, answer in (
                (GetState, "get_state", GetState.Request(), _on_state),
                (
                    GetParameters,
                    "get_parameters",
                    GetParameters.Request(names=_PLUGIN_LISTS),
                    _on_plugins,
                ),
            ):
                client = node.create_client(kind, f"/{name}/controller_server/{service}")
                self._questions.append((client, request, partial(answer, robot)))

    def ask(self) -> None:
        """Once a second, since a request that is sent during discovery can be lost."""
        if time.monotonic() - self._asked > 1:
            self._asked = time.monotonic()
            for client, request, answer in self._questions:
                if client.service_is_ready():
                    client.call_async(request).add_done_callback(answer)

    def finish(self) -> Overheard:
        node, heard = self._node, self._heard
        heard.clock_publishers = node.count_publishers("/clock")
        heard.operators = node.count_publishers(self._topics[Command].name)
        for name, robot in zip(self._names, heard.robots, strict=True):
            robot.tf_publishers = node.count_publishers(f"/{name}/tf")
            listeners = node.get_subscriptions_info_by_topic(f"/{name}/scan")
            robot.scan_listeners = frozenset(each.node_name for each in listeners)
            senders = node.get_publishers_info_by_topic(f"/{name}/cmd_vel")
            robot.commands_sent = _types(each for each in senders if each.node_name != "bridge")
            robot.commands_taken = _types(node.get_subscriptions_info_by_topic(f"/{name}/cmd_vel"))
        return heard

    def _on_health(self, report: DiagnosticArray) -> None:
        ahead = to_seconds(report.header.stamp) - time.time()
        for status in report.status:
            if status.name.startswith(HEALTH_PREFIX):
                name = status.name.removeprefix(HEALTH_PREFIX)
                fault = status.message if status.level == DiagnosticStatus.ERROR else ""
                health = NodeHealth(fault, {each.key: each.value for each in status.values}, ahead)
                # The network only ever delays, so the quickest message tells most of the clock.
                best = max(ahead, self._heard.nodes.get(name, health).ahead)
                self._heard.nodes[name] = replace(health, ahead=best)

    def _on_observation(self, text: Any) -> None:
        with contextlib.suppress(DecodeError):  # Its sender's diagnostics say why.
            observation = self._topics[Observation].read(text)
            if 0 <= observation.robot < len(self._names):
                self._heard.robots[observation.robot].observation = observation


def _types(endpoints: Iterable[Any]) -> frozenset[str]:
    return frozenset(each.topic_type.rpartition("/")[2] for each in endpoints)


def _on_scan(robot: Robot, scan: LaserScan) -> None:
    robot.scan_stamps.append(to_seconds(scan.header.stamp))


def _on_state(robot: Robot, future: Any) -> None:
    robot.controller = future.result().current_state.label


def _on_plugins(robot: Robot, future: Any) -> None:
    robot.plugins = frozenset(n for each in future.result().values for n in each.string_array_value)


def _on_map(robot: Robot, ros: OccupancyGrid) -> None:
    info, values = ros.info, np.array(ros.data)
    values = (
        values.reshape(info.height, -1) if 0 < values.size == info.height * info.width else values
    )
    origin = Pose(info.origin.position.x, info.origin.position.y, yaw_of(info.origin.orientation))
    robot.map = Grid(values == 0, values == 100, info.resolution, origin)
