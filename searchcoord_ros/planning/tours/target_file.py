"""Targets from CSV, YAML and TSPLIB files."""

import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from searchcoord_ros.common.documents import validate
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE, read_text
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.numerals import Numbers
from searchcoord_ros.common.tables import read_table
from searchcoord_ros.common.yaml_file import read_yaml
from searchcoord_ros.planning.tours.targets import MAX_TARGETS, Target

_Found = Iterator[tuple[str, Target]]  # each with its place in the file
_PLANAR = ("EUC_2D", "CEIL_2D", "ATT")
_SECTION = re.compile(r"^[ \t\xa0]*NODE_COORD_SECTION\b.*$", re.MULTILINE | re.IGNORECASE)
_TEXT, _NUMBER = {"type": "string"}, {"type": "number"}
_ENTRY = {
    "type": "object",
    "required": ["x", "y"],
    "properties": {"id": _TEXT, "name": _TEXT, "x": _NUMBER, "y": _NUMBER, "weight": _NUMBER},
    "additionalProperties": False,
}
_SCHEMA = {
    "type": "object",
    "required": ["targets"],
    "properties": {"targets": {"type": "array", "items": _ENTRY}},
}


def read_targets(path: str | PathLike[str]) -> tuple[Target, ...]:
    """A target without an id has its number in the file, from 1."""
    path, targets = Path(path), dict[str, Target]()
    if path.suffix.lower() in (".yaml", ".yml"):
        found = _from_yaml(path)
    elif _SECTION.search(text := read_text(path, MEGABYTE)) or path.suffix.lower() == ".tsp":
        found = _from_tsplib(path, text)
    else:
        found = _from_csv(path)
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


def _from_csv(path: Path) -> _Found:
    for number, row in enumerate(read_table(path, "xy", MEGABYTE, ("id", "name", "weight")), 1):
        target = Target(
            row.text("id") if row.has("id") else str(number),
            (row.number("x"), row.number("y")),
            row.text("name") if row.has("name") else None,
            row.number("weight") if row.has("weight") else 1.0,
        )
        yield row.place, target


def _from_yaml(path: Path) -> _Found:
    document = read_yaml(path, MEGABYTE // 2, text_keys=("id", "name"))
    document = {"targets": document} if isinstance(document, list) else document
    validate(document, _SCHEMA, path)
    for index, entry in enumerate(document["targets"]):
        target = Target(
            tidy(str(entry.get("id", index + 1))),
            (float(entry["x"]), float(entry["y"])),
            tidy(str(entry.get("name", ""))) or None,
            float(entry.get("weight", 1)),
        )
        yield f"{path}, at targets[{index}]", target


def _from_tsplib(path: Path, text: str) -> _Found:
    head, *body = _SECTION.split(text, 1)
    pairs = (line.upper().partition(":") for line in head.split("\n"))
    settings = {key.strip(): value.strip() for key, _, value in pairs}
    if (kind := settings.get("EDGE_WEIGHT_TYPE", _PLANAR[0])) not in _PLANAR:
        raise BadInputError(
            f"{path}: EDGE_WEIGHT_TYPE is {kind[:40]}; only {', '.join(_PLANAR)} are read"
        )
    if not body:
        raise BadInputError(f"{path}: has no NODE_COORD_SECTION")
    count, numbers = 0, Numbers()
    for number, line in enumerate(body[0].split("\n"), head.count("\n") + 1):
        words, place = line.partition("#")[0].split(), f"{path}, line {number}"
        if not words:
            continue
        if words[0].upper().rstrip(":").endswith(("EOF", "_SECTION")):
            break
        if len(words) != 3 or not re.fullmatch(r"[0-9]{1,15}", words[0]):
            raise BadInputError(f"{place}: is not a node's number, x and y")
        point = numbers.read(words[1], f"{place}: x"), numbers.read(words[2], f"{place}: y")
        count += 1
        yield place, Target(str(int(words[0])), point)
    if (stated := settings.get("DIMENSION", str(count))).lstrip("0") != str(count).lstrip("0"):
        raise BadInputError(f"{path}: DIMENSION is {stated[:40]}, but it lists {count} nodes")
