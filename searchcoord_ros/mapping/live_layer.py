"""The live layer: how the building is now known to differ from its saved map."""

import base64
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.mapping.building.by_floor import joined, part
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.vouches import Ring, Vouch, Word

Pixels = NDArray[np.intp]
"""Flat indices into a grid, in rising order."""
# Chosen, not tuned.
_SAME_OBJECT = 0.25  # m between two listings, in place and radius: the least gap of two objects
UNDER_LASER = "under_laser"
STAIRS = "stairs"
FROM_EXCLUDED = "way_in"
HIDING_PLACES = {
    UNDER_LASER: "the whole floor, where someone could lie under the lasers",
    STAIRS: "a stairwell, whose flights no laser sees",
    FROM_EXCLUDED: "a way in from an excluded area, which may be open",
    "grey": "a place that the map leaves light grey",
    "opening": "an opening to unmapped space",
    "sealed": "a place with no way in on the map",
    "blind": "a place that no robot can look into",
    "unknown": "a place of which the map says nothing",
    "gap": "a gap that no laser has seen into",
}
"""The kinds, with their meanings. Merged places of several kinds are of the first."""


class ObjectKind(Enum):
    """What a still object is taken for."""

    UNKNOWN = "unknown"
    """It could be a person, or hide one."""
    THIN = "thin"
    """Thinner than a leg."""
    FLAT = "flat"
    """A straight panel. Only stored results and journals have any."""
    DOOR = "door"
    """A straight panel across a mapped doorway."""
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
    hides: Ring = ()
    """The hull of the floor in or behind it that no laser has seen, once the floor is searched."""
    floor: int = 0
    name: str | None = None
    """Of a door that the scenario names."""

    def is_listed_as(self, disc: tuple[float, float, float]) -> bool:
        """Whether an earlier x, y and radius were of this object, which may have grown since."""
        return math.dist((self.x, self.y, self.radius), disc) < _SAME_OBJECT


@dataclass(frozen=True)
class HidingPlace:
    """Somewhere that a body fits and the lasers have not searched, or several such close together.

    `kind` is a key of `HIDING_PLACES`, and `x`, `y` a point in it. It has `area` m² in `outlines`,
    all within `radius` of that point. An opening has a `width`. With a `word`, it needs no check.
    """

    id: int
    kind: str
    x: float
    y: float
    area: float
    radius: float
    outlines: tuple[Ring, ...] = ()
    width: float | None = None
    word: Word | None = None
    floor: int = 0
    name: str | None = None
    """Of a stairwell."""
    doors: tuple[str, ...] = ()
    """The named ones that shut it off."""

    def vouch(self, word: Word) -> Vouch:
        return Vouch(word, self.kind, self.outlines, self.floor)


@dataclass(frozen=True)
class LiveLayer:
    """The differences from the saved map. The texts are pixels of its grid, by `pack_pixels`.

    A building's has the objects and places of all floors, and texts that are `joined`.
    """

    added: str = ""
    """The surfaces of the `objects`."""
    thin: str = ""
    """Thin things, such as the legs of chairs. They are too many to list as objects."""
    removed: str = ""
    """Mapped obstacles that the lasers have seen through."""
    objects: tuple[StillObject, ...] = ()
    places: tuple[HidingPlace, ...] = ()
    """They are listed only once the floor is searched."""
    shut: str = ""
    """The doors that are reported shut, and that plans take for walls."""
    doubted: tuple[str, ...] = ()
    """The names of the doors that lasers have seen through while they were reported shut."""

    @staticmethod
    def of_floors(layers: Sequence["LiveLayer"]) -> "LiveLayer":
        """The places are numbered on from floor to floor."""
        objects = (replace(each, floor=n) for n, own in enumerate(layers) for each in own.objects)
        places = (replace(each, floor=n) for n, own in enumerate(layers) for each in own.places)
        return LiveLayer(
            joined(each.added for each in layers),
            joined(each.thin for each in layers),
            joined(each.removed for each in layers),
            tuple(objects),
            tuple(replace(each, id=number) for number, each in enumerate(places, 1)),
            joined(each.shut for each in layers),
            tuple(dict.fromkeys(name for each in layers for name in each.doubted)),
        )

    def on(self, floor: int) -> "LiveLayer":
        return LiveLayer(
            part(self.added, floor),
            part(self.thin, floor),
            part(self.removed, floor),
            tuple(each for each in self.objects if each.floor == floor),
            tuple(each for each in self.places if each.floor == floor),
            part(self.shut, floor),
            self.doubted,
        )

    @property
    def unchecked(self) -> tuple[HidingPlace, ...]:
        """The places that nobody has answered for."""
        return tuple(each for each in self.places if each.word is None)

    @property
    def needs_checking(self) -> bool:
        """Whether an all-clear is only `swept`."""
        return bool(self.suspects or self.unchecked)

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
        return not (self.added or self.thin or self.removed or self.shut)

    def fits(self, saved: Grid) -> bool:
        try:
            for text in self.added, self.thin, self.removed, self.shut:
                unpack_pixels(text, saved)
        except DecodeError:
            return False
        return True

    def masks(self, saved: Grid) -> tuple[Mask, Mask]:
        """The pixels that have opened, and those that have closed. Raises DecodeError."""
        opened, closed = np.zeros((2, *saved.free.shape), bool)
        opened.flat[unpack_pixels(self.removed, saved)] = True
        for text in self.added, self.thin, self.shut:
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
        raw = zlib.decompressobj().decompress(
            base64.b64decode(text, validate=True), 4 * grid.free.size
        )
        pixels = np.frombuffer(raw, "<u4").cumsum(dtype=np.intp)
    except (ValueError, zlib.error):
        raise DecodeError("a set of pixels is damaged") from None
    if not grid.is_inside(pixels).all():
        raise DecodeError("a set of pixels is for another map")
    return pixels
