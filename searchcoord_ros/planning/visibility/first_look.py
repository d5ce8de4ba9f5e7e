"""A quick look round before a sweep, which finds someone who does not hide.

A sweep holds its frontier, and so comes late to the far rooms. Here nobody guards: whichever robot
is free drives to where it sees the most floor that none has seen yet, for each second spent.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.planning.visibility.options import turning_seconds
from searchcoord_ros.planning.visibility.position import (
    Action,
    ActionKind,
    Position,
    apply,
    strides,
)
from searchcoord_ros.planning.visibility.views.context import SweepContext

_STATIONS_TRIED = 200  # the nearest that see anything new
_GAIN = 2  # the column of the explorer's table
_LEAST = 0.002  # of the whole work, for which a trip is made
_IN_THE_WAY = 0.5  # of its worth, for a look from where no teammate can pass


@dataclass(frozen=True)
class FirstLookTrip:
    """One trip of a first look: it ends in `position`, and leaves the share `unseen`.

    It sees the share `rate` of the floor for each second that it takes.
    """

    position: Position
    unseen: float
    rate: float


def first_look(context: SweepContext, start: Position) -> Iterator[FirstLookTrip]:
    """The trips in the order in which they begin, until nothing is left to see."""
    position, unseen = _off_guard(context, start), start.contaminated
    whole, lookers = context.work(context.room), set(range(len(start.poses))) - start.parked
    while lookers:
        robot = min(sorted(lookers), key=lambda each: position.timing.free[each])
        if (action := _best_trip(context, position, robot, unseen)) is None:
            lookers.remove(robot)
            continue
        before, seconds = context.work(unseen), action.seconds - position.timing.free[robot]
        passed = [stride.pose for stride in strides(context, position, action)]
        for pose in passed:
            unseen = unseen & ~context.sight.seen_from_all([pose], unseen)
        if (gain := (before - context.work(unseen)) / whole) < _LEAST:
            lookers.remove(robot)
            continue
        position = _off_guard(context, apply(context, position, action))
        yield FirstLookTrip(position, context.work(unseen) / whole, gain / seconds)


def _off_guard(context: SweepContext, position: Position) -> Position:
    for guard in position.guards:
        position = apply(context, position, Action(ActionKind.DROP, guard))
    return position


def _best_trip(
    context: SweepContext, position: Position, robot: int, unseen: BitGrid
) -> Action | None:
    graph, timing = context.graph, position.timing
    (routes,) = timing.routes(context, graph.station[list(position.poses)].tolist(), [robot])
    stations = np.argsort(routes.metres, kind="stable")[: np.isfinite(routes.metres).sum()]
    sees_new = np.zeros(len(stations), np.uint8)
    context.explorer.overlaps(context.station_views[stations], unseen, sees_new)
    tried = stations[sees_new.view(bool)][:_STATIONS_TRIED]
    poses = np.flatnonzero(np.isin(graph.station, tried)).astype(np.int32)
    if not len(poses):
        return None
    table, no_guards = np.empty((len(poses), 5)), context.layout.empty()[None]
    context.explorer.prepare(unseen, unseen, unseen, np.zeros(0, np.int32), no_guards)
    context.explorer.post(poses, table)
    at = graph.station[poses]
    arrivals = routes.metres[at] + turning_seconds(context, routes.previous[at], poses)
    worth = table[:, _GAIN] * np.where(context.router.bottlenecks[at], _IN_THE_WAY, 1.0)
    best = int((worth / (arrivals - timing.free[robot])).argmax())
    route = tuple(routes.to(int(at[best])))
    return Action(ActionKind.POST, robot, route, int(poses[best]), float(arrivals[best]))
