"""Comparing a scan with the map."""

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.floor.terrain import Terrain
from searchcoord_ros.team.messages import Look, Scan

RANGE_SLACK = 0.08  # m by which a beam may fall short of the map's wall without being listed
_RANGE_STEP = 10  # cm to which listed ranges are rounded down
_WALL_HUG = 0.13  # m from a wall, within which a return is the wall's
_YAW_NOISE = 0.02  # rad; it widens that margin with distance
_LEAST_BEAMS = 2
_WIDEST_PERSON = 1.0  # m
_MOST_STRAYS = 60


def compare(terrain: Terrain, robot: int, pose: Pose, scan: Scan) -> tuple[Look, Reals]:
    """Return the look, and the points of all returns that the map does not explain."""
    grid, beams = terrain.grid, scan.beams
    ranges = np.where(scan.ranges > 0, scan.ranges, 0.0)
    short = np.flatnonzero(ranges < beams.to_walls(grid, pose) - RANGE_SLACK)
    if not short.size:
        return Look(robot, scan.time, pose, beams), np.zeros((0, 2))
    centimetres = (ranges[short] * 100 // _RANGE_STEP * _RANGE_STEP).astype(int)
    ends = np.flatnonzero((np.diff(short) > 1) | (np.diff(centimetres) != 0))
    firsts, lasts = np.append(0, ends + 1), np.append(ends, -1)
    runs = zip(
        short[firsts].tolist(), short[lasts].tolist(), centimetres[firsts].tolist(), strict=True
    )

    ranges, angles = ranges[short], beams.angles(pose)[short]
    points = pose.point + ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    from_wall = (grid.sample(grid.field, points, 0) - 0.5) * grid.resolution
    loose = (ranges > 0) & (from_wall > _WALL_HUG + _YAW_NOISE * ranges)
    strays = _strays(
        points[loose], ranges[loose], max(_WIDEST_PERSON, 3 * terrain.profile.evader_radius)
    )
    return Look(robot, scan.time, pose, beams, tuple(runs), strays), points[loose]


def _strays(points: Reals, ranges: Reals, widest: float) -> tuple[Point, ...]:
    breaks = np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) > 0.25) + 1
    found = []
    for cluster, distances in zip(np.split(points, breaks), np.split(ranges, breaks), strict=True):
        if len(cluster) >= _LEAST_BEAMS and np.hypot(*np.ptp(cluster, axis=0)) <= widest:
            x, y = cluster[distances.argmin()].round(2).tolist()
            found.append((x, y))
    return tuple(found[:_MOST_STRAYS])
