"""Where a target can be: the pixels of a map, grouped into subcells and into cells."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, spatial

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping.cells.division import touching_pairs
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.model.tracking import Tracking

Numbers = NDArray[np.intp]
# Chosen, not tuned.
_FINEST = 0.15  # m to a subcell's side
_MOST_SUBCELLS = 20_000  # beyond which subcells grow instead
_MOST_TILES = 400
_RAYS = 720


def unknown_room(name: str, names: Sequence[str]) -> BadInputError:
    cause = (
        f"is not a named room{suggest(name, names)}" if names else "is a room, but none is named"
    )
    return BadInputError(f"the last known position '{name}' {cause}")


class Space:
    """Where a tracked person can be.

    `labels` gives each pixel its cell, or -1 where the target's centre cannot be.

    The outermost pixels are -1. No move of up to `stride` metres can cross a wall.
    """

    def __init__(
        self,
        grid: Grid,
        labels: NDArray[np.int32],
        graph: CellGraph,
        stride: float,
        zoning: Zoning | None = None,
    ) -> None:
        self.grid = grid
        self.labels = labels
        self.graph = graph
        self.stride = stride
        self._zoning = zoning
        pixels = np.flatnonzero(labels >= 0)
        cells = labels.ravel()[pixels]
        self._pixels = pixels[cells.argsort(kind="stable")]
        self._sizes = np.bincount(cells, minlength=len(graph))
        self._firsts = self._sizes.cumsum() - self._sizes
        self.areas = self._sizes * grid.resolution**2
        self.area = float(self.areas.sum())
        side = max(_FINEST, math.sqrt(self.area / _MOST_SUBCELLS))
        self.block = max(1, round(side / grid.resolution))  # pixels to a subcell's side
        self._views = lru_cache(maxsize=256)(self._view)

    @staticmethod
    def of_zoning(zoning: Zoning) -> "Space":
        cspace = zoning.visibility.cspace
        sight = zoning.visibility.sight
        rows, columns = np.indices(zoning.labels.shape, np.float64).reshape(2, -1)
        cells = zoning.cells_at(sight.blocks_to_map(np.column_stack([columns, rows]) + 0.5))
        cells = cells.reshape(zoning.labels.shape).repeat(sight.block, 0).repeat(sight.block, 1)
        height, width = cspace.arena.shape
        labels = np.where(cspace.arena, cells[:height, :width], -1).astype(np.int32)
        stride = 2 * cspace.profile.evader_radius
        return Space(cspace.grid, labels, zoning.floor.cell_graph, stride, zoning)

    @staticmethod
    def of_grid(grid: Grid, radius: float) -> "Space":
        """For a map that no robot drives. The cells are square tiles, split by walls."""
        room = (grid.field - 0.5) * grid.resolution >= radius
        if not room.any():
            raise BadInputError(f"has no free place {2 * radius:g} m wide")
        side = max(math.ceil(1 / grid.resolution), math.ceil(math.sqrt(room.sum() / _MOST_TILES)))
        labels = np.full(room.shape, -1, np.int32)
        count = 0
        for row in range(0, room.shape[0], side):
            for column in range(0, room.shape[1], side):
                tile = np.s_[row : row + side, column : column + side]
                parts, found = ndimage.label(room[tile])
                labels[tile] = np.where(parts, parts - 1 + count, -1)
                count += found
        around: list[set[int]] = [set() for _ in range(count)]
        for a, b in touching_pairs(labels).tolist():
            around[a].add(b)
            around[b].add(a)
        borders = tuple(tuple(sorted(each)) for each in around)
        graph = CellGraph(tuple(str(n + 1) for n in range(count)), borders, borders)
        return Space(grid, labels, graph, 2 * radius)

    @staticmethod
    def around(points: Reals) -> "Space":
        """An open box round the points, with a margin of a quarter of its size, or 3 m."""
        size = np.ptp(points, axis=0)
        margin = max(3.0, float(size.max()) / 4)
        resolution = (float(size.max()) + 2 * margin) / 400
        columns, rows = np.ceil((size + 2 * margin) / resolution).astype(int)
        free = np.pad(np.ones((rows, columns), bool), 1)
        x, y = points.min(axis=0) - margin
        return Space.of_grid(Grid(free, ~free, resolution, Pose(x, y, 0.0)), resolution / 2)

    def cells_at(self, x: Reals, y: Reals) -> NDArray[np.int32]:
        rows, columns = self.labels.shape
        across, up = self.to_pixels(x, y)
        flat = up.clip(0, rows - 1).astype(int) * columns + across.clip(0, columns - 1).astype(int)
        return np.asarray(self.labels.take(flat))

    def to_pixels(self, x: Reals, y: Reals) -> tuple[Reals, Reals]:
        origin = self.grid.origin
        resolution = self.grid.resolution
        dx, dy = (x - origin.x) / resolution, (y - origin.y) / resolution
        if not origin.yaw:
            return dx, dy
        cos, sin = math.cos(origin.yaw), math.sin(origin.yaw)
        return cos * dx + sin * dy, cos * dy - sin * dx

    def anywhere(self, count: int, rng: np.random.Generator) -> Reals:
        """Rows x and y, spread evenly over the floor."""
        picks = (np.arange(count) + rng.random(count)) * (len(self._pixels) / count)
        return self._centres(self._pixels[picks.astype(int)])

    def inside(self, cells: Numbers, rng: np.random.Generator) -> Reals:
        """Rows x and y: a random place in each of the cells."""
        picks = self._firsts[cells] + rng.integers(self._sizes[cells])
        return self._centres(self._pixels[picks])

    def after_sighting(self, tracking: Tracking) -> Reals:
        """Weights for the subcells, by where and how long ago the target was last seen."""
        if tracking.last_seen:
            return self.near(tracking.last_seen[:2], tracking.walk, *self.subcells)
        if not (name := tracking.last_seen_in):  # Only the floor is known.
            return np.ones(self.subcells.shape[1])
        names = self.room_names
        if not (self._zoning and name in names):
            raise unknown_room(name, names)
        places = self.subcells.T
        inside = np.array([each == name for each in self._zoning.names_at(places)])
        if not inside.any():
            raise BadInputError(f"the last known position '{name}' is off the searched floor")
        apart = spatial.cKDTree(places[inside]).query(places)[0] / max(tracking.walk, self.side / 2)
        x, y = self.subcells
        walkable = self._within_walk(x[inside], y[inside], tracking.walk, x, y)
        return np.asarray(inside + ~inside * walkable * np.maximum(1 - apart**2, 0))

    def nearest(self, point: Point) -> Point:
        """The centre of a subcell."""
        x, y = self.subcells[:, np.hypot(*(self.subcells.T - point).T).argmin()].tolist()
        return x, y

    def near(self, point: Point, metres: float, x: Reals, y: Reals) -> Reals:
        """Weights for places, from 1 at `point` to 0 at a walk of about `metres` from it."""
        across, up = self.subcells
        start = int(np.hypot(across - point[0], up - point[1]).argmin())
        if math.dist(point, (across[start], up[start])) > max(metres, 1.0):
            raise BadInputError(
                f"the last known position {point[0]:g},{point[1]:g} is off the floor"
            )
        walkable = self._within_walk(across[[start]], up[[start]], metres, x, y)
        apart = np.hypot(x - across[start], y - up[start]) / max(metres, 2 * self.side)
        return np.asarray(walkable * np.maximum(1 - apart**2, 0))

    def _within_walk(self, from_x: Reals, from_y: Reals, metres: float, x: Reals, y: Reals) -> Mask:
        """The places that are about so many metres' walk from any of some others, at most."""
        # Growing through pixels that a wall's margin cannot lie between keeps to the doors.
        step = max(1, int(self.stride / 2 / self.grid.resolution))
        room = self.labels[::step, ::step] >= 0
        pixels = np.argwhere(room)
        starts = np.column_stack(self.to_pixels(from_x, from_y)[::-1]) / step
        reached = np.zeros(room.shape, bool)
        reached[tuple(pixels[spatial.cKDTree(pixels).query(starts)[1]].T)] = True
        # scipy takes 0 steps to mean as many as change anything.
        steps = np.clip(math.ceil(1.2 * metres / (step * self.grid.resolution)), 1, room.size)
        reached = ndimage.binary_dilation(reached, iterations=int(steps), mask=room)
        at = np.array(self.to_pixels(x, y))[::-1] / step
        return np.asarray(ndimage.map_coordinates(reached, at - 0.5 / step, order=0))

    def hidden_from(self, point: Point, x: Reals, y: Reals) -> Mask:
        """Whether a wall stands between `point` and each place."""
        dx, dy = x - point[0], y - point[1]
        ray = np.rint(np.arctan2(dy, dx, dtype=np.float32) * (_RAYS / math.tau)).astype(int)
        return np.asarray(dx * dx + dy * dy > self._views(point)[ray])

    @property
    def room_names(self) -> Sequence[str]:
        return self._zoning.room_names if self._zoning else ()

    @property
    def side(self) -> float:
        """Of a subcell, in metres."""
        return self.block * self.grid.resolution

    @cached_property
    def subcells(self) -> Reals:
        """Rows x and y of the subcells' centres, by cell. Every cell has at least one."""
        rows, columns = np.divmod(self._pixels, self.labels.shape[1])
        middle = self.block // 2
        chosen = (rows % self.block == middle) & (columns % self.block == middle)
        bare = np.add.reduceat(chosen, self._firsts) == 0
        chosen[(self._firsts + self._sizes // 2)[bare]] = True
        return self._centres(self._pixels[chosen])

    @cached_property
    def cover(self) -> Reals:
        """[row, column] of subcells: the share of each in which the target can be."""
        spare = [(0, -size % self.block) for size in self.labels.shape]
        room = np.pad(self.labels >= 0, spare)
        shape = len(room) // self.block, self.block, -1, self.block
        return np.asarray(room.reshape(shape).mean(axis=(1, 3)))

    def _centres(self, pixels: Numbers) -> Reals:
        rows, columns = np.divmod(pixels, self.labels.shape[1])
        return np.ascontiguousarray(self.grid.all_to_map(np.column_stack([columns, rows]) + 0.5).T)

    def _view(self, point: Point) -> Reals:
        """Squared metres to the wall on each ray. Anchors hang on walls, so step off first."""
        around = point + 0.3 * np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
        room = self.grid.sample(self.grid.field, around, 0)
        if not room.any():
            return np.zeros(_RAYS)
        x, y = around[0 if room[0] else room.argmax()].tolist()
        return (self.grid.cast((x, y), 0.0, math.tau / _RAYS, _RAYS, 1000.0) + 0.3) ** 2
