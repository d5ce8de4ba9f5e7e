"""Listening to a scenario's robots and nodes, for the doctor's rules."""

import contextlib
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from lifecycle_msgs.srv import GetState
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import LaserScan

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.coordination.protocol import Command
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.perception.laser_scan import read_scan
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.ros.doctor.findings import NodeHealth, Overheard, Robot
from searchcoord_ros.ros.doctor.limits import LIMITING_NODES
from searchcoord_ros.ros.doctor.listening import DISCOVERY, OUR_NODES, ListeningNode, listening
from searchcoord_ros.ros.hosting import HEALTH_PREFIX
from searchcoord_ros.ros.lifts.floor_maps import FILTER_PREFIXES, KEEPOUT, read_grid
from searchcoord_ros.ros.nav2.conversation import ServiceCall, Steps
from searchcoord_ros.ros.nav2.parameters import MANAGER
from searchcoord_ros.ros.topics import LATCHED, RELIABLE, SENSOR, to_seconds, topics

_FILTER_SERVERS = [f"{prefix}costmap_filter_info_server" for prefix in FILTER_PREFIXES]
# Chosen, not tuned.
_MOST_SCANS = 100  # that are kept of each robot


def overhear(interfaces: Sequence[RobotInterface], team: str, seconds: float) -> Overheard:
    with listening() as listener:
        probe = _Probe(listener, interfaces, team)
        listener.listen(DISCOVERY + seconds)
        return probe.finish()


class _Probe:
    def __init__(
        self, listener: ListeningNode, interfaces: Sequence[RobotInterface], team: str
    ) -> None:
        self._listener = listener
        self._interfaces = interfaces
        self._topics = topics(team)
        self._heard = Overheard([Robot() for _ in interfaces])
        node = listener.node
        observations = self._topics[Observation]
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, RELIABLE)
        node.create_subscription(
            observations.kind, observations.name, self._on_observation, observations.qos
        )
        for names, robot in zip(interfaces, self._heard.robots, strict=True):
            for kind, topic, hear, qos in (
                (LaserScan, names.scan_topic, _on_scan, SENSOR),
                (Odometry, names.odom_topic, _on_odometry, SENSOR),
                (OccupancyGrid, "map", _on_map, LATCHED),
            ):
                node.create_subscription(kind, names.resolve(topic), partial(hear, robot), qos)
            states = node.create_client(GetState, names.resolve("controller_server/get_state"))
            listener.ask(partial(_ask_state, states, robot))
            for name in (*LIMITING_NODES, "amcl", *_FILTER_SERVERS):
                listener.ask_parameters(names.resolve(name), robot.parameters)

    def finish(self) -> Overheard:
        node = self._listener.node
        heard = self._heard
        heard.clock_publishers = node.count_publishers("/clock")
        heard.operators = node.count_publishers(self._topics[Command].name)
        nodes = node.get_node_names_and_namespaces()
        for names, robot in zip(self._interfaces, heard.robots, strict=True):
            robot.has_manager = (MANAGER, names.namespace) in nodes
            robot.loads_maps = bool(node.count_services(names.resolve("map_server/load_map")))
            robot.pose_listeners = self._listener.listeners(names.resolve("initialpose"))
            filters = (robot.parameters.get(name, {}) for name in _FILTER_SERVERS)
            robot.has_keepout = any(each.get("type") == KEEPOUT for each in filters)
            robot.tf_publishers = node.count_publishers(names.tf_topic)
            robot.scan_listeners = self._listener.listeners(names.resolve(names.scan_topic))
            odometry = names.resolve(names.odom_topic)
            robot.odometry_publishers = node.count_publishers(odometry)
            robot.odometry_listeners = self._listener.listeners(odometry)
            robot.is_odometry_mismatched = _is_mismatched(node, odometry)
            commands = names.resolve(names.cmd_vel_topic)
            robot.commands_sent = _types(node.get_publishers_info_by_topic(commands))
            robot.commands_taken = _types(node.get_subscriptions_info_by_topic(commands))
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
            if 0 <= observation.robot < len(self._interfaces):
                robot = self._heard.robots[observation.robot]
                robot.observation = observation
                robot.remark = observation.remark or robot.remark


def _types(endpoints: Iterable[Any]) -> frozenset[str]:
    theirs = (each for each in endpoints if each.node_name not in OUR_NODES)
    return frozenset(each.topic_type.rpartition("/")[2] for each in theirs)


def _is_mismatched(node: Any, odometry: str) -> bool:
    """From Lyrical on, the controller asks for reliable odometry."""

    def is_reliable(endpoint: Any) -> bool:
        return bool(endpoint.qos_profile.reliability == ReliabilityPolicy.RELIABLE)

    takers = node.get_subscriptions_info_by_topic(odometry)
    is_asked = any(is_reliable(each) for each in takers if each.node_name == "controller_server")
    return is_asked and not any(map(is_reliable, node.get_publishers_info_by_topic(odometry)))


def _on_scan(robot: Robot, scan: LaserScan) -> None:
    with contextlib.suppress(DecodeError):  # The bridge's diagnostics say why.
        robot.scans = [*robot.scans, read_scan(scan)][-_MOST_SCANS:]


def _on_odometry(robot: Robot, odometry: Odometry) -> None:
    robot.odometry_frame = odometry.header.frame_id.lstrip("/")


def _ask_state(client: Any, robot: Robot) -> Steps[None]:
    response = yield ServiceCall(client, GetState.Request(), seconds=1.0)
    robot.controller = response.current_state.label


def _on_map(robot: Robot, ros: OccupancyGrid) -> None:
    robot.map = read_grid(ros)
