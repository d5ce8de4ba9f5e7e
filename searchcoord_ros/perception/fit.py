"""How a cleaned scan fits the map. `walls` always holds the ranges that the map predicts."""

import numpy as np

from searchcoord_ros.common.geometry import Pose, Reals
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.laser import Beams

_ON_A_WALL = 0.1  # m from a wall, within which a return is the wall's
_PER_METRE = 0.008  # m by which that margin grows with each metre of range
_SURE_ECHO = 0.3  # m inside the laser's reach, from where a wall must give a return
_THROUGH = 0.5  # m past a drawn wall, from where a return contradicts the map
_MOST_CONTRARY = 1 / 3  # of the beams


def margin(ranges: Reals) -> Reals:
    """Metres from something known, within which a return at each range is taken for it."""
    return _ON_A_WALL + _PER_METRE * ranges


def wall_due(grid: Grid, eye: Pose, beams: Beams, walls: Reals) -> Mask:
    """The beams that must echo. One that runs into unknown space need not."""
    return np.asarray((walls < beams.reach - _SURE_ECHO) & beams.end_on_drawn(grid, eye, walls))


def off_walls(
    grid: Grid, eye: Pose, beams: Beams, ranges: Reals, among: Mask, deviation: tuple[float, float]
) -> Mask:
    """The beams, of those `among`, that echoed from the open floor. `deviation` is the pose's."""
    among = among & (ranges < beams.reach)
    if not among.any():
        return among
    finite = np.where(among, ranges, 0.0)
    least = margin(finite) + deviation[0] + deviation[1] * finite
    return np.asarray(among & (beams.room_at_ends(grid, eye, finite) > least))


def contradicts(grid: Grid, eye: Pose, beams: Beams, ranges: Reals, walls: Reals) -> bool:
    """Whether the robot cannot be where it thinks, or its laser is dead.

    Furniture may have gone, so only beams through the building's structure count.
    """
    most = _MOST_CONTRARY * np.count_nonzero(~np.isnan(ranges))
    if not most:
        return True
    if np.count_nonzero((ranges > walls + _THROUGH) & (walls < beams.reach - _SURE_ECHO)) <= most:
        return False
    walls = beams.to_walls(grid.structure, eye)
    through = wall_due(grid, eye, beams, walls) & (ranges > walls + _THROUGH)
    return bool(np.count_nonzero(through) > most)


def fitting_share(grid: Grid, eye: Pose, beams: Beams, ranges: Reals, walls: Reals) -> float:
    """The share of the beams that end as the map says, for a robot whose pose is in doubt."""
    within = ranges.clip(max=beams.reach)
    error = np.minimum(np.abs(within - walls), np.abs(within - beams.to_walls(grid.structure, eye)))
    told = int(np.count_nonzero(~np.isnan(ranges)))
    return float(np.count_nonzero(error < 2 * margin(walls)) / max(told, 1))
