"""The graphs that benchmarks run on: the published ones, read in place, and generated ones."""

import itertools
import math
import os
import random
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

from searchcoord_ros.mapping.cells.edge_list import read_edge_list
from searchcoord_ros.mapping.cells.graph import CellGraph

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("SEARCHCOORD_DATA", ROOT.parent / "shared" / "data"))


class MissingDataError(Exception):
    """Public data is absent, so a section is skipped."""


def public(name: str) -> Path:
    if not (DATA / name).exists():
        raise MissingDataError(f"{name} is not under {DATA}; set SEARCHCOORD_DATA")
    return DATA / name


def published(name: str) -> CellGraph:
    return read_edge_list(public(f"graphs/{name}.edges"))


def _adjacency(size: int, borders: Iterable[tuple[int, int]]) -> tuple[tuple[int, ...], ...]:
    around: list[set[int]] = [set() for _ in range(size)]
    for u, v in borders:
        around[u].add(v)
        around[v].add(u)
    return tuple(tuple(sorted(cells)) for cells in around)


def corridor_floor(cells: int, seed: int) -> CellGraph:
    """A grid of corridors with about 32 cells to a junction; rooms and suites open off them."""
    luck = random.Random(seed)
    rows = max(1, round(math.sqrt(cells / 40)))
    columns = max(1, cells // (32 * rows))
    size = rows * columns
    borders: list[tuple[int, int]] = []
    for junction in range(rows * columns):
        onward = [junction + 1] if (junction + 1) % columns else []
        onward += [junction + columns] if junction + columns < rows * columns else []
        for end in onward:
            way = [junction, *range(size, size + luck.randint(3, 6)), end]
            size += len(way) - 2
            borders += itertools.pairwise(way)
    halls = size
    for room in range(halls, cells):
        suite = room > halls and luck.random() < 0.25
        borders.append((room, luck.randrange(halls, room) if suite else luck.randrange(halls)))
    around = _adjacency(cells, borders)
    return CellGraph(tuple(map(str, range(cells))), around, around)


def open_floor(cells: int, seed: int) -> CellGraph:
    """A hall four times as long as wide, all triangles, with driving times at 2 s a cell."""
    points = np.random.default_rng(seed).random((cells, 2)) * (2, 0.5) * math.sqrt(cells)
    points = points[points[:, 0].argsort()]
    sides = {(u, v) for face in Delaunay(points).simplices.tolist() for u in face for v in face}
    length = {(u, v): math.dist(points[u], points[v]) for u, v in sides if u != v}
    around = _adjacency(cells, (side for side in length if length[side] < 3))
    seconds = {(u, v): 2 * length[u, v] for u in range(cells) for v in around[u]}
    return CellGraph(tuple(map(str, range(cells))), around, around, seconds)


def small_floor(cells: int, loops: int, seed: int) -> CellGraph:
    """A random tree with some more borders."""
    luck = random.Random(seed)
    borders = {(luck.randrange(max(0, cell - 4), cell), cell) for cell in range(1, cells)}
    while len(borders) < cells - 1 + loops:
        u, v = sorted(luck.sample(range(cells), 2))
        borders.add((u, v))
    around = _adjacency(cells, borders)
    return CellGraph(tuple(map(str, range(cells))), around, around)
