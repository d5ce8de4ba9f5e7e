"""One attempt to clear the floor with a given team: greedy dives, with returns to old options.

A dive takes an option only if it leaves less contaminated than any position of the dive with as few
guards. When none does, a new dive starts from an option that was passed over. Success is a
proof; failure proves nothing.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from searchcoord_ros.mapping.bit_grid import count
from searchcoord_ros.planning.visibility.context import SweepContext
from searchcoord_ros.planning.visibility.options import Chooser, CostWeights, Option
from searchcoord_ros.planning.visibility.position import Position, apply, finish_of, release


@dataclass(order=True, frozen=True)
class _Lead:
    cost: float
    serial: int
    left: int = field(compare=False)
    guards: int = field(compare=False)
    origin: Position = field(compare=False)
    option: Option = field(compare=False)


class Attempt:
    def __init__(
        self, context: SweepContext, start: Position, weighting: CostWeights, seed: int
    ) -> None:
        self._context, self._weighting = context, weighting
        self._rng = np.random.default_rng(seed)
        self._chooser = Chooser(context, weighting, self._rng)
        self._serial = itertools.count()
        self._fresh: list[_Lead] = []
        self._passed: dict[int, list[_Lead]] = defaultdict(list)
        self._visited: set[tuple[object, ...]] = set()
        # Indexed by the number of guards: the least left contaminated, in this dive and in any.
        self._in_dive = np.full(len(start.poses) + 1, np.inf)
        self._ever = self._in_dive.copy()
        self._since_record = 0.0
        self._notable = 1 / context.sight.block_metres**2  # A record counts from one square metre.
        self.best, self.expansions = start, 0
        self._visit(release(context, start))

    @property
    def cleared(self) -> bool:
        return not self.best.contaminated.any()

    def run(self, patience: int, stop: Callable[[], bool]) -> None:
        """Go on until cleared, stopped, or `patience` positions in a row have set no record."""
        while not self.cleared and self._since_record < patience and not stop():
            lead = self._next_lead()
            if lead is None:
                return
            diving = lead.left < self._in_dive[lead.guards]
            position = release(self._context, apply(self._context, lead.origin, lead.option.action))
            left, guards = count(position.contaminated), len(position.guards)
            key = tuple(sorted(position.poses)), guards, left
            if key in self._visited or (diving and left >= self._in_dive[guards]):
                self._since_record += 0.2
                continue
            self._visited.add(key)
            if not diving:
                self._in_dive[:] = np.inf
                self._in_dive[:guards] = self._ever[:guards]
            self._visit(position)

    def _next_lead(self) -> _Lead | None:
        while self._fresh:
            lead = heapq.heappop(self._fresh)
            if lead.left < self._in_dive[lead.guards]:
                return lead
            heapq.heappush(self._passed[lead.guards], lead)
        levels = [leads for _, leads in sorted(self._passed.items()) if leads]
        if not levels:
            return None
        leads = levels[int(len(levels) * self._rng.random() ** 0.7)]
        # The longer nothing has helped, the further down the list to look.
        depth = int(self._rng.integers(1 + min(len(leads) - 1, int(self._since_record))))
        skipped = [heapq.heappop(leads) for _ in range(depth)]
        lead = heapq.heappop(leads)
        for each in skipped:
            heapq.heappush(leads, each)
        return lead

    def _visit(self, position: Position) -> None:
        left, guards = count(position.contaminated), len(position.guards)
        self.expansions += 1
        self._since_record = (
            0 if left < self._ever[guards] - self._notable else self._since_record + 1
        )
        if left < self._ever[-1]:
            self.best = position
        for records in self._in_dive, self._ever:
            np.minimum(records[guards:], left, out=records[guards:])
        if not left:
            return
        weighting, side = self._weighting, self._context.sight.block_metres
        for option in self._chooser.options(position):
            finish = finish_of(self._context, position.timing, option.action)
            cost = (left - option.gain) * side**2 + weighting.frontier * option.frontier * side
            cost += weighting.guard * option.guards
            driving = finish - position.timing.free[option.action.robot]
            late = max(0.0, finish - position.timing.makespan)
            cost += weighting.second * (finish + weighting.work * driving + weighting.late * late)
            lead = _Lead(
                cost, next(self._serial), left - option.gain, option.guards, position, option
            )
            heapq.heappush(self._fresh, lead)
