"""The scenario's maps: one at its top level, or several `floors` with the `links` between them."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.faults import FOR_EVER, LiftFault
from searchcoord_ros.model.scenario_file.schema import MAP_KEYS
from searchcoord_ros.model.site import Dock, Door, Link, Room, Site, floor_number

Keys = Mapping[str, Any]
_Entry = TypeVar("_Entry")


@contextlib.contextmanager
def faults_at(path: Path, key: str) -> Iterator[None]:
    try:
        yield
    except BadInputError as error:
        raise BadInputError(f"{path}, at {key}: {error}") from None


def beside(path: Path, name: str) -> Path:
    return path.absolute().parent / name


def read_site(path: Path, document: Keys) -> Site:
    """The first floor, which holds the others."""
    if "floors" not in document:
        if "map" not in document:
            raise BadInputError(f"{path}: 'map' is missing; a building has 'floors' in its place")
        if "links" in document:
            raise BadInputError(f"{path}, at links: need 'floors' in place of 'map'")
        return _floor(path, "", document)
    for key in MAP_KEYS.keys() & document.keys():
        raise BadInputError(f"{path}, at {key}: belongs in one of the floors")
    floors = []
    for at, entry in enumerate(document["floors"]):
        floor = _floor(path, f"floors[{at}].", entry)
        with faults_at(path, f"floors[{at}]"):
            floors.append(replace(floor, name=entry["name"], rotation=entry.get("rotation", 0.0)))
    with faults_at(path, "floors"):
        site = replace(floors[0], other_floors=tuple(floors[1:]))
    links = []
    for at, entry in enumerate(document.get("links", [])):
        with faults_at(path, f"links[{at}]"):
            links.append(_link(site, entry))
    with faults_at(path, "links"):
        return replace(site, links=tuple(links))


def read_floor(path: Path, key: str, entry: Keys, site: Site) -> int:
    """The number of the floor that an entry names; by default the first."""
    with faults_at(path, f"{key}.floor"):
        return floor_number(site.floor_names, entry["floor"]) if "floor" in entry else 0


def read_lift_faults(path: Path, entries: Sequence[Keys], site: Site) -> tuple[LiftFault, ...]:
    lifts = {link.name: number for number, link in enumerate(site.links) if link.is_lift}
    faults = []
    for at, entry in enumerate(entries):
        with faults_at(path, f"simulation.lift_faults[{at}]"):
            if entry["lift"] not in lifts:
                raise BadInputError(
                    f"'{entry['lift'][:60]}' is not the name of a lift in the links"
                )
            times = entry.get("from", 0.0), entry.get("to", FOR_EVER)
            faults.append(LiftFault(entry["kind"], lifts[entry["lift"]], *times))
    return tuple(faults)


def _floor(path: Path, prefix: str, keys: Keys) -> Site:
    named = (key for key in ("map", "keepout", "exclude", "floor") if key in keys)
    files: dict[str, Any] = {key: beside(path, keys[key]) for key in named}

    def each(key: str, make: Callable[..., _Entry]) -> tuple[_Entry, ...]:
        made = []
        for at, entry in enumerate(keys.get(key, [])):
            with faults_at(path, f"{prefix}{key}[{at}]"):
                made.append(make(**entry))
        return tuple(made)

    site = Site(
        start=keys.get("start"),
        resolution=keys.get("resolution"),
        rooms=each("rooms", Room),
        holes=keys.get("holes", ()),
        **files,
    )
    doors = each("doors", Door)
    docks = each("docks", _dock)
    with faults_at(path, f"{prefix}doors"):
        site = replace(site, doors=doors)
    with faults_at(path, f"{prefix}docks"):
        return replace(site, docks=docks)


def _dock(name: str, pose: list[float]) -> Dock:
    x, y, degrees = map(float, pose)
    return Dock(name, Pose(x, y, math.radians(degrees)))


def _link(site: Site, entry: Keys) -> Link:
    names = site.floor_names
    places = {floor_number(names, str(name)): (x, y) for name, (x, y) in entry["at"].items()}
    of_lift = {key: entry[key] for key in ("seconds", "service") if key in entry}
    if of_lift and entry["kind"] != "lift":
        raise BadInputError(f"only a lift has {' and '.join(of_lift)}")
    return Link(entry["name"], entry["kind"], tuple(sorted(places.items())), **of_lift)
