"""Messages as versioned JSON text, and sets of blocks as short strings."""

import base64
import json
import zlib
from typing import TypeVar

import numpy as np

from searchcoord_ros.common.codec import DecodeError, decode, encode
from searchcoord_ros.floor.board import Board, Layout

PROTOCOL = 1
MAX_CHARACTERS = 4_000_000
T = TypeVar("T")


def to_text(message: object, team: str) -> str:
    """`team` identifies the map and the settings; it is the terrain's digest."""
    return json.dumps({"protocol": PROTOCOL, "team": team} | encode(message), separators=(",", ":"))


def from_text(kind: type[T], text: str, team: str) -> T:
    """Raise DecodeError for anything but a well-formed message of this team."""
    if len(text) > MAX_CHARACTERS:
        raise DecodeError("it is too long")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise DecodeError("it is not JSON") from None
    if not isinstance(document, dict) or document.get("protocol") != PROTOCOL:
        raise DecodeError(f"it is not of protocol version {PROTOCOL}")
    if document.get("team") != team:
        raise DecodeError("its sender has another map or other settings")
    return decode(kind, document)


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
