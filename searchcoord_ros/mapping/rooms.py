"""Which pixels belong to the rooms that a user has named.

A door is a place where the floor is clearly narrower than on both sides of it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.mapping import roadmap_kernel
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Grid, Mask
from searchcoord_ros.mapping.pixels.masks import depth_in, nearest_pixel
from searchcoord_ros.model.site import Room

# Chosen from the sizes of doors and furniture, and looked at on six maps.
_SINGLE_DOOR = 1.3  # m
_WIDEST_DOOR = 2.4  # m
# Times its door's width, that a room is somewhere at least: for a single door, and for a wider one.
# Where two corridors cross, the floor is 1.41 times as wide as they are.
_WIDER_INSIDE = 1.25, 1.45
_WALL = 1.2, 0.3  # m: the least length and the most thickness of a wall that stands free
_LARGEST_FURNITURE = 4.0  # m across, of what stands free in a room and does not divide it
_OFF_THE_FLOOR = 0.5  # m by which a room's point may miss it
Labels = NDArray[np.int32]


class Rooms:
    """`labels` gives each pixel its place among the `names`, or -1.

    A wall or a sealed place belongs with the nearest floor.
    """

    def __init__(self, cspace: ConfigurationSpace, rooms: Sequence[Room]) -> None:
        self._grid = grid = cspace.grid
        self.names = tuple(dict.fromkeys(room.name for room in rooms))
        self.labels = np.full(grid.free.shape, -1, np.int32)
        if not rooms:
            return
        floor = ndimage.binary_propagation(cspace.whole_arena, mask=grid.free | cspace.locked)
        if by_point := {room.at: room.name for room in rooms if room.at}:
            numbers = [self.names.index(name) for name in by_point.values()]
            self.labels = np.array([*numbers, -1], np.int32)[_round_points(grid, floor, by_point)]
        boxes = {room.box: room.name for room in rooms if room.box}
        for box in sorted(boxes, key=lambda box: -abs((box[2] - box[0]) * (box[3] - box[1]))):
            self._fill(box, boxes[box], floor)

    def names_at(self, points: Reals) -> list[str | None]:
        pixels = self._grid.all_to_pixels(points).astype(int)
        columns, rows = pixels.clip(0, np.array(self.labels.shape[::-1]) - 1).T
        return [None if label < 0 else self.names[label] for label in self.labels[rows, columns]]

    def name_at(self, point: Point) -> str | None:
        return self.names_at(np.array([point]))[0]

    def _fill(self, box: tuple[float, float, float, float], name: str, floor: Mask) -> None:
        x, y = self._grid.centres(np.arange(floor.size)).T
        west, east = sorted(box[::2])
        south, north = sorted(box[1::2])
        inside = ((west <= x) & (x <= east) & (south <= y) & (y <= north)).reshape(floor.shape)
        if not (inside & self._grid.free).any():
            raise BadInputError(f"the box of the room '{name}' holds none of the map's free floor")
        self.labels[inside] = self.names.index(name)


def _round_points(grid: Grid, floor: Mask, names: dict[Point, str]) -> Labels:
    """For each pixel, the number of the point in whose room it is, or -1.

    Points that no door parts share their floor, each taking what is the shortest walk from it.
    """
    open_floor = _without_furniture(floor, grid.resolution)
    basins = _between_doors(open_floor, grid.resolution)
    seeds = np.array([_pixel_of(grid, open_floor, *each) for each in names.items()], np.int32)
    owners = np.full(floor.shape, -1, np.int32)
    for basin in np.unique(basins.flat[seeds]):
        own = np.flatnonzero(basins.flat[seeds] == basin)
        nearest = _grown(basins == basin, seeds[own])
        owners[nearest >= 0] = own[nearest[nearest >= 0]]
    beside = ndimage.distance_transform_edt(~open_floor, None, False, return_indices=True)
    return np.asarray(owners[tuple(beside)])


def _pixel_of(grid: Grid, floor: Mask, point: Point, name: str) -> int:
    row, column = nearest_pixel(floor, *grid.to_pixels(point))
    x, y = grid.centre_of(row, column)
    if np.hypot(x - point[0], y - point[1]) > _OFF_THE_FLOOR:
        raise BadInputError(
            f"the room '{name}' at {point[0]:g},{point[1]:g} is not on the floor that is searched; "
            f"the nearest floor is at {x:.2f},{y:.2f}. Name a sealed place with a box"
        )
    return int(row * floor.shape[1] + column)


def _without_furniture(floor: Mask, resolution: float) -> Mask:
    things, count = ndimage.label(~floor, EIGHT_WAYS)
    depth = depth_in(~floor)
    is_furniture = np.zeros(count + 1, bool)
    for number, (rows, columns) in enumerate(ndimage.find_objects(things), 1):
        across = max(rows.stop - rows.start, columns.stop - columns.start) * resolution
        thickness = (
            2 * depth[rows, columns][things[rows, columns] == number].max() - 1
        ) * resolution
        is_wall = across >= _WALL[0] and thickness <= _WALL[1]
        is_furniture[number] = across < _LARGEST_FURNITURE and not is_wall
    is_furniture[things[0, 0]] = False  # the outer wall, however small
    return np.asarray(floor | is_furniture[things])


def _between_doors(floor: Mask, resolution: float) -> Labels:
    """Each room's pixels, by a watershed: rooms grow outwards from their middles, and meet."""
    depth = depth_in(floor)
    basins = np.full(floor.shape, -1, np.int32)
    count = 0
    for level in range(round(_WIDEST_DOOR / 2 / resolution), 0, -1):
        wide = depth >= level
        if len(seeds := np.flatnonzero(basins >= 0).astype(np.int32)):
            nearest = _grown(wide, seeds)
            basins = np.where(nearest < 0, -1, basins.flat[seeds][nearest])
        parts, _ = ndimage.label(wide & (basins < 0), EIGHT_WAYS)
        wider = _WIDER_INSIDE[2 * level * resolution > _SINGLE_DOOR]
        rooms = np.unique(parts[(depth >= wider * level) & (parts > 0)])
        is_new = np.isin(parts, rooms)
        basins[is_new] = count + np.searchsorted(rooms, parts[is_new])
        count += len(rooms)
    return basins


def _grown(mask: Mask, seeds: Labels) -> Labels:
    """For each pixel of a mask, the place among the `seeds` of the nearest by a walk, or -1."""
    owners, parents = np.full((2, mask.size), -1, np.int32)
    roadmap_kernel.grow(mask.ravel().view(np.uint8), mask.shape[1], seeds, owners, parents)
    return np.asarray(owners.reshape(mask.shape))
