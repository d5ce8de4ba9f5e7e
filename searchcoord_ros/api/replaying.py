"""Playing a recording through the same perception and audit as a search."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import File, require_folder
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.common.notes import (
    Listener,
    collecting,
    note,
    progress,
    with_listener,
)
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.scenario_file.reader import Source, scenario_of
from searchcoord_ros.model.site import Site
from searchcoord_ros.perception.readings import Scan
from searchcoord_ros.perception.recordings.recording import BAG_FILES, RecordedScan
from searchcoord_ros.perception.recordings.table import read_scan_table
from searchcoord_ros.results.recording import (
    AuditSamples,
    RecordingResult,
    recording_page,
    recording_result,
)
from searchcoord_ros.results.storage.saving import RESULT, forget_results, save_results
from searchcoord_ros.verification.playback import PlayedInstant, perceive, play
from searchcoord_ros.verification.verifier import Verifier

_STARTS_TRIED = 8  # poses of the recording, for one at which a robot has room
_TELL_EVERY = 100  # instants


@with_listener
def replay(
    site: Source,
    recording: File,
    out: File,
    *,
    scan_topics: Sequence[str] = (),
    map_frame: str = "map",
    listener: Listener | None = None,
) -> RecordingResult:
    """Play a ROS bag or a table of scans, and write result.json and report.html to `out`.

    Without `scan_topics`, one LaserScan topic of each laser in a bag is taken.
    """
    scenario = scenario_of(site)
    scenario.require_one_floor("replay")
    site = scenario.site
    path = Path(recording)
    require_folder(Path(out))
    progress("Reading the recording")
    with collecting() as notes:
        topics = [scan_topics] if isinstance(scan_topics, str) else scan_topics
        try:
            scans, stamps = _read(site, path, topics, map_frame)
        except BadInputError as error:
            raise BadInputError(" ".join([*notes, str(error)])) from None
    if not scans:
        raise BadInputError(" ".join([f"{path}: has no scan that can be used.", *notes]))
    cspace = _floor_under(site, scans)
    notes = [*cspace.notes, *notes]
    for text in notes:
        note(text)
    forget_results(Path(out))
    robots = perceive(cspace, iter(scans), scenario.team)
    if not any(robot.observations for robot in robots):
        cause = next(
            (robot.refusals.most_common(1)[0][0] for robot in robots if robot.refusals), ""
        )
        raise BadInputError(f"{path}: no scan can be placed on {site.map}: {cause}")
    verifier = Verifier(cspace, [robot.profile for robot in robots])
    instants: list[PlayedInstant] = []
    samples = AuditSamples(cspace, verifier)
    for instant in play(verifier, robots):
        if len(instants) % _TELL_EVERY == 0:
            progress(f"Auditing: {instant.time - scans[0].scan.time:.0f} s")
        instants.append(instant)
        samples.take(instant.time)
    samples.take(instants[-1].time, is_last=True)
    progress("Writing the results")
    span = min(stamps), max(stamps)
    result = recording_result(site, path, cspace, robots, instants, verifier, notes, span)
    for text in result.notes[len(notes) :]:
        note(text)
    files = {
        RESULT: json.dumps(encode(result), indent=2) + "\n",
        "report.html": recording_page(
            cspace, result, robots, instants, samples, span[0], site.rooms
        ),
    }
    save_results(Path(out), files, result.message)
    return result


def _read(
    site: Site, path: Path, topics: Sequence[str], map_frame: str
) -> tuple[list[RecordedScan], list[float]]:
    """The scans that have a pose, and the times of all."""
    if not (path.is_dir() or path.name.endswith(BAG_FILES) or path.name == "metadata.yaml"):
        rows = list(read_scan_table(path))
        return rows, [each.scan.time for each in rows]
    from searchcoord_ros.perception.recordings.bag import read_bag  # Slow to load.

    stamps: list[float] = []
    locate = partial(_locate, site)
    scans = read_bag(path, topics, map_frame, locate, lambda scan: stamps.append(scan.time))
    return sorted(scans, key=lambda each: each.scan.time), stamps


def _locate(site: Site, scans: Sequence[Scan]) -> Pose:
    from searchcoord_ros.perception.recordings.standing import locate  # Slow to load.

    return locate(Environment(site).cspace.grid, site.start, scans)


def _floor_under(site: Site, scans: Sequence[RecordedScan]) -> ConfigurationSpace:
    """The part of the map that the robots are on. A laser may stand where no robot has room."""
    for recorded in scans[:: 1 + len(scans) // _STARTS_TRIED] if site.start is None else ():
        try:
            return Environment(replace(site, start=recorded.fixes[0].pose.point)).cspace
        except BadInputError:
            continue
    return Environment(site).cspace
