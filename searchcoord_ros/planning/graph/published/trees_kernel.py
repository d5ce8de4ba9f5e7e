# cython: boundscheck=False, wraparound=False, initializedcheck=False, infer_types=True
# cython: cdivision=True
"""Random spanning trees of the drivable borders.

A tree is each cell's parent (the root is its own) and an order that lists parents first.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import Ints, Ints2D, Void, Word, scramble


def draw_trees(drivable: Any, root: cython.int, seed: Word, count: cython.int) -> tuple[Any, Any]:
    """Return parents and orders, a row a tree: uniform, depth-first and grown trees in turn."""
    first: Ints = drivable[0]
    cells: Ints = drivable[1]
    parents: Ints2D = np.full((count, first.shape[0] - 1), -1, np.intc)
    orders: Ints2D = np.empty_like(parents)
    scratch: Ints = np.empty(first.shape[0], np.intc)
    with cython.nogil:
        for tree in range(count):
            parents[tree, root] = orders[tree, 0] = root
            seed = scramble(seed + 1)
            if tree % 3 == 0:
                _uniform(first, cells, seed, parents[tree], orders[tree], scratch)
            else:
                _grown(first, cells, seed, parents[tree], orders[tree], scratch, tree % 3 == 1)
    return np.asarray(parents), np.asarray(orders)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _uniform(first: Ints, cells: Ints, luck: Word, parent: Ints, order: Ints, onward: Ints) -> Void:
    """Wilson's loop-erased random walks."""
    size: cython.int = 1
    for origin in range(parent.shape[0]):
        cell: cython.int = origin
        while parent[cell] < 0:
            luck = scramble(luck)
            onward[cell] = cells[first[cell] + luck % (first[cell + 1] - first[cell])]
            cell = onward[cell]
        cell = origin
        while parent[cell] < 0:
            size += 1
            cell = onward[cell]
        cell, slot = origin, size
        while parent[cell] < 0:
            slot -= 1
            order[slot] = cell
            parent[cell] = onward[cell]
            cell = onward[cell]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _grown(
    first: Ints, cells: Ints, luck: Word, parent: Ints, order: Ints, alive: Ints, deep: cython.bint
) -> Void:
    """Attach a random neighbour to the newest living cell if `deep`, else to a random one."""
    alive[0] = order[0]
    living: cython.int = 1
    size: cython.int = 1
    while living:
        luck = scramble(luck)
        slot: cython.int = living - 1 if deep else luck % living
        cell = alive[slot]
        chosen, seen = -1, 0
        for edge in range(first[cell], first[cell + 1]):
            if parent[cells[edge]] < 0:
                seen += 1
                luck = scramble(luck)
                if luck % seen == 0:
                    chosen = cells[edge]
        if chosen < 0:
            living -= 1
            alive[slot] = alive[living]
        else:
            parent[chosen] = cell
            order[size] = alive[living] = chosen
            size += 1
            living += 1
