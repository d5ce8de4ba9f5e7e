"""What a planned pose is certain to see, despite the navigator's tolerances.

Planning groups the arena's pixels into square blocks. A block is seen when one ray would hit
a person standing on any pixel of it. That ray keeps the position tolerance away from every
wall and the yaw tolerance inside the field of view, so the real robot has such a ray too.
"""

import math
from collections.abc import Iterable

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping.bit_grid import BitGrid, Layout
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.rays_kernel import Viewer

_BLOCK = 0.6  # of the evader's radius
_RANGE_MARGIN = 0.15  # m


class Sight:
    def __init__(self, cspace: ConfigurationSpace) -> None:
        profile, grid = cspace.profile, cspace.grid
        self.cspace = cspace
        self.block = max(1, int(_BLOCK * profile.evader_radius / grid.resolution + 1e-6))
        self.block_metres = self.block * grid.resolution
        rows, columns = (math.ceil(size / self.block) for size in grid.free.shape)
        self.layout = Layout(rows, columns)
        self.arena = self.blocks_of(cspace.arena)
        spare = cspace.sure_radius - (self.block - 1) * math.sqrt(0.5)
        self.touch = max(spare - 0.45, 0.6)  # pixels; the rest is the audit's rounding
        margin = 0 if profile.all_round else 2 * profile.yaw_tolerance
        self.fov = math.radians(profile.fov - margin)
        reach = (profile.range - _RANGE_MARGIN) / grid.resolution
        self._viewer = Viewer(
            grid.field, self.layout.stride, rows, self.block, reach, self.touch, cspace.dilation
        )

    def seen_from_all(self, poses: Iterable[Pose], among: BitGrid | None = None) -> BitGrid:
        """The blocks, of the arena or of `among`, that every one of the poses sees."""
        bits = (self.arena if among is None else among).copy()
        for pose in poses:
            self._keep(bits, pose, self.fov)
        return bits

    def seen_by_turning(self, point: Point) -> BitGrid:
        bits = self.arena.copy()
        self._keep(bits, Pose(*point, 0.0), math.tau)
        return bits

    def _keep(self, bits: BitGrid, pose: Pose, fov: float) -> None:
        grid = self.cspace.grid
        yaw = 0.0 if fov >= math.tau else pose.yaw - grid.origin.yaw
        self._viewer.keep_seen(bits, *grid.to_pixels(pose.point), yaw, fov)

    def to_blocks(self, point: Point) -> Point:
        x, y = self.cspace.grid.to_pixels(point)
        return x / self.block, y / self.block

    def blocks_to_map(self, blocks: Reals) -> Reals:
        return self.cspace.grid.all_to_map(blocks * self.block)

    def blocks_of(self, pixels: Mask) -> BitGrid:
        """The blocks that hold any of the pixels."""
        rows, columns, side = self.layout.rows, self.layout.columns, self.block
        spare = (0, rows * side - pixels.shape[0]), (0, columns * side - pixels.shape[1])
        strips = np.asarray(np.pad(pixels, spare).reshape(rows, side, -1).any(axis=1))
        return self.layout.pack(np.logical_or.reduce([strips[:, at::side] for at in range(side)]))

    def pixels_of(self, blocks: BitGrid) -> Mask:
        """The arena's pixels in the blocks."""
        rows, columns = self.cspace.arena.shape
        pixels = self.layout.unpack(blocks).repeat(self.block, 0).repeat(self.block, 1)
        return pixels[:rows, :columns] & self.cspace.arena
