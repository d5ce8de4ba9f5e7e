"""Simulated UWB ranges.

The error of a link is fitted to the industrial hall of Fontaine et al. (IDLab, Ghent University
and imec, IEEE Internet of Things Journal, 2023): an offset, an excess where the path is
obstructed, and a little jitter. The first two last until the tag or the anchor moves. That
data has no scale error, bursts or losses, so those are assumptions.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.building.stacking import overlays_of
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.model.anchors import Anchor
from searchcoord_ros.tracking.ranges import Range

# Fitted to the hall.
_OFFSET = -0.075, 0.12  # m: mean and standard deviation
_EXCESS = 0.2, 1.0  # median in metres, and the standard deviation of the logarithm
_JITTER = 0.03  # m
# Assumed.
PERIOD = 0.4  # s between an anchor's ranges
_COHERENCE = 1.5  # m of movement, over which a link's error changes
_SCALE = 0.02  # of the distance
_LOSS = 0.05  # of the ranges
_REACH = 60.0  # m
_BURST_EVERY = 120.0  # s
_BURST = (10.0, 40.0)  # m, least and most
_BURST_FADES = 1.0  # s
_STOREY = 3.3  # m. The belief does not know it.
_SLAB = 0.5, 0.6  # the excess for each slab, in the form of _EXCESS
_THROUGH_SLAB = 0.5  # of the ranges, for each


def link_errors(normals: Reals, obstructed: Mask) -> Reals:
    """Metres, from three rows of standard normal numbers."""
    offset = _OFFSET[0] + _OFFSET[1] * normals[0]
    excess = obstructed * _EXCESS[0] * np.exp(_EXCESS[1] * normals[1])
    return np.asarray(offset + excess + _JITTER * normals[2])


class Radios:
    """Simulated UWB anchors.

    `scale` is the factor by which this run's ranges read long. In a `building`, ranges also pass
    between floors that links join.
    """

    def __init__(
        self,
        anchors: Sequence[Anchor],
        grid: Grid | None,
        tag_height: float,
        seed: int,
        building: Building | None = None,
    ) -> None:
        self._anchors = anchors
        self._grids = [floor.cspace.grid for floor in building.floors] if building else [grid]
        floors = range(len(self._grids)) if building else ()
        self._overlays = [overlays_of(building, floor) for floor in floors if building]
        self._height = tag_height
        self._rng = np.random.default_rng([seed, 1])
        self.scale = float(self._rng.normal(1, _SCALE))
        self._normals = self._rng.standard_normal((3, len(anchors)))
        self._ends = np.zeros((len(anchors), 2, 2))
        self._bursts = np.zeros(len(anchors))
        self._time = -math.inf

    def measure(
        self,
        time: float,
        tag: Point,
        robots: Mapping[int, Pose],
        floor: int = 0,
        floors: Mapping[int, int] | None = None,
    ) -> list[Range]:
        """Nothing until a period has passed. Anchors on robots without a pose are silent.

        The tag is on the `floor`, and the robots on their `floors`.
        """
        if 0 <= time - self._time < PERIOD - 1e-3 or not self._anchors:
            return []
        self._time = time
        rng = self._rng
        count = len(self._anchors)
        own = [
            each.floor if each.robot is None else (floors or {}).get(each.robot, 0)
            for each in self._anchors
        ]
        points = [
            self._seen_from(floor, at, self._where(anchor, robots))
            for anchor, at in zip(self._anchors, own, strict=True)
        ]
        slabs = np.abs(np.subtract(own, floor))
        ends = np.array([(point or tag, tag) for point in points])
        kept = np.exp(-np.linalg.norm(ends - self._ends, axis=2).sum(axis=1) / _COHERENCE)
        kept = kept * np.array([[1], [1], [0]])
        self._normals = kept * self._normals + np.sqrt(1 - kept**2) * rng.normal(size=(3, count))
        self._ends = ends
        self._bursts *= math.exp(-PERIOD / _BURST_FADES)
        self._bursts += (rng.random(count) < PERIOD / _BURST_EVERY) * rng.uniform(*_BURST, count)
        obstructed = np.array([self._is_obstructed(floor, tag, point or tag) for point in points])
        errors = link_errors(self._normals, obstructed) + self._bursts
        errors += slabs * _SLAB[0] * np.exp(_SLAB[1] * self._normals[1])
        ranges = []
        for anchor, at, point, error in zip(
            self._anchors, own, points, errors.tolist(), strict=True
        ):
            z = anchor.z + _STOREY * (at - floor)
            metres = math.dist((*point, z), (*tag, self._height)) if point else math.inf
            loss = 1 - (1 - _LOSS) * _THROUGH_SLAB ** abs(at - floor)
            if rng.random() >= loss and metres <= _REACH:
                measured = max(0.01, self.scale * metres + error)
                ranges.append(Range(anchor.id, time, round(measured, 3)))
        return ranges

    @staticmethod
    def _where(anchor: Anchor, robots: Mapping[int, Pose]) -> Point | None:
        if anchor.robot is None:
            return anchor.x, anchor.y
        return anchor.carried_at(robots[anchor.robot]) if anchor.robot in robots else None

    def _seen_from(self, floor: int, own: int, point: Point | None) -> Point | None:
        """A point on its `own` floor, in the frame of another."""
        if point is None or floor == own:
            return point
        overlay = self._overlays[own].get(floor)
        return overlay.place(point) if overlay else None

    def _is_obstructed(self, floor: int, tag: Point, anchor: Point) -> bool:
        if (grid := self._grids[floor]) is None:
            return False
        metres = math.dist(tag, anchor)
        angle = math.atan2(anchor[1] - tag[1], anchor[0] - tag[0])
        # The wall on which an anchor hangs does not count.
        return bool(grid.cast(tag, angle, 0.0, 1, metres)[0] < metres - 0.3)
