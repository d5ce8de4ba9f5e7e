"""ROS 2 bags of a room in which someone may walk, written with no ROS."""

import math
from dataclasses import dataclass

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from searchcoord_ros.common.geometry import Pose, compose
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.sim.targets import legs

STORE = get_typestore(Stores.ROS2_JAZZY)
EPOCH, RATE = 1_700_000_000, 10
BEAMS = Beams(-math.pi, math.tau / 720, 720, 8.0)
ODOM = 1.5, -2.0  # where the localiser puts the odometry frame


@dataclass(frozen=True)
class Recorded:
    """A robot that drives along x. Its tf is in `tree`, with `prefix` before its frames."""

    start: Pose
    speed: float = 0.0
    namespace: str = ""
    tree: str = ""
    prefix: str = ""
    ahead: float = 0.2
    upside_down: bool = False


def _make(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def _header(seconds, frame):
    stamp = _make("builtin_interfaces/Time", EPOCH + int(seconds), round(seconds % 1 * 1e9))
    return _make("std_msgs/Header", stamp, frame)


def _link(seconds, parent, child, x, y, quaternion=(0.0, 0.0, 0.0, 1.0)):
    at, turn = (
        _make("geometry_msgs/Vector3", x, y, 0.0),
        _make("geometry_msgs/Quaternion", *quaternion),
    )
    transform = _make("geometry_msgs/Transform", at, turn)
    return _make("geometry_msgs/TransformStamped", _header(seconds, parent), child, transform)


def _messages(robot, grid, time, person):
    odom, base, laser = (robot.prefix + name for name in ("odom", "base_link", "laser"))
    x, y, yaw = pose = robot.start._replace(x=robot.start.x + robot.speed * time)
    if not time:
        roll = (1.0, 0.0, 0.0, 0.0) if robot.upside_down else (0.0, 0.0, 0.0, 1.0)
        mount = _link(time, base, laser, robot.ahead, 0.0, roll)
        yield f"{robot.tree}/tf_static", _make("tf2_msgs/TFMessage", [mount])
    turn = 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
    links = [
        _link(time, "map", odom, *ODOM),
        _link(time, odom, base, x - ODOM[0], y - ODOM[1], turn),
    ]
    yield f"{robot.tree}/tf", _make("tf2_msgs/TFMessage", links)
    sense = -1 if robot.upside_down else 1
    beams = Beams(sense * BEAMS.first, sense * BEAMS.step, BEAMS.count, BEAMS.reach)
    ranges = beams.to_anything(
        grid, compose(pose, (robot.ahead, 0)), legs(person) if person else []
    )
    layout = BEAMS.first, -BEAMS.first - BEAMS.step, BEAMS.step, 0.0, 1 / RATE, 0.05, BEAMS.reach
    readings = ranges.astype(np.float32), np.zeros(0, np.float32)
    yield (
        f"{robot.namespace}/scan",
        _make("sensor_msgs/LaserScan", _header(time, laser), *layout, *readings),
    )


def write_bag(path, grid, robots, person=lambda time: None, storage="mcap", without=()):
    """Four seconds. The topics that end as one of `without` does are not recorded."""
    plugin, connections = StoragePlugin[storage.upper()], {}
    with Writer(path, version=9, storage_plugin=plugin) as writer:
        for time in np.arange(4 * RATE) / RATE:
            for robot in robots:
                for topic, message in _messages(robot, grid, time, person(time)):
                    kind = message.__msgtype__
                    if topic.endswith(without):
                        continue
                    if topic not in connections:
                        connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
                    data = STORE.serialize_cdr(message, kind)
                    writer.write(connections[topic], round((EPOCH + time) * 1e9), data)
    return path
