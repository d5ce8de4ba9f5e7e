"""A moment of a sweep, and the exact effect of one action on it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from searchcoord_ros.common.geometry import Pose, bearing
from searchcoord_ros.floor.board import Board
from searchcoord_ros.sweep.stage import Stage


class Kind(Enum):
    PUSH = "a guard takes the steps in `path`, watching"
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
    """`dirty` cannot spread past what `guards` watch. They are listed longest standing first.

    `clocks` estimates when each robot is done with its actions so far.
    """

    poses: tuple[int, ...]
    guards: tuple[int, ...]
    dirty: Board
    clocks: tuple[float, ...]
    parent: "Position | None" = None
    action: Action | None = None

    def history(self) -> list["Position"]:
        line = [self]
        while (parent := line[-1].parent) is not None:
            line.append(parent)
        return line[::-1]


def guard_views(stage: Stage, position: Position) -> dict[int, Board]:
    return {guard: stage.view(position.poses[guard]) for guard in position.guards}


def apply(stage: Stage, before: Position, action: Action) -> Position:
    """The position after an action, with every guard released that holds nothing alone."""
    robot, watch = action.robot, stage.watch
    views, team = guard_views(stage, before), stage.poses(before.poses)
    numbers, dirty = list(before.poses), before.dirty
    if action.kind is Kind.PUSH:
        for step in action.path:
            numbers[robot] = int(stage.graph.to[step])
            after = moved(team, robot, stage.graph.pose(numbers[robot]))
            during = watch.watched(views | {robot: stage.view(stage.step_views[step])}, team, after)
            views[robot], team = stage.view(numbers[robot]), after
            dirty = watch.spread(dirty, during, watch.watched(views, team))
        views[robot] = views.pop(robot)
    elif action.kind is Kind.POST:
        numbers[robot] = action.pose
        for pose in [] if stage.profile.all_round else _transit(stage, action):
            after = moved(team, robot, pose)
            during = watch.watched(views, team, after)
            dirty, team = watch.spread(dirty, during, during), after
        views[robot] = stage.view(action.pose)
    else:
        del views[robot]
    standing = watch.watched(views, team)
    dirty = watch.spread(dirty, standing, standing)
    clocks = clocks_after(stage, before, action)
    return release(stage, Position(tuple(numbers), tuple(views), dirty, clocks, before, action))


def release(stage: Stage, position: Position) -> Position:
    team, frontier = stage.poses(position.poses), stage.watch.frontier(position.dirty)
    held = {
        guard: stage.watch.unshaded(guard, view, [team]) & frontier
        for guard, view in guard_views(stage, position).items()
    }
    for guard in position.guards:
        alone = held[guard].copy()
        for other in held.keys() - {guard}:
            alone &= ~held[other]
        if not alone.any():
            del held[guard]
    return replace(position, guards=tuple(held))


def moved(team: Sequence[Pose], robot: int, pose: Pose) -> list[Pose]:
    return [*team[:robot], pose, *team[robot + 1 :]]


def clocks_after(stage: Stage, before: Position, action: Action) -> tuple[float, ...]:
    """Guards within sight of each other act in turn; spare robots travel meanwhile."""
    graph, clocks = stage.graph, list(before.clocks)
    posted = action.kind is Kind.POST
    here = graph.pose(action.pose if posted else before.poses[action.robot])
    near = [action.robot]
    for guard in before.guards:
        there = graph.pose(before.poses[guard])
        if (there.x - here.x) ** 2 + (there.y - here.y) ** 2 < stage.profile.range**2:
            near.append(guard)
    ready = max(clocks[robot] for robot in near)
    finish = max(ready, clocks[action.robot] + action.seconds) if posted else ready + action.seconds
    for robot in near:
        clocks[robot] = finish
    return tuple(clocks)


def _transit(stage: Stage, action: Action) -> Iterator[Pose]:
    points = [stage.graph.roadmap.point(station) for station in action.path]
    for start, end in itertools.pairwise(points):
        yield Pose(*end, bearing(start, end))
    yield stage.graph.pose(action.pose)
