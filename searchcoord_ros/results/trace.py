"""trace.csv: the true poses of all robots at the same instants."""

import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.common.tables import read_table
from searchcoord_ros.model.profile import MAX_ROBOTS

COLUMNS = ("t", "robot", "x", "y", "yaw")
HEADER = ",".join(COLUMNS) + "\n"
MAX_BYTES = 200 * MEGABYTE

Frame = tuple[float, Mapping[str, Pose]]


def trace_rows(frame: Frame) -> str:
    time, poses = frame
    return "".join(
        f"{time:.3f},{n},{x:.4f},{y:.4f},{yaw:.4f}\n" for n, (x, y, yaw) in poses.items()
    )


def read_trace(path: Path) -> list[Frame]:
    """The frames in order of time, whatever the order of the rows."""
    frames: dict[float, dict[str, Pose]] = defaultdict(dict)
    names = set()
    for row in read_table(path, COLUMNS, MAX_BYTES):
        robot, pose = row.text("robot"), Pose(row.number("x"), row.number("y"), row.number("yaw"))
        if frames[row.number("t")].setdefault(robot, pose) != pose:
            raise BadInputError(f"{row.place}: {robot} has two poses at this time")
        if abs(pose.yaw) > math.tau + 0.01:
            raise BadInputError(f"{row.place}: yaw is {pose.yaw:g}; give radians within one turn")
        names.add(robot)
        if len(names) > MAX_ROBOTS:
            raise BadInputError(f"{row.place}: has more than the limit of {MAX_ROBOTS} robots")
    if not frames:
        raise BadInputError(f"{path}: has no rows under its header")
    return sorted(frames.items())
