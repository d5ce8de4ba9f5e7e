"""From a line of positions to a schedule: fewer stops, and robots that move at the same time.

A shortcut is kept only if, replayed, it leaves no block contaminated that the line had cleared. Two
waypoints keep their order if one's view touches what the other changes or guards; otherwise
they commute, and the robots may drive them together.
"""

import functools
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.roadmap import Indices
from searchcoord_ros.model.legs import heading_for
from searchcoord_ros.model.schedule import Move, Schedule, order_drives
from searchcoord_ros.planning.visibility.context import SweepContext
from searchcoord_ros.planning.visibility.position import (
    Action,
    Kind,
    Position,
    Scene,
    Stride,
    opening,
    strides,
)
from searchcoord_ros.planning.visibility.watch import poses_along


class _Patch:
    """A bit grid without its blank ends, since thousands are kept and compared."""

    def __init__(self, bits: BitGrid) -> None:
        words = np.flatnonzero(bits)
        self._first, self._end = (int(words[0]), int(words[-1]) + 1) if words.size else (0, 0)
        self._words = bits[self._first : self._end].copy()

    def meets(self, other: "_Patch") -> bool:
        first, end = max(self._first, other._first), min(self._end, other._end)
        return first < end and bool((self._part(first, end) & other._part(first, end)).any())

    def _part(self, first: int, end: int) -> BitGrid:
        return self._words[first - self._first : end - self._first]


@dataclass(frozen=True, eq=False)
class _Footprint:
    """What a waypoint relies on seeing; where that matters; and where its mast casts shadows."""

    view: _Patch
    front: _Patch
    mast: _Patch

    def conflicts(self, other: "_Footprint") -> bool:
        return any(
            a.view.meets(b.front) or a.view.meets(b.mast) for a, b in ((self, other), (other, self))
        )


def to_schedule(
    context: SweepContext, last: Position, starts: Sequence[Pose], cells: Indices
) -> Schedule:
    """`starts` are the true poses; `cells` gives each block's cell, or -1."""
    polisher = _Polisher(context, cells)
    line = last.history()
    polisher.take_places(line[0], starts)
    for position in line[1:]:
        if position.parent and position.action:
            polisher.add(position.parent, position.action, position.contaminated)
    prints = polisher.footprints

    def must_follow(earlier: int, later: int) -> bool:
        return earlier < polisher.opening_moves or prints[earlier].conflicts(prints[later])

    return order_drives(starts, polisher.moves, context.router.separation, must_follow, last.parked)


class _Polisher:
    def __init__(self, context: SweepContext, cells: Indices) -> None:
        self._context, self._watch, self._cells = context, context.watch, cells
        self._clear = np.zeros(cells.max() + 1, bool)
        self._held: dict[int, BitGrid] = {}
        self._poses: list[Pose] = []
        self.moves: list[Move] = []
        self.footprints: list[_Footprint] = []
        self.opening_moves = 0

    def take_places(self, first: Position, starts: Sequence[Pose]) -> None:
        """The line begins from the nearest poses that the planner has: turn to them first."""
        self._poses = list(starts)
        for robot in range(len(starts)):
            if robot not in first.parked:
                scene = opening(self._context, first, robot)
                self._held[robot] = self._context.view(first.poses[robot])
                if not self._context.profile.all_round:
                    self._emit(scene, [Stride(scene.team[robot], *[self._held[robot]] * 2)])
        self.opening_moves = len(self.moves)

    def add(self, before: Position, action: Action, allowed: BitGrid) -> None:
        scene = opening(self._context, before, action.robot)
        rest = list(strides(self._context, before, action))
        # Taking up a post is a move of its own, so that the trip need not wait for its turn.
        kept = 1 if action.kind is Kind.POST else 0
        while rest:
            parts, covered = self._shortcut(scene, rest, len(rest) - kept, allowed)
            scene, rest = self._emit(scene, parts), rest[covered:]

    def _shortcut(
        self, scene: Scene, rest: list[Stride], most: int, allowed: BitGrid
    ) -> tuple[list[Stride], int]:
        """The strides of one waypoint that stands for the first few of `rest`, and how many."""
        here = scene.team[scene.robot]
        mates = np.array([[pose.point] * 2 for pose in scene.team])
        mates = np.delete(mates, scene.robot, axis=0)
        covered = min(most, 40)
        while covered > 1:
            goal = rest[covered - 1]
            if here.point != goal.pose.point and not self._context.router.is_open(
                here.point, goal.pose.point, mates
            ):
                covered -= 1
                continue
            parts = list(self._straight(here, goal))
            if not (self._play(scene, parts + rest[covered:]).contaminated & ~allowed).any():
                return parts, covered
            covered = covered * 2 // 3
        return rest[:1], 1

    def _straight(self, here: Pose, goal: Stride) -> Iterator[Stride]:
        sight, pose = self._context.sight, goal.pose
        if goal.after is None:
            pose = Pose(*pose.point, heading_for(self._context.profile, here, pose))
        for samples in poses_along(sight, here, pose):
            if goal.after is None:
                yield from map(Stride, samples[4:-1:4] + samples[-1:])
                continue
            views = [sight.seen_from_all([sample], self._context.room) for sample in samples]
            # Scans do not fall on the samples, so each stretch counts only what is also seen
            # from one sample before it and one after it.
            for at in range(0, len(samples) - 1, 2):
                end = min(at + 2, len(samples) - 1)
                during = functools.reduce(operator.and_, views[max(at - 1, 0) : end + 2])
                yield Stride(samples[end], during, during)
        yield Stride(pose, goal.after, goal.after)

    def _play(self, scene: Scene, parts: Sequence[Stride]) -> Scene:
        if self._context.profile.all_round:
            last = len(parts) - 1
            parts = [part for at, part in enumerate(parts) if part.after is not None or at == last]
        for stride in parts:
            scene = scene.after(self._watch, stride)
        return scene

    def _emit(self, scene: Scene, parts: list[Stride]) -> Scene:
        layout, robot = self._context.layout, scene.robot
        view = self._held.pop(robot, layout.empty()).copy()
        before, ever_contaminated, changed = scene, scene.contaminated.copy(), layout.empty()
        for stride in parts:
            moments = [scene.team, (scene := scene.after(self._watch, stride)).team]
            ever_contaminated |= scene.contaminated
            changed |= scene.contaminated ^ before.contaminated
            if stride.after is not None:
                view |= stride.after
            for guard, seen in scene.views.items():
                if (hidden := self._watch.shadows(guard, moments, robot)) is not None:
                    view |= seen & hidden
        if parts[-1].after is not None:
            self._held[robot] = parts[-1].after
        view |= changed
        front = layout.dilate(view & layout.dilate(ever_contaminated))
        start, goal = self._poses[robot], parts[-1].pose
        if self._context.profile.all_round:
            goal = Pose(*goal.point, heading_for(self._context.profile, start, goal))
        self._poses[robot] = goal
        self.footprints.append(_Footprint(*map(_Patch, (view, front, self._mast(start, goal)))))
        was_clear = self._clear
        self._clear = layout.tally(scene.contaminated, self._cells, len(was_clear)) == 0
        gains, losses = self._clear & ~was_clear, was_clear & ~self._clear
        cells = (tuple(np.flatnonzero(mask).tolist()) for mask in (gains, losses))
        self.moves.append(Move(robot, (goal,), (), *cells))
        return scene

    def _mast(self, start: Pose, goal: Pose) -> BitGrid:
        sight, layout = self._context.sight, self._context.layout
        if self._context.profile.all_round:
            return layout.empty()
        crossed = np.linspace(sight.to_blocks(start.point), sight.to_blocks(goal.point), 99)
        return layout.dilate(layout.of_points(crossed))
