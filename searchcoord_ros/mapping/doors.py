"""The named doors on a map, and the holes in its floor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.live_layer import Pixels
from searchcoord_ros.mapping.pixels.masks import parts_with
from searchcoord_ros.model.site import Door

# Chosen from the sizes of doors, not tuned.
_TO_THE_JAMB = 0.3  # m by which a door's end, as read off a picture, may fall short of its wall
_LEAF = 0.05  # m thick
_UNBROKEN = 1.5  # pixels thick, at which a slanting line lets no ray through


@dataclass(frozen=True, eq=False)
class Doorway:
    """A door from jamb to jamb, and the `pixels` that it takes up when it is shut."""

    door: Door
    line: shapely.LineString
    pixels: Pixels
    meets_walls: bool


def doorways_on(grid: Grid, doors: Sequence[Door]) -> tuple[Doorway, ...]:
    return tuple(_doorway(grid, door) for door in doors)


def check_doorways(path: Path, ways: Sequence[Doorway]) -> list[str]:
    """Return notes. Only the doors that a search is to rely on must be well placed."""
    notes = []
    for each in (each for each in ways if each.door.locked or each.door.contact):
        if not each.pixels.size:
            raise BadInputError(f"{path}: the door '{each.door.name}' is outside the mapped floor")
        if not each.meets_walls:
            notes.append(f"{path}: the door '{each.door.name}' does not reach from wall to wall.")
    return notes


def shut(grid: Grid, ways: Sequence[Doorway]) -> Mask:
    """The pixels that those doors take up, and that are no wall anyway."""
    closed = np.zeros_like(grid.free)
    for each in ways:
        closed.flat[each.pixels] = True
    return closed & ~grid.occupied


def _doorway(grid: Grid, door: Door) -> Doorway:
    one, other = door.between
    jambs = _jamb(grid, other, one), _jamb(grid, one, other)
    line = shapely.LineString([jambs[0] or one, jambs[1] or other])
    leaf = line.buffer(max(_LEAF, _UNBROKEN * grid.resolution) / 2 + 1e-6, cap_style="square")
    corners = grid.all_to_pixels(shapely.get_coordinates(leaf))
    height, width = grid.free.shape
    left, bottom = corners.min(axis=0).clip(0, (width, height)).astype(int)
    right, top = (corners.max(axis=0) + 1).clip(0, (width, height)).astype(int)
    near = (np.arange(bottom, top)[:, None] * width + np.arange(left, right)).ravel()
    pixels = near[shapely.intersects_xy(leaf, *grid.centres(near).T)]
    return Doorway(door, line, pixels, None not in jambs)


def _jamb(grid: Grid, start: Point, end: Point) -> Point | None:
    """The first wall at the `end`, or just beyond it."""
    along = np.subtract(end, start) / math.dist(start, end)
    steps = np.arange(0, _TO_THE_JAMB, grid.resolution / 2)
    points = end + steps[:, None] * along
    on_walls = points[grid.sample(grid.free, points, 0) == 0]
    return (float(on_walls[0, 0]), float(on_walls[0, 1])) if len(on_walls) else None


def holes_at(path: Path, whole: Grid, grid: Grid, points: Sequence[Point]) -> Mask:
    """The unknown space round each point, on a `grid` that is a part of the `whole` map."""
    seeds = np.zeros_like(whole.free)
    if not points:
        return np.zeros_like(grid.free)
    unknown = ~whole.free & ~whole.occupied
    for x, y in points:
        pixel = whole.pixel_at((x, y))
        if pixel is None or not unknown[pixel]:
            raise BadInputError(
                f"{path}: the hole at {x:g},{y:g} is not on unknown space; paint it grey"
            )
        seeds[pixel] = True
    holes = ~grid.free & ~grid.occupied
    centres = grid.centres(np.flatnonzero(holes))
    holes[holes.copy()] = whole.sample(parts_with(unknown, seeds), centres, 0) > 0
    return holes
