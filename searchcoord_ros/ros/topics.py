"""Each of our messages as a ROS topic: its name, type, QoS and conversion both ways."""

import array
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PointStamped, PoseArray, PoseStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Empty, String

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.coordination import protocol, wire
from searchcoord_ros.coordination.channels import CHANNELS, Channel
from searchcoord_ros.execution import messages
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.interface import BASE_FRAME, MAP_FRAME
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.laser_scan import read_scan
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.results.live.view import drawn_at
from searchcoord_ros.ros.lifts.frames import FloorFrames
from searchcoord_ros.ros.mounting import yaw_of


def _qos_of(channel: Channel) -> QoSProfile:
    policy = ReliabilityPolicy.RELIABLE if channel.reliable else ReliabilityPolicy.BEST_EFFORT
    return QoSProfile(depth=channel.depth, reliability=policy)


RELIABLE = QoSProfile(depth=100)
BEST_EFFORT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
SENSOR = _qos_of(CHANNELS[Scan])
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

_NOBODY = Team()
_ALL_FLOORS = "floors"  # the frame of goals whose z is their floor's number


@dataclass(frozen=True)
class Topic:
    """A ROS topic, with the conversion of its messages both ways. `read` raises DecodeError.

    A name without a leading slash is in the robot's namespace.
    """

    name: str
    kind: type
    qos: QoSProfile
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


def json_topic(name: str, kind: type, qos: QoSProfile, team: str, members: Team = _NOBODY) -> Topic:
    """A topic of versioned JSON. `team` and `names` are as in `wire.from_text`."""
    return Topic(
        name,
        String,
        qos,
        write=lambda ours: String(data=wire.to_text(ours, team)),
        read=lambda ros: wire.from_text(kind, ros.data, team, members),
    )


def topics(
    team: str, members: Team = _NOBODY, building: Building | None = None
) -> dict[type, Topic]:
    """A topic for each channel. All carry versioned JSON, but those that other software speaks."""
    frames = FloorFrames(building.names) if building else FloorFrames()
    standard: dict[type, tuple[type, Callable[[Any], Any], Callable[[Any], Any]]] = {
        protocol.Sighting: (
            PointStamped,
            partial(_write_point, frames),
            partial(_read_sighting, frames),
        ),
        protocol.Click: (
            PointStamped,
            partial(_write_point, frames),
            partial(_read_click, frames, building),
        ),
        protocol.ThingReport: (
            String,
            lambda report: String(data=wire.report_to_text(report)),
            lambda ros: wire.report_from_text(ros.data),
        ),
        Scan: (LaserScan, _write_scan, _read_centred_scan),
        messages.Halt: (Empty, lambda _: Empty(), lambda _: messages.Halt()),
        Fix: (
            PoseStamped,
            lambda fix: write_pose(fix.pose, fix.time, frames.frame_of(fix.floor)),
            partial(read_fix, frames.floor_of),
        ),
        messages.LoadFloor: (
            PoseStamped,
            lambda load: write_pose(load.pose, 0.0, frames.frame_of(load.floor)),
            lambda ros: messages.LoadFloor(
                frames.named_floor_of(ros.header.frame_id), _pose_of(ros.pose)
            ),
        ),
        messages.Goal: (
            PoseStamped,
            lambda goal: write_pose(goal.pose, 0.0),
            _read_goal,
        ),
    }
    found = {}
    for kind, channel in CHANNELS.items():
        if kind in standard:
            ros_kind, write, read = standard[kind]
            found[kind] = Topic(channel.name, ros_kind, _qos_of(channel), write, read)
        else:
            found[kind] = json_topic(channel.name, kind, _qos_of(channel), team, members)
    return found


def to_stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def to_seconds(stamp: Time) -> float:
    return float(round(stamp.sec + stamp.nanosec / 1e9, 6))


def write_pose(pose: Pose, time: float, frame: str = MAP_FRAME) -> PoseStamped:
    ros = PoseStamped()
    ros.header.frame_id = frame
    ros.header.stamp = to_stamp(time)
    ros.pose.position.x, ros.pose.position.y = float(pose.x), float(pose.y)
    ros.pose.orientation.z = math.sin(pose.yaw / 2)
    ros.pose.orientation.w = math.cos(pose.yaw / 2)
    return ros


def _require_finite(*numbers: float) -> None:
    if not all(map(math.isfinite, numbers)):
        raise DecodeError("it holds a number that is not finite")


def _pose_of(ros: Any) -> Pose:
    at = ros.position
    q = ros.orientation
    _require_finite(at.x, at.y, q.x, q.y, q.z, q.w)
    return Pose(at.x, at.y, round(yaw_of(q), 6))


def read_fix(floor_of: Callable[[str], int | None], ros: PoseStamped) -> Fix:
    return Fix(to_seconds(ros.header.stamp), _pose_of(ros.pose), floor_of(ros.header.frame_id))


def _read_goal(ros: PoseStamped) -> messages.Goal:
    """It is on whichever map the navigator has."""
    if ros.header.frame_id.lstrip("/") != MAP_FRAME:
        raise DecodeError(f"its frame is '{ros.header.frame_id}', not '{MAP_FRAME}'")
    return messages.Goal(_pose_of(ros.pose))


def goals_topic(names: Sequence[str] = ("",)) -> Topic:
    """It is read as the goals and their floors. Without floors, each robot stays on its own."""
    return Topic("/team/goals", PoseArray, RELIABLE, _write_goals, partial(_read_goals, names))


def _read_goals(names: Sequence[str], ros: PoseArray) -> tuple[list[Pose], list[int]]:
    goals = [_pose_of(pose) for pose in ros.poses]
    if ros.header.frame_id != _ALL_FLOORS:
        floor = FloorFrames(names).floor_of(ros.header.frame_id)
        return goals, [] if floor is None else [floor] * len(goals)
    heights = [pose.position.z for pose in ros.poses]
    if not all(z in range(len(names)) for z in heights):
        raise DecodeError(f"each z must be a floor's number, from 0 to {len(names) - 1}")
    return goals, [round(z) for z in heights]


def _write_goals(goals: list[Pose]) -> PoseArray:
    ros = PoseArray(poses=[write_pose(goal, 0.0).pose for goal in goals])
    ros.header.frame_id = MAP_FRAME
    return ros


def _write_point(frames: FloorFrames, ours: protocol.Sighting | protocol.Click) -> PointStamped:
    ros = PointStamped()
    ros.header.frame_id = frames.frame_of(ours.floor)
    ros.point.x, ros.point.y = ours.point
    return ros


def _point_of(ros: PointStamped) -> Point:
    _require_finite(ros.point.x, ros.point.y)
    return ros.point.x, ros.point.y


def _read_sighting(frames: FloorFrames, ros: PointStamped) -> protocol.Sighting:
    floor = frames.any_floor_of(ros.header.frame_id)
    return protocol.Sighting(_point_of(ros), to_seconds(ros.header.stamp), floor)


def _read_click(
    frames: FloorFrames, building: Building | None, ros: PointStamped
) -> protocol.Click:
    """RViz clicks in the frame `map`, where the live view has the floors side by side."""
    floor = frames.floor_of(ros.header.frame_id)
    if floor is None and building:
        return protocol.Click(*drawn_at(building, _point_of(ros)))
    return protocol.Click(_point_of(ros), floor or 0)


def _write_scan(scan: Scan) -> LaserScan:
    ros = LaserScan()
    beams = scan.beams
    ros.header.frame_id = BASE_FRAME
    ros.header.stamp = to_stamp(scan.time)
    ros.angle_min = beams.first
    ros.angle_increment = beams.step
    ros.angle_max = beams.first + beams.step * (beams.count - 1)
    ros.range_min = 0.0
    ros.range_max = beams.reach
    ros.scan_time = TICK
    ros.ranges = array.array("f", scan.ranges.astype(np.float32).tobytes())
    return ros


def _read_centred_scan(ros: LaserScan) -> Scan:
    """Without tf, nothing says where any other frame is."""
    if ros.header.frame_id.lstrip("/") != BASE_FRAME:
        raise DecodeError(f"its frame is '{ros.header.frame_id}', not '{BASE_FRAME}'")
    return read_scan(ros)
