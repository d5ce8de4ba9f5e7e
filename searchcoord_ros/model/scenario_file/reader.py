"""Reading a scenario file. docs/scenario.md gives the meanings of its keys."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from searchcoord_ros.common.documents import require_version, validate
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE, File
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.common.yaml_file import read_yaml
from searchcoord_ros.model.anchors import Anchor, key_of, read_anchors
from searchcoord_ros.model.faults import FOR_EVER, Faults, Outage, agent_ids
from searchcoord_ros.model.request import EVERY_CELL, Request
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.scenario_file.building_keys import (
    beside,
    faults_at,
    read_floor,
    read_lift_faults,
    read_site,
)
from searchcoord_ros.model.scenario_file.interface_keys import read_interfaces
from searchcoord_ros.model.scenario_file.nightly_keys import (
    TEXT_PATHS,
    before_their_docks,
    read_nightly,
    read_webhook,
)
from searchcoord_ros.model.scenario_file.schema import FORMAT_VERSION, NETWORK_FAULTS, SCHEMA
from searchcoord_ros.model.scenario_file.team_keys import read_profile, read_team
from searchcoord_ros.model.simulation import ShutDoor, Simulation
from searchcoord_ros.model.site import FloorColumn, Site
from searchcoord_ros.model.team import Team
from searchcoord_ros.model.tracking import Tracking, model_named, sighting

MAX_BYTES = MEGABYTE // 10
_OWN_KEYS = {"map", "floors", "robots", "sensors", "format_version"}
Document = dict[str, Any]
Source = Scenario | Site | File
"""Whatever says which floor is meant."""


def scenario_of(source: Source) -> Scenario:
    """A path is a scenario file, or else a map or a graph that is searched by the defaults."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Site):
        return Scenario(source)
    path = Path(source)
    return read_scenario(path) if is_scenario(path) else Scenario(Site(path))


def is_scenario(path: Path) -> bool:
    """A map is YAML too. Whatever is neither is left for the map's reader to explain."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        return False
    with contextlib.suppress(OSError):  # Reading it gives the cause.
        if path.stat().st_size > MEGABYTE:
            return False
    document = read_yaml(path, MEGABYTE)
    return isinstance(document, dict) and "image" not in document and bool(_OWN_KEYS & {*document})


def read_document(path: Path) -> Document:
    """A scenario file's keys, checked against the schema."""
    document = read_yaml(
        path,
        MAX_BYTES,
        text_keys=("id", "name", "last_seen", "last_seen_on", "floor", "lift"),
        text_paths=("search/only", "search/only/*", *TEXT_PATHS),
    )
    if not isinstance(document, dict) or "image" in document:
        raise BadInputError(f"{path}: is not a scenario, which has 'map' and 'robots'")
    require_version(document, FORMAT_VERSION, path)
    validate(document, SCHEMA, path)
    return document


def read_scenario(file: File) -> Scenario:
    """Read a scenario file of any version so far."""
    path = Path(file)
    document = read_document(path)
    interfaces = read_interfaces(path, document)
    profile = read_profile(path, "profile", document.get("profile", {}))
    site = replace(read_site(path, document), profile=profile, seed=int(document.get("seed", 0)))
    site = replace(site, only=document.get("search", {}).get("only", ()))
    team = read_team(path, document, [each.name for each in interfaces], site)
    nightly = read_nightly(path, document, team, site)
    team = before_their_docks(team, nightly)
    simulation = document.get("simulation", {})
    scenario = Scenario(
        site,
        _request(path, document, team, site),
        _simulation(path, simulation, team, site),
        team,
        interfaces,
        guides=_guides(path, document),
        nav2_planner=document.get("search", {}).get("nav2_planner", False),
        unattended=document.get("search", {}).get("unattended", False),
        console=str(document.get("console", "")),
        transport=simulation.get("transport"),
        real_time_factor=float(simulation.get("real_time_factor", 0)),
        path=path,
        nightly=nightly,
        webhook=read_webhook(path, document),
    )
    return scenario.asking(scenario.request)


def _request(path: Path, document: Document, team: Team, site: Site) -> Request:
    search = document.get("search", {})
    visit = search.get("visit")
    tracking = _tracking(path, document["belief"]) if "belief" in document else None
    anchors = _anchors(path, document.get("anchors", []), team, site, tracking or Tracking())
    with faults_at(path, "people"):
        request = Request(len(team.robots) or None, people=team.people)
    with faults_at(path, "search"):
        return replace(
            request,
            visit=visit if visit in (None, EVERY_CELL) else str(beside(path, visit)),
            objective=search.get("objective", request.objective),
            algorithm=search.get("algorithm", request.algorithm),
            alpha=search.get("alpha"),
            seconds=search.get("time"),
            limit=search.get("limit"),
            deadline=search.get("deadline"),
            deadline_seconds=search.get("deadline_seconds"),
            detector=search.get("detector", request.detector),
            find=search.get("find", request.find),
            anchors=anchors,
            tracking=tracking,
        )


def _tracking(path: Path, belief: Document) -> Tracking:
    settings = {key: value for key, value in belief.items() if key != "motions"}
    if "last_seen" in belief:
        settings |= sighting(belief["last_seen"])
    with faults_at(path, "belief"):
        if "motions" in belief:
            folder = path.absolute().parent
            motions = belief["motions"].items()
            settings["models"] = tuple(model_named(str(n), w, folder) for n, w in motions)
        return Tracking(**settings)


def _anchors(
    path: Path, entries: str | list[Document], team: Team, site: Site, tracking: Tracking
) -> tuple[Anchor, ...]:
    if isinstance(entries, str):
        return read_anchors(beside(path, entries), tracking.tag_height, site.floor_names)
    column = FloorColumn(site.floor_names)
    anchors: dict[str, Anchor] = {}
    numbers = {team.names[robot]: robot for robot in team.robots}
    for at, entry in enumerate(entries):
        name = entry["id"]
        carrier = entry.get("robot")
        if key_of(name) in anchors:
            raise BadInputError(f"{path}, at anchors[{at}].id: '{name}' is repeated")
        if carrier is not None and carrier not in numbers:
            raise BadInputError(
                f"{path}, at anchors[{at}].robot: '{carrier}' is not one of {', '.join(numbers)}"
            )
        x, y, z = map(float, entry["position"])
        floor = 0 if carrier else column.number(entry.get("floor"), f"{path}, at anchors[{at}]")
        anchors[key_of(name)] = Anchor(name, x, y, z, numbers.get(carrier or ""), floor)
    return tuple(anchors.values())


def _simulation(path: Path, keys: Document, team: Team, site: Site) -> Simulation:
    elsewhere = "transport", "real_time_factor", "outages", "lift_faults", *NETWORK_FAULTS
    settings = {key: value for key, value in keys.items() if key not in elsewhere}
    for key in "obstacles", "barriers":
        settings[key] = tuple(tuple(map(float, disc)) for disc in keys.get(key, ()))
    if "world" in keys:
        settings["world"] = beside(path, keys["world"])
    if "floor" in keys:
        settings["floor"] = read_floor(path, "simulation", keys, site)
    lifts = read_lift_faults(path, keys.get("lift_faults", ()), site)
    settings["shut_doors"] = []
    for at, entry in enumerate(keys.get("shut_doors", ())):
        with faults_at(path, f"simulation.shut_doors[{at}]"):
            site.require_door(entry["name"])
            times = entry.get("from", 0.0), entry.get("to", FOR_EVER)
            settings["shut_doors"].append(
                ShutDoor(entry["name"], *times, entry.get("reported", True))
            )
    outages = []
    for at, entry in enumerate(keys.get("outages", ())):
        with faults_at(path, f"simulation.outages[{at}]"):
            robots = agent_ids(entry["robots"], team)
            outages.append(Outage(entry["kind"], robots, entry["from"], entry.get("to", FOR_EVER)))
    with faults_at(path, "simulation"):
        network = {key: keys[key] for key in NETWORK_FAULTS if key in keys}
        return Simulation(**settings, faults=Faults(**network, outages=tuple(outages), lifts=lifts))


def _guides(path: Path, document: Document) -> tuple[Point, ...]:
    places = (entry["position"] for entry in document.get("guides", []))
    guides = tuple((float(x), float(y)) for x, y in places)
    if guides and document.get("people"):
        raise BadInputError(f"{path}, at guides: people keep to no lanes, so cannot be guided")
    if guides and document.get("search", {}).get("nav2_planner"):
        raise BadInputError(
            f"{path}, at guides: search.nav2_planner leaves the ways of trips to Nav2; "
            "give only one of the two"
        )
    return guides
