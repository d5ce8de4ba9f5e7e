"""The simulated person: still, wandering, running for whatever is unwatched, or with habits."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from searchcoord_ros.common.geometry import Disc, Point, Pose
from searchcoord_ros.mapping import roadmap_kernel
from searchcoord_ros.mapping.cells.cache import cached_zoning
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.pixels.masks import depth_in
from searchcoord_ros.mapping.roadmap import Indices
from searchcoord_ros.mapping.sight import Sight
from searchcoord_ros.mapping.visibility_roadmap import build_visibility_roadmap
from searchcoord_ros.sim.behaviours import BEHAVIOURS, Walker
from searchcoord_ros.sim.bodies import STANDING

SPEEDS = {"still": 0.0, "random": 0.5, "evading": 1.3, "daily": 0.8, "gallery": 0.4, "escape": 1.2}
"""In m/s."""
# Chosen, not tuned.
_RETHINK = 0.8  # s between an evader's decisions
_STAY = 5.0  # s that a behaviour's choice to stay in a cell lasts
_WAYS_OUT = 200  # blocks, the nearest to a start, among which one in a clear line is sought
_ADDRESSED = 1.5  # m from where they were seen, that a person has walked before they hear of it
_THINNEST = 0.01  # m, the radius of such a line


def legs(pose: Pose) -> list[Disc]:
    """A person who stands or walks, as a laser sees them."""
    return STANDING.at(pose)


def stop_nearest(people: Sequence["SimulatedPerson"], point: Point) -> None:
    """Someone who is found at a point stops, as if a robot had called out to them."""
    nearest = min(people, key=lambda each: math.dist(each.point, point), default=None)
    if nearest and math.dist(nearest.point, point) <= _ADDRESSED:
        nearest.stop()


class SimulatedPerson:
    """The person who is searched for.

    It walks between the roomiest pixels of the blocks, which are flat indices here.

    The kinds in BEHAVIOURS choose among the cells of `zoning`, by default the automatic ones.
    """

    def __init__(
        self,
        kind: str,
        sight: Sight,
        team: Sequence[Pose],
        rng: np.random.Generator,
        zoning: Zoning | None = None,
    ) -> None:
        self._kind = kind
        self._sight = sight
        self._rng = rng
        self._arena = np.pad(sight.layout.unpack(sight.arena), 1)
        self._walls = sight.cspace.grid
        unseen = self._unwatched(team)
        self._block = int(rng.choice(np.flatnonzero(unseen if unseen.any() else self._arena)))
        if not self._is_clear_of(team, self._block):  # A laser's blind sector begins in its robot.
            free = [b for b in np.flatnonzero(self._arena).tolist() if self._is_clear_of(team, b)]
            hidden = [block for block in free if unseen.flat[block]]
            self._block = int(rng.choice(hidden or free or [self._block]))
        self.point = self._place(self._block)
        self._heading = float(rng.uniform(-math.pi, math.pi))
        self._trail: deque[int] = deque()
        self._since_thought = math.inf
        self.goal: Point | None = None
        """Where the person is making for, in place of a choice of their own."""
        self._walker: Walker | None = None
        if kind in BEHAVIOURS:
            self._zoning = zoning or cached_zoning(build_visibility_roadmap(sight.cspace), 0)
            self._cells = np.pad(self._zoning.labels, 1, constant_values=-1).ravel()
            self._walker = self._new_walker()

    @property
    def pose(self) -> Pose:
        return Pose(*self.point, self._heading)

    def start_at(self, pose: Pose) -> None:
        """Someone who has no straight way to open floor stays there."""
        self.point = pose.point
        self._heading = pose.yaw
        self._trail.clear()
        rows, columns = np.nonzero(self._arena)
        x, y = self._sight.to_blocks(pose.point)
        nearest = np.hypot(columns - 0.5 - x, rows - 0.5 - y).argsort(kind="stable")[:_WAYS_OUT]
        for block in (rows[nearest] * self._arena.shape[1] + columns[nearest]).tolist():
            if self._sight.cspace.grid.is_clear(pose.point, self._place(block), _THINNEST):
                self._block = block
                break
        else:
            self.stop()
        if self._walker:
            self._walker = self._new_walker()

    def meet(self, walls: Grid) -> None:
        """The floor as it is now, with any doors that are shut."""
        if walls is self._walls:
            return
        self._walls = walls
        cspace = self._sight.cspace
        doors = cspace.grid.free & ~walls.free
        taken = self._sight.blocks_of(
            depth_in(~doors) * walls.resolution < cspace.profile.evader_radius
        )
        self._arena = np.pad(self._sight.layout.unpack(self._sight.arena & ~taken), 1)
        self._arena.flat[self._block] = True
        self._trail.clear()

    @property
    def keeps_still(self) -> bool:
        return self._kind == "still"

    def stop(self) -> None:
        self._kind = "still"
        self._walker = self.goal = None
        self._trail.clear()

    def _new_walker(self) -> Walker:
        cell = self._zoning.cell_at(self.point)
        return Walker(self._kind, self._zoning.floor.cell_graph, cell, self._rng)

    def step(self, seconds: float, team: Sequence[Pose]) -> None:
        self._since_thought += seconds
        if self.goal:
            if self._since_thought >= _RETHINK:
                self._since_thought = 0.0
                self._make_for(self.goal, team)
        elif self._kind == "evading" and self._since_thought >= _RETHINK:
            self._since_thought = 0.0
            self._flee(team)
        elif self._kind == "random" and not self._trail:
            reached, parent = self._reach(self._arena)
            self._head_for(int(self._rng.choice(np.flatnonzero(reached))), parent)
        elif self._walker and not self._trail and self._since_thought >= _STAY:
            self._behave(self._walker)
        left = SPEEDS[self._kind] * seconds
        while self._trail and left > 0:
            x, y = self.point
            to_x, to_y = self._place(self._trail[0])
            apart = math.hypot(to_x - x, to_y - y)
            self._heading = math.atan2(to_y - y, to_x - x) if apart else self._heading
            share = 1.0 if apart <= left else left / apart
            onward = x + (to_x - x) * share, y + (to_y - y) * share
            if self._bumps(onward, team):
                self._trail.clear()
                break
            self.point = onward
            left = left - apart
            if share == 1:
                self._block = self._trail.popleft()

    def is_unwatched(self, place: Point, team: Sequence[Pose]) -> bool:
        return bool(self._unwatched(team).flat[self._block_at(place)])

    def can_slip_to(self, place: Point, team: Sequence[Pose]) -> bool:
        """Whether a way leads there that no laser watches."""
        return bool(self._reach(self._unwatched(team))[0][self._block_at(place)])

    def _block_at(self, place: Point) -> int:
        x, y = self._sight.to_blocks(place)
        row, column = np.clip((y + 1, x + 1), 0, np.array(self._arena.shape) - 1).astype(int)
        return int(row * self._arena.shape[1] + column)

    def _make_for(self, place: Point, team: Sequence[Pose]) -> None:
        reached, parent = self._reach(
            self._unwatched(team) if self._kind == "evading" else self._arena
        )
        if reached[block := self._block_at(place)]:
            self._head_for(block, parent)

    def _bumps(self, onward: Point, team: Sequence[Pose]) -> bool:
        """Nobody walks through a robot."""
        profile = self._sight.cspace.profile
        reach = profile.radius + profile.evader_radius
        return any(
            math.dist(onward, pose.point) < min(reach, math.dist(self.point, pose.point))
            for pose in team
        )

    def _behave(self, walker: Walker) -> None:
        before = walker.cell
        if walker.step() == before:
            self._since_thought = 0.0
            return
        reached, parent = self._reach(self._arena)
        if (blocks := np.flatnonzero(reached & (self._cells == walker.cell))).size:
            self._head_for(int(self._rng.choice(blocks)), parent)

    def _flee(self, team: Sequence[Pose]) -> None:
        """Make for the place farthest from every laser's view, without crossing one."""
        unseen = self._unwatched(team)
        if np.array_equal(unseen, self._arena):
            return
        depth = ndimage.distance_transform_cdt(unseen | ~self._arena).ravel()
        reached, parent = self._reach(unseen)
        if reached.sum() > 1:
            self._head_for(int((depth * reached).argmax()), parent)
        elif unseen.any():
            reached, parent = self._reach(self._arena)
            rows, columns = np.nonzero(unseen & reached.reshape(unseen.shape))
            row, column = divmod(self._block, unseen.shape[1])
            if rows.size:
                nearest = np.hypot(rows - row, columns - column).argmin()
                self._head_for(int(rows[nearest] * unseen.shape[1] + columns[nearest]), parent)

    def _is_clear_of(self, team: Sequence[Pose], block: int) -> bool:
        profile = self._sight.cspace.profile
        berth = profile.radius + profile.evader_radius
        return all(math.dist(self._place(block), pose.point) >= berth for pose in team)

    def _unwatched(self, team: Sequence[Pose]) -> Mask:
        unseen = self._sight.arena.copy()
        for pose in team:
            unseen &= ~self._sight.seen_from_all([pose])
        return np.pad(self._sight.layout.unpack(unseen), 1) & self._arena

    def _reach(self, room: Mask) -> tuple[Mask, Indices]:
        owner, parent = np.full((2, room.size), -1, np.int32)
        seeds = np.array([self._block], np.int32)
        roadmap_kernel.grow(room.ravel().view(np.uint8), room.shape[1], seeds, owner, parent)
        return owner >= 0, parent

    def _head_for(self, block: int, parent: Indices) -> None:
        self._trail = deque([block])
        while self._trail[0] != self._block:
            self._trail.appendleft(int(parent[self._trail[0]]))

    def _place(self, block: int) -> Point:
        side = self._sight.block
        cspace = self._sight.cspace
        row, column = ((index - 1) * side for index in divmod(block, self._arena.shape[1]))
        window = slice(row, row + side), slice(column, column + side)
        room = cspace.grid.field[window] * cspace.arena[window]
        down, across = divmod(int(room.argmax()), room.shape[1])
        return cspace.grid.centre_of(row + down, column + across)
