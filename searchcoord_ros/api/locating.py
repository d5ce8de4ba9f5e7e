"""Replaying a log of ranges into a track."""

import itertools
import math
from dataclasses import dataclass, replace
from operator import itemgetter
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import File, write_atomically
from searchcoord_ros.common.notes import Listener, note, progress, with_listener
from searchcoord_ros.mapping.configuration_space import MAX_FLOOR_PIXELS
from searchcoord_ros.mapping.map_file import read_map
from searchcoord_ros.model.anchors import Anchor, anchors_on, key_of, read_anchors
from searchcoord_ros.model.scenario_file.reader import is_scenario, read_scenario
from searchcoord_ros.model.site import floor_number
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.results.pictures.figure import require_picture_name
from searchcoord_ros.results.pictures.track import plot_track
from searchcoord_ros.tracking.follower import Follower
from searchcoord_ros.tracking.range_log import Log, read_log
from searchcoord_ros.tracking.ranges import FAULTS
from searchcoord_ros.tracking.space import Space

_TAG_RADIUS = 0.15  # m that a tag keeps from walls
_LONG_PAUSE = 30.0  # s


@dataclass(frozen=True)
class Track:
    """The estimated path of a UWB tag.

    `points` are (t, x, y). The ranges were found to read `scale * distance + bias`.

    `offsets` holds, for each anchor that was heard, the metres that it adds to that.
    """

    points: tuple[tuple[float, float, float], ...]
    used: int
    scale: float
    bias: float
    noise: float
    warnings: tuple[str, ...]
    offsets: dict[str, float]

    def to_csv(self) -> str:
        return "t,x,y\n" + "".join(f"{t!r},{x:.3f},{y:.3f}\n" for t, x, y in self.points)


def read_space(path: Path, resolution: float | None = None) -> Space:
    grid, notes = read_map(path, resolution)
    for text in notes:
        note(text)
    if not grid.free.any():
        raise BadInputError(f"{path}: has no free pixels; check negate and free_thresh")
    grid, factor = grid.trimmed(), math.ceil(grid.resolution / _TAG_RADIUS)
    if (pixels := grid.free.size * factor**2) > MAX_FLOOR_PIXELS:
        raise BadInputError(
            f"{path}: its free floor spans {pixels:,} pixels; the limit is {MAX_FLOOR_PIXELS:,}"
        )
    try:
        return Space.of_grid(grid.refined(factor), _TAG_RADIUS)
    except BadInputError as error:
        raise BadInputError(f"{path}: {error}") from None


def require_replayable(anchors: tuple[Anchor, ...], source: Path, tracking: Tracking) -> None:
    for anchor in anchors:
        if anchor.robot is not None:
            raise BadInputError(
                f"{source}: the anchor '{anchor.id}' rides on a robot, and a log has no poses"
            )
    if any(model.moves for model in tracking.models):
        raise BadInputError("a motion matrix needs the cells of a search; use still or random")


def replay(follower: Follower, log: Log, source: Path) -> Track:
    """One point for each time of the log, from the ranges up to that time."""
    points = []
    intake = follower.intake
    for time, rows in itertools.groupby(log, key=itemgetter(0)):
        for _, heard in rows:
            follower.hear(heard, time)
        if intake.counts["used"]:
            follower.advance(time)
            points.append((time, *follower.belief.position()))
            if len(points) % 500 == 0:
                progress(f"Replaying: {time - log[0][0]:.0f} of {log[-1][0] - log[0][0]:.0f} s")
    warnings = [intake.describe(fault) for fault in FAULTS if intake.counts[fault]]
    if intake.counts["millimetres"] > intake.counts["used"]:
        raise BadInputError(f"{source}: {intake.describe('millimetres')}; give --unit mm")
    if not points:
        raise BadInputError(f"{source}: no range can be used: {'; '.join(warnings)}")
    warnings += filter(None, [follower.misfit()])
    if points[-1][0] - points[0][0] > _LONG_PAUSE * len(points):
        warnings.append(f"the ranges are over {_LONG_PAUSE:g} s apart; check that t is in seconds")
    used = intake.counts["used"]
    calibration = follower.belief.calibration()
    return Track(tuple(points), used, *calibration, tuple(warnings), follower.offsets())


@with_listener
def locate(
    anchors: File,
    ranges: File,
    tracking: Tracking | None = None,
    *,
    map_file: File | None = None,
    level: str | None = None,
    resolution: float | None = None,
    out: File | None = None,
    picture: File | None = None,
    unit: str = "m",
    seed: int = 0,
    listener: Listener | None = None,
) -> Track:
    """Replay a CSV log of ranges into a track. Optionally write it as CSV and as a picture.

    Of a building, it follows the tag on the floor `level`, by the anchors that are there.
    """
    floors: tuple[str, ...] = ("",)
    if map_file is not None and is_scenario(Path(map_file)):
        scenario = read_scenario(map_file)
        floors = scenario.site.floor_names
        request = replace(scenario.request, tracking=tracking or scenario.request.tracking)
        scenario = replace(scenario, request=request)
        scenario = scenario.only_floor(level) if level else scenario
        scenario.require_one_floor("locate")
        map_file = scenario.site.map
        resolution = scenario.site.resolution
        tracking = scenario.request.tracking
    floor = floor_number(floors, level) if level else 0
    tracking = tracking or Tracking()
    if tracking.last_seen_on:
        floor_number(floors, tracking.last_seen_on)  # This refuses a wrong name.
    if picture is not None:
        require_picture_name(Path(picture))
    if out is not None and Path(out).resolve() in (Path(anchors).resolve(), Path(ranges).resolve()):
        raise BadInputError(f"{out}: is an input; the track would replace it")
    listed = read_anchors(anchors, tracking.tag_height, floors)
    if not (radios := anchors_on(listed, floor)):
        raise BadInputError(f"{anchors}: has no anchor on {level}")
    require_replayable(radios, Path(anchors), tracking)
    elsewhere = {key_of(each.id) for each in listed} - {key_of(each.id) for each in radios}
    log = read_log(Path(ranges), unit, radios)
    if not (log := [each for each in log if key_of(each[1].anchor) not in elsewhere]):
        raise BadInputError(f"{ranges}: has no range from an anchor on {level}")
    space = None if map_file is None else read_space(Path(map_file), resolution)
    track = replay(Follower(radios, tracking, space, seed), log, Path(ranges))
    for warning in track.warnings:
        note(f"{ranges}: {warning}.")
    if out is not None:
        write_atomically(Path(out), track.to_csv())
    if picture is not None:
        for text in plot_track(Path(picture), track.points, radios, space.grid if space else None):
            note(text)
    return track
