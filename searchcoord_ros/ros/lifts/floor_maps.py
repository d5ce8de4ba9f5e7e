"""Telling from a map server's map which floor it has, and remembering the last one loaded."""

import contextlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from searchcoord_ros.common.codec import DecodeError, decode, encode
from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.map_file import read_map
from searchcoord_ros.model.site import Site
from searchcoord_ros.ros.mounting import yaw_of

FILTER_PREFIXES = "keepout_", ""  # of the mask servers' names: Kilted's, and the tutorial's
KEEPOUT = 0  # a costmap filter's type


def read_grid(ros: Any) -> Grid:
    """From a nav_msgs/OccupancyGrid."""
    info = ros.info
    values = np.array(ros.data)
    if 0 < values.size == info.height * info.width:
        values = values.reshape(info.height, -1)
    origin = Pose(info.origin.position.x, info.origin.position.y, yaw_of(info.origin.orientation))
    return Grid(values == 0, values == 100, info.resolution, origin)


def is_map_of(floor: Site, theirs: Grid) -> bool:
    """Only the walls count, since Nav2 may read unknown space as free."""
    ours, _ = read_map(floor.map, floor.resolution)
    our_frame, their_frame = ((grid.resolution, *grid.origin) for grid in (ours, theirs))
    is_aligned = np.allclose(our_frame, their_frame, atol=1e-4)
    return bool(is_aligned and np.array_equal(ours.occupied, theirs.occupied))


@dataclass(frozen=True)
class LastLoad:
    """The `floor`, by name, whose map a bridge of the `launch` has asked for.

    Floors may have the very same map, so the map server's `stamp` for it is kept; 0 until that
    has answered. The `pose` is kept until the localiser has been given it.
    """

    launch: str
    floor: str
    stamp: float = 0.0
    pose: Pose | None = None

    def write(self, path: Path) -> None:
        write_atomically(path, json.dumps(encode(self)))

    @staticmethod
    def read(path: Path) -> "LastLoad | None":
        with contextlib.suppress(OSError, ValueError, DecodeError):
            return decode(LastLoad, json.loads(path.read_text()))
        return None
