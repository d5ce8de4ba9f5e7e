"""Reading a `.building.yaml` of Open-RMF's traffic editor, into metres in one frame."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from searchcoord_ros.common.documents import suggest, validate
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.yaml_file import read_yaml
from searchcoord_ros.mapping.rmf.frames import Document, Frame, frames_of
from searchcoord_ros.mapping.rmf.schema import SCHEMA, TEXT_PATHS

MAX_BYTES = 3 * MEGABYTE  # ten times the largest building of rmf_demos
_SYSTEMS = "reference_image", "cartesian_meters"
_EDGES = "walls", "doors", "lanes", "measurements"
_FARTHEST = 9e6  # m from the origin; a map's origin must be within 1e7
Segment = tuple[Point, Point]


@dataclass(frozen=True)
class Waypoint:
    """A vertex with a name or a purpose. Its `pose` is that of a robot which has just arrived."""

    name: str
    pose: Pose
    is_charger: bool
    is_parking_spot: bool
    is_cleaning_zone: bool


@dataclass(frozen=True)
class Level:
    name: str
    elevation: float
    floors: tuple[tuple[Point, ...], ...]
    holes: tuple[tuple[Point, ...], ...]
    walls: tuple[Segment, ...]
    doors: tuple[tuple[str, Segment], ...]
    waypoints: tuple[Waypoint, ...]
    models: int


@dataclass(frozen=True)
class LiftDoor:
    """Its middle is given from the cabin's, along the cabin's width and depth."""

    x: float
    y: float
    width: float


@dataclass(frozen=True)
class Lift:
    """`doors` has those that open on each level that its shaft passes, which may be none."""

    name: str
    pose: Pose
    width: float
    depth: float
    doors: dict[str, tuple[LiftDoor, ...]]

    @property
    def stops(self) -> list[str]:
        return [level for level, doors in self.doors.items() if doors]


@dataclass(frozen=True)
class Building:
    path: Path
    levels: tuple[Level, ...]
    lifts: tuple[Lift, ...]


def read_building(path: Path) -> Building:
    document = read_yaml(path, MAX_BYTES, text_paths=TEXT_PATHS)
    if not isinstance(document, dict) or "levels" not in document:
        raise BadInputError(
            f"{path}: is not a building of Open-RMF's traffic editor: it has no 'levels'"
        )
    system = document.get("coordinate_system", _SYSTEMS[0])
    if system not in _SYSTEMS:
        raise BadInputError(
            f"{path}, at coordinate_system: '{tidy(str(system))[:40]}' cannot be imported; "
            f"only {' and '.join(_SYSTEMS)} can{suggest(system, _SYSTEMS)}"
        )
    if "building_name" in document and "name" not in document and _is_nav_graph(document):
        raise BadInputError(
            f"{path}: is a nav graph, which has no walls; give the .building.yaml that it was "
            "made from"
        )
    validate(document, SCHEMA, path)
    drawn = document["levels"]
    for name, level in drawn.items():
        _check_indices(f"{path}, at levels.{tidy(name)}", level)
    first = document.get("reference_level_name") or next(iter(drawn))
    _require_level(f"{path}, at reference_level_name", first, drawn)
    frames = frames_of(path, drawn, first, system)
    levels = tuple(_level(path, name, level, frames[name]) for name, level in drawn.items())
    lifts = tuple(
        _lift(f"{path}, at lifts.{tidy(name)}", name, lift, levels, frames, first)
        for name, lift in (document.get("lifts") or {}).items()
    )
    return Building(path, levels, lifts)


def _is_nav_graph(document: Document) -> bool:
    levels = document["levels"]
    return isinstance(levels, dict) and all(
        isinstance(level, dict) and level.keys() == {"vertices", "lanes"}
        for level in levels.values()
    )


def _require_level(where: str, name: str, levels: Document) -> None:
    if name not in levels:
        raise BadInputError(f"{where}: there is no level '{tidy(name)}'{suggest(name, levels)}")


def _check_indices(where: str, level: Document) -> None:
    def uses() -> Iterator[tuple[str, list[int]]]:
        for key in _EDGES:
            for at, edge in enumerate(level.get(key) or ()):
                yield f"{key}[{at}]", edge[:2]
        for key in "floors", "holes":
            for at, polygon in enumerate(level.get(key) or ()):
                yield f"{key}[{at}]", polygon.get("vertices") or []

    for place, indices in uses():
        if indices and max(indices) >= len(level.get("vertices") or ()):
            raise BadInputError(f"{where}.{place}: there is no vertex {max(indices)}")


def _parameter(row: list[Any], at: int, name: str) -> Any:
    """The value in a row's optional mapping of parameters, or None."""
    parameters = row[at] if len(row) > at else None
    return parameters[name][1] if parameters and name in parameters else None


def _level(path: Path, name: str, level: Document, frame: Frame) -> Level:
    vertices = level.get("vertices") or ()
    points = [frame.place(x, y) for x, y, *_ in vertices]
    if any(math.hypot(*point) > _FARTHEST for point in points):
        raise BadInputError(
            f"{path}, at levels.{tidy(name)}: it lies over {_FARTHEST / 1000:,.0f} km from the "
            "origin; check its measurements and fiducials"
        )

    def segment(edge: list[Any]) -> Segment:
        return points[int(edge[0])], points[int(edge[1])]

    def polygons(key: str) -> tuple[tuple[Point, ...], ...]:
        rings = (each.get("vertices") or () for each in level.get(key) or ())
        return tuple(tuple(points[int(at)] for at in ring) for ring in rings if len(ring) > 2)

    headings = _arrival_headings(level.get("lanes") or [], points)
    waypoints = []
    for at, vertex in enumerate(vertices):
        keys = "is_charger", "is_parking_spot", "is_cleaning_zone"
        flags = [bool(_parameter(vertex, 4, key)) for key in keys]
        if tidy(vertex[3]) or any(flags):
            pose = Pose(*points[at], headings.get(at, 0.0))
            waypoints.append(Waypoint(tidy(vertex[3]), pose, *flags))
    doors = level.get("doors") or ()
    models = level.get("models")
    return Level(
        name,
        float(level.get("elevation", 0)),
        polygons("floors"),
        polygons("holes"),
        tuple(map(segment, level.get("walls") or ())),
        tuple((_parameter(door, 2, "name") or "", segment(door)) for door in doors),
        tuple(waypoints),
        len(models) if isinstance(models, list) else 0,
    )


def _arrival_headings(lanes: list[list[Any]], points: list[Point]) -> dict[int, float]:
    """By vertex, along its first lane. A lane's `orientation` fixes which way a robot faces."""
    headings: dict[int, float] = {}
    for lane in lanes:
        start, end = int(lane[0]), int(lane[1])
        along = math.atan2(points[end][1] - points[start][1], points[end][0] - points[start][0])
        back = math.remainder(along + math.pi, math.tau)
        orientation = _parameter(lane, 2, "orientation")
        headings.setdefault(end, back if orientation == "backward" else along)
        headings.setdefault(start, along if orientation == "forward" else back)
    return headings


def _lift(
    where: str,
    name: str,
    lift: Document,
    levels: tuple[Level, ...],
    frames: dict[str, Frame],
    first: str,
) -> Lift:
    for key in "reference_floor_name", "lowest_floor", "highest_floor":
        if lift.get(key):
            _require_level(f"{where}.{key}", lift[key], frames)
    drawn = lift.get("doors") or {}
    opening: dict[str, tuple[LiftDoor, ...]] = {}
    for level, names in (lift.get("level_doors") or {}).items():
        _require_level(f"{where}.level_doors", level, frames)
        if missing := [each for each in names or () if each not in drawn]:
            raise BadInputError(
                f"{where}.level_doors.{tidy(level)}: the lift has no door '{tidy(missing[0])}'"
                f"{suggest(missing[0], drawn)}"
            )
        doors = (drawn[each] for each in names or ())
        opening[level] = tuple(LiftDoor(door["x"], door["y"], door["width"]) for door in doors)
    elevations = {level.name: level.elevation for level in levels}
    lowest = elevations.get(lift.get("lowest_floor", ""), -math.inf)
    highest = elevations.get(lift.get("highest_floor", ""), math.inf)
    passed = {
        level.name: opening.get(level.name, ())
        for level in levels
        if opening.get(level.name) or lowest <= level.elevation <= highest
    }
    # The yaw is in the common frame already, whichever level the place is given on.
    x, y = frames[lift.get("reference_floor_name") or first].place(lift["x"], lift["y"])
    return Lift(name, Pose(x, y, lift["yaw"]), lift["width"], lift["depth"], passed)
