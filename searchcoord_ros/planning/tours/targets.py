"""The places to visit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.model.site import MAX_FLOORS

MAX_TARGETS = 3_000  # The planners keep the cost between every two.
MAX_TEXT = 80  # characters of an id or a name
_FARTHEST = 1e8
_HEAVIEST = 1e12
Place = tuple[float, ...]
"""x and y, and then the number of the floor unless that is the first."""


def place_of(point: Point, floor: int) -> Place:
    return (*point, floor) if floor else point


def parts_of(place: Place) -> tuple[Point, int]:
    """The point and the floor."""
    x, y, *floor = place
    return (x, y), int(floor[0]) if floor else 0


@dataclass(frozen=True)
class Target:
    """A place to be inspected.

    `weight` is in proportion to the chance that the person sought is there. In a building it is
    on the `floor` of that number.
    """

    id: str
    point: Point
    name: str | None = None
    weight: float = 1.0
    floor: int = 0

    @property
    def place(self) -> Place:
        return place_of(self.point, self.floor)

    @property
    def title(self) -> str:
        return self.name or self.id

    def fault(self) -> str | None:
        """What is out of range, if anything."""
        if not 0 < len(self.id) <= MAX_TEXT or len(self.name or "") > MAX_TEXT:
            return f"an id or a name has 1 to {MAX_TEXT} characters"
        if not is_place(self.point):
            return "x and y must be finite, and within 100,000 km"
        if not 0 <= self.floor < MAX_FLOORS:
            return "the floor does not exist"
        if not 0 <= self.weight <= _HEAVIEST:
            return f"the weight is {self.weight:g}; it must be from 0 to {_HEAVIEST:g}"
        return None

    def pinned(self) -> "Target":
        """With the place, to a centimetre, in the id: robots then need not agree on ids."""
        x, y = (round(float(metres), 2) + 0.0 for metres in self.point)
        where = f"{x:.2f},{y:.2f},{self.floor}" if self.floor else f"{x:.2f},{y:.2f}"
        return replace(self, id=f"{self.id.partition('@')[0]}@{where}", point=(x, y))


def is_place(point: Point) -> bool:
    return all(abs(metres) < _FARTHEST for metres in point)


def targets_of_cells(zoning: Zoning, belief: Sequence[float] | None = None) -> tuple[Target, ...]:
    """Every cell's station, weighted by the `belief` in that cell, or else by its area."""
    cells = zoning.floor.cells
    weights = [round(area, 3) for area in zoning.floor.areas] if belief is None else belief
    return tuple(
        Target(cell.id, cell.station, cell.name and cell.name[:MAX_TEXT], float(weight))
        for cell, weight in zip(cells, weights, strict=True)
    )
