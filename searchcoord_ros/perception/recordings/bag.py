"""The scans of a ROS bag, placed by its tf."""

import math
import posixpath
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.common.notes import note
from searchcoord_ros.model.team import robot_name
from searchcoord_ros.perception.laser_scan import on_robot, read_scan
from searchcoord_ros.perception.pipeline import LONGEST_SWEEP
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.perception.recordings.containers import TF, messages_in
from searchcoord_ros.perception.recordings.recording import MAX_SCANS, RecordedScan, Recording
from searchcoord_ros.perception.recordings.tf_tree import (
    Chain,
    Link,
    TfTree,
    height_above_floor,
    why_no_chain,
)

MAX_TF_MESSAGES = 3_000_000


@dataclass
class _Laser:
    """The scans of one topic in one frame."""

    topic: str
    frame: str
    scans: list[Scan] = field(default_factory=list)


@dataclass
class _Contents:
    lasers: dict[tuple[str, str], _Laser] = field(default_factory=dict)
    trees: defaultdict[str, TfTree] = field(default_factory=lambda: defaultdict(TfTree))
    """By the namespaces of their topics."""
    dropped: Counter[tuple[str, str]] = field(default_factory=Counter)
    """The scans that are left out, by topic and cause."""


def read_bag(
    path: Path,
    topics: Sequence[str] = (),
    map_frame: str = "map",
    locate: Callable[[Sequence[Scan]], Pose] | None = None,
    on_scan: Callable[[Scan], None] = lambda _: None,
) -> Recording:
    """A laser's tf may be shared, or in any namespace above its topic.

    The lasers on one base are one robot. If the bag has no tf at all, `locate` is asked where its
    one laser stood. `on_scan` is shown every scan, also one that cannot be placed.
    """
    wanted = [f"/{topic.lstrip('/')}" for topic in topics]
    contents = _read(path, wanted)
    for laser in contents.lasers.values():
        for scan in laser.scans:
            on_scan(scan)
    if contents.trees:
        scans = _placed_by_tf(path, contents, map_frame, keep_all=bool(wanted))
    else:
        scans = _placed_by_map(path, contents, locate)
    if len(scans) > MAX_SCANS:
        raise BadInputError(f"{path}: has more than the limit of {MAX_SCANS:,} scans")
    for (topic, cause), count in contents.dropped.items():
        note(f"{path}: {count} scans of {topic} are left out: {cause}.")
    return iter(scans)


def _read(path: Path, wanted: Sequence[str]) -> _Contents:
    contents = _Contents()
    scans = Counter[str]()
    tf_messages = 0
    for topic, kind, message in messages_in(path):
        if kind == TF:
            tf_messages += 1
            if tf_messages > MAX_TF_MESSAGES:
                limit = f"{MAX_TF_MESSAGES:,} tf messages"
                raise BadInputError(f"{path}: has more than the limit of {limit}")
            namespace, _, name = topic.rpartition("/")
            for stamped in message.transforms:
                contents.trees[namespace].add(stamped, is_static=name.endswith("static"))
            continue
        scans[topic] += 1
        if wanted and topic not in wanted:
            continue
        if scans[topic] > MAX_SCANS:
            raise BadInputError(f"{path}: has more than the limit of {MAX_SCANS:,} scans")
        try:
            scan = read_scan(message)
            key = (topic, message.header.frame_id.lstrip("/"))
            contents.lasers.setdefault(key, _Laser(*key)).scans.append(scan)
        except DecodeError as error:
            contents.dropped[topic, str(error)] += 1
    if not scans:
        raise BadInputError(f"{path}: has no LaserScan messages; record scan, tf and tf_static")
    for topic in wanted:
        if topic not in scans:
            raise BadInputError(f"{path}: has no scans on {topic}{suggest(topic, sorted(scans))}")
    return contents


def _placed_by_tf(
    path: Path, contents: _Contents, map_frame: str, keep_all: bool
) -> list[RecordedScan]:
    bases = defaultdict[Link | None, list[tuple[_Laser, Chain]]](list)
    for _, laser in sorted(contents.lasers.items()):
        links = _links_for(laser.topic, contents.trees)
        if (chain := Chain.find(links, laser.frame, map_frame)) is None:
            cause = why_no_chain(links, laser.frame, map_frame)
            contents.dropped[laser.topic, cause] += len(laser.scans)
            continue
        on_base = bases[chain.base]
        # A robot often has its raw scan and a filtered one.
        if not keep_all and any(other.frame == laser.frame for other, _ in on_base):
            note(f"{path}: {laser.topic} is left out, as its laser has another; see --scan-topic.")
            continue
        height = height_above_floor(links, laser.frame)
        laser.scans = [replace(scan, height=height) for scan in laser.scans]
        on_base.append((laser, chain))

    placed = []
    names = _names([[laser.topic for laser, _ in on_base] for on_base in bases.values()])
    for name, on_base in zip(names, bases.values(), strict=True):
        for laser, chain in on_base:
            label = laser.topic if len(on_base) > 1 else ""
            for scan in laser.scans:
                try:
                    placed.append(RecordedScan(name, *_placed(scan, chain), label))
                except DecodeError as error:
                    contents.dropped[laser.topic, str(error)] += 1
    return placed


def _placed_by_map(
    path: Path, contents: _Contents, locate: Callable[[Sequence[Scan]], Pose] | None
) -> list[RecordedScan]:
    refusal = f"{path}: has no tf, so its scans cannot be placed on the map"
    remedy = "record tf and tf_static too, while the localiser runs"
    if locate is None or len(contents.lasers) != 1:
        raise BadInputError(f"{refusal}; {remedy}")
    (laser,) = contents.lasers.values()
    try:
        pose = locate(laser.scans)
    except DecodeError as error:
        raise BadInputError(f"{refusal}: {error}; {remedy}") from None
    return [
        RecordedScan(robot_name(0), (Fix(scan.time, pose),), replace(scan, sweep=0.0))
        for scan in laser.scans
    ]


def _names(topics_of_robots: Sequence[Sequence[str]]) -> list[str]:
    """A robot has the name of its namespace, or else of its first topic."""
    if len(topics_of_robots) == 1:
        return [robot_name(0)]
    namespaces = [
        posixpath.commonpath(map(posixpath.dirname, topics)).strip("/")
        for topics in topics_of_robots
    ]
    names = [
        namespace if namespace and namespaces.count(namespace) == 1 else topics[0]
        for namespace, topics in zip(namespaces, topics_of_robots, strict=True)
    ]
    # Several robots can publish on one topic, each in its own frame.
    return [name if names.count(name) == 1 else robot_name(at) for at, name in enumerate(names)]


def _links_for(topic: str, trees: dict[str, TfTree]) -> dict[str, Link]:
    """A robot's own tree goes before a shared one."""
    links: dict[str, Link] = {}
    for namespace in sorted(trees, key=len):
        if topic.startswith(f"{namespace}/"):
            links |= trees[namespace].links
    return links


def _placed(scan: Scan, chain: Chain) -> tuple[tuple[Fix, ...], Scan]:
    sweep = scan.sweep if 0 <= scan.sweep <= LONGEST_SWEEP else 0.0
    fixes = []
    for time in dict.fromkeys([scan.time, scan.time + sweep]):
        if (base := chain.base_at(time)) is None:
            raise DecodeError("tf has no pose for their time")
        x, y, _ = base.translation.tolist()
        ahead_x, ahead_y, _ = base.rotation.apply((1, 0, 0))
        fixes.append(Fix(time, Pose(x, y, math.atan2(ahead_y, ahead_x))))
    if (mount := chain.mount_at(scan.time)) is None:
        raise DecodeError("tf has no place of the laser for their time")
    x, y, _ = mount.translation.tolist()
    return tuple(fixes), on_robot(scan, x, y, tuple(mount.rotation.as_quat().tolist()))
