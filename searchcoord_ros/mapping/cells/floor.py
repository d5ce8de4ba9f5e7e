"""A floor: cells and borders in map coordinates."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from shapely import get_parts
from shapely.geometry.base import BaseGeometry
from shapely.ops import nearest_points

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.common.names import counted
from searchcoord_ros.mapping.cells.graph import CellGraph

if TYPE_CHECKING:
    import networkx as nx

_SLIVER = 1e-4  # m. On a turned map, rounding leaves hairlines between a strip and its hull.
UNSEEN = {
    "blind": "where a person can go but no robot can look",
    "sealed": "where a person fits but no way leads in",
    "excluded": "excluded on your word",
    "grey": "of light grey that is probably free floor",
    "unknown": "within the building that the map leaves unknown",
    "opening": "to unmapped space",
}


@dataclass(frozen=True)
class Cell:
    """A part of the floor that one robot can see whole.

    `outline` holds the places where a person's centre can be. `name` is the user's.
    """

    id: str
    outline: BaseGeometry
    station: Point
    name: str | None = None

    @property
    def title(self) -> str:
        return self.name or f"cell {self.id}"


@dataclass(frozen=True)
class Border:
    """A person can cross between two cells. Robots take `seconds`, or cannot if that is None."""

    cells: tuple[int, int]
    seconds: float | None


@dataclass(frozen=True)
class Unseen:
    """A place that is not searched. `kind` is a key of UNSEEN."""

    kind: str
    outline: BaseGeometry

    @property
    def width(self) -> float:
        """Of an opening, in metres."""
        # Floor that was seen through a door bulges out, and the strip runs round the bulge.
        hollows = get_parts(self.outline.convex_hull.difference(self.outline.buffer(_SLIVER)))
        bulge = max(hollows, key=lambda part: part.area, default=self.outline)
        across = bulge if bulge.area > self.outline.area else self.outline
        corners = across.minimum_rotated_rectangle.boundary.coords
        return round(max(itertools.starmap(math.dist, itertools.pairwise(corners))), 1)

    @property
    def point(self) -> Point:
        """A point of the place. An opening's is at its middle."""
        if self.kind == "opening":
            middle = nearest_points(self.outline, self.outline.centroid)[0]
        else:
            middle = self.outline.representative_point()
        return middle.x, middle.y


@dataclass(frozen=True, eq=False)
class Floor:
    """The cells and borders of a map, and the places that are not searched.

    A cell that the user has drawn may reach beyond the floor. `covered` then has the m² of floor
    in each.
    """

    cells: tuple[Cell, ...]
    borders: tuple[Border, ...]
    unseen: tuple[Unseen, ...] = ()
    covered: tuple[float, ...] = ()

    @property
    def areas(self) -> tuple[float, ...]:
        """Of each cell's floor, in m²."""
        return self.covered or tuple(cell.outline.area for cell in self.cells)

    @cached_property
    def graph(self) -> "nx.Graph[str]":
        """The cells by id and their borders, with the attributes that `plan` reads."""
        import networkx as nx  # Slow to load.

        graph: nx.Graph[str] = nx.Graph()
        for cell, area in zip(self.cells, self.areas, strict=True):
            x, y = cell.station
            named = {"name": cell.name} if cell.name else {}
            graph.add_node(cell.id, x=x, y=y, area=area, **named)
        for border in self.borders:
            timed = {} if border.seconds is None else {"seconds": border.seconds}
            first, second = (self.cells[number].id for number in border.cells)
            graph.add_edge(first, second, drivable=bool(timed), **timed)
        nx.freeze(graph)
        return graph

    @cached_property
    def cell_graph(self) -> CellGraph:
        """The graph as the planners read it."""
        neighbours: list[set[int]] = [set() for _ in self.cells]
        drivable: list[set[int]] = [set() for _ in self.cells]
        seconds = {}
        for border in self.borders:
            for here, there in border.cells, border.cells[::-1]:
                neighbours[here].add(there)
                if border.seconds is not None:
                    drivable[here].add(there)
                    seconds[here, there] = border.seconds
        return CellGraph(
            tuple(cell.id for cell in self.cells),
            tuple(tuple(sorted(each)) for each in neighbours),
            tuple(tuple(sorted(each)) for each in drivable),
            seconds,
        )

    def describe_unseen(self) -> list[str]:
        return describe_unseen(self.unseen)


def describe_unseen(unseen: Sequence[Unseen]) -> list[str]:
    """A sentence for each kind."""
    lines = []
    for kind, meaning in UNSEEN.items():
        places = [place for place in unseen if place.kind == kind]
        if not places:
            continue
        several = len(places) > 1
        largest = max(places, key=lambda p: p.width if p.kind == "opening" else p.outline.area)
        x, y = largest.point
        if kind == "opening":
            which = "the widest " if several else ""
            lines.append(
                f"Someone could come in by {counted(len(places), 'opening')} {meaning} "
                f"({which}{largest.width:g} m wide, at {x:.1f},{y:.1f})."
            )
        else:
            which = "the largest " if several else ""
            area = sum(place.outline.area for place in places)
            lines.append(
                f"Not searched: {counted(len(places), 'place')} {meaning} ({area:.2f} m², "
                f"{which}at {x:.1f},{y:.1f})."
            )
    return lines
