"""The public functions that divide a map into cells, and audit a drive on it."""

import json
from pathlib import Path

from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.files import File, write_atomically
from searchcoord_ros.common.notes import Listener, note, progress, with_listener
from searchcoord_ros.mapping.cells.floor import Floor
from searchcoord_ros.mapping.cells.geojson import write_floor
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.scenario_file.reader import Source, scenario_of
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.results.features import describe_keepout
from searchcoord_ros.results.pictures.picture import write_left, write_picture
from searchcoord_ros.results.trace_audit import TraceAudit, audit_trace


@with_listener
def cells(
    site: Source,
    *,
    out: File | None = None,
    picture: File | None = None,
    listener: Listener | None = None,
) -> Floor:
    """Divide a map into cells and borders, and optionally write them as GeoJSON and a picture."""
    scenario = scenario_of(site)
    scenario.require_one_floor("cells")
    environment = described_environment(scenario)
    if out is not None:
        write_floor(environment.zoning.floor, Path(out))
    if picture is not None:
        for text in write_picture(environment.zoning, Path(picture)):
            note(text)
    return environment.zoning.floor


@with_listener
def audit(
    site: Source,
    trace: File,
    *,
    out: File | None = None,
    picture: File | None = None,
    listener: Listener | None = None,
) -> TraceAudit:
    """Play a worst-case evader against a trace. Optionally write the result and a picture."""
    result, environment, left = audit_trace(scenario_of(site), Path(trace))
    floors = environment.building.floors
    for text in (text for floor in floors for text in floor.notes):
        note(text)
    if out is not None:
        write_atomically(Path(out), json.dumps(encode(result), indent=2) + "\n")
    if picture is not None:
        for text in write_left(floors, left, Path(picture)):
            note(text)
    return result


def described_environment(scenario: Scenario) -> Environment:
    """The scenario's map, of which the user is told all that they should know."""
    progress("Dividing the map into cells")
    environment = environment_of(scenario)
    for floor in environment.building.floors:
        for text in *floor.notes, *describe_keepout(floor.cspace):
            note(text)
    return environment
