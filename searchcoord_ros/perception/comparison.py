"""Comparing a scan with the map. Whatever is doubtful counts as not seen."""

import itertools
import math
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Scan

RANGE_SLACK = 0.08  # m by which a beam may fall short of the map's wall without being listed
_RANGE_STEP = 10  # cm to which listed ranges are rounded down
_WALL_HUG = 0.13  # m from a wall, within which a return is the wall's
_YAW_NOISE = 0.02  # rad; it widens that margin with distance
_LEAST_BEAMS = 2
_WIDEST_PERSON = 1.0  # m
_MOST_CLUSTERS = 60
_SURE_ECHO = 0.3  # m inside the laser's reach, from where a wall must give a return
_THROUGH = 0.5  # m past a mapped wall, from where a return contradicts the map
_MOST_CONTRARY = 1 / 3  # of the beams
_FITTING = 0.7  # of the beams


def compare(
    cspace: ConfigurationSpace, robot: int, pose: Pose, scan: Scan
) -> tuple[Observation, Reals]:
    """Return the look, and the points of all returns that the map does not explain."""
    grid = cspace.grid
    beams, reach = scan.beams, cspace.profile.range
    beams = replace(beams, reach=reach) if beams.reach > reach else beams
    observation = Observation(robot, scan.time, pose, beams, mount=scan.mount)
    eye = observation.eye
    walls = beams.to_walls(grid, eye)
    ranges = _believed(grid, observation, scan.ranges, walls)
    (short,) = ((ranges < walls - RANGE_SLACK) | (ranges == 0)).nonzero()
    if not short.size:
        return observation, np.zeros((0, 2))
    near, from_wall = ranges[short], beams.room_at_ends(grid, eye, ranges)[short]
    loose = short[(near > 0) & (from_wall > _WALL_HUG + _YAW_NOISE * near)]
    points = beams.ends(eye, loose, ranges)
    widest = max(_WIDEST_PERSON, 3 * cspace.profile.evader_radius)
    clusters = _clusters(points.tolist(), ranges[loose].tolist(), widest)
    return replace(
        observation, short=_runs(short.tolist(), near.tolist()), clusters=clusters
    ), points


def is_blind(observation: Observation) -> bool:
    """Whether no beam tells anything."""
    return observation.short == ((0, observation.beams.count - 1, 0),)


def fits_map(grid: Grid, observation: Observation, ranges: Reals) -> bool:
    """A stricter test than `compare`'s, for a robot whose localisation is in doubt."""
    walls = observation.beams.to_walls(grid, observation.eye)
    error = np.minimum(ranges, observation.beams.reach) - walls
    return bool((np.abs(error) < _WALL_HUG + _YAW_NOISE * walls).mean() >= _FITTING)


def _believed(grid: Grid, observation: Observation, ranges: Reals, walls: Reals) -> Reals:
    """The ranges, with 0 for each beam that is not to be believed."""
    expected = walls < observation.beams.reach - _SURE_ECHO
    past = expected & (ranges > walls + _THROUGH)
    if np.count_nonzero(past) / len(past) > _MOST_CONTRARY:
        # Beams may well run on into unknown or excluded space. Through drawn walls, so many show
        # that the robot is not where it thinks, or that its laser is dead.
        inside = observation.beams.ends(
            observation.eye, past.nonzero()[0], walls + grid.resolution / 4
        )
        drawn = grid.sample(grid.occupied, inside, 1)
        if drawn.sum() > _MOST_CONTRARY * len(ranges):
            return np.zeros(len(ranges))
    # No echo from a wall in reach: something swallowed the beam, and it may have been a coat.
    return np.where((ranges > 0) & ~(expected & np.isinf(ranges)), ranges, 0.0)


def _runs(beams: list[int], ranges: list[float]) -> tuple[tuple[int, int, int], ...]:
    """Few beams fall short as a rule, so lists are quicker than arrays here and in `_clusters`."""
    runs: list[tuple[int, int, int]] = []
    for beam, metres in zip(beams, ranges, strict=True):
        centimetres = int(metres * 100 // _RANGE_STEP) * _RANGE_STEP
        first = runs.pop()[0] if runs and runs[-1][1:] == (beam - 1, centimetres) else beam
        runs.append((first, beam, centimetres))
    return tuple(runs)


def _clusters(points: list[list[float]], ranges: list[float], widest: float) -> tuple[Point, ...]:
    """The nearest point of each cluster that may be a person."""
    steps = enumerate(itertools.starmap(math.dist, itertools.pairwise(points)), 1)
    found = []
    for first, end in itertools.pairwise([0, *(at for at, m in steps if m > 0.25), len(points)]):
        if end - first < _LEAST_BEAMS:
            continue
        xs, ys = zip(*points[first:end], strict=True)
        if math.hypot(max(xs) - min(xs), max(ys) - min(ys)) <= widest:
            x, y = points[min(range(first, end), key=ranges.__getitem__)]
            found.append((round(x, 2), round(y, 2)))
    return tuple(found[:_MOST_CLUSTERS])
