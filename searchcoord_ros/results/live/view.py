"""The whole live picture: the floors side by side, the links between them, and the verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.nightly.everyone import everyone_in
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.coordination.readiness import condition_of
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.live_layer import LiveLayer
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.results.live.floor_view import FloorView
from searchcoord_ros.results.live.shapes import ALARM, BRIGHT, INK, Colour, Shape, label, triangles
from searchcoord_ros.results.places import excluded

_GAP = 3.0  # m between two floors, which has room for a name
_LINK: Colour = (0.35, 0.2, 0.65, 1.0)


class LiveView:
    """The state of a search, as shapes to draw.

    The first floor is in its own frame. Each other is moved beside it by its one of the `offsets`.
    """

    def __init__(self, environment: Environment, scenario: Scenario) -> None:
        self._building = building = environment.building
        self._team = scenario.team
        self._floors = [FloorView(own, scenario, at) for at, own in enumerate(building.floors)]
        self._bounds = [_bounds(floor.cspace.grid) for floor in building.floors]
        self.offsets = _side_by_side(self._bounds)

    def scenery(self) -> list[Shape]:
        """What never changes: the maps of the further floors, and the ways between floors."""
        shapes = []
        for number, floor in list(enumerate(self._building.floors))[1:]:
            grid = floor.cspace.grid
            for mask, colour in (grid.free, BRIGHT), (grid.occupied, INK):
                own = Shape("maps", "triangles", grid.all_to_map(triangles(mask)), colour, 0.0)
                shapes.append(self._moved(own, number))
        for link in self._building.links:
            ends = np.array([self.offsets[floor] + point for floor, point in link.at])
            shapes.append(Shape("links", "line", ends, (*_LINK[:3], 0.5), 0.09, 0.04))
            shapes += [Shape("links", "disc", end[None], _LINK, 0.01, 0.6) for end in ends]
        return [shape for shape in shapes if len(shape.points)]

    def shapes(self, member: Member, now: float, layer: LiveLayer | None = None) -> list[Shape]:
        """`layer` stands for the member's own live layer, as when the operator has reviewed it."""
        layer = layer or member.layer
        shapes = [
            self._moved(shape, number)
            for number, floor in enumerate(self._floors)
            for shape in (*floor.shapes(member, now, layer), *self._names(member, number, now))
        ]
        shapes += self._verdict(member, layer)
        return [shape for shape in shapes if len(shape.points)]

    def _moved(self, shape: Shape, floor: int) -> Shape:
        return replace(shape, points=shape.points + self.offsets[floor])

    def _above(self, floor: int, metres: float) -> Reals:
        (west, _), (east, north) = self._bounds[floor]
        return np.array([((west + east) / 2, north + metres)])

    def _names(self, member: Member, floor: int, now: float) -> Iterator[Shape]:
        """Of a floor, with its progress, and of its links, with whoever is in them."""
        building = self._building
        if building.is_one_floor:
            return
        share = math.floor(100 * self._floors[floor].share_searched(member))
        is_left_out = building.floors[floor].cspace.is_left_out
        text = f"{building.names[floor]}:{'not_searched' if is_left_out else f'{share}%'}"
        yield Shape("floors", "text", self._above(floor, 0.5), INK, 0.5, 0.5, text)
        riders = {
            state.position.ride.link: f":{self._team.name_of(robot)}"
            for robot, state in member.roster.states.items()
            if state.position.ride and condition_of(member, robot, now).is_riding
        }
        for number in building.links_on(floor):
            link = building.links[number]
            x, y = link.places[floor]
            yield label("links", (x, y - 0.5), link.name + riders.get(number, ""))

    def _verdict(self, member: Member, layer: LiveLayer) -> Iterator[Shape]:
        verdict = member.snapshot().verdict
        colour = ALARM if verdict.phase in (Phase.FOUND, Phase.INCOMPLETE) else INK
        lines = [verdict.phase.value]
        if verdict.phase is Phase.COVERED:
            lines.append("no_all_clear")
        if verdict.phase.lists_the_rest:
            unseen = [each for floor in self._building.floors for each in floor.zoning.floor.unseen]
            counts = {
                "objects_to_check": len(layer.suspects),
                "places_to_check": len(layer.unchecked),
                "places_answered_for": len(layer.places) - len(layer.unchecked),
                "places_excluded": len(excluded(unseen)),
            }
            lines += [f"{name}:{count}" for name, count in counts.items() if count]
        top = self._above(0, 1.0 if self._building.is_one_floor else 2.0)
        yield Shape("verdict", "text", top, colour, 0.5, 0.5, "\n".join(lines))
        for finding in everyone_in(verdict):
            mark = Shape("verdict", "disc", np.array([finding.point]), ALARM, 0.3, 0.5)
            yield self._moved(mark, finding.floor)


def drawn_at(building: Building, point: Point) -> tuple[Point, int]:
    """What the view shows at a point: that place in its own floor's frame, and the floor."""
    bounds = [_bounds(floor.cspace.grid) for floor in building.floors]
    places = [point - offset for offset in _side_by_side(bounds)]
    gaps = [math.dist(at, np.clip(at, *own)) for at, own in zip(places, bounds, strict=True)]
    floor = int(np.argmin(gaps))
    x, y = places[floor].tolist()
    return (x, y), floor


def _bounds(grid: Grid) -> Reals:
    """The south-west and the north-east corner, in the map's frame."""
    rows, columns = grid.free.shape
    corners = grid.all_to_map(np.array([(0, 0), (columns, 0), (0, rows), (columns, rows)], float))
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _side_by_side(bounds: Sequence[Reals]) -> list[Reals]:
    """In rows that run east from the first floor, and follow each other to the south."""
    width, height = np.max([np.ptp(each, axis=0) for each in bounds], axis=0) + _GAP
    columns = math.ceil(math.sqrt(len(bounds)))
    corners = [np.array([west, north]) for (west, _), (_, north) in bounds]
    return [
        corners[0] - corner + (number % columns * width, -(number // columns) * height)
        for number, corner in enumerate(corners)
    ]
