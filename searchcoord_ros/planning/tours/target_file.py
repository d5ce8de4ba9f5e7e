"""Targets from CSV, YAML and TSPLIB files."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from searchcoord_ros.common.documents import misspelling, validate
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE, read_text
from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.common.names import counted, tidy
from searchcoord_ros.common.notes import note
from searchcoord_ros.common.tables import listed, read_table
from searchcoord_ros.common.yaml_file import read_yaml
from searchcoord_ros.model.site import FloorColumn
from searchcoord_ros.planning.tours.costs import Costs, straight
from searchcoord_ros.planning.tours.targets import MAX_TARGETS, Target
from searchcoord_ros.planning.tours.tsplib import SECTION, read_tsplib

_Found = Iterable[tuple[str, Target]]  # each with its place in the file
_FloorOf = Callable[[str | None, str], int]  # from a floor's name, and its place in the file
_MAX_TSPLIB_BYTES = 5 * MEGABYTE
_TEXT = {"type": "string"}
_NUMBER = {"type": "number"}
_KEYS = {
    "id": _TEXT,
    "name": {"type": ["string", "null"]},
    "x": _NUMBER,
    "y": _NUMBER,
    "weight": _NUMBER,
    "floor": _TEXT,
}
_ENTRY = {
    "type": "object",
    "required": ["x", "y"],
    "properties": _KEYS,
    "additionalProperties": False,
}
_SCHEMA = {
    "type": "object",
    "required": ["targets"],
    "properties": {"targets": {"type": "array", "items": _ENTRY}},
}


@dataclass(frozen=True, eq=False)
class TargetFile:
    """The content of a file of targets.

    If the file has its own `distances` between its targets, their points are not in metres.
    """

    targets: tuple[Target, ...]
    distances: Reals | None = None

    def costs_among(self, places: Sequence[Target]) -> Costs:
        """The costs between these targets of the file, in this order."""
        if self.distances is None:
            return straight
        number = {target: at for at, target in enumerate(self.targets)}
        order = [number[place] for place in places]
        table = self.distances[np.ix_(order, order)]
        return lambda _origins, _destinations: table


def read_targets(path: str | PathLike[str], floors: Sequence[str] = ("",)) -> tuple[Target, ...]:
    """Targets that have places in the map frames of the `floors`."""
    return _in_metres(Path(path), FloorColumn(floors).number)


def read_targets_on(path: str | PathLike[str], floor: str) -> tuple[Target, ...]:
    """The same for the one `floor` of that name, if it has a name. Any others are left out."""
    if not floor:
        return read_targets(path)
    listed = _in_metres(Path(path), lambda name, _: 0 if name in (None, floor) else 1)
    if not (targets := tuple(target for target in listed if not target.floor)):
        raise BadInputError(f"{path}: lists no targets on {floor}")
    if others := len(listed) - len(targets):
        note(f"{path}: left out as not on {floor}: {counted(others, 'target')}.")
    return targets


def _in_metres(path: Path, floor_of: _FloorOf) -> tuple[Target, ...]:
    found = read_target_file(path, floor_of)
    if found.distances is not None:
        raise BadInputError(
            f"{path}: its nodes have distances of their own, and no places in metres; "
            "it can be used only by `visit`, without --map and --from"
        )
    return found.targets


def read_target_file(path: Path, floor_of: _FloorOf | None = None) -> TargetFile:
    """A target without an id has its number in the file, from 1. By default there is one floor."""
    floor_of = floor_of or FloorColumn([""]).number
    if path.suffix.lower() in (".yaml", ".yml"):
        return TargetFile(_checked(path, _from_yaml(path, floor_of)))
    is_tsplib = ".tsp" in map(str.lower, path.suffixes)
    text = read_text(path, _MAX_TSPLIB_BYTES if is_tsplib else MEGABYTE)
    if not is_tsplib and not SECTION.search(text):
        return TargetFile(_checked(path, _from_csv(path, floor_of)))
    nodes, distances = read_tsplib(path, text)
    placed = ((place, replace(node, floor=floor_of(None, place))) for place, node in nodes)
    return TargetFile(_checked(path, placed), distances)


def _checked(path: Path, found: _Found) -> tuple[Target, ...]:
    targets: dict[str, Target] = {}
    for place, target in found:
        if fault := target.fault():
            raise BadInputError(f"{place}: {fault}")
        if target.id in targets:
            raise BadInputError(f"{place}: the id '{target.id}' is repeated")
        if len(targets) == MAX_TARGETS:
            raise BadInputError(f"{place}: the limit is {MAX_TARGETS} targets")
        targets[target.id] = target
    if not targets:
        raise BadInputError(f"{path}: lists no targets")
    return tuple(targets.values())


def _from_csv(path: Path, floor_of: _FloorOf) -> _Found:
    rows = read_table(path, "xy", MEGABYTE, ("id", "name", "weight", "floor"))
    for number, row in enumerate(rows, 1):
        target = Target(
            row.text("id") if row.has("id") else str(number),
            (row.number("x"), row.number("y")),
            row.text("name") if row.has("name") else None,
            row.number("weight") if row.has("weight") else 1.0,
            floor_of(row.text("floor") if row.has("floor") else None, row.place),
        )
        yield row.place, target


def _from_yaml(path: Path, floor_of: _FloorOf) -> _Found:
    document = read_yaml(path, MEGABYTE // 2, text_keys=("id", "name", "floor"))
    document = {"targets": document} if isinstance(document, list) else document
    own = _take_own_keys(document)
    validate(document, _SCHEMA, path)
    if others := [f"'{key}'" for key in (*document, *own) if key != "targets"]:
        note(f"{path}: left out as unknown: {listed('key', others)}.")
    for index, entry in enumerate(document["targets"]):
        place = f"{path}, at targets[{index}]"
        target = Target(
            tidy(str(entry.get("id", index + 1))),
            (float(entry["x"]), float(entry["y"])),
            tidy(str(entry.get("name") or "")) or None,
            float(entry.get("weight", 1)),
            floor_of(entry.get("floor"), place),
        )
        yield place, target


def _take_own_keys(document: Any) -> list[str]:
    """Remove the user's own keys from the targets. A likely slip stays, to be refused."""
    entries = document.get("targets") if isinstance(document, dict) else None
    if not isinstance(entries, list):
        return []
    taken: dict[str, None] = {}
    for entry in entries:
        if isinstance(entry, dict) and not misspelling(entry, _KEYS):
            for key in [key for key in entry if isinstance(key, str) and key not in _KEYS]:
                del entry[key]
                taken[key[:40]] = None
    return list(taken)
