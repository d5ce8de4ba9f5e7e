"""The scans of a ROS 2 bag, MCAP or SQLite, placed by its tf."""

import contextlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.common.notes import note
from searchcoord_ros.model.names import robot_name
from searchcoord_ros.perception.laser_scan import on_robot, read_scan
from searchcoord_ros.perception.pipeline import LONGEST_SWEEP
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.perception.recordings.recording import MAX_SCANS, RecordedScan, Recording
from searchcoord_ros.perception.recordings.tf_tree import Chain, Link, TfTree

MAX_TF_MESSAGES = 3_000_000
_SCAN, _TF = "sensor_msgs/msg/LaserScan", "tf2_msgs/msg/TFMessage"


def read_bag(path: Path, topics: Sequence[str] = (), map_frame: str = "map") -> Recording:
    """Each scan topic is one robot. Its tf may be shared, or in any namespace above the topic."""
    with _damage(path):
        reader = Reader(path.parent if path.name == "metadata.yaml" else path)
        reader.open()
    with contextlib.closing(reader):
        lasers = _lasers(path, reader, topics)
        trees = _trees(path, reader)
        chains: dict[tuple[str, str], Chain | None] = {}
        dropped = Counter[tuple[str, str]]()
        for topic, message in _messages(path, reader, lasers):
            frame = message.header.frame_id
            if (topic, frame) not in chains:
                chains[topic, frame] = Chain.find(_links_for(topic, trees), frame, map_frame)
            try:
                if (chain := chains[topic, frame]) is None:
                    raise DecodeError(f"tf does not lead from '{map_frame}' to '{frame}'")
                name = topic.strip("/").rpartition("/")[0] if len(lasers) > 1 else robot_name(0)
                yield _placed(name or topic, read_scan(message), chain)
            except DecodeError as error:
                dropped[topic, str(error)] += 1
    for (topic, cause), count in dropped.items():
        note(f"{path}: {count} scans of {topic} are left out: {cause}.")


@contextlib.contextmanager
def _damage(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A damaged bag fails in any of four libraries, each in its own way.
        raise BadInputError(f"{path}: cannot be read as a ROS 2 bag: {str(error)[:200]}") from None


def _lasers(path: Path, reader: Reader, wanted: Sequence[str]) -> list[Any]:
    found = [each for each in reader.connections if each.msgtype == _SCAN and each.msgcount]
    known = sorted({each.topic for each in found})
    if not known:
        raise BadInputError(f"{path}: has no LaserScan messages; record scan, tf and tf_static")
    wanted = [f"/{topic.lstrip('/')}" for topic in wanted]
    for topic in (topic for topic in wanted if topic not in known):
        raise BadInputError(f"{path}: has no scans on {topic}{suggest(topic, known)}")
    if not wanted:
        # A robot often has its raw scan and a filtered one.
        by_robot = {topic.rpartition("/")[0]: topic for topic in reversed(known)}
        wanted = sorted(by_robot.values())
        for topic in (topic for topic in known if topic not in wanted):
            note(f"{path}: {topic} is left out, as its robot has another; see --scan-topic.")
    lasers = [each for each in found if each.topic in wanted]
    if sum(each.msgcount for each in lasers) > MAX_SCANS:
        raise BadInputError(f"{path}: has more than the limit of {MAX_SCANS:,} scans")
    return lasers


def _trees(path: Path, reader: Reader) -> dict[str, TfTree]:
    """By the namespaces of their topics."""
    connections = [each for each in reader.connections if each.msgtype == _TF]
    if not connections:
        raise BadInputError(f"{path}: has no tf, so its scans cannot be placed on the map")
    if sum(each.msgcount for each in connections) > MAX_TF_MESSAGES:
        raise BadInputError(f"{path}: has more than the limit of {MAX_TF_MESSAGES:,} tf messages")
    trees = defaultdict[str, TfTree](TfTree)
    for topic, message in _messages(path, reader, connections):
        namespace, _, name = topic.rpartition("/")
        for stamped in message.transforms:
            trees[namespace].add(stamped, is_static=name.endswith("static"))
    return trees


def _links_for(topic: str, trees: dict[str, TfTree]) -> dict[str, Link]:
    """A robot's own tree goes before a shared one."""
    links: dict[str, Link] = {}
    for namespace in sorted(trees, key=len):
        if topic.startswith(f"{namespace}/"):
            links |= trees[namespace].links
    return links


def _messages(path: Path, reader: Reader, connections: list[Any]) -> Iterator[tuple[str, Any]]:
    types = get_typestore(Stores.ROS2_HUMBLE)  # Both message types are the same in every release.
    with _damage(path):
        for connection, _, raw in reader.messages(connections):
            yield connection.topic, types.deserialize_cdr(raw, connection.msgtype)


def _placed(robot: str, scan: Scan, chain: Chain) -> RecordedScan:
    sweep = scan.sweep if 0 <= scan.sweep <= LONGEST_SWEEP else 0.0
    fixes = []
    for time in dict.fromkeys([scan.time, scan.time + sweep]):
        if (base := chain.base_at(time)) is None:
            raise DecodeError("tf has no pose for their time")
        (x, y, _), (ahead_x, ahead_y, _) = base.translation.tolist(), base.rotation.apply((1, 0, 0))
        fixes.append(Fix(time, Pose(x, y, math.atan2(ahead_y, ahead_x))))
    if (mount := chain.mount_at(scan.time)) is None:
        raise DecodeError("tf has no place of the laser for their time")
    x, y, _ = mount.translation.tolist()
    return RecordedScan(
        robot, tuple(fixes), on_robot(scan, x, y, tuple(mount.rotation.as_quat().tolist()))
    )
