"""Things that are not on the map, and that a sweep must get round: dead robots, shut doors,
and whatever has kept a laser from seeing what it should."""

import math
from dataclasses import dataclass

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.laser import Disc
from searchcoord_ros.mapping.sight import Sight
from searchcoord_ros.planning.visibility.views.watch import shader_for

_THINNEST = 0.08  # m: the radius of a shadow's source, at least
_CLOSE_BY, _ELSEWHERE = 2.0, 0.4  # m


@dataclass(frozen=True)
class Clutter:
    """What a sweep must get round, beside the map.

    `obstacles` stop robots and `masts` cast shadows. Neither stops the evader.

    `doubted` is a bit grid, as bytes, of blocks that lasers at the places `tried` should have seen
    and did not. They count as seen only from close by, and from elsewhere.
    """

    obstacles: tuple[Disc, ...] = ()
    masts: tuple[Point, ...] = ()
    doubted: bytes = b""
    tried: tuple[Point, ...] = ()


class ShadedSight(Sight):
    """A `sight` less what the clutter hides."""

    def __init__(self, sight: Sight, clutter: Clutter) -> None:
        super().__init__(cspace := sight.cspace)
        self.grazed = sight.grazed
        self._masts = [self.to_blocks(mast) for mast in clutter.masts]
        self._tried, self._doubted = clutter.tried, np.zeros((0, 2))
        if clutter.doubted:
            blocks = self.layout.unpack(np.frombuffer(clutter.doubted, np.uint64))
            self._doubted = np.asarray(np.argwhere(blocks)[:, ::-1] + 0.5)
        self._shader = shader_for(self, max(cspace.profile.mast_radius, _THINNEST))

    def _keep(self, bits: BitGrid, pose: Pose, fov: float) -> None:
        super()._keep(bits, pose, fov)
        laser = self.to_blocks(pose.point)
        reach = self.cspace.profile.range / self.block_metres
        for mast in self._masts:
            if np.hypot(mast[0] - laser[0], mast[1] - laser[1]) < reach:
                self._shader.hide(bits, laser, mast)
        if len(self._doubted):
            far = np.hypot(*(self._doubted - laser).T) * self.block_metres > _CLOSE_BY
            far |= any(math.dist(pose.point, place) < _ELSEWHERE for place in self._tried)
            bits &= ~self.layout.of_points(self._doubted[far])
