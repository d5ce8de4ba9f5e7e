"""Motion models on a graph of cells, and one step of a belief.

A model is a sparse matrix whose row `u` says where a target in cell `u` is one step later.
Beliefs are not renormalised after a miss: their sum is the chance that the target is still
at large, which is what planning needs.
"""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from searchcoord_ros.mapping.cells.graph import CellGraph

Belief: TypeAlias = NDArray[np.float64]
Motion: TypeAlias = sparse.csr_matrix


def random_walk(graph: CellGraph) -> Motion:
    """A target that picks uniformly among staying and each neighbour."""
    rows = [sorted((cell, *around)) for cell, around in enumerate(graph.neighbours)]
    choices = np.array([len(row) for row in rows])
    chances = np.repeat(1 / choices, choices)
    offsets = np.concatenate(([0], np.cumsum(choices)))
    return sparse.csr_matrix((chances, np.concatenate(rows), offsets), (len(graph), len(graph)))


def observe_cells(belief: Belief, cells: Iterable[int]) -> Belief:
    """The belief after finding nothing in `cells`."""
    after = np.array(belief, dtype=np.float64)
    after[list(cells)] = 0
    return after


def advance(belief: Belief, motion: Motion, watched: Iterable[int] = ()) -> Belief:
    """One step: robots look into `watched`, the target moves, and they look again."""
    cells = list(watched)
    return observe_cells(observe_cells(belief, cells) @ motion, cells)
