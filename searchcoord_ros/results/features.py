"""The features of a floor that pictures, pages and RViz all draw."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.live_layer import HidingPlace, LiveLayer, Pixels, unpack_pixels
from searchcoord_ros.mapping.pixels.outlines import outlines, parts
from searchcoord_ros.mapping.vouches import polygons_of
from searchcoord_ros.model.schedule import Move

KEEPOUT = "Keepout: robots stay out, but a person may be there"
OBJECT_WORDS = {
    "unknown": "could be a person",
    "thin": "too thin for a person",
    "flat": "a flat panel",
    "door": "a shut door",
    "thing": "called a thing",
}
# Orange is kept for contaminated floor, red for faults and purple for people found.
_TEAM_COLOURS = (
    "#0b5cad",
    "#00876c",
    "#c2187a",
    "#6b7500",
    "#0089b3",
    "#7a4a2b",
    "#28306e",
    "#52606d",
    "#14532d",
    "#d6559c",
    "#4f74e8",
    "#9a7b00",
    "#0e4f5c",
    "#6e1f4b",
    "#4c9a2a",
    "#8c7a6b",
)


@dataclass(frozen=True)
class Thing:
    """A still object that is not on the map, listed `since` one second of a search `until` another.

    `kind` is a key of `OBJECT_WORDS`. An object that an earlier search listed has a negative id.
    """

    id: int
    x: float
    y: float
    radius: float
    kind: str
    since: float = 0.0
    until: float | None = None

    @property
    def title(self) -> str:
        return f"Object {self.id}" if self.id >= 0 else f"Earlier object {-self.id}"

    @property
    def ros_name(self) -> str:
        return object_name(self.id)


def object_name(object_id: int) -> str:
    """As services, RViz and `vouch` know it."""
    return f"object{object_id}" if object_id >= 0 else f"earlier_object{-object_id}"


def place_name(place_id: int) -> str:
    return f"place{place_id}"


def target_label(target_id: str, name: str | None) -> str:
    """The id of a target that was clicked ends in its place."""
    return name or f"Target {target_id.partition('@')[0]}"


def middles_of(place: HidingPlace) -> list[Point]:
    """A point in each of its parts, the largest first."""
    areas = sorted(polygons_of(place.outlines), key=lambda area: -area.area)
    return [(point.x, point.y) for point in (area.representative_point() for area in areas)]


def things_of(layer: LiveLayer) -> list[Thing]:
    return [Thing(each.id, each.x, each.y, each.radius, each.kind.value) for each in layer.objects]


def changed_pixels(layer: LiveLayer, grid: Grid) -> dict[str, Pixels]:
    """The surfaces that are "added" to the map, and its obstacles that are "removed"."""
    added = np.union1d(unpack_pixels(layer.added, grid), unpack_pixels(layer.thin, grid))
    return {"added": added, "removed": unpack_pixels(layer.removed, grid)}


def until_ride(moves: Iterable[Move]) -> Iterator[Move]:
    """The moves that stay on the robot's floor. The last leads into the lift, if it takes one."""
    for move in moves:
        if move.ride:
            yield replace(move, way=(Pose(*move.ride.places[0], 0.0),))
            return
        yield move


def team_colour(robot: int) -> str:
    return _TEAM_COLOURS[robot % len(_TEAM_COLOURS)]


def map_greys(grid: Grid) -> NDArray[np.uint8]:
    return np.where(grid.free, 255, np.where(grid.occupied, 40, 215)).astype(np.uint8)


def rings(outline: BaseGeometry) -> list[Reals]:
    """The edges of each polygon of an outline. A line is taken as it is."""
    lines = [
        line
        for part in shapely.get_parts(outline)
        for line in (shapely.get_rings(part) if part.geom_type == "Polygon" else [part])
    ]
    return [shapely.get_coordinates(line) for line in lines]


def keepout_areas(cspace: ConfigurationSpace) -> list[BaseGeometry]:
    """The free floor that the keepout mask covers, in connected parts."""
    return list(outlines(parts(cspace.keepout), cspace.grid, 1))


def describe_keepout(cspace: ConfigurationSpace) -> list[str]:
    """Where the mask fell, so that one which is misplaced can be noticed."""
    areas = keepout_areas(cspace)
    if not areas:
        return []
    west, south, east, north = max(areas, key=lambda area: area.area).bounds
    which = f"in {len(areas)} areas, the largest " if len(areas) > 1 else ""
    return [
        f"Robots keep out of {sum(area.area for area in areas):.1f} m², {which}"
        f"from {west:.1f},{south:.1f} to {east:.1f},{north:.1f}."
    ]
