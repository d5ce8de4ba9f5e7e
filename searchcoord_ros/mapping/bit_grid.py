"""Sets of places on a grid, packed 64 to a word."""

import base64
import functools
import math
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.mapping import bit_grid_kernel
from searchcoord_ros.mapping.grid import Mask

BitGrid = NDArray[np.uint64]
count = bit_grid_kernel.count


@dataclass(frozen=True)
class Layout:
    """Place (row, column) is bit `column % 64` of word `(row + 1) * stride + 1 + column // 64`.

    Blank words at both ends, and `gutter` blank columns after each row, let the kernels read a
    word's neighbours without testing for the edge.
    """

    rows: int
    columns: int
    gutter: int = 1

    @functools.cached_property
    def stride(self) -> int:
        return math.ceil((self.columns + self.gutter) / 64)

    def empty(self) -> BitGrid:
        return np.zeros((self.rows + 2) * self.stride + 2, np.uint64)

    def of_points(self, points: NDArray[np.float64]) -> BitGrid:
        """The places under points (x, y), in units of one place. Those off the grid are ignored."""
        bits = self.empty()
        places = np.ascontiguousarray(points, float)
        bit_grid_kernel.mark(bits, self.stride, self.rows, self.columns, places)
        return bits

    def holds(self, bits: BitGrid, points: NDArray[np.float64]) -> Mask:
        """Whether the place under each point is a member. Off the grid, the nearest one counts."""
        columns, rows = points.clip(0, (self.columns - 1, self.rows - 1)).astype(int).T
        words = bits[(rows + 1) * self.stride + 1 + columns // 64]
        return np.asarray(words >> (columns % 64).astype(np.uint64) & np.uint64(1), bool)

    def has(self, bits: BitGrid, row: int, column: int) -> bool:
        return bool(int(bits[(row + 1) * self.stride + 1 + column // 64]) >> column % 64 & 1)

    def pack(self, mask: Mask) -> BitGrid:
        packed = np.packbits(mask, axis=1, bitorder="little")
        padded = np.zeros((self.rows + 2, self.stride * 8), np.uint8)
        padded[1:-1, : packed.shape[1]] = packed
        bits = self.empty()
        bits[1:-1] = padded.ravel().view("<u8")
        return bits

    def unpack(self, bits: BitGrid) -> Mask:
        rows = bits[1:-1].astype("<u8").view(np.uint8).reshape(self.rows + 2, -1)[1:-1]
        return np.unpackbits(rows, axis=1, count=self.columns, bitorder="little").view(bool)

    def tally(self, bits: BitGrid, owner: NDArray[np.int32], owners: int) -> NDArray[np.int32]:
        """How many members each of `owners` has, by a label image with -1 for nobody."""
        counts = np.zeros(owners, np.int32)
        bit_grid_kernel.tally(bits, self.stride, self.columns, owner.ravel(), counts)
        return counts

    def dilate(self, bits: BitGrid, radius: float = 1.5) -> BitGrid:
        """Everything within `radius` of a member; by default, its eight neighbours.

        The radius must be below `gutter + 1`. Bits off the grid may be set: mask the result.
        """
        dilated = self.empty()
        bit_grid_kernel.dilate(bits, self.stride, _half_widths(radius), dilated)
        return dilated


@functools.lru_cache(64)
def _half_widths(radius: float) -> NDArray[np.int32]:
    away = np.arange(int(radius) + 1)
    return np.asarray(np.sqrt(radius * radius - away * away), np.int32)


class Evader:
    """Where an arbitrarily fast evader can be, within `room`."""

    def __init__(self, layout: Layout, room: BitGrid, contaminated: BitGrid) -> None:
        self.room = room
        self.contaminated = contaminated & room
        self.barrier = layout.empty()
        self.flood = bit_grid_kernel.Flood(room, self.contaminated, self.barrier, layout.stride)

    def advance(self, throughout: BitGrid, finally_seen: BitGrid) -> None:
        """Pass a stretch of time, given what was watched all through it and what at its end."""
        self.flood.advance(self.contaminated, throughout, finally_seen)


def pack_bits(bits: BitGrid) -> str:
    return base64.b64encode(zlib.compress(bits.astype("<u8").tobytes())).decode()


def unpack_bits(text: str, layout: Layout) -> BitGrid:
    size = layout.empty().nbytes
    try:
        raw = zlib.decompressobj().decompress(base64.b64decode(text, validate=True), size + 1)
    except (ValueError, zlib.error):
        raise DecodeError("a set of blocks is damaged") from None
    if len(raw) != size:
        raise DecodeError("a set of blocks is for another map")
    return np.frombuffer(raw, "<u8").astype(np.uint64)
