"""`best` on a real floor: repeated attempts with random cost weights, keeping the quickest sweep.

The evader is arbitrarily fast and knows the plan. A sweep that clears here clears the real
floor if the map is true and the robots keep within their profile's tolerances.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.bit_grid import BitGrid, count
from searchcoord_ros.mapping.visibility_roadmap import VisibilityRoadmap
from searchcoord_ros.model.profile import MAX_ROBOTS
from searchcoord_ros.planning.routing.driving.formation import side_by_side
from searchcoord_ros.planning.visibility.attempt import Attempt
from searchcoord_ros.planning.visibility.clutter import Clutter
from searchcoord_ros.planning.visibility.context import SweepContext, context_for
from searchcoord_ros.planning.visibility.options import CostWeights
from searchcoord_ros.planning.visibility.position import Position, first_position

_PATIENCE = 250  # positions without a record, after which an attempt is given up
# The effort for one team, if no time is given: attempts, and positions for each station.
_ATTEMPTS, _POSITIONS = 40, 1.5


@dataclass(frozen=True, eq=False)
class Sweep:
    """`last` ends the best line found, from `starts`. It may leave blocks contaminated."""

    context: SweepContext
    starts: tuple[Pose, ...]
    last: Position

    @property
    def clears(self) -> bool:
        return not self.last.contaminated.any()


class Sweeper:
    """Without `seconds`, the effort is fixed, and the same seed gives the same sweep.

    A robot that plans beside its teammates takes only a `share` of that effort. The time limit
    does not cut short the search for the first sweep that clears.
    """

    def __init__(
        self,
        visibility: VisibilityRoadmap,
        seed: int,
        seconds: float | None = None,
        tell: Callable[[str], None] = lambda _: None,
        starts: Sequence[Pose] = (),
        clutter: Clutter | None = None,
        share: float = 1.0,
    ) -> None:
        self._visibility, self._tell, self._starts = visibility, tell, starts
        self._rng = np.random.default_rng(seed)
        self._deadline = None if seconds is None else time.monotonic() + seconds
        self._positions = share * np.clip(_POSITIONS * len(visibility.roadmap.points), 500, 4000)
        self._attempts, self._clutter = share * _ATTEMPTS, clutter or Clutter()

    def standing(
        self,
        starts: Sequence[Pose],
        contaminated: BitGrid | None = None,
        parked: frozenset[int] = frozenset(),
    ) -> Sweep:
        """The sweep of no moves. By default the evader may be anywhere."""
        context, poses = context_for(self._visibility, starts, self._clutter)
        first = first_position(
            context, poses, context.room if contaminated is None else contaminated, parked
        )
        return Sweep(context, tuple(starts), first)

    def at_start(self, robots: int, parked: frozenset[int] = frozenset()) -> Sweep:
        """A team stands on the given `starts` if it is as many, and otherwise side by side."""
        visibility = self._visibility
        if robots == len(self._starts):
            return self.standing(self._starts, None, parked)
        return self.standing(
            side_by_side(visibility.cspace, visibility.roadmap, robots), None, parked
        )

    def finish(self, begun: Sweep, known: Sweep | None = None, improve: bool = True) -> Sweep:
        """The best way found to go on from `begun`; `known` is one found already."""
        best, positions, attempts = known or begun, 0, 0
        deadline = self._deadline
        if deadline is not None and not improve:
            deadline -= (deadline - time.monotonic()) * 0.7
        while begun.last.contaminated.any() and (improve or not best.clears):
            late = deadline is not None and time.monotonic() > deadline
            spent = attempts >= self._attempts or positions >= self._positions
            if spent if deadline is None else late and (best.clears or spent or not improve):
                break
            attempt = self._attempt(begun, attempts, best)
            positions, attempts = positions + attempt.expansions, attempts + 1
            best = min(best, Sweep(begun.context, begun.starts, attempt.best), key=_cost)
        return best

    def fewest(self, more_than: int = 0, improve: bool = True) -> Sweep:
        """The smallest team found to clear; failing that, the sweep that leaves least."""
        best = self._enough(more_than + 1)
        while best.clears and len(best.starts) > more_than + 1:
            smaller = self.finish(self.at_start(len(best.starts) - 1), improve=False)
            if not smaller.clears:
                break
            best = smaller
        return self.finish(self.at_start(len(best.starts)), best) if improve else best

    def _enough(self, robots: int) -> Sweep:
        """Grow the team until it clears, or until more robots stop helping."""
        best, in_vain = self.at_start(robots), 0
        while not best.clears and in_vain < 4:
            try:
                begun = self.at_start(robots)
            except BadInputError:
                break
            found = Sweep(begun.context, begun.starts, self._attempt(begun, 0, begun).best)
            in_vain = (
                0 if count(found.last.contaminated) < count(best.last.contaminated) else in_vain + 1
            )
            best = best if in_vain else found
            if robots == MAX_ROBOTS:
                break
            robots = min(MAX_ROBOTS, robots + 1 + robots // 4)
        return best

    def _attempt(self, begun: Sweep, number: int, best: Sweep) -> Attempt:
        found = f", {best.last.timing.makespan:.0f} s so far" if best.clears else ""
        self._tell(f"Planning for a team of {len(begun.starts)}, attempt {number + 1}{found}")

        def between(least: float, most: float) -> float:
            return float(np.exp(self._rng.uniform(np.log(least), np.log(most))))

        # Until the team is known to suffice, guards are dear and time is cheap.
        if best.clears:
            tidy = bool(self._rng.random() < 0.6)
            weighting = CostWeights(between(0.2, 2), between(0.3, 3), between(2, 60), tidy)
        else:
            weighting = CostWeights(between(0.04, 0.3), between(1, 5), between(25, 150), tidy=True)

        def out_of_time() -> bool:
            return best.clears and self._deadline is not None and time.monotonic() > self._deadline

        start = begun.last
        if best.clears and number % 3:
            # Keep the beginning of the best line, and look for a quicker end.
            line = best.last.history()[len(start.history()) - 1 : -1]
            start = line[int(len(line) * self._rng.random() ** 1.5)]
        attempt = Attempt(begun.context, start, weighting, int(self._rng.integers(1 << 31)))
        attempt.run(_PATIENCE // 8 if best.clears else _PATIENCE, out_of_time)
        return attempt


def _cost(sweep: Sweep) -> tuple[int, float]:
    return count(sweep.last.contaminated), sweep.last.timing.makespan
