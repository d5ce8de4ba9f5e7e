"""The scenario's `robots`, `people` and `sensors`, each with its profile and its start."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.profile import LIMITS, MAX_ROBOTS, OF_THE_PERSON, Profile
from searchcoord_ros.model.scenario_file.building_keys import read_floor
from searchcoord_ros.model.scenario_file.interface_keys import robot_entries
from searchcoord_ros.model.site import Site
from searchcoord_ros.model.team import Kind, Participant, Team

Keys = Mapping[str, Any]
_HOUSING = 0.05  # m: the radius of a small laser. An LMS200 needs its own figure.
# What a fixed laser does not take from the team's profile, since it is surveyed and on no robot.
_FIXED = {
    "radius": _HOUSING,
    "mast_radius": _HOUSING,
    "position_tolerance": LIMITS["position_tolerance"][0],
    "yaw_tolerance": LIMITS["yaw_tolerance"][0],
    "speed": LIMITS["speed"][0],
    "laser_offset": 0.0,
    "masked": (),
}


def read_profile(path: Path, key: str, settings: Keys) -> Profile:
    try:
        profile = Profile(**settings)
    except BadInputError as error:
        raise BadInputError(f"{path}, at {key}: {error}") from None
    if profile.max_range is None and profile.echo_range > profile.range:
        # A real laser is not taken for the LMS200: its team would plan on echoes that never come.
        return replace(profile, max_range=profile.range)
    return profile


def read_team(path: Path, document: Keys, names: Sequence[str], site: Site) -> Team:
    """`names` are those of the robots, and then of the sensors."""
    usual = document.get("profile", {})
    unused = iter(names)
    members = []
    for at, entry in enumerate(robot_entries(document)):
        profile = _own_profile(path, f"robots[{at}].profile", usual, entry)
        start = _pose(entry["start"]) if "start" in entry else None
        floor = read_floor(path, f"robots[{at}]", entry, site)
        role = entry.get("role", "")
        members.append(Participant(next(unused), profile, start, role=role, floor=floor))
    for at, entry in enumerate(document.get("people", [])):
        profile = read_profile(path, "profile", usual)
        start = _pose([*entry["start"], 0]) if "start" in entry else None
        role = entry.get("role", "")
        floor = read_floor(path, f"people[{at}]", entry, site)
        members.append(Participant(entry["name"], profile, start, Kind.HUMAN, role, floor=floor))
    for at, entry in enumerate(document.get("sensors", [])):
        profile = _own_profile(path, f"sensors[{at}].profile", {**usual, **_FIXED}, entry)
        mounting = {key: entry[key] for key in ("height", "upside_down") if key in entry}
        pose = _pose(entry["pose"])
        floor = read_floor(path, f"sensors[{at}]", entry, site)
        name = next(unused)
        members.append(Participant(name, profile, pose, Kind.FIXED_LASER, **mounting, floor=floor))
    if len(members) > MAX_ROBOTS:
        raise BadInputError(
            f"{path}: has {len(members)} robots, people and sensors; the limit is {MAX_ROBOTS}"
        )
    return Team(tuple(members))


def _own_profile(path: Path, key: str, usual: Keys, entry: Keys) -> Profile:
    own = entry.get("profile", {})
    for name in OF_THE_PERSON:
        if name in own:
            raise BadInputError(
                f"{path}, at {key}.{name}: describes the person who is sought, so it belongs in "
                "the team's profile"
            )
    inherited = dict(usual)
    if "range" in own:  # That is another laser.
        inherited.pop("max_range", None)
    return read_profile(path, key if own else "profile", {**inherited, **own})


def _pose(numbers: Sequence[float]) -> Pose:
    x, y, heading = numbers
    return Pose(float(x), float(y), math.remainder(math.radians(heading), math.tau))
