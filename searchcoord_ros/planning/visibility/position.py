"""A moment of a sweep, and the exact effect of one action on it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.model.legs import facing_forward
from searchcoord_ros.planning.visibility.context import SweepContext
from searchcoord_ros.planning.visibility.timing import Timing
from searchcoord_ros.planning.visibility.watch import Watch


class Kind(Enum):
    PUSH = "a guard takes the steps in `path` to `pose`, watching"
    POST = "a spare robot drives the stations in `path`, and stands guard at `pose`"
    DROP = "a guard gives up what it holds"


@dataclass(frozen=True)
class Action:
    kind: Kind
    robot: int
    path: tuple[int, ...] = ()
    pose: int = -1
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Position:
    """`contaminated` cannot spread past what `guards` watch. They are listed longest standing
    first.

    `parked` robots are not the sweep's to move.
    """

    poses: tuple[int, ...]
    guards: tuple[int, ...]
    contaminated: BitGrid
    timing: Timing
    parked: frozenset[int]
    parent: "Position | None" = None
    action: Action | None = None

    def history(self) -> list["Position"]:
        line = [self]
        while (parent := line[-1].parent) is not None:
            line.append(parent)
        return line[::-1]


def guard_views(context: SweepContext, position: Position) -> dict[int, BitGrid]:
    return {guard: context.view(position.poses[guard]) for guard in position.guards}


@dataclass(frozen=True, eq=False)
class Stride:
    """A part of an action: a robot comes to `pose`, having seen `during` all the way.

    It sees `after` on arrival. A view that the plan does not rely on is None.
    """

    pose: Pose
    during: BitGrid | None = None
    after: BitGrid | None = None


@dataclass(frozen=True, eq=False)
class Scene:
    """The team in the middle of an action of `robot`. `views` are the other guards'."""

    robot: int
    team: Sequence[Pose]
    views: dict[int, BitGrid]
    contaminated: BitGrid

    def after(self, watch: Watch, stride: Stride) -> "Scene":
        team = [*self.team[: self.robot], stride.pose, *self.team[self.robot + 1 :]]
        during = watch.watched(self._views_with(stride.during), self.team, team)
        contaminated = watch.spread(
            self.contaminated, during, watch.watched(self._views_with(stride.after), team)
        )
        return replace(self, team=team, contaminated=contaminated)

    def _views_with(self, view: BitGrid | None) -> dict[int, BitGrid]:
        return self.views if view is None else self.views | {self.robot: view}


def opening(context: SweepContext, before: Position, robot: int) -> Scene:
    views = {guard: view for guard, view in guard_views(context, before).items() if guard != robot}
    return Scene(robot, context.poses(before.poses), views, before.contaminated)


def strides(context: SweepContext, before: Position, action: Action) -> Iterator[Stride]:
    graph = context.graph
    if action.kind is Kind.PUSH:
        for step in action.path:
            to = int(graph.to[step])
            yield Stride(graph.pose(to), context.view(context.step_views[step]), context.view(to))
    elif action.kind is Kind.POST:
        points = [graph.roadmap.point(station) for station in action.path]
        yield from map(Stride, facing_forward(points[0], points[1:]))
        yield Stride(graph.pose(action.pose), None, context.view(action.pose))
    else:
        yield Stride(graph.pose(before.poses[action.robot]))


def apply(context: SweepContext, before: Position, action: Action) -> Position:
    robot, parts = action.robot, list(strides(context, before, action))
    if action.kind is Kind.POST and context.profile.all_round:
        del parts[:-1]  # An all-round laser sees into its own shadow, so the trip changes nothing.
    scene = opening(context, before, robot)
    for stride in parts:
        scene = scene.after(context.watch, stride)
    poses, guards = list(before.poses), tuple(scene.views)
    if action.kind is not Kind.DROP:
        poses[robot], guards = action.pose, (*guards, robot)
    route, finish = _route(context, before, action), finish_of(context, before, action)
    timing = before.timing.after(
        context, robot, route, action.seconds, finish, action.kind is not Kind.POST
    )
    return Position(tuple(poses), guards, scene.contaminated, timing, before.parked, before, action)


def first_position(
    context: SweepContext,
    poses: Sequence[int],
    contaminated: BitGrid,
    parked: frozenset[int] = frozenset(),
) -> Position:
    """Every robot that is not parked stands guard where it is."""
    guards = tuple(robot for robot in range(len(poses)) if robot not in parked)
    timing = Timing((0.0,) * len(poses), np.zeros(len(context.graph.roadmap.points)))
    position = Position(tuple(poses), guards, contaminated, timing, parked)
    seen = context.watch.watched(guard_views(context, position), context.poses(poses))
    return replace(
        position, contaminated=context.watch.spread(contaminated & context.room, seen, seen)
    )


def closed_to(context: SweepContext, position: Position, robot: int) -> Mask:
    """The lanes on which a robot would come too near to a teammate."""
    stations = context.graph.station[list(position.poses)].tolist()
    return context.router.closed_by(stations[:robot] + stations[robot + 1 :])


def release(context: SweepContext, position: Position) -> Position:
    """Take off guard every robot that holds nothing alone."""
    team, frontier = context.poses(position.poses), context.watch.frontier(position.contaminated)
    held = {
        guard: context.watch.unshaded(guard, view, [team]) & frontier
        for guard, view in guard_views(context, position).items()
    }
    for guard in position.guards:
        alone = held[guard].copy()
        for other in held.keys() - {guard}:
            alone &= ~held[other]
        if not alone.any():
            del held[guard]
    return replace(position, guards=tuple(held))


def finish_of(context: SweepContext, before: Position, action: Action) -> float:
    """When an action would end. Guards within sight of each other act in turn."""
    route = _route(context, before, action)
    here, graph = context.graph.roadmap.point(route[-1]), context.graph
    mates = [
        guard
        for guard in before.guards
        if math.dist(graph.pose(before.poses[guard]).point, here) < context.profile.range
    ]
    return before.timing.finish(
        action.robot, route, action.seconds, mates, action.kind is not Kind.POST
    )


def _route(context: SweepContext, before: Position, action: Action) -> Sequence[int]:
    if action.kind is Kind.POST:
        return action.path
    poses = [before.poses[action.robot], *context.graph.to[list(action.path)]]
    return list(dict.fromkeys(context.graph.station[poses].tolist()))
