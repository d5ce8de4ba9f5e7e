"""The features of a floor that pictures, pages and RViz all draw."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.live_layer import LiveLayer, unpack_pixels
from searchcoord_ros.mapping.outlines import outlines, parts

KEEPOUT = "Keepout: robots stay out, but a person may be there"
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
)


@dataclass(frozen=True)
class Thing:
    """Something still that differs from the map, known `since` so many seconds into the search.

    `kind` is "unknown" if it could be a person, "thin" if it is too thin for one, "flat" for a
    panel, "door" for a shut door, "thing" on the operator's word, or "gone" for mapped furniture
    that is not there.
    """

    id: int | str
    x: float
    y: float
    radius: float
    kind: str
    since: float = 0.0

    @property
    def title(self) -> str:
        return f"Object {self.id}"


def things_of(layer: LiveLayer, grid: Grid, origin: float) -> list[Thing]:
    """All that a live layer holds. The search began at `origin`; only objects have their times."""
    things = [
        Thing(each.id, each.x, each.y, each.radius, each.kind.value, max(0.0, each.since - origin))
        for each in layer.objects
    ]
    for kind, text in ("thin", layer.thin), ("gone", layer.removed):
        mask = np.zeros(grid.free.shape, bool)
        mask.flat[unpack_pixels(text, grid)] = True
        for number, outline in enumerate(outlines(parts(mask), grid, 1)):
            (x, y), radius = outline.centroid.coords[0], math.sqrt(outline.area / math.pi)
            things.append(
                Thing(f"{kind}{number}", round(x, 2), round(y, 2), round(radius, 2), kind)
            )
    return things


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
