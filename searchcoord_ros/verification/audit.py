"""The evidence for "clear": a worst-case evader played against the team's views, pixel by pixel.

The evader is arbitrarily fast. Between two instants, only what both of them see is taken to block
its way. Nothing near an unexplained return is ruled out, and nothing there blocks the way.
"""

import copy
import math
from collections.abc import Sequence

import numpy as np

from searchcoord_ros.common.geometry import Disc, Reals, by_radius
from searchcoord_ros.mapping.bit_grid import BitGrid, Evader, Layout, count
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.observation import Rays
from searchcoord_ros.verification.free_space import free_space, without_slivers

# Chosen, not tuned. The gap is just under two of the audit's 0.2 s steps.
LONGEST_GAP = 0.38  # s between observations, beyond which nothing counts as watched meanwhile
_STRIDE = 0.2  # m: half of what a person at 2 m/s covers between two observations
_UNDERFOOT = 0.2  # m round a robot's axis, at most, where nobody's centre can be
_WIDEST_SHIFT = 63  # pixels: a bit grid's word has 64
EVADERS = 2
_NOWHERE = np.zeros((0, 2))


class Audit:
    """Where an evader can be, given all the views so far.

    `blind` marks pixels that no robot can look into, so two evaders are played. One may begin
    anywhere, and `cleared` means that it has no place left. The other keeps out of the blind
    pixels. It gives `searched`, and shows what the team can still do something about.
    Both come into a wing wherever its border is not watched.
    """

    def __init__(self, cspace: ConfigurationSpace, blind: Mask | None = None) -> None:
        self._grid = cspace.grid
        reach = (cspace.profile.evader_radius + _STRIDE) / cspace.grid.resolution
        self._reach = min(_WIDEST_SHIFT, reach)
        rows, columns = cspace.arena.shape
        layout = Layout(rows, columns, gutter=min(_WIDEST_SHIFT, 2 * math.ceil(self._reach)))
        self.layout = layout
        self._cspace = cspace
        self._arena = layout.pack(cspace.arena & ~cspace.beyond)
        self._ways_in = layout.pack(cspace.ways_in)
        self._blind = layout.empty() if blind is None else layout.pack(blind)
        self._ever_blind = self._blind
        self._off_objects = cspace.off_objects
        searchable = self._arena & ~self._blind
        self._anywhere = Evader(layout, self._arena, self._arena)
        self._searchable = Evader(layout, searchable, searchable)
        self._seen = layout.empty()
        self._throughout = layout.empty()  # what was watched since the instant before
        self._passed = [layout.empty(), layout.empty()]  # where each evader has been meanwhile
        self.barred = layout.empty()
        """Where shut doors leave no room for anybody, whatever the lasers show."""
        self.time = -math.inf
        self.has_spread_in_building = False
        """Whether an evader has come out of the blind places of any floor."""

    @property
    def _evaders(self) -> tuple[Evader, Evader]:
        return self._anywhere, self._searchable

    def copy(self) -> "Audit":
        twin = copy.copy(self)
        twin._anywhere = Evader(self.layout, self._anywhere.room, self._anywhere.contaminated)
        twin._searchable = Evader(self.layout, self._searchable.room, self._searchable.contaminated)
        return twin

    def rewind(self, earlier: "Audit") -> None:
        """Go back to the time of an `earlier` copy, on the floor as it is now known."""
        anywhere = earlier._anywhere.contaminated
        # A pixel that was blind then may be searchable now.
        searchable = earlier._searchable.contaminated | (anywhere & earlier._blind)
        self._anywhere.contaminated[:] = anywhere & self._anywhere.room
        self._searchable.contaminated[:] = searchable & self._searchable.room
        self._seen = earlier._seen
        self.time = earlier.time
        self._contaminate(self._anywhere.room & ~earlier._anywhere.room)

    def view(
        self, rays: Rays, profile: Profile, lengths: Reals, swallowed: Mask | None = None
    ) -> BitGrid:
        """What one scan sees, if its beams went `lengths` far."""
        if swallowed is None:
            swallowed = np.zeros(len(lengths), bool)
        return free_space(rays, lengths, swallowed, profile, self._grid, self.layout)

    def observe(
        self,
        time: float,
        views: Sequence[BitGrid],
        unexplained: Reals = _NOWHERE,
        robots: Sequence[Disc] = (),
    ) -> None:
        """Take the whole team's views at one instant, and the bodies of the `robots` that guard."""
        seen = self.layout.empty()
        for view in views:
            seen |= view
        seen = without_slivers(seen, self._grid, self.layout)
        seen |= self._under(robots)
        seen &= ~self.near(unexplained)
        seen |= self.barred
        continuous = 0 <= time - self.time <= LONGEST_GAP
        throughout = seen & self._seen if continuous else self.layout.empty()
        self._throughout = throughout
        self._seen = seen
        if (unwatched := self._ways_in & ~throughout).any():
            for evader in self._evaders:
                evader.contaminated |= unwatched & evader.room
        self._passed = [self._advance(evader) for evader in self._evaders]
        self.time = time

    def evaders_at(self, places: BitGrid) -> list[int]:
        """The numbers of the evaders that can have been on any of them since the instant before."""
        reaches = zip(self._passed, self._evaders, strict=True)
        return [
            number
            for number, (passed, evader) in enumerate(reaches)
            if ((passed | evader.contaminated) & places).any()
        ]

    def is_open_at(self, places: BitGrid) -> bool:
        """Whether someone could have passed any of them unseen since the instant before."""
        return bool((places & self._anywhere.room & ~self._throughout).any())

    def is_filled(self, places: BitGrid) -> bool:
        """Whether they are floor on the map, but objects leave no room on any of them."""
        return not (places & self._anywhere.room).any() and bool((places & self._arena).any())

    def let_in(self, number: int, places: BitGrid) -> None:
        """That evader may have come on to some places since the instant before."""
        evader = self._evaders[number]
        fresh = places & evader.room & ~self._throughout & ~self._passed[number]
        if fresh.any():
            evader.contaminated |= fresh
            self._passed[number] = self._passed[number] | self._advance(evader)

    def _advance(self, evader: Evader) -> BitGrid:
        """Return where it can have been on the way, though it is seen not to be there now."""
        evader.advance(self._throughout, self._throughout)
        passed = evader.contaminated.copy()
        evader.contaminated &= ~self._seen
        return passed

    def suspect(self, points: Reals) -> None:
        """Contaminate again every place near the points that the last instant did not rule out."""
        if len(points):
            self._contaminate(self.near(points))

    def rule_out_under(self, robots: Sequence[Disc]) -> None:
        """Clear the floor under `robots` that guard nothing. The evader may still pass them."""
        if robots:
            under = self._under(robots)
            for evader in self._evaders:
                evader.contaminated &= ~under

    def void(self) -> None:
        """Contaminate again all that the last instant did not rule out."""
        self._contaminate(~self.layout.empty())

    def change_floor(self, arena: Mask | None, objects: Reals) -> None:
        """Keep the evader off `objects`, and on a new whole `arena`. New floor is contaminated."""
        if arena is not None:
            self._arena = self.layout.pack(arena & ~self._cspace.beyond)
            self._ways_in = self.layout.pack(self._cspace.ways_into(arena))
        room = self._arena & ~self.taken_by(objects)
        fresh = room & ~self._anywhere.room
        self._anywhere = Evader(self.layout, room, self._anywhere.contaminated)
        self._searchable = Evader(self.layout, room & ~self._blind, self._searchable.contaminated)
        self._contaminate(fresh)

    def change_blind(self, blind: Mask) -> None:
        """Replace the pixels that no robot can look into, as a new plan has found them."""
        before = self._blind
        self._blind = self.layout.pack(blind)
        self._ever_blind = self._ever_blind | self._blind
        contaminated = self._searchable.contaminated | (before & self._anywhere.contaminated)
        self._searchable = Evader(self.layout, self._anywhere.room & ~self._blind, contaminated)

    def resume(self, time: float, contaminated: Sequence[Mask]) -> None:
        """Go on from another audit's `contaminated`. The next observation must be at its `time`."""
        for evader, pixels in zip(self._evaders, (contaminated[0], contaminated[-1]), strict=True):
            evader.contaminated[:] = self.layout.pack(pixels) & evader.room
        self._seen = ~self.layout.empty()
        self.time = time

    @property
    def contaminated(self) -> list[Mask]:
        """Where an evader can be and, if that differs, one that began outside the blind places."""
        anywhere = self.layout.unpack(self._anywhere.contaminated)
        if np.array_equal(self._anywhere.contaminated, self._searchable.contaminated):
            return [anywhere]
        return [anywhere, self.left()]

    @property
    def floor(self) -> Mask:
        """Where a person fits."""
        return self.layout.unpack(self._anywhere.room)

    @property
    def blind(self) -> Mask:
        return self.layout.unpack(self._blind)

    @property
    def open_floor(self) -> BitGrid:
        """Where a person fits, and robots can look."""
        return self._searchable.room

    @property
    def cleared(self) -> bool:
        return not self._anywhere.contaminated.any()

    @property
    def searched(self) -> bool:
        return not self._searchable.contaminated.any()

    @property
    def share_searched(self) -> float:
        return 1 - count(self._searchable.contaminated) / max(1, count(self._searchable.room))

    @property
    def share_behind(self) -> float:
        """The share that is clear and out of view, which the guards are there to keep."""
        behind = self._searchable.room & ~self._searchable.contaminated & ~self._seen
        return count(behind) / max(1, count(self._searchable.room))

    def left(self) -> Mask:
        """Where an evader that began outside the blind places can be."""
        return self.layout.unpack(self._searchable.contaminated)

    @property
    def left_bits(self) -> BitGrid:
        """`left`, as a bit grid that the next observation will change."""
        return self._searchable.contaminated

    def left_blind(self) -> Mask:
        """The blind pixels where an evader can be, or from which one can have come."""
        if self.has_left_blind_places or self.has_spread_in_building:
            return self.layout.unpack(self._ever_blind & self._anywhere.room)
        return self.layout.unpack(self._blind & self._anywhere.contaminated)

    @property
    def has_left_blind_places(self) -> bool:
        """Whether the open floor has an evader that can only have come from a blind place."""
        from_blind = self._anywhere.contaminated & ~self._searchable.contaminated
        return bool((from_blind & ~self._blind).any())

    @property
    def has_blind_places(self) -> bool:
        return bool((self._ever_blind & self._anywhere.room).any())

    def near(self, points: Reals) -> BitGrid:
        """Where the centre of someone can be who has a leg on one of the points, or just had."""
        return self._near(points, self._reach)

    def taken_by(self, surfaces: Reals) -> BitGrid:
        """Where nobody's centre can be, if those points are of something solid."""
        return self._near(surfaces, self._off_objects)

    def _contaminate(self, places: BitGrid) -> None:
        unseen = places & ~self._seen
        if not unseen.any():
            return
        for evader in self._evaders:
            evader.contaminated |= unseen & evader.room
            evader.advance(self._seen, self._seen)

    def _under(self, robots: Sequence[Disc]) -> BitGrid:
        under = self.layout.empty()
        for radius, points in by_radius(robots).items():
            under |= self._near(points, min(_UNDERFOOT, radius) / self._grid.resolution)
        return under

    def _near(self, points: Reals, pixels: float) -> BitGrid:
        if not len(points):
            return self.layout.empty()
        return self.layout.dilate(self.layout.of_points(self._grid.all_to_pixels(points)), pixels)
