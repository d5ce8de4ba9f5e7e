# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The shadow that a teammate's mast casts in a laser's view. Coordinates are in blocks."""

import cython
import numpy as np
from cython.cimports.libc.math import ceil, floor, sqrt
from cython.cimports.searchcoord_ros.common.ckinds import Doubles, Doubles2D, Word, Words


def cast_shadow(
    bits: Words,
    stride: cython.int,
    rows: cython.int,
    sightlines: Doubles2D,
    mast: cython.double,
    reach: cython.double,
) -> None:
    """Add the blocks that the mast may hide between the moments in `sightlines`.

    Each row of `sightlines` is a laser's x and y, then the mast's. A ray just beside the shadow
    would still see into it, but a wall may stop that ray, so the whole shadow counts.
    """
    corners: Doubles2D = np.empty((3 * sightlines.shape[0], 2))
    moment: cython.int
    for moment in range(sightlines.shape[0]):
        dx: cython.double = sightlines[moment, 2] - sightlines[moment, 0]
        dy: cython.double = sightlines[moment, 3] - sightlines[moment, 1]
        apart: cython.double = max(sqrt(dx * dx + dy * dy), mast * 1.01)
        dx, dy = dx / apart, dy / apart
        half: cython.double = reach * mast / sqrt(apart * apart - mast * mast)
        side: cython.int
        for side in range(-1, 2):
            along: cython.double = reach if side else apart
            corners[3 * moment + side + 1, 0] = (
                sightlines[moment, 0] + dx * along - dy * half * side
            )
            corners[3 * moment + side + 1, 1] = (
                sightlines[moment, 1] + dy * along + dx * half * side
            )
    _fill_hull(bits, stride, rows, corners)


@cython.cfunc
def _fill_hull(bits: Words, stride: cython.int, rows: cython.int, corners: Doubles2D) -> cython.int:
    west: Doubles = np.full(rows, 1e9)
    east: Doubles = np.full(rows, -1e9)
    a: cython.int
    b: cython.int
    row: cython.int
    for a in range(corners.shape[0]):
        for b in range(corners.shape[0]):
            rise: cython.double = corners[b, 1] - corners[a, 1]
            if rise <= 0:
                continue
            first: cython.int = max(0, cython.cast(cython.int, ceil(corners[a, 1] - 0.5)))
            last: cython.int = min(rows - 1, cython.cast(cython.int, floor(corners[b, 1] - 0.5)))
            for row in range(first, last + 1):
                share: cython.double = (row + 0.5 - corners[a, 1]) / rise
                x: cython.double = corners[a, 0] + (corners[b, 0] - corners[a, 0]) * share
                west[row], east[row] = min(west[row], x), max(east[row], x)
    one: Word = 1
    column: cython.int
    for row in range(rows):
        if west[row] <= east[row]:
            first = max(0, cython.cast(cython.int, ceil(west[row] - 0.5)))
            last = min(stride * 64 - 1, cython.cast(cython.int, floor(east[row] - 0.5)))
            for column in range(first, last + 1):
                bits[(row + 1) * stride + 1 + (column >> 6)] |= one << (column & 63)
    return 0
