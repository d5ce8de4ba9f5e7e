"""Spots: a few points that stand for all the floor that the coverage asks beams to cross.

A shadow that is left nearly always holds a corner of that floor, or a stretch of its rim. So spots
lie in every corner, closely along the rim, and sparsely in the open. Views are worked out from each
spot outwards, after which it takes a table look-up to tell whether a laser sees it.
"""

import copy
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage, sparse

from searchcoord_ros.common.geometry import Disc, Pose, Reals
from searchcoord_ros.common.meter import charge
from searchcoord_ros.mapping import rays_kernel, roadmap_kernel
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Grid, Mask
from searchcoord_ros.mapping.live_layer import Pixels
from searchcoord_ros.mapping.pixels.masks import depth_in
from searchcoord_ros.mapping.sight import planned_fov
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.verification.body_room import searched_room
from searchcoord_ros.verification.leftovers import SMALLEST
from searchcoord_ros.verification.spots_kernel import RAYS, Viewsheds, store_view

# These were chosen on the office and the hospital section of docs/benchmarks.md.
_WINDOW = 0.25  # m round a pixel, in which the share of floor says whether it is in a corner
_CORNER_SHARE = 0.55  # at most. A straight wall leaves 0.6, and a right angle 0.36.
_BETWEEN_CORNERS = 0.2  # m
_ALONG_THE_RIM = 0.3  # m
_IN_THE_OPEN = 0.5  # m
_DEVIATION = 0.007  # m; nine in ten poses of a 360° laser were surer
_HEADING_DEVIATION = 0.002  # rad, likewise
_DEVIATIONS = 2.5  # by which a shadow is taken to be wider. The coverage takes 2.
_BEAMS_LOST = 0.55  # at a shadow's edge, in the best of the scans that pass it
_MOST_INSET = 0.2  # rad
_RANGE_MARGIN = 0.15  # m
_SECONDS_A_SPOT = 6e-5  # to work out its view, on the benchmark machine


def usual_deviation(profile: Profile) -> tuple[float, float]:
    """Of a matched pose, in metres and radians. A narrower view has fewer beams to match."""
    fewer = 360 / profile.fov
    return _DEVIATION * math.sqrt(fewer), _HEADING_DEVIATION * fewer


def floor_to_cross(cspace: ConfigurationSpace) -> Mask:
    """The pixels that the coverage asks for, wherever a gap leads to them."""
    room = searched_room(cspace, cspace.grid)
    return room.legs & ~room.sealed


def corner_spots(grid: Grid, floor: Mask) -> Reals:
    """Those in each corner, nook and gap of the `floor`, and in each sliver behind a pilaster."""
    return grid.centres(_corners(grid, floor)[1])


def spots_on(grid: Grid, floor: Mask) -> Reals:
    """The corner spots, and others all along the rim of the `floor` and in the open."""
    tips, corners = _corners(grid, floor)
    is_inner = ndimage.binary_erosion(floor)
    rank = np.where(is_inner, 2, 1)
    rank.flat[tips] = 0
    spacing = np.where(is_inner, _IN_THE_OPEN, _ALONG_THE_RIM)
    others = np.setdiff1d(_scattered(grid, rank, floor, spacing), tips)
    return grid.centres(np.union1d(corners, others))


def _corners(grid: Grid, floor: Mask) -> tuple[Pixels, Pixels]:
    """The tips of the corners, and the pixels round them that a leftover there would hold one of.

    A shadow in a corner is too small to count until it runs on along a wall, or fills a square. A
    part of the floor that is too small for either has its tip instead.
    """
    share = _floor_share(grid, floor)
    tips = _scattered(grid, share, floor & (share < _CORNER_SHARE), _BETWEEN_CORNERS)
    side = max(1, int(math.sqrt(SMALLEST) / grid.resolution + 1e-6))  # pixels
    near = np.zeros_like(floor)
    near.flat[tips] = True
    for _ in range(2 * side - 2):
        near = ndimage.binary_dilation(near) & floor
    along_walls = ndimage.binary_dilation(near) & floor & ~near & ~ndimage.binary_erosion(floor)
    picked = [np.flatnonzero(along_walls)]
    for up, across in itertools.product((1 - side, side - 1), repeat=2):
        square = tips + np.array([[across], [up * floor.shape[1]], [up * floor.shape[1] + across]])
        picked.append(square[2, floor.take(square, mode="clip").all(axis=0)])
    parts, _ = ndimage.label(floor, EIGHT_WAYS)
    corners = np.unique(np.concatenate(picked))
    return tips, np.union1d(corners, tips[~np.isin(parts.flat[tips], parts.flat[corners])])


def passage_spots(grid: Grid, floor: Mask) -> Reals:
    """The deepest places of the `floor`'s narrow parts, which looks from both ends can miss."""
    side = max(3, round(_WINDOW / grid.resolution) | 1)
    wide = ndimage.maximum_filter(ndimage.minimum_filter(floor, side), side)
    depth = depth_in(~wide) * grid.resolution
    return grid.centres(_scattered(grid, -depth, floor & (depth > _WINDOW / 2), _WINDOW / 2))


def spots_along(grid: Grid, rim: Mask) -> Reals:
    return grid.centres(_scattered(grid, np.zeros(rim.shape), rim, _ALONG_THE_RIM))


def hardest_spots(sees: sparse.csr_matrix, by_spot: sparse.csc_matrix) -> list[int]:
    """Spots such that whoever sees them all has seen every other that can be seen."""
    viewers = np.diff(by_spot.indptr)
    is_settled = viewers == 0
    rows = np.split(sees.indices, sees.indptr[1:-1])
    hardest = []
    for spot in np.argsort(viewers, kind="stable").tolist():
        if is_settled[spot]:
            continue
        hardest.append(spot)
        own = by_spot.indices[by_spot.indptr[spot] : by_spot.indptr[spot + 1]].tolist()
        beside = np.concatenate([rows[viewer] for viewer in own])
        first = beside.min()
        is_settled[first + np.flatnonzero(np.bincount(beside - first) == len(own))] = True
    return hardest


def _floor_share(grid: Grid, floor: Mask) -> NDArray[np.float32]:
    window = max(3, round(_WINDOW / grid.resolution) | 1)
    return np.asarray(ndimage.uniform_filter(floor.astype(np.float32), window).round(3))


def _scattered(grid: Grid, rank: NDArray[Any], among: Mask, spacing: ArrayLike) -> Pixels:
    """Pixels that are `spacing` metres apart, those of the lowest rank first."""
    pixels = np.flatnonzero(among).astype(np.int32)
    order = pixels[np.argsort(rank.flat[pixels], kind="stable")]
    radii = (np.broadcast_to(spacing, among.shape) / grid.resolution).astype(np.float32).ravel()
    picked = roadmap_kernel.scatter(order, radii, among.shape[1], np.zeros(among.size, np.uint8))
    return np.sort(np.array(picked, np.intp))


class SpotViews:
    """From where the laser of a `profile` can be relied on to see each of the `points`.

    That allows for the tolerances, for the gaps between beams, for the coverage's wider shadows
    and for beams that give no echo. `masts` cast shadows too.

    A spot is seen from no farther than `farthest` metres, which may differ from spot to spot.
    `caution` is the share of the margins that is kept: 0 tries its luck.
    """

    def __init__(
        self,
        grid: Grid,
        profile: Profile,
        points: Reals,
        masts: Sequence[Disc] = (),
        farthest: ArrayLike = math.inf,
        caution: float = 1.0,
    ) -> None:
        self.points = points
        self._grid = grid
        self._profile = profile
        self._masts = np.reshape(np.array(masts, float), (-1, 3))
        reach = profile.sure_range - _RANGE_MARGIN
        self._limits = np.broadcast_to(np.minimum(farthest, reach), len(points))
        self._unit = reach / 255
        self._lengths = np.zeros((len(points), RAYS), np.uint8)
        self._leeways = np.zeros(len(points))
        self.recast(np.arange(len(points)), caution)

    def recast(self, spots: NDArray[np.intp], caution: float, farthest: float = math.inf) -> None:
        """Work out some spots' views again, with another share of the margins, or from nearer."""
        grid = self._grid
        profile = self._profile
        dark = profile.dark_share * profile.range - _RANGE_MARGIN
        echo = profile.echo_range - _RANGE_MARGIN
        metres, radians = usual_deviation(profile)
        spread = math.radians(profile.beam_spacing) * _BEAMS_LOST + _DEVIATIONS * radians
        margins = caution * _DEVIATIONS * metres, caution * spread
        step = math.tau / RAYS
        ranges = np.empty(RAYS)
        pixels = grid.all_to_pixels(self.points[spots]).tolist()
        for spot, (x, y) in zip(spots.tolist(), pixels, strict=True):
            first = -grid.origin.yaw
            rays_kernel.cast(grid.field, x, y, first, step, echo / grid.resolution, ranges)
            ranges *= grid.resolution
            if len(self._masts):
                x, y = self.points[spot]
                rays_kernel.stop_at_discs(ranges, x, y, 0.0, step, self._masts)
            limit = min(self._limits[spot], farthest)
            store_view(ranges, *margins, limit, dark, echo, self._unit, self._lengths[spot])
        self._leeways[spots] = caution * profile.position_tolerance
        # An all-round laser's heading is not planned, so its offset may point anywhere.
        offset = 0.0 if profile.all_round else profile.laser_offset
        # The edges of a narrower view are shadows too, which begin at the robot's rim.
        inset = 0.0 if profile.all_round else _DEVIATIONS * metres / profile.radius
        laser = planned_fov(profile) - 2 * min(inset, _MOST_INSET), offset
        self.viewsheds = Viewsheds(self.points, self._lengths, self._unit, self._leeways, *laser)
        charge(len(spots) * _SECONDS_A_SPOT)

    def with_spots(self, points: Reals) -> "SpotViews":
        """A copy with further spots, which come last. They keep the whole of the margins."""
        wider = copy.copy(self)
        wider.points = np.concatenate([self.points, points])
        wider._limits = np.append(self._limits, [255 * self._unit] * len(points))
        wider._lengths = np.pad(self._lengths, ((0, len(points)), (0, 0)))
        wider._leeways = np.pad(self._leeways, (0, len(points)))
        wider.recast(np.arange(len(self.points), len(wider.points)), 1.0)
        return wider

    def shun(self, pose: Pose, metres: float) -> None:
        """What a laser should have seen from a pose, and did not, needs a view `metres` away."""
        for spot in self.seen_from(pose).tolist():
            dx, dy = pose.point - self.points[spot]
            apart = math.hypot(dx, dy)
            aside = math.ceil(math.atan2(metres, apart) / math.tau * RAYS)
            middle = round(math.atan2(dy, dx) / math.tau * RAYS)
            rays = np.arange(middle - aside, middle + aside + 1) % RAYS
            nearer = int(max(0.0, apart - metres) / self._unit)
            self._lengths[spot, rays] = self._lengths[spot, rays].clip(max=nearer)

    def lookouts(self, among: Mask, spots: NDArray[np.intp]) -> NDArray[np.intp]:
        """For each of the spots: the flat index of a near pixel that sees it by turning, or -1."""
        grid = self._grid
        pixels = among.view(np.uint8)
        found = self.viewsheds.lookouts(
            pixels, grid.resolution, grid.origin.yaw, spots, grid.flat_at(self.points[spots])
        )
        return np.array(found, np.intp)

    def seen_from(self, pose: Pose) -> NDArray[np.int32]:
        """The numbers of the spots that a robot in this pose sees."""
        return np.asarray(self.viewsheds.seen_from(*pose))

    def seen_from_each(self, poses: Reals) -> sparse.csr_matrix:
        """A row for each of the poses, with True for the spots that it sees.

        With rows of only x and y, it has what the robot sees by turning there.
        """
        rows = [self.viewsheds.seen_from(*pose) for pose in poses.tolist()]
        firsts = np.cumsum([0, *map(len, rows)])
        spots = np.concatenate([np.zeros(0, np.int32), *rows])
        shape = len(poses), len(self.points)
        return sparse.csr_matrix((np.ones(len(spots), bool), spots, firsts), shape)
