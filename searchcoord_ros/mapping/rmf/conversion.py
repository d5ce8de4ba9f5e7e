"""From a building to the text of its scenario, and its maps."""

import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import yaml

from searchcoord_ros.common.documents import validate
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.common.names import counted, tidy
from searchcoord_ros.common.notes import note, progress
from searchcoord_ros.mapping.map_file import map_files
from searchcoord_ros.mapping.rmf.building_file import Building
from searchcoord_ros.mapping.rmf.drawing import draw
from searchcoord_ros.mapping.rmf.places import ROBOT_RADIUS, DrawnLevel, likely_stairs
from searchcoord_ros.model.scenario_file.reader import MAX_BYTES
from searchcoord_ros.model.scenario_file.schema import FORMAT_VERSION, SCHEMA
from searchcoord_ros.model.site import LONGEST_NAME, MAX_ROOMS, NARROWEST_DOOR, WIDEST_DOOR, Link

SCENARIO_NAME = "scenario.yaml"
_UNPLACED = "stairs that are not placed yet"
_NAMED_IN_A_NOTE = 8
Entry = dict[str, Any]


def convert(building: Building, robots: int) -> dict[str, str | bytes]:
    """The files by name. The scenario is last, so that it is never written without its maps."""
    levels = []
    for level in building.levels:
        progress(f"Drawing {tidy(level.name)}")
        levels.append(DrawnLevel(building, level, draw(building, level)))
    names = _distinct(building, "level", [level.name for level in building.levels])
    floors = dict(zip((level.name for level in building.levels), names, strict=True))
    doors = iter(
        _distinct(building, "door", [n for each in building.levels for n, _ in each.doors])
    )

    files: dict[str, str | bytes] = {}
    lines = [
        "# Imported from Open-RMF. All floors have the frame of its nav graphs.",
        f"format_version: {FORMAT_VERSION}",
        f"profile: {_flow({'fov': 360, 'radius': ROBOT_RADIUS})}",
        "floors:",
    ]
    for drawn, name, stem in zip(levels, names, _stems(names), strict=True):
        files |= map_files(drawn.grid, stem)
        lines += [f"  - name: {_flow(name)}", f"    map: {_flow(f'{stem}.yaml')}"]
        lines += _listed("rooms", _rooms(drawn), "    ")
        lines += _listed("doors", _doors(drawn, doors), "    ")
        lines += _listed("docks", _docks(drawn), "    ")
        lines += _listed("holes", [_point(hole.middle) for hole in drawn.holes], "    ")
    starts = [{"floor": names[0], "start": _pose(pose)} for pose in levels[0].starts(robots)]
    lines += _listed("robots", starts)
    lines += _links(levels, floors)
    if models := sum(level.models for level in building.levels):
        note(
            f"The maps lack {counted(models, 'model')} of furniture, whose shapes the file does "
            "not give. A search of the real building lists what it meets, for you to vouch for."
        )
    text = "\n".join(lines) + "\n"
    if len(text.encode()) > MAX_BYTES:
        raise BadInputError(f"{building.path}: has more doors and names than a scenario can hold")
    validate(yaml.safe_load(text), SCHEMA, f"{building.path}: the scenario that it would give")
    return files | {SCENARIO_NAME: text}


class _Dumper(yaml.SafeDumper):
    """Also quotes the text that YAML 1.2 would take for a number, such as 1e3 and 08."""


_Dumper.add_implicit_resolver("!number", re.compile(r"[-+.0-9]"), list("-+.0123456789"))


def _flow(value: object) -> str:
    """As YAML, on one line."""
    text = yaml.dump(
        [value],
        Dumper=_Dumper,
        default_flow_style=True,
        sort_keys=False,
        allow_unicode=True,
        width=math.inf,
    )
    return text.strip()[1:-1]


def _listed(key: str, entries: Sequence[object], indent: str = "") -> list[str]:
    items = [f"{indent}  - {_flow(entry)}" for entry in entries]
    return [f"{indent}{key}:", *items] if items else []


def _point(point: Point) -> list[float]:
    return [round(float(metres), 3) + 0.0 for metres in point]


def _pose(pose: Pose) -> list[float]:
    return [*_point(pose.point), round(math.degrees(pose.yaw))]


def _fit_for_a_name(text: str) -> str:
    return "".join(filter(str.isprintable, tidy(text)))[:LONGEST_NAME].strip()


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _NAMED_IN_A_NOTE
    return ", ".join(names[:_NAMED_IN_A_NOTE]) + (f" and {rest} more" if rest > 0 else "")


def _distinct(building: Building, noun: str, given: Sequence[str]) -> list[str]:
    """Names that a scenario takes.

    None keeps a name that it shares, or the live state of one door would be taken for another's.
    """
    fit = [_fit_for_a_name(name) for name in given]
    kept = {name for name, count in Counter(fit).items() if name and count == 1}
    taken = set(kept)
    names = []
    for name in fit:
        if name not in kept:
            stem = name[: LONGEST_NAME - 6] or noun
            name = next(new for n in itertools.count(1) if (new := f"{stem} {n}") not in taken)
            taken.add(name)
        names.append(name)
    if changed := [new for old, new in zip(given, names, strict=True) if new != old]:
        note(
            f"{building.path}: a {noun} whose name is missing, shared or unfit has a new one, by "
            f"which Open-RMF does not know it: {_some(changed)}."
        )
    return names


def _stems(names: Sequence[str]) -> list[str]:
    """For the maps' files: plain, and distinct even where capitals make no difference."""
    stems: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        stem = "_".join(["floor", *re.findall("[A-Za-z0-9]+", plain)])
        numbered = (f"{stem}_{number}" for number in itertools.count(2))
        stem = next(new for new in itertools.chain([stem], numbered) if new.lower() not in stems)
        stems[stem.lower()] = stem
    return list(stems.values())


def _rooms(drawn: DrawnLevel) -> list[Entry]:
    rooms: list[Entry] = []
    left_out = []
    for each in drawn.level.waypoints:
        if (name := _fit_for_a_name(each.name)) and not (each.is_charger or each.is_cleaning_zone):
            if len(rooms) < MAX_ROOMS and drawn.is_on_floor(each.pose.point):
                rooms.append({"name": name, "at": _point(each.pose.point)})
            else:
                left_out.append(name)
    if left_out:
        note(
            f"On {tidy(drawn.level.name)}, these names are left out, since they are off the floor "
            f"that robots reach, or beyond the first {MAX_ROOMS:,}: {_some(left_out)}."
        )
    return rooms


def _doors(drawn: DrawnLevel, names: Iterable[str]) -> list[Entry]:
    return [
        {"name": name, "between": [_point(end) for end in ends]}
        for (_, ends), name in zip(drawn.level.doors, names, strict=False)
        if NARROWEST_DOOR <= math.dist(*map(_point, ends)) <= WIDEST_DOOR
    ]


def _docks(drawn: DrawnLevel) -> list[Entry]:
    chargers = [each for each in drawn.level.waypoints if each.is_charger]
    names = _distinct(drawn.building, "charger", [each.name for each in chargers])
    return [
        {"name": name, "pose": _pose(charger.pose)}
        for name, charger in zip(names, chargers, strict=True)
    ]


def _links(levels: Sequence[DrawnLevel], floors: dict[str, str]) -> list[str]:
    """The lifts, and then the stairs that the user is to add."""
    building = levels[0].building
    links: list[Entry] = []
    names = _distinct(building, "lift", [lift.name for lift in building.lifts])
    for lift, name in zip(building.lifts, names, strict=True):
        if len(lift.stops) < 2:
            served = counted(len(lift.stops), "level")
            note(f"The lift {name} has doors on {served}, so it is no link.")
            continue
        stops = (each for each in levels if each.level.name in lift.stops)
        if cut_off := [floors[e.level.name] for e in stops if not e.reaches(lift.pose.point)]:
            note(f"No robot can drive between the lift {name} and the floor of {_some(cut_off)}.")
        at = {floors[level]: _point(lift.pose.point) for level in lift.stops}
        links.append({"name": name, "kind": "lift", "at": at, "seconds": Link.seconds})
    if links:
        note(f"The file does not say how long a lift's ride takes; `seconds` is {Link.seconds:g}.")
    piles = likely_stairs(levels)
    # Where no hole tells of stairs, no search would list them.
    if len(levels) > 1 and floors.keys() - {level for pile in piles for level in pile}:
        links.append({"name": _UNPLACED, "kind": "stairs", "at": {}})
        note(f"Every search lists '{_UNPLACED}', until you replace that link by the real ones.")
    return _listed("links", links) + _stairs(levels, floors, piles, has_links=bool(links))


def _stairs(
    levels: Sequence[DrawnLevel],
    floors: dict[str, str],
    piles: Sequence[dict[str, Point]],
    has_links: bool,
) -> list[str]:
    if len(levels) < 2:
        return []
    example = {each.level.name: (0.0, 0.0) for each in levels}
    entries = [
        {
            "name": f"stairs {number}" if piles[1:] else "stairs",
            "kind": "stairs",
            "at": {floors[level]: _point(place) for level, place in pile.items()},
        }
        for number, pile in enumerate(piles or [example], 1)
    ]
    if piles:
        advice = "Holes in the floors suggest these. Every search lists the holes."
    else:
        advice = "Give the landing on each floor, in place of 0, 0."
    note(
        "Open-RMF does not say where the stairs are. A person takes them, so add each to `links` "
        f"in {SCENARIO_NAME}. {advice}" + "".join(f"\n  - {_flow(entry)}" for entry in entries)
    )
    lines = [
        "# Open-RMF does not say where the stairs are. Add each flight that people can take.",
        f"# {advice}",
    ]
    return lines + [f"#{line}" for line in _listed("links", entries)[1 if has_links else 0 :]]
