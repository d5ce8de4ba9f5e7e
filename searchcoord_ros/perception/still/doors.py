"""The named doors of one floor: which are reported shut, and whether the lasers agree.

Where a door reports its state, that alone decides whether it stops the evader. The lasers may not
have looked at it since it opened.
"""

import itertools
from collections import Counter, deque
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.doors import Doorway
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.live_layer import (
    LiveLayer,
    ObjectKind,
    Pixels,
    StillObject,
    unpack_pixels,
)
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.perception.observation import Rays

# Chosen from the sizes of doors and walls, not tuned.
_IN_THE_DOORWAY = 0.2  # m from the line between the jambs: nearer than any person's centre
_ON_THE_LEAF = 0.1  # m likewise, for a surface that can be nothing but the door
_SAME_DOOR = 0.5  # m likewise, for a panel that the lasers have taken for a door
_BEYOND = 0.4  # m behind a door, from where an echo has come through it
_MIDDLE = 0.2, 0.8  # shares of a door's width, between which no pose's error lets a beam by
_BEAMS = 3  # of one scan that must come through
_SCANS = 3  # that must show that, before a door's reports are no longer believed
_TO_OPEN = 6.0  # s from the last instant at which a door was surely shut, until it is wide open
_MOST_OPENINGS = 3  # after which plans no longer count on a door, so that a search can end
Surfaces = list[tuple[StillObject, Pixels]]


class Doors:
    """`doubted` names those that lasers have seen through while they were reported shut.

    They may be of glass, or wrongly wired. Robots still keep away, but they guard nothing.
    `revision` counts the changes.
    """

    def __init__(self, cspace: ConfigurationSpace) -> None:
        self._grid = cspace.grid
        self._ways = {each.door.name: each for each in cspace.doorways}
        self._shut: list[Doorway] = []
        self._reporting: list[Doorway] = []
        self._opening = deque[list[Doorway]](maxlen=round(_TO_OPEN / TICK))  # by instant
        self._first_heard = self._opening.copy()  # likewise, the doors that began to report
        self._openings = Counter[str]()
        self._seen_through = Counter[str]()
        self.doubted = set[str]()
        self.revision = 0

    def resume(self, layer: LiveLayer) -> None:
        """Go on from another robot's audit. What it took for shut must be confirmed again."""
        self.doubted = set(layer.doubted)
        self._shut = self.among(unpack_pixels(layer.shut, self._grid))
        self._reporting = list(self._shut)
        self.revision += 1

    def among(self, pixels: Pixels) -> list[Doorway]:
        """The doors that those pixels close."""
        own = ((each, self._pixels_of([each])) for each in self._ways.values() if pixels.size)
        return [each for each, leaf in own if leaf.size and np.isin(leaf, pixels).all()]

    def report(self, shut: Collection[str], reporting: Collection[str]) -> list[Doorway]:
        """Take the states at the next instant, and return the doors whose leaves may have gone.

        A door stops counting as shut before it is open, so each is returned for some seconds.
        """
        before = self._shut, self._reporting
        opened = [each for each in self._shut if each.door.name not in shut]
        self._openings.update(each.door.name for each in opened)
        self._shut = [each for name, each in self._ways.items() if name in shut]
        self._reporting = [
            each for name, each in self._ways.items() if name in reporting or each in before[1]
        ]
        if before != (self._shut, self._reporting):
            self.revision += 1
        # Another leader's audit may have left the leaf of a door that has opened since.
        self._first_heard.append([each for each in self._reporting if each not in before[1]])
        self._opening.append(opened)
        recent = dict.fromkeys(itertools.chain(*self._opening, *self._first_heard))
        return [each for each in recent if each not in self._shut]

    def is_refuted_by(self, rays: Rays) -> bool:
        """Whether, with this scan, a door that has guarded so far turns out not to."""
        believed = self._believed
        if not believed:
            return False
        ends = rays.ends(np.flatnonzero(np.isfinite(rays.ranges)))
        eye = np.array(rays.eye.point)
        self._seen_through.update(
            each.door.name for each in believed if _count_through(each, eye, ends) >= _BEAMS
        )
        refuted = {name for name, scans in self._seen_through.items() if scans >= _SCANS}
        if refuted <= self.doubted:
            return False
        self.doubted |= refuted
        self.revision += 1
        return True

    @property
    def barring(self) -> Pixels:
        """Those of the doors that stop the evader."""
        return self._pixels_of(self._believed)

    @property
    def planned_for(self) -> list[Doorway]:
        """The doors that plans take for walls."""
        steady = (each for each in self._shut if self._openings[each.door.name] < _MOST_OPENINGS)
        return [each for each in steady if self._grid.free.flat[each.pixels].any()]

    @property
    def closed(self) -> Pixels:
        """The pixels of those."""
        return self._pixels_of(self.planned_for)

    def hold(self, points: Reals) -> Mask:
        """Which points are in the doorway of a door that reports its state."""
        return _within(self._reporting, points, _IN_THE_DOORWAY)

    def are_leaves(self, points: Reals) -> Mask:
        """Which points can be of nothing but a door. In one that stands open, a person can."""
        return _within(self._lately_shut, points, _ON_THE_LEAF)

    def leaves_of(self, doors: Sequence[Doorway], surfaces: Surfaces) -> Pixels:
        """The still pixels that the lasers have found of those doors."""
        leaves = [np.zeros(0, np.intp)]
        opened = [each for each in self._lately_shut if each in doors]
        for each, pixels in surfaces:
            points = self._grid.centres(pixels)
            if each.kind is ObjectKind.DOOR:
                leaves.append(pixels[_within(doors, points, _SAME_DOOR)])
            else:
                leaves.append(pixels[_within(opened, points, _ON_THE_LEAF)])
        return np.concatenate(leaves)

    def named(self, surfaces: Surfaces) -> Surfaces:
        """With each shut door's name. A glimpse is enough to know one that is reported shut."""
        return [(self._named(each, pixels), pixels) for each, pixels in surfaces]

    def _named(self, found: StillObject, pixels: Pixels) -> StillObject:
        is_door = found.kind is ObjectKind.DOOR
        if found.kind is ObjectKind.THIN or not self._ways:
            return found
        points = self._grid.centres(pixels)
        for way in self._ways.values() if is_door else self._believed:
            if _within([way], points, _SAME_DOOR if is_door else _ON_THE_LEAF).all():
                return replace(found, kind=ObjectKind.DOOR, name=way.door.name)
        return found

    def beside(
        self, outlines: Sequence[shapely.Polygon], met: Collection[str | None]
    ) -> tuple[str, ...]:
        """The doors at a place that are locked, reported shut, or `met` shut by the lasers."""
        return tuple(
            name
            for name, way in self._ways.items()
            if (way.door.locked or way in self._shut or name in met)
            and (shapely.distance(way.line.centroid, outlines) <= _SAME_DOOR).any()
        )

    @property
    def _believed(self) -> list[Doorway]:
        return [each for each in self._shut if each.door.name not in self.doubted]

    @property
    def _lately_shut(self) -> list[Doorway]:
        doors = dict.fromkeys(itertools.chain(self._shut, *self._opening))
        return [each for each in doors if each.door.name not in self.doubted]

    def _pixels_of(self, doors: Sequence[Doorway]) -> Pixels:
        pixels = np.unique(np.concatenate([np.zeros(0, np.intp), *(each.pixels for each in doors)]))
        return np.asarray(pixels[self._grid.free.flat[pixels]])


def _within(doors: Sequence[Doorway], points: Reals, metres: float) -> Mask:
    if not (doors and len(points)):
        return np.zeros(len(points), bool)
    lines = shapely.MultiLineString([each.line for each in doors])
    return np.asarray(shapely.distance(lines, shapely.points(points)) <= metres)


def _count_through(door: Doorway, eye: Reals, ends: Reals) -> int:
    """How many beams from the `eye` pass the middle of a door, and end well behind it."""
    one, other = np.array(door.line.coords)
    along = (other - one) / door.line.length**2
    across = np.array([-along[1], along[0]]) * door.line.length
    if (eye - one) @ across < 0:
        across = -across
    before = (eye - one) @ across
    behind = (one - ends) @ across
    through = behind > _BEYOND
    crossings = eye + (ends[through] - eye) * (before / (before + behind[through]))[:, None]
    shares = (crossings - one) @ along
    return int(np.count_nonzero((_MIDDLE[0] < shares) & (shares < _MIDDLE[1])))
