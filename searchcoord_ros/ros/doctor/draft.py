"""A scenario file, drafted from the robots that were found on a live system."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import yaml

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.profile import LIMITS, Profile
from searchcoord_ros.model.scenario_file.schema import FORMAT_VERSION
from searchcoord_ros.perception.readings import Scan
from searchcoord_ros.ros.doctor.laser import degrees_covered, reach_varies
from searchcoord_ros.ros.doctor.limits import least_radius, lowest_limits

_DEFAULTS = Profile()
_ROUNDED_UP = "radius", "beam_spacing"
_ALL_ROUND = 355.0  # degrees; some drivers leave out the last beams of a turn


@dataclass
class FoundRobot:
    """A robot on a live system. `scans` are in its own frame, if tf has placed its laser."""

    names: RobotInterface
    start: Pose | None = None
    scans: list[Scan] = field(default_factory=list)
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)


def draft_scenario(robots: Sequence[FoundRobot]) -> tuple[str, list[str]]:
    """The file's text, and what its user must still fill in or check."""
    files = (each.parameters.get("map_server", {}).get("yaml_filename") for each in robots)
    map_file = next(filter(None, files), None)
    abilities = list(map(_abilities, robots))
    profiles = list(map(_rounded, abilities))
    shared = {
        key: value
        for key, value in profiles[0].items()
        if all(other.get(key) == value for other in profiles)
    }
    entries = list(map(_entry, robots))
    for entry, profile in zip(entries, profiles, strict=True):
        if own_profile := {key: value for key, value in profile.items() if key not in shared}:
            entry["profile"] = own_profile
    document = {
        "format_version": FORMAT_VERSION,
        "map": map_file or "map.yaml",
        "profile": shared,
        "robots": entries,
    }
    notes = [] if map_file else ["No map server has named its file: fill in map."]
    for robot, own in zip(robots, abilities, strict=True):
        notes += _gaps(robot, own)
    notes.append("Check profile.radius: it must cover all that a robot sweeps when it turns.")
    heading = "".join(f"# {line}\n" for line in ["Drafted by searchcoord doctor.", *notes])
    return heading + yaml.safe_dump(document, sort_keys=False, default_flow_style=None), notes


def _entry(robot: FoundRobot) -> dict[str, Any]:
    """Only the names that differ from the defaults."""
    names = robot.names
    x, y, yaw = robot.start or Pose(0.0, 0.0, 0.0)
    usual = asdict(RobotInterface("", f"/{names.name}"))
    own = {key: value for key, value in asdict(names).items() if value != usual[key]}
    return own | {"start": [round(x, 2), round(y, 2), round(math.degrees(yaw))]}


def _abilities(robot: FoundRobot) -> dict[str, float]:
    """Speeds are the robot's lowest limits, where those are under the defaults."""
    limits = lowest_limits(robot.parameters)
    own = {key: min(most, getattr(_DEFAULTS, key)) for key, (most, _) in limits.items()}
    if radius := least_radius(robot.parameters):
        own["radius"] = radius
    if robot.scans:
        beams = robot.scans[-1].beams
        ahead, _ = robot.scans[-1].mount
        fov = degrees_covered(beams)
        step = math.degrees(abs(beams.step))
        own["fov"] = 360 if fov >= _ALL_ROUND else math.floor(fov - 2 * step + 1e-3)
        own["range"] = min(_DEFAULTS.range, math.inf if reach_varies(robot.scans) else beams.reach)
        own |= {"beam_spacing": step, "laser_offset": ahead}
    return own


def _rounded(abilities: dict[str, float]) -> dict[str, float]:
    """To two places, on the safe side, and within what a profile allows."""
    profile = {}
    for key, (least, most) in LIMITS.items():
        if key in abilities:
            if key in _ROUNDED_UP:
                value = math.ceil(abilities[key] * 100 - 1e-3) / 100
            else:
                value = math.floor(abilities[key] * 100 + 1e-3) / 100
            profile[key] = min(max(value, least), most)
    return profile


def _gaps(robot: FoundRobot, own: dict[str, float]) -> Iterator[str]:
    name = robot.names.name
    if robot.start is None:
        yield f"{name} is not localised: fill in its start."
    if "fov" not in own:
        yield f"No scan of {name} was heard: check its scan_topic, and profile.fov and range."
    if "acceleration" not in own:
        yield f"{name} has no velocity smoother: check profile.speed and acceleration."
