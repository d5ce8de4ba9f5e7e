"""Finding the robots of a live system, with the names that they use."""

import contextlib
import importlib.util
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.interface import FRAME_KEYS, RobotInterface
from searchcoord_ros.model.team import robot_name
from searchcoord_ros.perception.laser_scan import on_robot, read_scan
from searchcoord_ros.perception.recordings.tf_tree import Chain, TfTree
from searchcoord_ros.ros.doctor.draft import FoundRobot
from searchcoord_ros.ros.doctor.limits import LIMITING_NODES
from searchcoord_ros.ros.doctor.listening import DISCOVERY, OUR_NODES, ListeningNode, listening
from searchcoord_ros.ros.mounting import yaw_of
from searchcoord_ros.ros.topics import BEST_EFFORT, LATCHED, SENSOR

_SCAN = "sensor_msgs/msg/LaserScan"
_ODOMETRY = "nav_msgs/msg/Odometry"
_COMMANDS = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
_BETWEEN_NAV2_NODES = "cmd_vel_nav", "cmd_vel_smoothed", "cmd_vel_teleop"


def survey(seconds: float) -> list[FoundRobot]:
    """A robot is a namespace with a controller_server or, if there is none, with a laser."""
    with listening() as listener:
        listener.listen(DISCOVERY)
        namespaces = _namespaces(listener.node)
        words = [namespace.rpartition("/")[2] for namespace in namespaces]
        watches = []
        for robot, (namespace, word) in enumerate(zip(namespaces, words, strict=True)):
            name = word if word and words.count(word) == 1 else robot_name(robot)
            watches.append(_Watch(listener, RobotInterface(name, namespace)))
        listener.listen(seconds)
        return [watch.finish() for watch in watches]


def _namespaces(node: Any) -> list[str]:
    nodes = node.get_node_names_and_namespaces()
    topics = node.get_topic_names_and_types()
    with_nav2 = {namespace for name, namespace in nodes if name == "controller_server"}
    with_laser = {name.rpartition("/")[0] or "/" for name, kinds in topics if _SCAN in kinds}
    return sorted(with_nav2 or with_laser)


class _Watch:
    """What is heard of one robot."""

    def __init__(self, listener: ListeningNode, names: RobotInterface) -> None:
        self._listener = listener
        self._node = listener.node
        self._names = names
        self._names = names = self._with_topics()
        self._parameters: dict[str, dict[str, Any]] = {}
        self._heard: dict[type, list[Any]] = {}
        self._tree = TfTree()
        for kind, topic, qos in (
            (LaserScan, names.scan_topic, SENSOR),
            (Odometry, names.odom_topic, SENSOR),
            (PoseWithCovarianceStamped, "amcl_pose", LATCHED),
        ):
            messages = self._heard[kind] = []
            self._node.create_subscription(kind, names.resolve(topic), messages.append, qos)
        for name in (*LIMITING_NODES, "map_server"):
            listener.ask_parameters(names.resolve(name), self._parameters)
        if importlib.util.find_spec("tf2_msgs"):
            from tf2_msgs.msg import TFMessage

            for suffix, qos in ("", BEST_EFFORT), ("_static", LATCHED):
                store = partial(self._on_tf, bool(suffix))
                self._node.create_subscription(TFMessage, names.tf_topic + suffix, store, qos)

    def finish(self) -> FoundRobot:
        robot = FoundRobot(self._with_frames(), parameters=self._parameters)
        for message in self._heard[PoseWithCovarianceStamped][-1:]:
            at = message.pose.pose
            robot.start = Pose(at.position.x, at.position.y, yaw_of(at.orientation))
        for message in self._heard[LaserScan]:
            with contextlib.suppress(DecodeError):
                self._add_scan(robot, message)
        return robot

    def _add_scan(self, robot: FoundRobot, message: Any) -> None:
        scan = read_scan(message)
        links = self._tree.links
        names = robot.names
        chain = Chain.find(links, message.header.frame_id, names.map_frame, names.base_frame)
        if chain and (base := chain.base_at(scan.time)):
            x, y, _ = base.translation.tolist()
            robot.start = Pose(x, y, float(base.rotation.as_euler("zyx")[0]))
        if chain and (mount := chain.mount_at(scan.time)):
            x, y, _ = mount.translation.tolist()
            scan = on_robot(scan, x, y, tuple(mount.rotation.as_quat().tolist()))
        robot.scans.append(scan)

    def _on_tf(self, is_static: bool, message: Any) -> None:
        for transform in message.transforms:
            self._tree.add(transform, is_static)

    def _with_topics(self) -> RobotInterface:
        names = self._names
        command = self._topic(_COMMANDS, (), "cmd_vel")
        listeners = self._node.get_subscriptions_info_by_topic(names.resolve(command))
        takers = [each for each in listeners if each.node_name not in OUR_NODES]
        is_shared = self._node.count_publishers("/tf") and not self._node.count_publishers(
            names.tf_topic
        )
        return replace(
            names,
            tf="shared" if is_shared else "separate",
            scan_topic=self._topic([_SCAN], ("local_costmap", "amcl"), "scan"),
            odom_topic=self._topic([_ODOMETRY], ("controller_server",), "odom"),
            cmd_vel_topic=command,
            cmd_vel=takers[0].topic_type.rpartition("/")[2] if takers else names.cmd_vel,
        )

    def _topic(self, kinds: Sequence[str], users: Collection[str], usual: str) -> str:
        """Of the robot's topics of these types, the one that is in use, and best by the `users`."""
        prefix = self._names.resolve("")
        node = self._node

        def rank(topic: str) -> tuple[bool, bool, bool, int]:
            listeners = self._listener.listeners(prefix + topic)
            is_joined = bool(listeners and node.count_publishers(prefix + topic))
            return is_joined, not listeners.isdisjoint(users), topic == usual, -len(topic)

        own = (
            name.removeprefix(prefix)
            for name, types in node.get_topic_names_and_types()
            if name.startswith(prefix) and set(types) & set(kinds)
        )
        return str(max(sorted(set(own) - set(_BETWEEN_NAV2_NODES)), key=rank, default=usual))

    def _with_frames(self) -> RobotInterface:
        names = self._names
        costmap = self._parameters.get("local_costmap", {})
        odom = costmap.get("global_frame", names.odom_frame)
        base = costmap.get("robot_base_frame", names.base_frame)
        for odometry in self._heard[Odometry][-1:]:
            odom = odometry.header.frame_id or odom
            base = odometry.child_frame_id or base
        world = self._parameters.get("map_server", {}).get("frame_id", names.map_frame)
        frames = (frame.lstrip("/") for frame in (world, odom, base))
        return replace(names, **dict(zip(FRAME_KEYS, frames, strict=True)))
