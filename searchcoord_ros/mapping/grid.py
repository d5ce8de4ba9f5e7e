"""An occupancy map in memory."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping import rays_kernel
from searchcoord_ros.mapping.pixels.masks import EIGHT_WAYS as EIGHT_WAYS
from searchcoord_ros.mapping.pixels.masks import Mask as Mask
from searchcoord_ros.mapping.pixels.masks import depth_in
from searchcoord_ros.mapping.vouches import Vouch

_LARGEST_FURNITURE = 3.0  # m across; chosen, not tuned


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays are indexed [row, column], with row 0 at the bottom of the picture.

    A pixel that is neither free nor occupied is unknown, and counts as wall. Pixel coordinates
    are continuous: pixel (0, 0) covers the unit square whose corner is `origin`.
    """

    free: Mask
    occupied: Mask
    resolution: float
    origin: Pose
    faint: NDArray[np.uint8] | None = None
    """Only as read from a file: the occupancy in percent of pixels that are probably free."""
    suspects: tuple[tuple[float, float, float], ...] = ()
    """Only as read from a file: drawn objects that could be a person, as x, y and a radius."""
    vouches: tuple[Vouch, ...] = ()
    """Only as read from a file: where an operator has said that nobody can be."""
    seen_through: tuple[BaseGeometry, ...] = ()
    """Only as read from a file: floor that is free only because lasers have crossed it."""

    def to_pixels(self, point: Point) -> Point:
        dx, dy = point[0] - self.origin.x, point[1] - self.origin.y
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        return (cos * dx + sin * dy) / self.resolution, (cos * dy - sin * dx) / self.resolution

    def all_to_pixels(self, points: Reals) -> Reals:
        return np.asarray((points - self.origin.point) @ self._rotation.T / self.resolution)

    def all_to_map(self, pixels: Reals) -> Reals:
        return np.asarray(pixels * self.resolution @ self._rotation + self.origin.point)

    def to_map(self, pixel: Point) -> Point:
        x, y = self.all_to_map(np.array(pixel, float))
        return float(x), float(y)

    def centre_of(self, row: int, column: int) -> Point:
        return self.to_map((column + 0.5, row + 0.5))

    def pixel_at(self, point: Point) -> tuple[int, int] | None:
        """The row and column under a point, or None off the map."""
        x, y = self.to_pixels(point)
        rows, columns = self.free.shape
        return (int(y), int(x)) if 0 <= x < columns and 0 <= y < rows else None

    def flat_at(self, points: Reals) -> NDArray[np.intp]:
        """The flat index of the pixel under each point, or of the nearest on the grid's edge."""
        rows, columns = self.free.shape
        x, y = self.all_to_pixels(points).clip(0, (columns - 1, rows - 1)).astype(np.intp).T
        return np.asarray(y * columns + x)

    def centres(self, flat: NDArray[np.intp]) -> Reals:
        rows, columns = np.divmod(flat, self.free.shape[1])
        return self.all_to_map(np.column_stack([columns, rows]) + 0.5)

    def is_inside(self, flat: NDArray[np.intp]) -> Mask:
        """Which flat indices are on the grid, and not on its edge."""
        rows, columns = np.divmod(flat, self.free.shape[1])
        height, width = self.free.shape
        return np.asarray((rows > 0) & (rows < height - 1) & (columns > 0) & (columns < width - 1))

    def sample(self, image: NDArray[np.generic], points: Reals, outside: float) -> Reals:
        """The values of an image of this grid's shape under many points."""
        pixels = np.floor(self.all_to_pixels(points)).astype(int)
        x, y = pixels[..., 0], pixels[..., 1]
        inside = (x >= 0) & (y >= 0) & (x < len(image[0])) & (y < len(image))
        values = image[np.where(inside, y, 0), np.where(inside, x, 0)]
        return np.asarray(np.where(inside, values, outside), float)

    @cached_property
    def _rotation(self) -> Reals:
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        return np.array([[cos, sin], [-sin, cos]])

    @cached_property
    def field(self) -> NDArray[np.float32]:
        """Pixels from each pixel's centre to the centre of the nearest wall pixel."""
        return depth_in(self.free)

    @cached_property
    def clearance(self) -> NDArray[np.float32]:
        """Metres from each pixel's centre to the nearest wall's face; below 0 inside a wall."""
        depth = depth_in(~self.free)
        pixels = np.where(self.free, self.field - 0.5, 0.5 - depth)
        return np.multiply(pixels, self.resolution, out=pixels, dtype=float, casting="same_kind")

    def cast(self, point: Point, first: float, step: float, count: int, reach: float) -> Reals:
        """Metres to the wall, at most `reach`, along `count` rays that are `step` radians apart."""
        return self._recent_casts(point, first, step, count, reach).copy()

    @cached_property
    def _recent_casts(self) -> Callable[..., Reals]:
        """Standing robots ask for the same rays again, and so do agents that share a process."""
        return lru_cache(256)(self._cast)

    @cached_property
    def _coarse_field(self) -> NDArray[np.uint8]:
        return np.minimum(self.field, 255).astype(np.uint8)

    def _cast(self, point: Point, first: float, step: float, count: int, reach: float) -> Reals:
        ranges = np.empty(count)
        x, y = self.to_pixels(point)
        angle = first - self.origin.yaw
        rays_kernel.cast(self._coarse_field, x, y, angle, step, reach / self.resolution, ranges)
        return ranges * self.resolution

    def room_at_ends(self, point: Point, first: float, step: float, lengths: Reals) -> Reals:
        """Metres from the end of each ray to the nearest wall; below 0 in a wall or off the map."""
        pixels = lengths / self.resolution
        x, y = self.to_pixels(point)
        rays_kernel.field_at_ends(self.field, x, y, first - self.origin.yaw, step, pixels)
        return (pixels - 0.5) * self.resolution

    def end_on_drawn(self, point: Point, first: float, step: float, lengths: Reals) -> Mask:
        """Whether each ray ends on or beside an occupied pixel."""
        pixels = lengths / self.resolution
        x, y = self.to_pixels(point)
        rays_kernel.field_at_ends(self._drawn, x, y, first - self.origin.yaw, step, pixels)
        return pixels > 0

    @cached_property
    def _drawn(self) -> NDArray[np.float32]:
        return np.asarray(ndimage.binary_dilation(self.occupied, EIGHT_WAYS), np.float32)

    @cached_property
    def furniture(self) -> NDArray[np.int32]:
        """A label from 1 up on each obstacle that stands free and is small enough to be moved."""
        labels, _ = ndimage.label(~self.free, EIGHT_WAYS)
        spans = [max(labels[window].shape) for window in ndimage.find_objects(labels)]
        small = np.array([0, *spans]) * self.resolution <= _LARGEST_FURNITURE
        small[labels[0, 0]] = False
        return np.asarray(np.where(small[labels], labels, 0), np.int32)

    @cached_property
    def patches(self) -> NDArray[np.int32]:
        """A label from 1 up on each patch of unknown pixels that floor and walls surround."""
        labels, count = ndimage.label(~self.free & ~self.occupied)
        is_open = np.zeros(count + 1, bool)
        is_open[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = True
        labels[is_open[labels]] = 0
        return np.asarray(labels, np.int32)

    @cached_property
    def structure(self) -> "Grid":
        """This map without its furniture."""
        return self.changed(opened=self.furniture > 0)

    def changed(self, opened: Mask | None = None, closed: Mask | None = None) -> "Grid":
        """This map with some pixels made free, and then some occupied."""
        free = self.free
        occupied = self.occupied
        if opened is not None and opened.any():
            free = free | opened
            occupied = occupied & ~opened
        if closed is not None and closed.any():
            free = free & ~closed
            occupied = occupied | closed
        return self if free is self.free else Grid(free, occupied, self.resolution, self.origin)

    def is_clear(self, start: Point, end: Point, radius: float) -> bool:
        """Whether a disc can slide from `start` to `end` without touching a wall pixel."""
        return rays_kernel.is_clear(
            self.field, *self.to_pixels(start), *self.to_pixels(end), radius / self.resolution
        )

    def fits(self, radius: float) -> Mask:
        """The pixels on whose centre a disc can stand without touching a wall pixel."""
        mask = np.zeros(self.free.shape, np.uint8)
        rays_kernel.mark_clear(self.field, radius / self.resolution, mask)
        return mask.view(bool)

    def trimmed(self) -> "Grid":
        """The same map, cut to its free pixels with a rim of wall all round."""
        rim = 3
        (window,) = ndimage.find_objects(self.free.view(np.uint8))
        rows, columns = (slice(part.start, part.stop + 2 * rim) for part in window)
        corner = self.to_map((columns.start - rim, rows.start - rim))
        free, occupied = (np.pad(m, rim)[rows, columns].copy() for m in (self.free, self.occupied))
        return Grid(free, occupied, self.resolution, Pose(*corner, self.origin.yaw))

    def refined(self, factor: int) -> "Grid":
        free, occupied = (m.repeat(factor, 0).repeat(factor, 1) for m in (self.free, self.occupied))
        return Grid(free, occupied, self.resolution / factor, self.origin)
