"""The public functions. The command line's verbs are thin wrappers of these."""

import contextlib
import json
import math
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from searchcoord_ros.belief.settings import Tracking
from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import require_folder, write_atomically
from searchcoord_ros.common.signals import uninterrupted
from searchcoord_ros.floor.geojson import write_floor
from searchcoord_ros.floor.model import Floor
from searchcoord_ros.floor.site import Ground, Site
from searchcoord_ros.mission.graphs import read_graph
from searchcoord_ros.mission.in_memory import run_in_memory
from searchcoord_ros.mission.journal import read_journals, require_fit
from searchcoord_ros.mission.locating import Track, read_log, read_space, replay, require_replayable
from searchcoord_ros.mission.outcome import Outcome
from searchcoord_ros.mission.preparation import prepare
from searchcoord_ros.mission.progress import Listener, describe_snapshot
from searchcoord_ros.mission.record import Record, Setup
from searchcoord_ros.mission.request import Request
from searchcoord_ros.mission.results import Log, write_results
from searchcoord_ros.mission.trace_audit import TraceAudit, audit_trace
from searchcoord_ros.report.access import require_console
from searchcoord_ros.report.front import picture_format
from searchcoord_ros.report.picture import write_picture
from searchcoord_ros.report.track import plot_track
from searchcoord_ros.ros.launcher import (
    DeploymentError,
    require_few_enough,
    ros_is_installed,
    run_on_ros,
)
from searchcoord_ros.search.plan_file import write_plan
from searchcoord_ros.search.problem import Options, Result, Stop
from searchcoord_ros.search.request import plan_search
from searchcoord_ros.sim.faults import Faults
from searchcoord_ros.sim.world import Simulation
from searchcoord_ros.team.anchors import read_anchors
from searchcoord_ros.team.follower import Follower

TRANSPORTS = ("ros", "memory")
File = str | PathLike[str]


def cells(
    site: Site,
    *,
    out: File | None = None,
    picture: File | None = None,
    listener: Listener | None = None,
) -> Floor:
    """Divide a map into cells and borders, and optionally write them as GeoJSON and a picture."""
    listener = listener or Listener()
    ground = _ground(site, listener)
    if out is not None:
        write_floor(ground.zoning.floor, Path(out))
    if picture is not None:
        write_picture(ground.zoning, Path(picture))
    return ground.zoning.floor


def plan(
    source: Site | File,
    request: Request | None = None,
    *,
    start: str | Sequence[str] = (),
    out: File | None = None,
    listener: Listener | None = None,
) -> Result:
    """Plan on the cells of a map, a floor file or an edge list, and optionally write the plan.

    `start` names one cell for the team, or one for each robot. A team that cannot clear gets a
    plan whose `guaranteed` is false.
    """
    site = source if isinstance(source, Site) else Site(Path(source))
    request, found = request or Request(), read_graph(site)
    for note in found.notes:
        (listener or Listener()).note(note)
    starts = found.cell_ids([start] if isinstance(start, str) else start)
    effort = Options(request.alpha, request.deadline), Stop(request.seconds), site.seed
    result = plan_search(found.graph, starts, request.robots, request.algorithm, *effort)
    if out is not None:
        write_plan(Path(out), found.graph, result)
    return result


def run(
    site: Site,
    out: File,
    request: Request | None = None,
    simulation: Simulation | None = None,
    *,
    transport: str | None = None,
    real_time_factor: float = 0.0,
    console: str | None = None,
    listener: Listener | None = None,
) -> Outcome:
    """Plan a search, simulate it, and write its three files to the folder `out`.

    The transport is "ros" where rclpy is installed, and otherwise "memory". A
    `real_time_factor` above 0 caps the simulator's speed. A KeyboardInterrupt once the team is
    under way ends the run as incomplete, and its files are still written.

    With a `console`, "PORT" or "HOST:PORT", the listener is told its links. The search then waits
    for its Start, runs in real time by default, and any people answer on their own pages.
    """
    listener = listener or Listener()
    request, simulation = request or Request(), simulation or Simulation()
    if simulation.faults != Faults():
        if transport == "ros":
            raise BadInputError("faults are simulated on the memory transport only")
        transport = transport or "memory"
    transport = _transport(transport, listener)
    if transport == "ros" and request.seats:
        require_few_enough(request.seats)
    if not 0 <= real_time_factor < math.inf:
        raise BadInputError("the real-time factor must be 0 for no limit, or above")
    if console is not None:
        require_console(console)
        real_time_factor = real_time_factor or 1.0
    require_folder(Path(out))
    ground = _ground(site, listener)
    for note in ground.zoning.floor.describe_unseen():
        listener.note(note)
    prepared = prepare(ground, request, listener.status)
    simulation.faults.require_robots(prepared.briefing.robots)
    for note in (*prepared.notes, prepared.summary()):
        listener.note(note)
    prepared = replace(prepared, briefing=replace(prepared.briefing, held=bool(console)))
    setup, cut_short = Setup(prepared, request, simulation, console or ""), "interrupted"
    with tempfile.TemporaryDirectory(prefix="searchcoord-") as folder:
        record = Record(Path(folder))
        if transport == "ros":
            listener.status("Starting the ROS nodes")
            snapshots = run_on_ros(setup, record, Path(out), real_time_factor)
        else:
            snapshots = run_in_memory(setup, ground, record, real_time_factor)
        try:
            with contextlib.closing(snapshots):
                for number, snapshot in enumerate(snapshots):
                    for link in () if number else record.links():
                        listener.note(link)
                    listener.status(describe_snapshot(snapshot), snapshot.clear)
        except KeyboardInterrupt:
            pass
        except DeploymentError as error:
            cut_short = str(error)
        with uninterrupted():
            listener.status("Writing the results")
            return write_results(Path(out), ground, Log.of(setup, record), transport, cut_short)


def recover(
    journals: Sequence[File],
    out: File,
    *,
    map_file: File | None = None,
    resolution: float | None = None,
) -> Outcome:
    """Write a run's three files from its planners' journals, or from folders that hold them."""
    site, log = read_journals([Path(each) for each in journals])
    if map_file is not None:
        site = replace(site, map=Path(map_file), resolution=resolution)
    ground = Ground(site)
    require_fit(log, ground)
    return write_results(Path(out), ground, log, "ros", "the journals end before any verdict")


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
    result, ground, left = audit_trace(site, Path(trace), listener.status)
    for note in ground.notes:
        listener.note(note)
    if out is not None:
        write_atomically(Path(out), json.dumps(encode(result), indent=2) + "\n")
    if picture is not None:
        write_picture(ground.zoning, Path(picture), left)
    return result


def locate(
    anchors: File,
    ranges: File,
    tracking: Tracking | None = None,
    *,
    map_file: File | None = None,
    resolution: float | None = None,
    out: File | None = None,
    picture: File | None = None,
    unit: str = "m",
    seed: int = 0,
    listener: Listener | None = None,
) -> Track:
    """Replay a CSV log of ranges into a track. Optionally write it as CSV and as a picture."""
    listener, tracking = listener or Listener(), tracking or Tracking()
    if picture is not None:
        picture_format(Path(picture))
    if out is not None and Path(out).resolve() in (Path(anchors).resolve(), Path(ranges).resolve()):
        raise BadInputError(f"{out}: is an input; the track would replace it")
    radios = read_anchors(anchors, tracking.tag_height)
    require_replayable(radios, Path(anchors), tracking)
    log = read_log(Path(ranges), unit)
    space = None if map_file is None else read_space(Path(map_file), listener, resolution)
    track = replay(Follower(radios, tracking, space, seed), log, Path(ranges), listener)
    for warning in track.warnings:
        listener.note(f"{ranges}: {warning}.")
    if out is not None:
        write_atomically(Path(out), track.to_csv())
    if picture is not None:
        plot_track(Path(picture), track.points, radios, space.grid if space else None)
    return track


def _ground(site: Site, listener: Listener) -> Ground:
    listener.status("Dividing the map into cells")
    ground = Ground(site)
    for note in ground.notes:
        listener.note(note)
    return ground


def _transport(wanted: str | None, listener: Listener) -> str:
    if wanted is not None and wanted not in TRANSPORTS:
        raise BadInputError(f"the transport '{wanted}' is not one of {', '.join(TRANSPORTS)}")
    if wanted == "memory" or ros_is_installed():
        return wanted or "ros"
    if wanted == "ros":
        raise BadInputError("rclpy is not installed: source ROS 2, or use --transport memory")
    listener.note("rclpy is not installed, so the agents run on the in-memory transport.")
    return "memory"
