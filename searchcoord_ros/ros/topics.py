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
from searchcoord_ros.coordination.people import human_adapter
from searchcoord_ros.execution import messages
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.planning.policy.call import Call
from searchcoord_ros.ros.mounting import yaw_of
from searchcoord_ros.ros.nav2 import parameters as nav2_parameters
from searchcoord_ros.tracking.estimate import Estimate

MAP_FRAME, BASE_FRAME = nav2_parameters.MAP_FRAME, nav2_parameters.BASE_FRAME
_LONGEST_SWEEP = 0.3  # s
RELIABLE = QoSProfile(depth=100)
SENSOR = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
# A lost state is soon replaced, and resending it would only hold up the next.
REPEATED = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
DEEP = QoSProfile(depth=400)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@dataclass(frozen=True)
class Topic:
    """A name without a leading slash is in the robot's namespace. `read` raises DecodeError."""

    name: str
    kind: type
    qos: QoSProfile
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


def topics(team: str, names: Sequence[str] = ()) -> dict[type, Topic]:
    def text(name: str, kind: type, qos: QoSProfile = RELIABLE) -> Topic:
        def read(message: String) -> Any:
            return wire.from_text(kind, message.data, team, names)

        return Topic(name, String, qos, lambda ours: String(data=wire.to_text(ours, team)), read)

    def point(name: str, kind: Callable[[Point], Any]) -> Topic:
        return Topic(name, PointStamped, RELIABLE, _write_point, lambda ros: kind(_read_point(ros)))

    pose = partial(Topic, kind=PoseStamped)
    return {
        protocol.State: text("/team/states", protocol.State, REPEATED),
        protocol.Command: text("/team/commands", protocol.Command, REPEATED),
        protocol.Verdict: text("/team/verdict", protocol.Verdict, REPEATED),
        protocol.Checkpoint: text("/team/checkpoints", protocol.Checkpoint, REPEATED),
        protocol.Bidding: text("/team/bids", protocol.Bidding, REPEATED),
        Call: text("/team/calls", Call),
        protocol.SharedPlan: text("/team/plans", protocol.SharedPlan),
        Observation: text("/team/looks", Observation, DEEP),
        Estimate: text("/team/belief", Estimate),
        human_adapter.Instruction: text("/team/instructions", human_adapter.Instruction),
        human_adapter.Answer: text("/team/answers", human_adapter.Answer),
        messages.Order: text("order", messages.Order),
        messages.Progress: text("progress", messages.Progress),
        protocol.Sighting: point("/team/sightings", protocol.Sighting),
        protocol.Click: point("/clicked_point", protocol.Click),
        Scan: Topic("scan", LaserScan, SENSOR, _write_scan, _read_centred_scan),
        messages.Halt: Topic("halt", Empty, RELIABLE, lambda _: Empty(), lambda _: messages.Halt()),
        Fix: pose(
            "pose",
            qos=SENSOR,
            write=lambda fix: write_pose(fix.pose, fix.time),
            read=lambda ros: Fix(to_seconds(ros.header.stamp), _read_pose(ros)),
        ),
        messages.Goal: pose(
            "goal_pose",
            qos=RELIABLE,
            write=lambda goal: write_pose(goal.pose, 0.0),
            read=lambda ros: messages.Goal(_read_pose(ros)),
        ),
    }


def to_stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def to_seconds(stamp: Time) -> float:
    return float(round(stamp.sec + stamp.nanosec / 1e9, 6))


def write_pose(pose: Pose, time: float) -> PoseStamped:
    ros = PoseStamped()
    ros.header.frame_id, ros.header.stamp = MAP_FRAME, to_stamp(time)
    ros.pose.position.x, ros.pose.position.y = float(pose.x), float(pose.y)
    ros.pose.orientation.z, ros.pose.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return ros


def _require_on_map(header: Any, *numbers: float) -> None:
    if header.frame_id.lstrip("/") != MAP_FRAME:
        raise DecodeError(f"its frame is '{header.frame_id}', not '{MAP_FRAME}'")
    if not all(map(math.isfinite, numbers)):
        raise DecodeError("it holds a number that is not finite")


def _read_pose(ros: PoseStamped) -> Pose:
    at, q = ros.pose.position, ros.pose.orientation
    _require_on_map(ros.header, at.x, at.y, q.x, q.y, q.z, q.w)
    return Pose(at.x, at.y, round(yaw_of(q), 6))


def _read_goals(ros: PoseArray) -> list[Pose]:
    return [_read_pose(PoseStamped(header=ros.header, pose=pose)) for pose in ros.poses]


def _write_goals(goals: list[Pose]) -> PoseArray:
    ros = PoseArray(poses=[write_pose(goal, 0.0).pose for goal in goals])
    ros.header.frame_id = MAP_FRAME
    return ros


GOALS = Topic("/team/goals", PoseArray, RELIABLE, _write_goals, _read_goals)


def _write_point(ours: protocol.Sighting | protocol.Click) -> PointStamped:
    ros = PointStamped()
    ros.header.frame_id, (ros.point.x, ros.point.y) = MAP_FRAME, ours.point
    return ros


def _read_point(ros: PointStamped) -> Point:
    _require_on_map(ros.header, ros.point.x, ros.point.y)
    return ros.point.x, ros.point.y


def _write_scan(scan: Scan) -> LaserScan:
    ros, beams = LaserScan(), scan.beams
    ros.header.frame_id, ros.header.stamp = BASE_FRAME, to_stamp(scan.time)
    ros.angle_min, ros.angle_increment = beams.first, beams.step
    ros.angle_max = beams.first + beams.step * (beams.count - 1)
    ros.range_min, ros.range_max, ros.scan_time = 0.0, beams.reach, TICK
    ros.ranges = array.array("f", scan.ranges.astype(np.float32).tobytes())
    return ros


def _read_centred_scan(ros: LaserScan) -> Scan:
    """Without tf, nothing says where any other frame is."""
    if ros.header.frame_id.lstrip("/") != BASE_FRAME:
        raise DecodeError(f"its frame is '{ros.header.frame_id}', not '{BASE_FRAME}'")
    return read_scan(ros)


def read_scan(ros: LaserScan) -> Scan:
    """The scan in its own frame."""
    beams = Beams(ros.angle_min, ros.angle_increment, len(ros.ranges), ros.range_max)
    if not (
        beams.count and math.isfinite(beams.first + beams.step + beams.reach) and beams.reach > 0
    ):
        raise DecodeError("its beams are not described")
    sweep = round(ros.time_increment * (beams.count - 1), 6)
    if not 0 <= sweep <= _LONGEST_SWEEP:
        raise DecodeError(f"by its time_increment, it takes {sweep:g} s")
    if not to_seconds(ros.header.stamp) >= 0:
        raise DecodeError("its stamp is negative")
    ranges = np.array(ros.ranges, float)
    ranges[ranges < ros.range_min] = 0.0
    if not (ranges > 0).any():
        raise DecodeError("it holds no reading; the laser may be covered or broken")
    # Drivers also write "no echo" as the greatest range, or as some number beyond it.
    ranges[ranges >= ros.range_max] = np.inf
    return Scan(to_seconds(ros.header.stamp), beams, ranges, sweep=sweep)
