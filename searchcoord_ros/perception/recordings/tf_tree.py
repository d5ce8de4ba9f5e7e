"""A recorded tf tree: where one frame was in another, at any time of the recording."""

import bisect
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from searchcoord_ros.common.geometry import Reals

# Chosen, not tuned.
_ODOMETRY_GAP = 0.5  # s between two transforms of the robot's base, across which it is not placed
_LOCALISER_GAP = 10.0  # s for which any other transform holds
_BASES = "base_link", "base_footprint"  # REP 105 and REP 120
_FLAT = 0.02  # m; no laser is this low, so such a tf leaves heights out
_HIGHEST = 2.0  # m; a frame further below the laser is on another storey, or at sea level


@dataclass(frozen=True, eq=False)
class Transform:
    """A translation and a rotation in three dimensions."""

    translation: Reals
    rotation: Rotation

    def then(self, child: "Transform") -> "Transform":
        moved = self.translation + self.rotation.apply(child.translation)
        return Transform(moved, self.rotation * child.rotation)


IDENTITY = Transform(np.zeros(3), Rotation.identity())


@dataclass(eq=False)
class Link:
    """The transforms from one frame to its child. A row holds t, x, y, z and a quaternion."""

    parent: str
    is_static: bool
    rows: list[tuple[float, ...]] = field(default_factory=list)

    def at(self, time: float, widest_gap: float) -> Transform | None:
        index = len(self.rows) if self.is_static else bisect.bisect(self.rows, (time,))
        near = [np.array(row) for row in self.rows[max(index - 1, 0) : index + 1]]
        before, after = near[0], near[-1]
        gap = after[0] - before[0]
        if 0 < gap <= widest_gap:
            if before[4:] @ after[4:] < 0:
                after[4:] *= -1  # q and -q are one rotation.
            row = before + (after - before) * (time - before[0]) / gap
        else:
            row = min(near, key=lambda each: abs(each[0] - time))
            held = widest_gap if widest_gap == _LOCALISER_GAP else 1e-3
            if not self.is_static and abs(row[0] - time) > held:
                return None
        return _transform(row)

    @property
    def latest(self) -> Transform:
        return _transform(np.array(self.rows[-1]))


def _transform(row: Reals) -> Transform:
    return Transform(row[1:4], Rotation.from_quat(row[4:]))


class TfTree:
    """The links of one tf tree, by their child frames. Without `history`, each has one row."""

    def __init__(self, history: bool = True) -> None:
        self.links: dict[str, Link] = {}
        self._history = history

    def add(self, stamped: Any, is_static: bool) -> None:
        """Take a geometry_msgs/TransformStamped. One that is no transform is passed over."""
        at = stamped.transform.translation
        q = stamped.transform.rotation
        stamp = stamped.header.stamp
        row = round(stamp.sec + stamp.nanosec / 1e9, 6), at.x, at.y, at.z, q.x, q.y, q.z, q.w
        if all(abs(number) < 1e12 for number in row) and any(row[4:]):
            parent = stamped.header.frame_id.lstrip("/")
            child = stamped.child_frame_id.lstrip("/")
            link = self.links.setdefault(child, Link(parent, is_static))
            if not self._history:
                self.links[child] = Link(parent, is_static, [row])
            elif link.parent == parent:
                bisect.insort(link.rows, row)


@dataclass(frozen=True)
class Chain:
    """The links from the map frame down to a laser, split at the robot's base."""

    to_base: list[Link]
    to_laser: list[Link]

    @staticmethod
    def find(
        links: dict[str, Link], laser: str, map_frame: str, base_frame: str = ""
    ) -> "Chain | None":
        """Unless it is given, the base is the highest frame named so, or a lower one that moves."""
        upwards = _ancestry(links, laser)
        tops = [at for at, frame in enumerate(upwards) if _is_named(frame, map_frame)]
        if not tops:
            return None
        frames = upwards[: tops[0]][::-1]
        path = [links[frame] for frame in frames]
        named = [at for at, frame in enumerate(frames) if _is_named(frame, *_BASES)]
        moving = [at for at, link in enumerate(path) if len({row[1:] for row in link.rows}) > 1]
        dynamic = [at for at, link in enumerate(path) if not link.is_static]
        # While a robot is parked, its localiser still moves the odometry's frame.
        moving = [
            at
            for at in moving
            if at == max(dynamic, default=at) or not _is_named(frames[at], "odom")
        ]
        candidates = [frames.index(base_frame)] if base_frame in frames else moving + named[:1]
        if not candidates:
            candidates = dynamic
        base = max(candidates, default=len(path) - 1)
        return Chain(path[: base + 1], path[base + 1 :])

    @property
    def base(self) -> Link | None:
        """The link that all the lasers of one robot share."""
        return self.to_base[-1] if self.to_base else None

    def base_at(self, time: float) -> Transform | None:
        gaps = defaultdict(lambda: _LOCALISER_GAP, {len(self.to_base) - 1: _ODOMETRY_GAP})
        return _composed([link.at(time, gaps[at]) for at, link in enumerate(self.to_base)])

    def mount_at(self, time: float) -> Transform | None:
        return _composed([link.at(time, _LOCALISER_GAP) for link in self.to_laser])


def why_no_chain(links: dict[str, Link], laser: str, map_frame: str) -> str:
    """Where the chain from a laser stops short of the map frame, and the remedy."""
    top = _ancestry(links, laser)[-1]
    stop = f"tf does not lead from '{map_frame}' to '{laser}': the chain stops at '{top}'"
    has_map = any(_is_named(link.parent, map_frame) for link in links.values())
    if not any(link.is_static for link in links.values()) and (has_map or top == laser):
        return (
            f"{stop}, and the bag has no tf_static. Record that too. Of a bag that is split, only "
            "the first file has it, so give the whole folder"
        )
    if has_map or top == laser:
        return f"{stop}. Record with the node running that publishes that frame's parent"
    return (
        f"{stop}. Record with a localiser such as AMCL running, or, if the map is drawn in that "
        f"frame, add --map-frame {top}"
    )


def height_above_floor(links: dict[str, Link], laser: str) -> float | None:
    """Metres from the floor up to a laser, or None if tf is flat.

    tf does not say which frame is on the floor. base_link is often at the axle, and the map frame
    may be at either height. But none of the frames from the map to the laser is under the floor,
    nor is a wheel or a footprint on the base. So the lowest of them all gives the best reading.
    """
    place = IDENTITY
    levels = list[float]()
    for frame in reversed(_ancestry(links, laser)):
        if levels:
            place = place.then(links[frame].latest)
        levels.append(place.translation[2])
        if _is_named(frame, *_BASES):
            parts = [link.latest for link in links.values() if link.parent == frame]
            levels += [place.then(part).translation[2] for part in parts]
    readings = place.translation[2] - np.array(levels)
    height = float(readings[readings <= _HIGHEST].max())
    return round(height, 3) if height >= _FLAT else None


def placed_in(links: dict[str, Link], frame: str, other: str) -> Transform | None:
    """Where one frame is in the `other`, by each link's latest. None if no links join them."""
    upwards, theirs = _ancestry(links, frame), _ancestry(links, other)
    if not (shared := [each for each in upwards if each in theirs]):
        return None
    ours, base = IDENTITY, IDENTITY
    for each in reversed(upwards[: upwards.index(shared[0])]):
        ours = ours.then(links[each].latest)
    for each in reversed(theirs[: theirs.index(shared[0])]):
        base = base.then(links[each].latest)
    back = base.rotation.inv()
    return Transform(back.apply(-base.translation), back).then(ours)


def _ancestry(links: dict[str, Link], frame: str) -> list[str]:
    """A frame, its parent, and so on up to the root, or until they come round again."""
    frames = [frame.lstrip("/")]
    while frames[-1] in links and links[frames[-1]].parent not in frames:
        frames.append(links[frames[-1]].parent)
    return frames


def _is_named(frame: str, *names: str) -> bool:
    """With or without a robot's prefix."""
    return frame in names or frame.rpartition("/")[2] in names


def _composed(transforms: list[Transform | None]) -> Transform | None:
    result = IDENTITY
    for transform in transforms:
        if transform is None:
            return None
        result = result.then(transform)
    return result
