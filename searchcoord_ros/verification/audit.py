"""The evidence for "clear": a worst-case evader played against poses and scans, pixel by pixel.

The evader is a disc, arbitrarily fast. A place is ruled out only while a beam passes through
where that disc would be. A beam that something stops rules out nothing behind it, so a person
who was glimpsed, or who hides behind an unmapped thing, is never ruled out. Between two
observations, only what both of them rule out is taken to block the evader's way; and not even
that near where beams ended in the open, since a person there may have run through meanwhile.
"""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping.bit_grid import BitGrid, Evader, Layout, count
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.mapping.rays_kernel import light
from searchcoord_ros.perception.comparison import RANGE_SLACK
from searchcoord_ros.perception.observation import Observation

LONGEST_GAP = 0.3  # s between observations, beyond which nothing counts as watched meanwhile
_STRIDE = 0.2  # m: half of what a person at 2 m/s covers between two observations
_IN_THE_OPEN = 0.12  # m from a wall
Rays = tuple[Pose, Beams, Reals]


def rays_of(grid: Grid, observation: Observation) -> Rays:
    """How far each beam of an observation is sure to have gone."""
    lengths = observation.beams.to_walls(grid, observation.eye) - RANGE_SLACK
    for first, last, centimetres in observation.short:
        np.minimum(lengths[first : last + 1], centimetres / 100, out=lengths[first : last + 1])
    return observation.eye, observation.beams, lengths


class Audit:
    """`blind` marks pixels that no robot can look into.

    They count for `cleared`. They are left out of `searched`, which shows what the team can
    still do something about.
    """

    def __init__(self, cspace: ConfigurationSpace, blind: Mask | None = None) -> None:
        self._grid, self._radius = cspace.grid, cspace.sure_radius
        profile = cspace.profile
        self._reach = min(63, (profile.evader_radius + _STRIDE) / cspace.grid.resolution)
        self._body = max(profile.radius, profile.mast_radius) + 2 * profile.position_tolerance
        rows, columns = cspace.arena.shape
        self._layout = layout = Layout(rows, columns, gutter=math.ceil(self._reach) + 1)
        arena = layout.pack(cspace.arena)
        self._evaders = [Evader(layout, arena, arena)]
        if blind is not None and blind.any():
            room = arena & ~layout.pack(blind)
            self._evaders.append(Evader(layout, room, room))
        self._size = count(self._evaders[-1].room)
        self._seen, self._barrier, self._time = layout.empty(), layout.empty(), -math.inf
        self._views: dict[int, tuple[Rays, BitGrid]] = {}

    def resume(self, time: float, contaminated: Sequence[Mask]) -> None:
        """Go on from another audit's `contaminated`. The next observation must be at its `time`."""
        for evader, pixels in zip(self._evaders, contaminated, strict=True):
            evader.contaminated[:] = self._layout.pack(pixels) & evader.room
        self._barrier, self._time = ~self._layout.empty(), time

    @property
    def contaminated(self) -> list[Mask]:
        """Where an evader can be and, if there are blind places, one that began outside them."""
        return [self._layout.unpack(evader.contaminated) for evader in self._evaders]

    def _seen_by(self, rays: Iterable[Rays]) -> BitGrid:
        grid, lit = self._grid, self._layout.empty()
        for pose, beams, lengths in rays:
            first = pose.yaw + beams.first - grid.origin.yaw
            x, y = grid.to_pixels(pose.point)
            light(lit, self._layout.stride, x, y, first, beams.step, lengths / grid.resolution)
        return self._layout.dilate(lit, self._radius)

    def observe(
        self,
        time: float,
        rays: Iterable[Rays],
        around: Iterable[tuple[Rays, Rays]] = (),
        masts: Sequence[Point] = (),
    ) -> None:
        """Take the whole team's beams at one instant. None may reach past the map's walls.

        For a laser that has no scan at this instant, `around` holds the one before and the one
        after. Only what both of them see counts. `masts` are those of teammates without rays.
        """
        rays, around = list(rays), list(around)
        seen = self._seen_by(rays)
        # One instant's scan after is mostly the next one's scan before.
        self._views = {
            id(each): self._views.get(id(each)) or (each, self._seen_by([each]))
            for each in itertools.chain(*around)
        }
        for before, after in around:
            seen |= self._views[id(before)][1] & self._views[id(after)][1]
        barrier = seen & ~self._near(self._stops([*rays, *itertools.chain(*around)], masts))
        continuous = 0 <= time - self._time <= LONGEST_GAP
        throughout = barrier & self._barrier if continuous else self._layout.empty()
        for evader in self._evaders:
            evader.advance(throughout, seen)
        self._seen, self._barrier, self._time = seen, barrier, time

    def suspect(self, points: Iterable[Point]) -> None:
        """Make contaminated again every place that fits an unexplained return of the last
        observation."""
        near = self._near(np.reshape(list(points), (-1, 2))) & ~self._seen
        for evader in self._evaders if near.any() else ():
            evader.contaminated |= near & evader.room
            evader.advance(self._seen, self._seen)

    def _stops(self, rays: Sequence[Rays], masts: Sequence[Point]) -> Reals:
        """Where beams ended in the open, on something other than a teammate."""
        grid, ends = self._grid, [np.zeros((0, 2))]
        for pose, beams, lengths in rays:
            stopped, far = lengths < beams.reach - RANGE_SLACK - 1e-3, lengths + 0.05
            stopped &= beams.room_at_ends(grid, pose, far) > _IN_THE_OPEN
            ends.append(beams.ends(pose, stopped.nonzero()[0], far))
        points = np.concatenate(ends)
        for mate in (*masts, *(pose.point for pose, _, _ in rays)) if len(points) else ():
            points = points[np.hypot(*(points - mate).T) > self._body]
        return points

    def _near(self, points: Reals) -> BitGrid:
        if not len(points):
            return self._layout.empty()
        pixels = self._layout.of_points(self._grid.all_to_pixels(points))
        return self._layout.dilate(pixels, self._reach)

    @property
    def cleared(self) -> bool:
        return not self._evaders[0].contaminated.any()

    @property
    def searched(self) -> bool:
        return not self._evaders[-1].contaminated.any()

    @property
    def share_searched(self) -> float:
        return 1 - count(self._evaders[-1].contaminated) / self._size

    def left(self) -> Mask:
        """Where an evader that began outside the blind places can be."""
        return self._layout.unpack(self._evaders[-1].contaminated)
