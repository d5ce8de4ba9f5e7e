"""What a robot tells its team of one scan, and the scan that a teammate rebuilds from it.

A scan is sent as its difference from the saved map, which every computer has. What the team
has learned since plays no part, so a message means the same to every receiver.
"""

import base64
import math
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from searchcoord_ros.common.geometry import Point, Pose, Reals, compose
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import Message
from searchcoord_ros.perception.readings import MAX_BEAMS

# Chosen, not tuned.
RANGE_SLACK = 0.08  # m by which a return may miss the map's wall, and still be taken for it
_MOST_CORNERS = 500  # of a human searcher's lane
# A beam's code is one of these, or else its range in centimetres.
_AS_MAPPED = 0
_UNKNOWN = 1
_NO_ECHO = 2
_FARTHEST = 300.0  # m


@dataclass(frozen=True)
class Observation(Message):
    """One scan from a corrected pose, or what a human searcher is believed to see."""

    robot: int
    time: float
    pose: Pose
    """The robot's, after scan matching."""
    beams: Beams
    differences: str = ""
    """The ranges, packed by `pack_differences`; empty if all are as the saved map has them."""
    mount: Point = (0.0, 0.0)
    """The laser's place on the robot."""
    deviation: tuple[float, float] = (0.0, 0.0)
    """Of the pose: metres and radians."""
    unready: str = ""
    """Why the robot could not drive if it were told to."""
    boot: int = 0
    number: int = 0
    """Each boot of a bridge numbers its observations from 0."""
    lane: tuple[Point, ...] = ()
    """Only for a human searcher, who was somewhere near this line."""
    retractions: int = 0
    """How often this laser has turned out to be blind where it was believed."""
    remark: str = ""
    """What the user should know of this laser. It is said now and then."""
    surest: tuple[float, float] | None = None
    """A direction in which the position is much surer, as across a corridor, and its deviation."""
    bumps: tuple[tuple[int, int], ...] = ()
    """The runs of beams that end on a bump on a wall: the first of each, and one past its last."""
    height: float | None = None
    """Of the laser above the floor, if tf gives it."""
    floor: int = 0
    link: int | None = None
    """The stairs or the lift that a human searcher is taking. They may be at any of its ends."""
    searches_from: int | None = None
    """The floor that they left, if they are to search that stairwell."""
    walked: int | None = None
    """The stairwell that they have just come out of, having searched it and seen nobody."""

    @cached_property
    def is_sound(self) -> bool:
        beams = self.beams
        return (
            0 < beams.count <= MAX_BEAMS
            and 0 < beams.reach < 1e3
            and math.tau / (2 * MAX_BEAMS) < abs(beams.step) < math.pi
            and self.number >= 0
            and len(self.lane) <= _MOST_CORNERS
            and max(map(abs, (*self.pose, *self.mount))) < 1e8
            and all(0 <= each < 10 for each in self.deviation)
            and (self.surest is None or self.surest[1] >= 0)
            and all(0 <= first < end <= beams.count for first, end in self.bumps)
            and len(self._codes()) == beams.count
        )

    @property
    def eye(self) -> Pose:
        """Where the beams start, with the robot's heading."""
        return compose(self.pose, self.mount)

    @property
    def is_human(self) -> bool:
        """Whether it is a human searcher's word, and no scan."""
        return bool(self.lane)

    @property
    def is_blind(self) -> bool:
        """Whether no beam tells anything."""
        return bool(self.differences) and bool((self._codes() == _UNKNOWN).all())

    def rays(self, saved: Grid) -> "Rays":
        """The scan again, to within RANGE_SLACK where it agreed with the `saved` map."""
        codes = self._codes()
        walls = self.beams.to_walls(saved, self.eye)
        as_mapped = codes == _AS_MAPPED
        ranges = np.where(as_mapped, walls, codes / 100)
        ranges[(codes == _NO_ECHO) | (as_mapped & (walls > self.beams.reach - 1e-6))] = np.inf
        ranges[codes == _UNKNOWN] = np.nan
        return Rays(
            self.time,
            self.eye,
            self.beams,
            ranges,
            walls,
            differs=~as_mapped,
            deviation=self.deviation,
            surest=self.surest,
            bumps=self.bumps,
            height=self.height,
        )

    def _codes(self) -> NDArray[np.int16]:
        """Empty if the text is damaged."""
        if not self.differences:
            return np.zeros(self.beams.count, np.int16)
        try:
            packed = base64.b64decode(self.differences)
            raw = zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, 2 * MAX_BEAMS + 2)
            codes = np.frombuffer(raw, "<i2").cumsum(dtype=np.int16)
            return np.asarray(np.maximum(codes, 0))
        except (ValueError, zlib.error):
            return np.zeros(0, np.int16)


@dataclass(frozen=True, eq=False)
class Rays:
    """A cleaned scan in the map frame, beside what the saved map predicts for it."""

    time: float
    eye: Pose
    beams: Beams
    ranges: Reals
    """+inf where a beam gave no echo, and NaN where it tells nothing.

    An echo from beyond the beams' reach is finite.
    """
    walls: Reals
    """Metres to the saved map's walls, at most the beams' reach."""
    differs: Mask
    """The beams that did not end as the saved map has them."""
    deviation: tuple[float, float] = (0.0, 0.0)
    surest: tuple[float, float] | None = None
    bumps: tuple[tuple[int, int], ...] = ()
    height: float | None = None

    @property
    def on_bumps(self) -> Mask:
        """The beams that end on a bump on a wall."""
        beams = np.zeros(self.beams.count, bool)
        for first, end in self.bumps:
            beams[first:end] = True
        return beams

    def deviations_about(self, directions: Reals) -> tuple[Reals, Reals]:
        """Of the laser's position, in metres: along each of some directions, and across it."""
        if self.surest is None:
            even = np.full(len(directions), self.deviation[0])
            return even, even
        least, most = self.surest[1] ** 2, self.deviation[0] ** 2
        spare = (most - least) * np.sin(directions - self.surest[0]) ** 2
        return np.sqrt(least + spare), np.sqrt(np.maximum(most - spare, 0.0))

    def ends(self, numbers: NDArray[np.intp]) -> Reals:
        return self.beams.ends(self.eye, numbers, self.ranges)


def agrees(ranges: Reals, walls: Reals, reach: float) -> Mask:
    """The beams that end where the map's walls are, or give no echo where it has none in reach."""
    return np.where(walls > reach - 1e-6, np.isinf(ranges), np.abs(ranges - walls) <= RANGE_SLACK)


def runs_of(beams: Mask) -> tuple[tuple[int, int], ...]:
    """The first of each run of neighbouring beams, and one past its last."""
    if not np.count_nonzero(beams):
        return ()
    padded = np.zeros(len(beams) + 2, bool)
    padded[1:-1] = beams
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def pack_differences(ranges: Reals, as_mapped: Mask) -> str:
    """The ranges as text. Neighbours are alike, so the steps between them compress well."""
    if as_mapped.all():
        return ""
    codes = np.rint(100 * np.minimum(np.maximum(ranges, (_NO_ECHO + 1) / 100), _FARTHEST))
    codes[np.isinf(ranges)] = _NO_ECHO
    codes[np.isnan(ranges)] = _UNKNOWN
    codes[as_mapped] = _AS_MAPPED
    steps = codes.astype("<i2")
    steps[1:] -= steps[:-1].copy()
    packer = zlib.compressobj(wbits=-zlib.MAX_WBITS, memLevel=4)
    return base64.b64encode(packer.compress(steps.tobytes()) + packer.flush()).decode()


def nothing_seen(beams: Beams) -> str:
    """The differences of a scan in which no beam tells anything."""
    return pack_differences(np.full(beams.count, np.nan), np.zeros(beams.count, bool))
