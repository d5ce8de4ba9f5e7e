"""The evidence that nobody is keeping still: the floor that beams have crossed.

The audit's evader needs a wide gap and stays off the walls. Someone who keeps still can be in a
much narrower one, or flat against a wall in the shadow of a door's frame.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from searchcoord_ros.common.geometry import Disc, Reals, by_radius
from searchcoord_ros.mapping.bit_grid import BitGrid, Evader, Layout, count
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.model.profile import BODY_RADIUS, Profile
from searchcoord_ros.perception.observation import Rays
from searchcoord_ros.verification.body_room import LEG_REACH, narrow_gaps
from searchcoord_ros.verification.free_space import crossed_floor

# Chosen, not tuned.
_BEFORE_A_SPOT = 0.25  # m round a dark spot that stay uncrossed: enough to be listed as a gap
_AT_A_SPOT = 0.1  # m by which an echo may fall short of a dark spot, and still settle it
_STEP_IN = 0.3  # m from an evader's centre, within which a narrow gap is one step away


class _Gain(NamedTuple):
    """The `bits` that some `words` of a bit grid gained at one time."""

    time: float
    words: NDArray[np.intp]
    bits: BitGrid


class Coverage:
    """The pixels that beams have `crossed`, and that nobody can have come to since.

    Against someone who keeps still all along, it is enough that they were `crossed_once`.
    """

    def __init__(self, cspace: ConfigurationSpace, layout: Layout) -> None:
        self._grid = cspace.grid
        self._layout = layout
        self._crossed = layout.empty()
        self._once = layout.empty()
        self._noted = layout.empty()  # the same, at the last time that was noted
        self._gains: list[_Gain] = []
        self._nothing = layout.empty()
        self._echoed = layout.empty()  # crossed by beams that echoed, which no cloth can swallow
        self._doubted = layout.empty()  # where only a close view counts
        self._dark_spots = np.zeros((0, 2))  # on walls, where only an echo counts
        self._floor = layout.pack(cspace.grid.clearance >= LEG_REACH)
        gaps = layout.pack(narrow_gaps(cspace.grid, cspace.whole_arena))
        self._mouths = self._widened(gaps, _STEP_IN)
        self._hider = Evader(layout, gaps, self._nothing)

    @property
    def crossed(self) -> Mask:
        return self._layout.unpack(self._crossed & ~self._in_doubt())

    def crossed_once(self, by: float = math.inf) -> Mask:
        """As far as that was so `by` some time, and has stayed so."""
        bits = self._once & ~self._in_doubt()
        for gain in itertools.takewhile(lambda each: each.time > by, reversed(self._gains)):
            bits[gain.words] &= ~gain.bits
        return self._layout.unpack(bits)

    def count_never_crossed(self, among: BitGrid) -> int:
        return int(count(among & ~self._once))

    @property
    def times(self) -> list[float]:
        """At which floor was first crossed."""
        return [gain.time for gain in self._gains]

    def note_time(self, time: float) -> None:
        """All that was taken since the last call is of this time."""
        gained = self._once & ~self._noted
        if len(words := np.flatnonzero(gained)):
            self._gains.append(_Gain(time, words, gained[words]))
        self._noted = self._once.copy()

    def has_echoed_across(self, points: Reals) -> Mask:
        return self._layout.holds(self._echoed, self._grid.all_to_pixels(points))

    def admit(self, contaminated: BitGrid) -> None:
        """Someone who can be in front of a narrow gap can step into it, and keep still there."""
        at_mouths = contaminated & self._mouths
        if not at_mouths.any():
            return
        hider = self._hider
        hider.contaminated[:] = self._widened(at_mouths, _STEP_IN) & hider.room
        hider.advance(self._nothing, self._nothing)
        self._crossed &= ~self._widened(hider.contaminated, BODY_RADIUS / 2)

    def cross(self, rays: Rays, profile: Profile, lengths: Reals, swallowed: Mask) -> None:
        """Take a scan. The `lengths` of the `swallowed` beams rest on their neighbours' echoes."""
        fan = crossed_floor(rays, lengths, profile, self._grid, self._layout)
        self._crossed |= fan
        self._once |= fan
        silent = np.isinf(rays.ranges) & ~swallowed
        if silent.any():
            echoes = np.where(silent, 0.0, lengths)
            fan = crossed_floor(rays, echoes, profile, self._grid, self._layout)
        self._echoed |= fan
        if len(self._dark_spots):
            self._dark_spots = self._dark_spots[~_have_echoed(rays, self._dark_spots)]
        if self._doubted.any():
            close = lengths.clip(max=profile.dark_share * rays.beams.reach)
            self._doubted &= ~crossed_floor(rays, close, profile, self._grid, self._layout)

    def cross_under(self, robots: Sequence[Disc]) -> None:
        """Nobody has a leg in a robot."""
        for radius, points in by_radius(robots).items():
            under = self._near(points, radius)
            self._crossed |= under
            self._once |= under
            self._doubted &= ~under

    def doubt(self, returns: Reals) -> None:
        """Count the floor round glimpsed `returns` as uncrossed, whatever other beams showed."""
        if len(returns):
            near = self._near(returns, BODY_RADIUS)
            self._crossed &= ~near
            self._once &= ~near

    def doubt_until_close(self, points: Reals) -> None:
        """Let only a close view count at `points`: dark or flat things may not show from afar."""
        if len(points):
            self._doubted |= self._near(points, BODY_RADIUS) & self._floor

    def doubt_until_echo(self, spots: Reals) -> None:
        """Let only an echo count at `spots` on walls that gave none, as dark ankles would not."""
        if len(spots):
            known = np.vstack([self._dark_spots, spots.round(2)])
            self._dark_spots = np.unique(known, axis=0)

    def void(self) -> None:
        self._once = self._layout.empty()
        self._crossed = self._layout.empty()

    def resume(self, left: Mask) -> None:
        """Go on from another coverage, which had crossed all but what is `left`."""
        self._crossed = self._layout.pack(~left)
        self._once = self._crossed.copy()

    def _in_doubt(self) -> BitGrid:
        return self._doubted | (self._near(self._dark_spots, _BEFORE_A_SPOT) & self._floor)

    def _near(self, points: Reals, metres: float) -> BitGrid:
        return self._widened(self._layout.of_points(self._grid.all_to_pixels(points)), metres)

    def _widened(self, pixels: BitGrid, metres: float) -> BitGrid:
        return self._layout.dilate(pixels, min(self._layout.gutter, metres / self._grid.resolution))


def _have_echoed(rays: Rays, spots: Reals) -> Mask:
    """The spots that the three beams nearest to each have come back from."""
    nearest = rays.beams.numbers_towards(rays.eye, spots).round().astype(int)
    numbers = nearest[:, None] + (-1, 0, 1)
    # A number beyond either end of the scan picks the NaN, which is no echo.
    ranges = np.append(rays.ranges, np.nan)[numbers.clip(-1, rays.beams.count)]
    distances = np.hypot(*(spots - rays.eye.point).T)
    is_past = np.isfinite(ranges) & (ranges > distances[:, None] - _AT_A_SPOT)
    return np.asarray(is_past.all(axis=1))
