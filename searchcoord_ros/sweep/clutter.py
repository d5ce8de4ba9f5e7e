"""Things that are not on the map, and that a sweep must get round: dead robots and shut doors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.floor.board import Board
from searchcoord_ros.floor.laser import Disc
from searchcoord_ros.floor.sight import Sight
from searchcoord_ros.floor.terrain import Terrain
from searchcoord_ros.sweep.shadow_kernel import cast_shadow

_THINNEST = 0.08  # m: the radius of a shadow's source, at least


@dataclass(frozen=True)
class Clutter:
    """`obstacles` stop robots and `masts` cast shadows. Neither stops the evader."""

    obstacles: tuple[Disc, ...] = ()
    masts: tuple[Point, ...] = ()


class ShadedSight(Sight):
    def __init__(self, terrain: Terrain, masts: Sequence[Point]) -> None:
        super().__init__(terrain)
        self._masts = [self.to_blocks(mast) for mast in masts]
        self._radius = max(terrain.profile.mast_radius, _THINNEST) / self.block_metres

    def _keep(self, board: Board, pose: Pose, fov: float) -> None:
        super()._keep(board, pose, fov)
        layout, laser, hidden = self.layout, self.to_blocks(pose.point), self.layout.empty()
        reach = self.terrain.profile.range / self.block_metres
        for mast in self._masts:
            if np.hypot(mast[0] - laser[0], mast[1] - laser[1]) < reach:
                line = np.array([(*laser, *mast)])
                cast_shadow(hidden, layout.stride, layout.rows, line, self._radius, reach)
        board &= ~hidden
