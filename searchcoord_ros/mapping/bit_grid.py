"""Sets of places on a grid, packed 64 to a word."""

import base64
import math
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.mapping import bit_grid_kernel
from searchcoord_ros.mapping.grid import Mask

Board = NDArray[np.uint64]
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

    @property
    def stride(self) -> int:
        return math.ceil((self.columns + self.gutter) / 64)

    def empty(self) -> Board:
        return np.zeros((self.rows + 2) * self.stride + 2, np.uint64)

    def of_points(self, points: NDArray[np.float64]) -> Board:
        """The places under points (x, y), in units of one place. Those off the grid are ignored."""
        on_grid = ((points >= 0) & (points < (self.columns, self.rows))).all(axis=1)
        columns, rows = points[on_grid].astype(int).T
        board, bits = self.empty(), np.uint64(1) << (columns % 64).astype(np.uint64)
        np.bitwise_or.at(board, (rows + 1) * self.stride + 1 + columns // 64, bits)
        return board

    def pack(self, mask: Mask) -> Board:
        padded = np.pad(mask, ((1, 1), (0, self.stride * 64 - self.columns)))
        board = self.empty()
        board[1:-1] = np.packbits(padded.ravel(), bitorder="little").view("<u8")
        return board

    def unpack(self, board: Board) -> Mask:
        bits = np.unpackbits(board[1:-1].astype("<u8").view(np.uint8), bitorder="little")
        return bits.reshape(self.rows + 2, -1)[1:-1, : self.columns].astype(bool)

    def tally(self, board: Board, owner: NDArray[np.int32], owners: int) -> NDArray[np.int32]:
        """How many members each of `owners` has, by a label image with -1 for nobody."""
        counts = np.zeros(owners, np.int32)
        bit_grid_kernel.tally(board, self.stride, self.columns, owner.ravel(), counts)
        return counts

    def swell(self, board: Board, radius: float = 1.5) -> Board:
        """Everything within `radius` of a member; by default, its eight neighbours.

        The radius must be below `gutter + 1`. Bits off the grid may be set: mask the result.
        """
        away = np.arange(int(radius) + 1)
        swollen = self.empty()
        half_widths = np.sqrt(radius * radius - away * away).astype(np.int32)
        bit_grid_kernel.swell(board, self.stride, half_widths, swollen)
        return swollen


class Evader:
    """Where an arbitrarily fast evader can be, within `room`."""

    def __init__(self, layout: Layout, room: Board, dirty: Board) -> None:
        self.room = room
        self.dirty = dirty & room
        self.barrier = layout.empty()
        self.flood = bit_grid_kernel.Flood(room, self.dirty, self.barrier, layout.stride)

    def advance(self, throughout: Board, finally_seen: Board) -> None:
        """Pass a stretch of time, given what was watched all through it and what at its end."""
        self.dirty &= ~throughout
        self.barrier[:] = throughout
        self.flood.spread_all()
        self.dirty &= ~finally_seen


def pack_board(board: Board) -> str:
    return base64.b64encode(zlib.compress(board.astype("<u8").tobytes())).decode()


def unpack_board(text: str, layout: Layout) -> Board:
    size = layout.empty().nbytes
    try:
        raw = zlib.decompressobj().decompress(base64.b64decode(text), size + 1)
    except (ValueError, zlib.error):
        raise DecodeError("a set of blocks is damaged") from None
    if len(raw) != size:
        raise DecodeError("a set of blocks is for another map")
    return np.frombuffer(raw, "<u8").astype(np.uint64)
