"""The public functions that divide a map into cells, and audit a drive on it."""

import json
from pathlib import Path

from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.files import File, write_atomically
from searchcoord_ros.common.notes import notes_to_listener
from searchcoord_ros.mapping.cells.floor import Floor
from searchcoord_ros.mapping.cells.geojson import write_floor
from searchcoord_ros.mapping.site import Environment, Site
from searchcoord_ros.results.features import describe_keepout
from searchcoord_ros.results.pictures.picture import write_picture
from searchcoord_ros.results.progress import Listener
from searchcoord_ros.results.trace_audit import TraceAudit, audit_trace


@notes_to_listener
def cells(
    site: Site,
    *,
    out: File | None = None,
    picture: File | None = None,
    listener: Listener | None = None,
) -> Floor:
    """Divide a map into cells and borders, and optionally write them as GeoJSON and a picture."""
    listener = listener or Listener()
    environment = _environment(site, listener)
    if out is not None:
        write_floor(environment.zoning.floor, Path(out))
    if picture is not None:
        for note in write_picture(environment.zoning, Path(picture)):
            listener.note(note)
    return environment.zoning.floor


@notes_to_listener
def audit(
    site: Site,
    trace: File,
    *,
    out: File | None = None,
    picture: File | None = None,
    listener: Listener | None = None,
) -> TraceAudit:
    """Play a worst-case evader against a trace. Optionally write the result and a picture."""
    listener = listener or Listener()
    result, environment, left = audit_trace(site, Path(trace), listener.status)
    for note in environment.notes:
        listener.note(note)
    if out is not None:
        write_atomically(Path(out), json.dumps(encode(result), indent=2) + "\n")
    if picture is not None:
        for note in write_picture(environment.zoning, Path(picture), left):
            listener.note(note)
    return result


def _environment(site: Site, listener: Listener) -> Environment:
    listener.status("Dividing the map into cells")
    environment = Environment(site)
    for note in (*environment.notes, *describe_keepout(environment.cspace)):
        listener.note(note)
    return environment
