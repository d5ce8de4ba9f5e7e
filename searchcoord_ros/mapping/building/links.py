"""Where a person takes stairs or a lift, and where a robot waits for a lift."""

import math

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals, bearing, compose
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.pixels.masks import nearest_pixel

MOUTH = 0.3  # m round a link's place, from where a person can take it
IN_CABIN = 0.5  # m from a lift's place, within which a robot rides it
# Chosen from the sizes of cabins and stairwells.
_BESIDE_THE_FLOOR = 4.0  # m from a place to the searched floor, up to which it opens on to that
_DOOR = 0.5, 2.2  # m from the middle of a cabin to its door, least and most
PAST_THE_DOOR = 0.45  # m from the door to the rim of a robot that waits
_FARTHEST = 3.2  # m for which a way out is followed
_STEP = 0.05  # m
_DIRECTIONS = 72
_STATIONS_TRIED = 30


def mouth_on(grid: Grid, floor: Mask, place: Point, margin: float = 0.0) -> Mask:
    """The pixels of a `floor` by which a person comes and goes, if a link is at that `place`.

    Stairs may lie just off the mapped floor, or behind a door. The nearest floor then stands in.
    """
    mouth = np.zeros_like(floor)
    if not floor.any():
        return mouth
    nearest = grid.centre_of(*nearest_pixel(floor, *grid.to_pixels(place)))
    if (apart := math.dist(nearest, place)) > _BESIDE_THE_FLOOR:
        return mouth
    pixels = np.flatnonzero(floor)
    radius = apart + MOUTH + margin
    mouth.flat[pixels[np.hypot(*(grid.centres(pixels) - place).T) <= radius]] = True
    return mouth


def round_place(grid: Grid, place: Point) -> Mask:
    """All the pixels from which a person could take a link, if they were floor."""
    x, y = grid.to_pixels(place)
    rows, columns = (np.arange(size) + 0.5 for size in grid.free.shape)
    room = (MOUTH / grid.resolution) ** 2 - (rows - y) ** 2
    return np.asarray((columns - x) ** 2 <= room[:, None])


def landing_of(cspace: ConfigurationSpace, cabin: Point) -> Pose | None:
    """Where a robot waits outside the door, facing the `cabin`. None if it cannot drive in."""
    pixel = cspace.grid.pixel_at(cabin)
    if not (pixel and cspace.drivable[pixel] and cspace.can_drive(cabin, cabin)):
        return None
    directions = cspace.grid.origin.yaw + np.arange(_DIRECTIONS) * math.tau / _DIRECTIONS
    yaw = max(directions.tolist(), key=lambda yaw: _way_out(cspace, Pose(*cabin, yaw)))
    out = Pose(*cabin, yaw)
    free, _ = _way_out(cspace, out)
    along = np.arange(_DOOR[0], min(_DOOR[1], free) + _STEP / 2, _STEP)
    if not len(along):
        return None
    door = along[np.argmin([_room_at(cspace, out, metres) for metres in along.tolist()])]
    metres = min(free, max(door + PAST_THE_DOOR + cspace.profile.radius, 2 * IN_CABIN))
    if metres < 2 * IN_CABIN:
        return None
    x, y = np.round(compose(out, (float(metres), 0.0)).point, 3).tolist()
    return Pose(x, y, round(math.remainder(yaw + math.pi, math.tau), 4))


def doorstep_of(grid: Grid, stations: Reals, mouth: Mask, place: Point) -> Pose | None:
    """The nearest of the `stations` from which a person can step into a link's `mouth`."""
    if not mouth.any():
        return None
    inside = grid.centres(np.flatnonzero(mouth))
    x, y = inside[np.hypot(*(inside - place).T).argmin()].tolist()
    nearest = stations[np.argsort(np.hypot(*(stations - (x, y)).T), kind="stable")]
    for across, up in nearest[:_STATIONS_TRIED].tolist():
        if grid.is_clear((across, up), (x, y), _STEP):
            return Pose(across, up, round(bearing((across, up), place), 4))
    return None


def _way_out(cspace: ConfigurationSpace, start: Pose) -> tuple[float, float]:
    """How far a robot can drive straight on, and the room that it has on average."""
    rooms = [0.0]
    free = 0.0
    while free < _FARTHEST and cspace.can_drive(
        start.point, compose(start, (free + _STEP, 0)).point
    ):
        free = round(free + _STEP, 2)
        rooms.append(_room_at(cspace, start, free))
    return free, float(np.mean(rooms))


def _room_at(cspace: ConfigurationSpace, start: Pose, metres: float) -> float:
    pixel = cspace.grid.pixel_at(compose(start, (metres, 0.0)).point)
    return float(cspace.grid.clearance[pixel]) if pixel else 0.0
