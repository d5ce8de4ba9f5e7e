"""A recorded tf tree: where one frame was in another, at any time of the recording."""

import bisect
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from searchcoord_ros.common.geometry import Reals

_ODOMETRY_GAP = 0.5  # s between two transforms of the robot's base, across which it is not placed
_LOCALISER_GAP = 10.0  # s for which any other transform holds


@dataclass(frozen=True, eq=False)
class Transform:
    """A translation and a rotation in three dimensions."""

    translation: Reals
    rotation: Rotation

    def then(self, child: "Transform") -> "Transform":
        moved = self.translation + self.rotation.apply(child.translation)
        return Transform(moved, self.rotation * child.rotation)


IDENTITY = Transform(np.zeros(3), Rotation.identity())


@dataclass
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
            after[4:] *= 1 if before[4:] @ after[4:] >= 0 else -1  # q and -q are one rotation.
            row = before + (after - before) * (time - before[0]) / gap
        else:
            row = min(near, key=lambda each: abs(each[0] - time))
            held = widest_gap if widest_gap == _LOCALISER_GAP else 1e-3
            if not self.is_static and abs(row[0] - time) > held:
                return None
        return Transform(row[1:4], Rotation.from_quat(row[4:]))


class TfTree:
    """The links of one tf tree, by their child frames."""

    def __init__(self) -> None:
        self.links: dict[str, Link] = {}

    def add(self, stamped: Any, is_static: bool) -> None:
        """Take a geometry_msgs/TransformStamped. One that is no transform is passed over."""
        at, q, stamp = (
            stamped.transform.translation,
            stamped.transform.rotation,
            stamped.header.stamp,
        )
        row = round(stamp.sec + stamp.nanosec / 1e9, 6), at.x, at.y, at.z, q.x, q.y, q.z, q.w
        if all(abs(number) < 1e12 for number in row) and any(row[4:]):
            parent, child = stamped.header.frame_id.lstrip("/"), stamped.child_frame_id.lstrip("/")
            link = self.links.setdefault(child, Link(parent, is_static))
            if link.parent == parent:
                bisect.insort(link.rows, row)


@dataclass(frozen=True)
class Chain:
    """The links from the map frame down to a laser, split at the robot's base."""

    to_base: list[Link]
    to_laser: list[Link]

    @staticmethod
    def find(links: dict[str, Link], laser: str, map_frame: str) -> "Chain | None":
        """The base is the child of the lowest link whose transform changes."""
        path, frame = list[Link](), laser.lstrip("/")
        while frame != map_frame and frame.rpartition("/")[2] != map_frame:
            if frame not in links or len(path) > len(links):
                return None
            path.insert(0, links[frame])
            frame = links[frame].parent
        moving = [at for at, link in enumerate(path) if len({row[1:] for row in link.rows}) > 1]
        dynamic = [at for at, link in enumerate(path) if not link.is_static]
        base = max(moving or dynamic or [len(path) - 1]) + 1
        return Chain(path[:base], path[base:])

    def base_at(self, time: float) -> Transform | None:
        gaps = defaultdict(lambda: _LOCALISER_GAP, {len(self.to_base) - 1: _ODOMETRY_GAP})
        return _composed([link.at(time, gaps[at]) for at, link in enumerate(self.to_base)])

    def mount_at(self, time: float) -> Transform | None:
        return _composed([link.at(time, _LOCALISER_GAP) for link in self.to_laser])


def _composed(transforms: list[Transform | None]) -> Transform | None:
    result = IDENTITY
    for transform in transforms:
        if transform is None:
            return None
        result = result.then(transform)
    return result
