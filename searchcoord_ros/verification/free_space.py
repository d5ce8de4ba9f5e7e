"""Where one scan shows that no person's centre can be.

A laser sees legs. A person whose centre is in the fan of free beams has a leg in it too, unless
the fan is so narrow that it passes between the legs, or the beams so far apart that a leg falls
between two. Even in line, two legs are wider than nothing, so a shadow's edges move in a little.
They move out again by two deviations of the pose.
"""

import itertools
import math

import numpy as np

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.mapping.bit_grid import BitGrid, Layout
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.fit import wall_due
from searchcoord_ros.perception.observation import RANGE_SLACK, Rays
from searchcoord_ros.verification.free_space_kernel import fill_fan, shift_edges

_DEVIATIONS = 2.0
_STANCE, _WIDEST_LEG = 2, 20  # leg widths between two legs, and the most beams on one
_NARROWEST_VIEW = 0.1  # m: half the width of a view that two legs cannot straddle, edges included


def free_lengths(rays: Rays, grid: Grid | None = None) -> Reals:
    """How far each beam is sure to have gone. None counts beyond a wall.

    `grid` is the map without the furniture that has gone, if that is not the saved one.
    """
    walls = rays.walls if grid is None else rays.beams.to_walls(grid, rays.eye)
    lengths = np.minimum(np.where(np.isnan(rays.ranges), 0.0, rays.ranges), walls)
    return np.asarray((lengths - RANGE_SLACK).clip(0))


def believed_lengths(rays: Rays, grid: Grid, saved: Grid) -> Reals:
    """`free_lengths`, without the beams that a wall should have returned and did not.

    Something swallowed those, and it may have been a coat.
    """
    lengths = free_lengths(rays, None if grid is saved else grid)
    if (silent := rays.differs & np.isinf(rays.ranges)).any():
        lengths[silent & wall_due(grid, rays.eye, rays.beams, lengths + RANGE_SLACK)] = 0.0
    return _without_gaps_between_lost_beams(lengths)


def _without_gaps_between_lost_beams(lengths: Reals) -> Reals:
    """Dark trousers give no return at all. The gap between two such legs must not count as free."""
    edges = np.flatnonzero(np.diff(lengths == 0, prepend=False, append=False)).tolist()
    for (start, end), (next_start, next_end) in itertools.pairwise(
        zip(edges[::2], edges[1::2], strict=True)
    ):
        if next_start - end <= _STANCE * min(end - start, next_end - next_start, _WIDEST_LEG):
            lengths[end:next_start] = 0.0
    return lengths


def free_space(rays: Rays, lengths: Reals, profile: Profile, grid: Grid, layout: Layout) -> BitGrid:
    """The pixels in the fan of a scan whose beams went `lengths` far."""
    step, radians = abs(rays.beams.step), rays.deviation[1]
    circle = np.zeros(max(3, round(math.tau / step)))
    count = min(len(circle), len(lengths))
    circle[:count] = lengths[:count].clip(max=profile.leg_width / step)
    angles = rays.eye.yaw + rays.beams.first + rays.beams.step * np.arange(len(circle))
    along, across = (
        _DEVIATIONS * rays.deviations_along(angles + turn) for turn in (0, math.pi / 2)
    )
    circle = (circle - (along - RANGE_SLACK / 2).clip(0)).clip(0)
    for _ in range(min(round(_DEVIATIONS * radians / step), count)):
        circle = np.minimum(circle, np.minimum(np.roll(circle, 1), np.roll(circle, -1)))
    shifted = np.empty_like(circle)
    nearest = max(0.0, profile.radius - abs(profile.laser_offset)) + profile.leg_width / 2
    shift_edges(circle, step, profile.silhouette / 2 - across, nearest, shifted)
    bits, (x, y) = layout.empty(), grid.to_pixels(rays.eye.point)
    first = rays.eye.yaw + rays.beams.first - grid.origin.yaw
    fill_fan(bits, layout.stride, x, y, first, rays.beams.step, shifted / grid.resolution)
    return bits


def without_slivers(seen: BitGrid, grid: Grid, layout: Layout) -> BitGrid:
    """What is left of a team's views without those that could pass between two legs."""
    radius = max(1.0, _NARROWEST_VIEW / grid.resolution)
    core = seen & ~layout.dilate(layout.dilate(seen) & ~seen, radius)
    return layout.dilate(core, radius + 0.5) & seen
