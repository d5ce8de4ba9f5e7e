"""A floor as the pages draw it. Everything is in the map's pixels, with y upward."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.bit_grid import BitGrid, Layout, unpack_bits
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.building.by_floor import part
from searchcoord_ros.mapping.cells.floor import Cell, Unseen
from searchcoord_ros.mapping.cells.zoning import Zoning, unseen_in
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.rooms import Rooms
from searchcoord_ros.mapping.sight import Sight
from searchcoord_ros.model.site import Room
from searchcoord_ros.model.team import Kind, Team
from searchcoord_ros.results.features import keepout_areas, map_greys, rings, team_colour
from searchcoord_ros.results.pages.page import image_address


def pixels(grid: Grid, points: Any) -> Any:
    return grid.all_to_pixels(np.array(points)).round(1).tolist() if len(points) else []


def runs(layout: Layout, blocks: BitGrid) -> list[int]:
    """The lengths of runs of blocks that are in turn outside and inside the set."""
    edges = np.flatnonzero(np.diff(layout.unpack(blocks).ravel(), prepend=False, append=False))
    return [int(length) for length in np.diff(edges, prepend=0)]


class AreaMeter:
    """Measures sets of blocks as the results do: by the arena's pixels in them."""

    def __init__(self, sight: Sight) -> None:
        layout = sight.layout
        self._layout = layout
        rows, columns = np.nonzero(sight.cspace.arena)
        blocks = rows // sight.block * layout.columns + columns // sight.block
        counts = np.bincount(blocks, minlength=layout.rows * layout.columns)
        self._areas = counts * sight.cspace.grid.resolution**2

    def __call__(self, blocks: BitGrid) -> float:
        return float(self._areas[self._layout.unpack(blocks).ravel()].sum())


def map_view(grid: Grid) -> dict[str, Any]:
    """What the map view needs: the map's image, and the frame in which to give coordinates."""
    frame = {"resolution": grid.resolution, "origin": list(grid.origin)}
    return {"image": image_address(map_greys(grid)), "frame": frame}


class DrawnFloor:
    """One floor of a page, by its `number` in a `building`. A recording's has no `zoning`."""

    def __init__(
        self,
        sight: Sight,
        zoning: Zoning | None = None,
        rooms: Sequence[Room] = (),
        building: Building | None = None,
        number: int = 0,
    ) -> None:
        self.sight = sight
        self.zoning = zoning
        self.number = number
        self.name = building.names[number] if building else ""
        self._building = building
        self.grid = sight.cspace.grid
        self.room_at = zoning.name_at if zoning else Rooms(sight.cspace, rooms).name_at
        self.area_of = AreaMeter(sight)
        self.searchable = zoning.visibility.to_search if zoning else sight.arena
        self.unseen = zoning.floor.unseen if zoning else unseen_in(sight.cspace)
        self._links = [building.links[at] for at in building.links_on(number)] if building else []

    def pixels(self, points: Any) -> Any:
        return pixels(self.grid, points)

    def blocks(self, packed: str) -> BitGrid:
        """This floor's, of the whole building's."""
        return unpack_bits(part(packed, self.number), self.sight.layout)

    def lift_at(self, point: Point) -> str | None:
        """The name of the lift in whose cabin a point is."""
        building = self._building
        lift = building.lift_at(self.number, point) if building else None
        return None if building is None or lift is None else building.links[lift].name

    def where(self, point: Point) -> str:
        """Such as `in Kitchen on L2 at 1.0,2.0`."""
        room = self.room_at(point)
        words = room and f"in {room}", self.name and f"on {self.name}"
        return " ".join([*filter(None, words), f"at {point[0]:.1f},{point[1]:.1f}"])

    def spot(self, point: Point) -> dict[str, Any]:
        """The keys by which a page finds something."""
        return {"floor": self.number, "room": self.room_at(point), "at": self.pixels(point)}

    def scenery(self) -> dict[str, Any]:
        """All that never changes."""
        cspace = self.sight.cspace
        layout = self.sight.layout
        areas = [("keepout", outline) for outline in keepout_areas(cspace)]
        # On a page, "unknown" is the symbol of an object.
        areas += [("patch" if p.kind == "unknown" else p.kind, p.outline) for p in self.unseen]
        return map_view(self.grid) | {
            "name": self.name,
            "part": _part_searched(cspace),
            "profile": encode(cspace.profile),
            "areas": [_area(self.grid, kind, outline) for kind, outline in areas],
            "blocks": {"side": self.sight.block, "rows": layout.rows, "columns": layout.columns},
            "searchable": runs(layout, self.searchable),
            "cells": [self._cell(cell) for cell in self.zoning.floor.cells] if self.zoning else [],
            "rooms": list(self._rooms(self.zoning))
            if self.zoning and not cspace.is_left_out
            else [],
            "links": [
                {"name": link.name, "kind": link.kind, "at": self.pixels(link.places[self.number])}
                for link in self._links
            ],
        }

    def _cell(self, cell: Cell) -> dict[str, Any]:
        outline = [self.pixels(ring) for ring in rings(cell.outline)]
        return {"label": cell.id, "at": self.pixels(cell.station), "rings": outline}

    def _rooms(self, zoning: Zoning) -> Iterator[dict[str, Any]]:
        """A room's name stands where it is widest."""
        layout = self.sight.layout
        for number, name in enumerate(zoning.room_names):
            inside = (zoning.room_labels == number) & (zoning.labels >= 0)
            if inside.any():
                depth = ndimage.distance_transform_edt(inside)
                deepest = np.argwhere(depth == depth.max())
                middle = (deepest[len(deepest) // 2, ::-1] + 0.5) * self.sight.block
                blocks = runs(layout, layout.pack(inside))
                yield {"name": name, "at": middle.tolist(), "runs": blocks}


def drawn_floors(environment: Environment) -> list[DrawnFloor]:
    building = environment.building
    return [
        DrawnFloor(floor.visibility.sight, floor.zoning, building=building, number=number)
        for number, floor in enumerate(building.floors)
    ]


def _part_searched(cspace: ConfigurationSpace) -> str:
    if cspace.is_left_out:
        return "none"
    return "wing" if cspace.beyond.any() else "all"


def _area(grid: Grid, kind: str, outline: BaseGeometry) -> dict[str, Any]:
    return {
        "kind": kind,
        "rings": [pixels(grid, ring) for ring in rings(outline)],
        "at": pixels(grid, Unseen(kind, outline).point),
        "label": "Opening" if kind == "opening" else "",
    }


def member_for_page(team: Team, agent_id: int) -> dict[str, Any]:
    member = team[agent_id]
    return {
        "number": agent_id + 1,
        "name": member.name,
        "colour": team_colour(agent_id),
        "human": member.kind is Kind.HUMAN,
        "fixed": member.is_fixed,
        "radius": member.profile.radius,
        "fov": 360 if member.kind is Kind.HUMAN else member.profile.fov,
        "range": member.profile.range,
    }
