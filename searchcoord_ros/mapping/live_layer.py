"""The live layer: how the building is now known to differ from its saved map."""

import base64
import zlib
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.mapping.grid import Grid, Mask

Pixels = NDArray[np.intp]
"""Flat indices into a grid, in rising order."""


class ObjectKind(Enum):
    """What a still object is taken for."""

    UNKNOWN = "unknown"
    """It could be a person, or hide one."""
    THIN = "thin"
    """Thinner than a leg."""
    FLAT = "flat"
    """A straight panel."""
    DOOR = "door"
    """A straight panel from one wall to another."""
    THING = "thing"
    """The operator or an outside detector has said that it is no person."""


@dataclass(frozen=True)
class StillObject:
    """Something that is not on the map and has not moved. What was seen of it fits in `radius`."""

    id: int
    x: float
    y: float
    radius: float
    kind: ObjectKind = ObjectKind.UNKNOWN
    since: float = 0.0
    """When it was first seen."""


@dataclass(frozen=True)
class LiveLayer:
    """The differences from the saved map. The texts are pixels of its grid, by `pack_pixels`."""

    added: str = ""
    """The surfaces of the `objects`."""
    thin: str = ""
    """Thin things, such as the legs of chairs. They are too many to list as objects."""
    removed: str = ""
    """Mapped obstacles that the lasers have seen through."""
    objects: tuple[StillObject, ...] = ()

    @property
    def suspects(self) -> tuple[StillObject, ...]:
        """The objects that could be a person."""
        return tuple(each for each in self.objects if each.kind is ObjectKind.UNKNOWN)

    @property
    def things(self) -> tuple[StillObject, ...]:
        """The objects that could not."""
        return tuple(each for each in self.objects if each.kind is not ObjectKind.UNKNOWN)

    @property
    def is_empty(self) -> bool:
        return not (self.added or self.thin or self.removed)

    def fits(self, saved: Grid) -> bool:
        try:
            for text in self.added, self.thin, self.removed:
                unpack_pixels(text, saved)
        except DecodeError:
            return False
        return True

    def masks(self, saved: Grid) -> tuple[Mask, Mask]:
        """The pixels that have opened, and those that have closed. Raises DecodeError."""
        opened, closed = np.zeros((2, *saved.free.shape), bool)
        opened.flat[unpack_pixels(self.removed, saved)] = True
        for text in self.added, self.thin:
            closed.flat[unpack_pixels(text, saved)] = True
        return opened, closed


EMPTY_LAYER = LiveLayer()


def pack_pixels(pixels: Pixels) -> str:
    if not len(pixels):
        return ""
    steps = np.diff(pixels, prepend=0).astype("<u4")
    return base64.b64encode(zlib.compress(steps.tobytes())).decode()


def unpack_pixels(text: str, grid: Grid) -> Pixels:
    """Rays rely on a wall all round the grid, so no pixel may be on its edge."""
    if not text:
        return np.zeros(0, np.intp)
    try:
        raw = zlib.decompressobj().decompress(base64.b64decode(text), 4 * grid.free.size)
        pixels = np.frombuffer(raw, "<u4").cumsum(dtype=np.intp)
    except (ValueError, zlib.error):
        raise DecodeError("a set of pixels is damaged") from None
    if not grid.is_inside(pixels).all():
        raise DecodeError("a set of pixels is for another map")
    return pixels
