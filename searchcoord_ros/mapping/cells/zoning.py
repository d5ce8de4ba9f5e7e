"""A floor's cells laid over a visibility roadmap: the cell of each block and each place."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.mapping.cells.division import divide, stations_seen_whole, touching_pairs
from searchcoord_ros.mapping.cells.floor import Border, Cell, Floor, Unseen
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.pixels.outlines import outlines, paint, parts
from searchcoord_ros.mapping.roadmap import Indices
from searchcoord_ros.mapping.rooms import Rooms
from searchcoord_ros.mapping.visibility_roadmap import VisibilityRoadmap


class Zoning:
    """A floor, and the blocks of each of its cells.

    `labels` gives each searchable block its cell's number, and the others -1. The user's `rooms`
    go before the names of cells that are given, and name each cell that is mostly in one.
    """

    def __init__(
        self,
        visibility: VisibilityRoadmap,
        labels: Indices,
        cells: Sequence[Cell] | None = None,
        rooms: Rooms | None = None,
    ) -> None:
        self.visibility = visibility
        self.labels = labels
        self._given = cells
        self._rooms = rooms
        nearest = ndimage.distance_transform_edt(
            labels < 0, return_distances=False, return_indices=True
        )
        self._nearest = labels[tuple(nearest)]

    def cells_at(self, points: Reals) -> Indices:
        """The cell under each point, or else the nearest one."""
        blocks = self.visibility.cspace.grid.all_to_pixels(points) // self.visibility.sight.block
        columns, rows = np.clip(blocks, 0, np.array(self.labels.shape[::-1]) - 1).astype(int).T
        return np.asarray(self._nearest[rows, columns])

    def cell_at(self, point: Point) -> int:
        return int(self.cells_at(np.array([point]))[0])

    def with_rooms(self, rooms: Rooms) -> "Zoning":
        return Zoning(self.visibility, self.labels, self._given, rooms)

    def names_at(self, points: Reals) -> list[str | None]:
        """Of the room that each point is in. A cell may reach through a door; a room does not."""
        given = self._given
        drawn = [given[cell].name if given else None for cell in self.cells_at(points)]
        own = self._rooms.names_at(points) if self._rooms else drawn
        return [name or cells_name for name, cells_name in zip(own, drawn, strict=True)]

    def name_at(self, point: Point) -> str | None:
        return self.names_at(np.array([point]))[0]

    @cached_property
    def room_names(self) -> tuple[str, ...]:
        own = self._rooms.names if self._rooms else ()
        return tuple(dict.fromkeys([*own, *(cell.name for cell in self._given or () if cell.name)]))

    @cached_property
    def room_labels(self) -> Indices:
        """For each block, the place of its room among the `room_names`, or -1."""
        if not self.room_names:
            return np.full_like(self.labels, -1)
        numbers: dict[str | None, int] = {name: at for at, name in enumerate(self.room_names)}
        rows, columns = np.indices(self.labels.shape, np.float64).reshape(2, -1)
        middles = self.visibility.sight.blocks_to_map(np.column_stack([columns, rows]) + 0.5)
        labels = [numbers.get(name, -1) for name in self.names_at(middles)]
        return np.array(labels, np.int32).reshape(self.labels.shape)

    @cached_property
    def station_cells(self) -> Indices:
        return self.cells_at(self.visibility.roadmap.points)

    @cached_property
    def floor(self) -> Floor:
        visibility = self.visibility
        shapes = list(outlines(self.labels, visibility.cspace.grid, visibility.sight.block))
        drawn = self._given or [Cell(str(n), shape, (0, 0)) for n, shape in enumerate(shapes, 1)]
        cells = tuple(
            replace(cell, station=self._station(number, cell), name=self._name(number, cell))
            for number, cell in enumerate(drawn)
        )
        unseen = unseen_in(visibility.cspace, visibility.sight.pixels_of(visibility.blind))
        covered = tuple(shape.area for shape in shapes) if self._given else ()
        return Floor(cells, tuple(self._borders(cells)), unseen, covered)

    def not_seen_whole(self) -> list[Cell]:
        """The cells that have a station from which a part of them is hidden."""
        visibility = self.visibility
        cells = self.floor.cells
        sizes = visibility.sight.layout.tally(visibility.searchable, self.labels, len(cells))
        faulty = {
            cell
            for station, cell in enumerate(self.station_cells.tolist())
            if cell not in stations_seen_whole(visibility, station, self.labels, sizes)
        }
        return [cells[cell] for cell in sorted(faulty)]

    def _name(self, number: int, cell: Cell) -> str | None:
        if not self._rooms:
            return cell.name
        room = np.bincount(self.room_labels[self.labels == number] + 1, minlength=1).argmax() - 1
        return None if room < 0 else self.room_names[room]

    def _station(self, number: int, cell: Cell) -> Point:
        points = self.visibility.roadmap.points[self.station_cells == number]
        x, y = points[np.hypot(*(points - cell.outline.centroid.coords[0]).T).argmin()].tolist()
        return round(x, 4), round(y, 4)

    def _borders(self, cells: Sequence[Cell]) -> Iterator[Border]:
        crossings = np.sort(self.station_cells[self.visibility.roadmap.lanes], axis=1).tolist()
        drivable = {(a, b) for a, b in crossings if a != b}
        profile = self.visibility.cspace.profile
        for a, b in sorted(drivable | {(a, b) for a, b in touching_pairs(self.labels).tolist()}):
            seconds = profile.drive_seconds(math.dist(cells[a].station, cells[b].station))
            seconds = round(seconds + profile.turn_seconds(math.pi / 2), 1)
            yield Border((a, b), seconds if (a, b) in drivable else None)


def unseen_in(cspace: ConfigurationSpace, blind: Mask | None = None) -> tuple[Unseen, ...]:
    """Every place that an all-clear does not cover."""
    masks = {
        "blind": None if cspace.is_left_out else blind,
        "sealed": cspace.sealed,
        "excluded": cspace.excluded | (cspace.beyond & cspace.grid.free),
        "unknown": cspace.unknown_patches,
    }
    unseen = [
        Unseen(kind, shape)
        for kind, mask in masks.items()
        if mask is not None
        for shape in outlines(parts(mask), cspace.grid, 1)
    ]
    unseen += [Unseen("grey", each.outline) for each in cspace.grey]
    return (*unseen, *(Unseen("opening", strip) for strip in cspace.openings))


def zone_automatically(visibility: VisibilityRoadmap, seed: int) -> Zoning:
    zoning = Zoning(visibility, divide(visibility, seed))
    # Two stations can share a block, which may leave a sliver of a cell without a station.
    kept = np.unique(zoning.station_cells)
    if len(kept) > zoning.labels.max():
        return zoning
    keeper = visibility.keeper
    merged = np.where(keeper < 0, -1, np.searchsorted(kept, zoning.station_cells)[keeper])
    return Zoning(visibility, merged.astype(np.int32))


def zone_as_drawn(visibility: VisibilityRoadmap, cells: Sequence[Cell], source: object) -> Zoning:
    """Lay cells from a file over a map. They must cover it, and robots must reach each."""
    sight = visibility.sight
    searchable = visibility.keeper >= 0
    labels = np.full(searchable.shape, -1, np.int32)
    for number, cell in enumerate(cells):
        paint(labels, number, cell.outline, visibility.cspace.grid, sight.block)
    labels[~searchable] = -1
    if (bare := np.argwhere(searchable & (labels < 0))).size:
        x, y = sight.blocks_to_map(bare[len(bare) // 2, ::-1].astype(float) + 0.5)
        raise BadInputError(
            f"{source}: no cell covers {len(bare) * sight.block_metres**2:.2f} m² of the floor, "
            f"such as {x:.2f},{y:.2f}; extend a cell, or check that the file is for this map "
            "and these settings"
        )
    zoning = Zoning(visibility, labels, cells)
    if unreached := set(range(len(cells))) - set(zoning.station_cells.tolist()):
        title = cells[min(unreached)].title
        raise BadInputError(f"{source}: no robot can stand in {title}; merge it with a neighbour")
    return zoning
