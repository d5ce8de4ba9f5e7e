"""A quick estimate of when each action of a sweep ends, with robots moving at the same time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.planning.visibility.context import SweepContext

_STOP = 3.0  # s that each action loses to setting off and stopping
_HEADWAY = 5.0  # s by which a robot trails another on the same way
_SHADOW_REACH = 0.6  # of the laser's range


@dataclass(frozen=True, eq=False)
class Timing:
    """When each robot is done with its actions so far, and when each station is free."""

    clocks: tuple[float, ...]
    busy: Reals

    @property
    def makespan(self) -> float:
        return max(self.clocks)

    def finish(
        self, robot: int, route: Sequence[int], seconds: float, mates: Sequence[int], watching: bool
    ) -> float:
        """The end of a drive over stations, which must follow the actions of guards `mates`.

        A spare robot travels meanwhile, and only its arrival waits for them.
        """
        to_go = seconds * np.arange(len(route) - 1, -1, -1) / len(route)
        ready = max((self.clocks[mate] for mate in mates), default=0.0)
        unhindered = max(self.clocks[robot] + seconds, (self.busy[list(route)] + to_go).max())
        return float(max(unhindered, ready + seconds * watching) + _STOP)

    def after(
        self,
        context: SweepContext,
        robot: int,
        route: Sequence[int],
        seconds: float,
        finish: float,
        watching: bool,
    ) -> "Timing":
        busy, roadmap = self.busy.copy(), context.graph.roadmap
        for at, station in enumerate(route, 1):
            near = [station, *roadmap.neighbours[station]]
            passed = min(finish, finish - seconds * (1 - at / len(route)) + _HEADWAY)
            busy[near] = np.maximum(busy[near], passed)
        if watching and not context.profile.all_round:
            # Nobody may drive through the view meanwhile, for the shadow that it would cast.
            apart = np.hypot(*(roadmap.points - roadmap.points[route[len(route) // 2]]).T)
            np.maximum(busy, finish, out=busy, where=apart < _SHADOW_REACH * context.profile.range)
        return Timing((*self.clocks[:robot], finish, *self.clocks[robot + 1 :]), busy)
