"""Where someone who keeps still fits on a map. That is far more than where an evader can go."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Grid, Mask
from searchcoord_ros.mapping.pixels.masks import depth_in, parts_with
from searchcoord_ros.model.profile import BODY_RADIUS

# Chosen from the size of a person, not tuned.
LEG_REACH = 0.07  # m from a wall: well within an ankle whose heel is against that wall
_BESIDE_THE_CENTRE = 0.1  # m from a body's centre to a leg's
_BEYOND_A_STRIDE = 0.2  # m from where an evader's centre can be


@dataclass(frozen=True, eq=False)
class BodyRoom:
    """The pixels that an all-clear must account for.

    `legs` is the floor that beams must cross to show that nobody keeps still on it. `sealed` is the
    part of that to which no gap leads. `unknown` holds the unknown patches that a body can get
    into, and `openings` the edges of the floor across which it can leave for unmapped space.
    `out_of_reach` is the floor that no evader comes near.
    """

    legs: Mask
    sealed: Mask
    unknown: Mask
    openings: Mask
    out_of_reach: Mask


def searched_room(cspace: ConfigurationSpace, grid: Grid) -> BodyRoom:
    """Within what is searched, if the walls are those of a `grid` that may have fewer."""
    room = body_room(grid, cspace.excluded, cspace.whole_arena)
    if not cspace.beyond.any():
        return room
    wing = BodyRoom(**{name: mask & ~cspace.beyond for name, mask in vars(room).items()})
    # No evader fits on the floor just before unknown space, so a border there has no way in.
    steps = math.ceil((cspace.profile.evader_radius + LEG_REACH) / grid.resolution)
    passable = ~(grid.occupied | cspace.excluded)
    beside = ndimage.binary_dilation(wing.legs, EIGHT_WAYS, steps, mask=passable)
    return replace(
        wing,
        unknown=wing.unknown | parts_with(room.unknown, beside),
        openings=wing.openings | (room.openings & beside),
    )


def body_room(grid: Grid, excluded: Mask, arena: Mask) -> BodyRoom:
    walls = grid.occupied | excluded
    between_walls = _fits(~walls, grid.resolution)
    reached = parts_with(between_walls & grid.free, arena)
    centres = reached | _fits(grid.free, grid.resolution)
    stride = math.ceil(_BESIDE_THE_CENTRE / grid.resolution)
    legs = ndimage.binary_dilation(centres, iterations=stride, mask=grid.free)
    legs &= grid.clearance >= LEG_REACH
    sealed = legs & ~parts_with(legs | reached, reached)

    beyond = between_walls & ~grid.free
    entrances = beyond & ndimage.binary_dilation(reached)
    rim = np.ones(walls.shape, bool)
    rim[1:-1, 1:-1] = False
    outside = parts_with(beyond, rim)
    unknown = parts_with(beyond, entrances) & ~outside
    return BodyRoom(legs, sealed, unknown, entrances & outside, _out_of_reach(grid, arena))


def narrow_gaps(grid: Grid, arena: Mask) -> Mask:
    """Where a body's centre fits, out of an evader's reach."""
    return np.asarray(_fits(grid.free, grid.resolution) & _out_of_reach(grid, arena))


def _out_of_reach(grid: Grid, arena: Mask) -> Mask:
    from_arena = depth_in(~arena).astype(float) * grid.resolution
    is_off_walls = grid.clearance > grid.resolution  # Else it would run on along every wall.
    return np.asarray(is_off_walls & (from_arena > _BEYOND_A_STRIDE))


def _fits(space: Mask, resolution: float) -> Mask:
    """The pixels where a body's centre can be: on the middle of one, or on the corner of four."""
    if space.all():
        return space
    room = depth_in(space).astype(float) * resolution + 1e-6
    on_corners = ndimage.binary_opening(room >= BODY_RADIUS, np.ones((2, 2), bool))
    return np.asarray(on_corners | (room >= BODY_RADIUS + resolution / 2))
