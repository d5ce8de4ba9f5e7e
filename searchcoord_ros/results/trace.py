"""trace.csv: the true poses of all robots at the same instants."""

import bisect
import csv
import io
import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE
from searchcoord_ros.common.geometry import Pose, turn_between
from searchcoord_ros.common.notes import note
from searchcoord_ros.common.tables import read_table
from searchcoord_ros.model.profile import MAX_ROBOTS
from searchcoord_ros.model.site import FloorColumn
from searchcoord_ros.verification.audit import LONGEST_GAP

COLUMNS = ("t", "robot", "x", "y", "yaw")
FLOOR = "floor"  # a further column, in a building
FIXED_LASERS = "fixed_lasers.csv"  # beside a trace, and in its form: when each of them guarded
MAX_BYTES = 200 * MEGABYTE
# Chosen, not tuned.
_MISSED = 1.5  # times a robot's usual interval, beyond which it has left out a row
_LONGEST_MOVE = 0.6  # m between two rows, beyond which the way between them is unknown


class Standing(NamedTuple):
    """A robot's pose on the floor of that number."""

    pose: Pose
    floor: int = 0


Frame = tuple[float, Mapping[str, Standing]]


def trace_text(rows: Iterable[tuple[float, str, Pose, str]], with_floors: bool) -> str:
    """From each row's time, robot, pose and floor."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    columns = len(COLUMNS) + 1 if with_floors else len(COLUMNS)
    writer.writerow([*COLUMNS, FLOOR][:columns])
    for time, robot, (x, y, yaw), floor in rows:
        row = [f"{time:.3f}", robot, f"{x:.4f}", f"{y:.4f}", f"{yaw:.4f}", floor]
        writer.writerow(row[:columns])
    return text.getvalue()


def read_trace(
    path: Path, may_be_empty: bool = False, floors: Sequence[str] = ("",)
) -> list[Frame]:
    """The frames in order of time, whatever the order of the rows."""
    frames: dict[float, dict[str, Standing]] = defaultdict(dict)
    names = set()
    column = FloorColumn(floors)
    for row in read_table(path, COLUMNS, MAX_BYTES, (FLOOR,)):
        robot = row.text("robot")
        pose = Pose(row.number("x"), row.number("y"), row.number("yaw"))
        at = Standing(pose, column.number(row.text(FLOOR) if row.has(FLOOR) else None, row.place))
        if frames[row.number("t")].setdefault(robot, at) != at:
            raise BadInputError(f"{row.place}: {robot} has two poses at this time")
        if abs(pose.yaw) > math.tau + 0.01:
            raise BadInputError(
                f"{row.place}: yaw is {pose.yaw:g}; give radians within one turn, "
                "or name the unit in its heading, as in 'yaw (deg)'"
            )
        names.add(robot)
        if len(names) > MAX_ROBOTS:
            raise BadInputError(f"{row.place}: has more than the limit of {MAX_ROBOTS} robots")
    if not frames and may_be_empty:
        return []
    if not frames:
        raise BadInputError(f"{path}: has no rows under its header")
    return _aligned(path, sorted(frames.items()))


class _Drive:
    """One robot's rows."""

    def __init__(self, name: str, frames: list[Frame]) -> None:
        self._times = [time for time, poses in frames if name in poses]
        self._poses = [poses[name] for _, poses in frames if name in poses]
        intervals = [later - time for time, later in itertools.pairwise(self._times)]
        self.interval = statistics.median(intervals) if intervals else math.inf

    def between_rows(self, time: float) -> Standing | None:
        """None where rows are left out, which stands for a dead laser or a ride."""
        after = bisect.bisect(self._times, time)
        if not 0 < after < len(self._times):
            return None
        (start, floor), (end, next_floor) = self._poses[after - 1 : after + 1]
        gap = self._times[after] - self._times[after - 1]
        too_far = floor != next_floor or math.dist(start.point, end.point) > _LONGEST_MOVE
        if too_far or gap > min(_MISSED * self.interval, LONGEST_GAP):
            return None
        share = (time - self._times[after - 1]) / gap
        pose = Pose(
            start.x + share * (end.x - start.x),
            start.y + share * (end.y - start.y),
            start.yaw + share * turn_between(start.yaw, end.yaw),
        )
        return Standing(pose, floor)


def _aligned(path: Path, frames: list[Frame]) -> list[Frame]:
    """Robots that are stamped apart, brought to common instants. Other traces stay as they are."""
    names = dict.fromkeys(name for _, poses in frames for name in poses)
    drives = {name: _Drive(name, frames) for name in names}
    interval = min(LONGEST_GAP, *(drive.interval for drive in drives.values()))
    aligned: list[Frame] = []
    interpolated = False
    for (time, poses), (later, _) in itertools.pairwise([*frames, (math.inf, {})]):
        between = {n: drives[n].between_rows(time) for n in names if n not in poses}
        added = {name: pose for name, pose in between.items() if pose}
        interpolated |= bool(added)
        # One frame in each interval is enough, unless it shows that a robot is missing.
        needless = added and aligned and later - aligned[-1][0] <= interval * 1.01
        if not needless or {*poses, *added} != set(aligned[-1][1]):
            aligned.append((time, {**poses, **added}))
    if interpolated:
        note(f"{path}: the robots are stamped apart, so their poses are interpolated.")
    together = {name for _, poses in aligned if len(poses) > 1 for name in poses}
    if len(names) > 1 and (alone := [name for name in names if name not in together]):
        note(
            f"{path}: the times of {alone[0]} never coincide with another robot's; stamp all by "
            f"one clock, at the same instants or at most {LONGEST_GAP} s apart."
        )
    return aligned
