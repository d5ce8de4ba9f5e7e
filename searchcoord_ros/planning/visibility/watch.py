"""What a team watches while one robot moves, and where that leaves the evader.

Only robots on guard count: the plan does not rely on what the others see. Every robot's mast
casts a shadow in its teammates' views, unless the robot itself looks into that shadow.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from searchcoord_ros.common.geometry import Pose, bearing, turn_between
from searchcoord_ros.mapping.bit_grid import BitGrid, Evader
from searchcoord_ros.mapping.sight import Sight
from searchcoord_ros.model.legs import heading_for
from searchcoord_ros.planning.visibility.shadow_kernel import cast_shadow

_SAMPLE_METRES = 0.12
_SAMPLE_TURN = math.radians(15)


def poses_along(sight: Sight, start: Pose, goal: Pose) -> Iterator[list[Pose]]:
    """Closely spaced poses for each part of a waypoint: turn, drive, turn."""
    profile = sight.cspace.profile
    heading = heading_for(profile, start, goal)
    corners = [start, Pose(*start.point, heading), Pose(*goal.point, heading), goal]
    for a, b in itertools.pairwise(corners):
        turn = 0.0 if profile.all_round else turn_between(a.yaw, b.yaw)
        needed = max(math.dist(a.point, b.point) / _SAMPLE_METRES, abs(turn) / _SAMPLE_TURN)
        if parts := math.ceil(needed - 1e-6):
            shares = (part / parts for part in range(parts + 1))
            yield [
                Pose(a.x + (b.x - a.x) * s, a.y + (b.y - a.y) * s, a.yaw + turn * s) for s in shares
            ]


class Watch:
    """An evader on the blocks of `room`, and the team's effect on it."""

    def __init__(self, sight: Sight, room: BitGrid) -> None:
        self.sight, self.room, self.layout = sight, room, sight.layout
        profile = sight.cspace.profile
        self._evader = Evader(self.layout, room, room)
        self._mast = 0.0 if profile.all_round else profile.mast_radius / sight.block_metres
        self._reach = profile.range / sight.block_metres

    def shadows(
        self, guard: int, moments: Sequence[Sequence[Pose]], only: int | None = None
    ) -> BitGrid | None:
        """What teammates, or `only` one, may hide from a guard as they pass through the moments."""
        if not self._mast:
            return None
        hidden = None
        for mate in range(len(moments[0])) if only is None else [only]:
            pairs = [(poses[guard], poses[mate]) for poses in moments]
            if mate != guard and any(self._hides(laser, mast) for laser, mast in pairs):
                to_blocks = self.sight.to_blocks
                lines = np.array([(*to_blocks(a.point), *to_blocks(b.point)) for a, b in pairs])
                hidden = self.layout.empty() if hidden is None else hidden
                shape = self.layout.stride, self.layout.rows
                cast_shadow(hidden, *shape, lines, self._mast, self._reach)
        return hidden

    def _hides(self, laser: Pose, mast: Pose) -> bool:
        apart = math.dist(laser.point, mast.point)
        if apart >= self.sight.cspace.profile.range:
            return False
        away = bearing(laser.point, mast.point)
        spread = self.sight.cspace.profile.mast_radius / max(apart, 0.1)
        in_view = abs(turn_between(laser.yaw, away)) < self.sight.fov / 2 + spread
        return in_view and abs(turn_between(mast.yaw, away)) > self.sight.fov / 2 - spread

    def unshaded(self, guard: int, view: BitGrid, moments: Sequence[Sequence[Pose]]) -> BitGrid:
        hidden = self.shadows(guard, moments)
        return view if hidden is None else view & ~hidden

    def watched(self, views: Mapping[int, BitGrid], *moments: Sequence[Pose]) -> BitGrid:
        bits = self.layout.empty()
        for guard, view in views.items():
            bits |= self.unshaded(guard, view, moments)
        return bits

    def spread(self, contaminated: BitGrid, throughout: BitGrid, finally_seen: BitGrid) -> BitGrid:
        self._evader.contaminated[:] = contaminated
        self._evader.advance(throughout, finally_seen)
        return self._evader.contaminated.copy()

    def frontier(self, contaminated: BitGrid) -> BitGrid:
        """The clear blocks next to contaminated ones: all that has to be watched."""
        return self.layout.dilate(contaminated) & self.room & ~contaminated

    def pockets(self, contaminated: BitGrid) -> Iterator[BitGrid]:
        """The connected parts of a set of blocks."""
        left, nothing = contaminated.copy(), self.layout.empty()
        while (words := np.flatnonzero(left)).size:
            seed, word = self.layout.empty(), int(left[words[0]])
            seed[words[0]] = word & -word
            pocket = self.spread(seed, ~left, nothing)
            left &= ~pocket
            yield pocket
