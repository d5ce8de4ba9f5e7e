# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The free space of one scan, as a polygon and as pixels. See `free_space`."""

import cython
from cython.cimports.libc.math import M_PI, ceil, cos, sin
from cython.cimports.searchcoord_ros.common.ckinds import Doubles, Word, Words


def shift_edges(
    lengths: Doubles,
    step: cython.double,
    margins: Doubles,
    nearest: cython.double,
    out: Doubles,
) -> None:
    """Move the edges of a fan's shadows sideways: into them by each beam's margin, or else out.

    `lengths` goes once round the circle, `step` radians apart. Nobody's centre is nearer than
    `nearest`, so an edge that begins at the laser is moved as if it began there.
    """
    size: cython.Py_ssize_t = lengths.shape[0]
    beam: cython.Py_ssize_t
    away: cython.Py_ssize_t
    most: cython.Py_ssize_t = min(size, cython.cast(cython.Py_ssize_t, M_PI / 3 / step))
    for beam in range(size):
        best: cython.double = lengths[beam]
        margin: cython.double = margins[beam]
        for away in range(1, most):
            before: cython.double = lengths[beam - away + (size if beam < away else 0)]
            after: cython.double = lengths[beam + away - (size if beam + away >= size else 0)]
            if margin < 0:
                if nearest * (away - 1) * step >= -margin:
                    break
                if max(nearest, min(before, after)) * (away - 1) * step < -margin:
                    best = min(best, min(before, after))
            elif margin <= best * away * step:
                break
            elif max(before, after) > best:
                # Nearer than this, the other beam is within the margin of this one.
                best = max(best, min(max(before, after), margin / (away * step)))
        out[beam] = best


def fill_fan(
    bits: Words,
    stride: cython.int,
    x: cython.double,
    y: cython.double,
    first: cython.double,
    step: cython.double,
    lengths: Doubles,
) -> None:
    """Set the pixels of an empty bit grid whose centres are inside the ends of the beams.

    Each edge of the polygon flips the bit where it crosses a row, and a running parity then
    fills the rows.
    """
    size: cython.Py_ssize_t = lengths.shape[0]
    rows: cython.int = (bits.shape[0] - 2) // stride - 2
    low: cython.int = rows
    high: cython.int = 0
    one: Word = 1
    beam: cython.Py_ssize_t
    row: cython.int
    from_x: cython.double = x + lengths[size - 1] * cos(first + (size - 1) * step)
    from_y: cython.double = y + lengths[size - 1] * sin(first + (size - 1) * step)
    for beam in range(size):
        to_x: cython.double = x + lengths[beam] * cos(first + beam * step)
        to_y: cython.double = y + lengths[beam] * sin(first + beam * step)
        bottom: cython.int = max(0, cython.cast(cython.int, ceil(min(from_y, to_y) - 0.5)))
        top: cython.int = min(rows, cython.cast(cython.int, ceil(max(from_y, to_y) - 0.5)))
        for row in range(bottom, top):
            crossing: cython.double = from_x + (to_x - from_x) * (row + 0.5 - from_y) / (
                to_y - from_y
            )
            column: cython.int = cython.cast(cython.int, ceil(crossing - 0.5))
            column = max(0, min(stride * 64 - 1, column))
            bits[(row + 1) * stride + 1 + (column >> 6)] ^= one << (column & 63)
        low, high = min(low, bottom), max(high, top)
        from_x, from_y = to_x, to_y
    index: cython.int
    for row in range(low, high):
        inside: Word = 0
        for index in range((row + 1) * stride + 1, (row + 2) * stride + 1):
            word: Word = bits[index]
            shift: cython.int = 1
            while word and shift < 64:
                word ^= word << shift
                shift *= 2
            bits[index] = word ^ inside
            inside = 0 - (bits[index] >> 63)
