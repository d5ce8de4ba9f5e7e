"""The scenario's keys for times, docks, batteries, cameras and the webhook."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import compose
from searchcoord_ros.model.nightly.settings import STAGING, Camera, Equipment, Nightly
from searchcoord_ros.model.nightly.webhook_address import checked_address
from searchcoord_ros.model.scenario_file.building_keys import faults_at
from searchcoord_ros.model.scenario_file.interface_keys import require_form, robot_entries
from searchcoord_ros.model.site import Dock, Site
from searchcoord_ros.model.team import Participant, Team

Keys = Mapping[str, Any]
TEXT_PATHS = "search/times/*", "robots/*/dock", "robots/*/camera/classes/*"
"""Values that YAML would take for numbers, as it does 22:30."""
# Chosen, not tuned.
_NEAREST_START = 0.4  # m from a dock, so that a robot's pose tells whether it is on it
_FARTHEST_START = 2.0  # m from a dock, over which the robot docks with nobody planning round it


def read_nightly(path: Path, document: Keys, team: Team, site: Site) -> Nightly:
    equipment: list[Equipment] = []
    taken: dict[tuple[int, Dock], str] = {}
    for at, entry in enumerate(robot_entries(document)):
        robot = team[at]
        own = Equipment(robot.name, dock_type=entry.get("dock_type", ""))
        if "dock" in entry:
            with faults_at(path, f"robots[{at}].dock"):
                dock = _dock_of(robot, entry["dock"], site)
                if (other := taken.setdefault((robot.floor, dock), robot.name)) != robot.name:
                    raise BadInputError(f"'{dock.name}' is also the dock of {other}")
            own = replace(own, dock=dock)
        where = f"{path}, at robots[{at}]"
        if topic := entry.get("battery_topic"):
            require_form(f"{where}.battery_topic", "scan_topic", topic)
            own = replace(own, battery_topic=topic)
        if keys := entry.get("camera"):
            require_form(f"{where}.camera.topic", "scan_topic", keys["topic"])
            require_form(f"{where}.camera.frame", "base_frame", keys["frame"])
            classes = tuple(keys.get("classes", Camera.classes))
            width = int(keys["image_width"]) if "image_width" in keys else None
            own = replace(own, camera=Camera(**{**keys, "classes": classes, "image_width": width}))
        equipment.append(own)
    search = document.get("search", {})
    with faults_at(path, "search.times"):
        return Nightly(
            tuple(search.get("times", ())),
            search.get("low_battery", Nightly.low_battery),
            tuple(each for each in equipment if each != Equipment(each.name)),
        )


def before_their_docks(team: Team, nightly: Nightly) -> Team:
    """A robot with a dock and no start begins where it would begin to dock."""
    starts = []
    for member in team:
        dock = nightly.of(member.name).dock
        starts.append(member.start or (compose(dock.pose, (-STAGING, 0.0)) if dock else None))
    return team.standing(starts)


def read_webhook(path: Path, document: Keys) -> str | None:
    with faults_at(path, "webhook"):
        return checked_address(document["webhook"]) if "webhook" in document else None


def _dock_of(robot: Participant, name: str, site: Site) -> Dock:
    docks = {dock.name: dock for dock in site.floors[robot.floor].docks}
    if (dock := docks.get(name.strip())) is None:
        raise BadInputError(f"its floor has no dock '{name[:60]}'{suggest(name, list(docks))}")
    apart = math.dist(robot.start.point, dock.pose.point) if robot.start else STAGING
    if not _NEAREST_START <= apart <= _FARTHEST_START:
        raise BadInputError(
            f"is {apart:.2f} m from the robot's start, which must be {_NEAREST_START:g} to "
            f"{_FARTHEST_START:g} m in front of it; or leave the start out"
        )
    return dock
