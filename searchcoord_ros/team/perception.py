"""Comparing a scan with the map. Whatever is doubtful counts as not seen."""

import itertools
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.floor.grid import Grid
from searchcoord_ros.floor.terrain import Terrain
from searchcoord_ros.team.messages import Look, Scan

RANGE_SLACK = 0.08  # m by which a beam may fall short of the map's wall without being listed
_RANGE_STEP = 10  # cm to which listed ranges are rounded down
_WALL_HUG = 0.13  # m from a wall, within which a return is the wall's
_YAW_NOISE = 0.02  # rad; it widens that margin with distance
_LEAST_BEAMS = 2
_WIDEST_PERSON = 1.0  # m
_MOST_STRAYS = 60
_SURE_ECHO = 0.3  # m inside the laser's reach, from where a wall must give a return
_THROUGH = 0.5  # m past a mapped wall, from where a return contradicts the map
_MOST_CONTRARY = 1 / 3  # of the beams
_FITTING = 0.7  # of the beams


def compare(terrain: Terrain, robot: int, pose: Pose, scan: Scan) -> tuple[Look, Reals]:
    """Return the look, and the points of all returns that the map does not explain."""
    grid = terrain.grid
    beams = replace(scan.beams, reach=min(scan.beams.reach, terrain.profile.range))
    look = Look(robot, scan.time, pose, beams, mount=scan.mount)
    walls = beams.to_walls(grid, look.eye)
    ranges = _believed(grid, look, scan.ranges, walls)
    short = np.flatnonzero((ranges < walls - RANGE_SLACK) | (ranges == 0))
    if not short.size:
        return look, np.zeros((0, 2))
    centimetres = (ranges[short] * 100 // _RANGE_STEP * _RANGE_STEP).astype(int)
    ends = np.flatnonzero((np.diff(short) > 1) | (np.diff(centimetres) != 0))
    firsts, lasts = np.append(0, ends + 1), np.append(ends, -1)
    runs = zip(
        short[firsts].tolist(), short[lasts].tolist(), centimetres[firsts].tolist(), strict=True
    )

    ranges, angles = ranges[short], beams.angles(pose)[short]
    points = look.eye.point + ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    from_wall = (grid.sample(grid.field, points, 0) - 0.5) * grid.resolution
    loose = (ranges > 0) & (from_wall > _WALL_HUG + _YAW_NOISE * ranges)
    strays = _strays(
        points[loose], ranges[loose], max(_WIDEST_PERSON, 3 * terrain.profile.evader_radius)
    )
    return replace(look, short=tuple(runs), strays=strays), points[loose]


def is_blind(look: Look) -> bool:
    """Whether no beam tells anything."""
    return look.short == ((0, look.beams.count - 1, 0),)


def fits_map(grid: Grid, look: Look, ranges: Reals) -> bool:
    """A stricter test than `compare`'s, for a robot whose localisation is in doubt."""
    walls = look.beams.to_walls(grid, look.eye)
    error = np.minimum(ranges, look.beams.reach) - walls
    return bool((np.abs(error) < _WALL_HUG + _YAW_NOISE * walls).mean() >= _FITTING)


def _believed(grid: Grid, look: Look, ranges: Reals, walls: Reals) -> Reals:
    """The ranges, with 0 for each beam that is not to be believed."""
    expected, angles = walls < look.beams.reach - _SURE_ECHO, look.beams.angles(look.pose)
    past = expected & (ranges > walls + _THROUGH)
    if past.mean() > _MOST_CONTRARY:
        # Beams may well run on into unknown or excluded space. Through drawn walls, so many show
        # that the robot is not where it thinks, or that its laser is dead.
        inside = (walls[past] + grid.resolution / 4)[:, None]
        ways = np.column_stack([np.cos(angles[past]), np.sin(angles[past])])
        drawn = grid.sample(grid.occupied, look.eye.point + inside * ways, 1)
        if drawn.sum() > _MOST_CONTRARY * len(ranges):
            return np.zeros(len(ranges))
    # No echo from a wall in reach: something swallowed the beam, and it may have been a coat.
    return np.where((ranges > 0) & ~(expected & np.isinf(ranges)), ranges, 0.0)


def _strays(points: Reals, ranges: Reals, widest: float) -> tuple[Point, ...]:
    if len(points) < _LEAST_BEAMS:
        return ()
    starts = np.append(0, np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) > 0.25) + 1)
    sizes = np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)
    clusters = itertools.pairwise([*starts.tolist(), len(points)])
    found = []
    for (first, end), width in zip(clusters, np.hypot(*sizes.T).tolist(), strict=True):
        if end - first >= _LEAST_BEAMS and width <= widest:
            x, y = points[first + ranges[first:end].argmin()].round(2).tolist()
            found.append((x, y))
    return tuple(found[:_MOST_STRAYS])
