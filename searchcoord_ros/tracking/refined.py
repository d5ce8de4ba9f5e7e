"""The default belief: particles that find a tag, and a `Refiner` that follows it closely."""

import math

import numpy as np

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.tracking.ranging import Reading
from searchcoord_ros.tracking.refiner import Refiner
from searchcoord_ros.tracking.space import Space
from searchcoord_ros.tracking.subcell import SubcellFilter

# Chosen, not tuned.
_FIXING = 3  # anchors that fix a place, and without which the refiner rests
_FIXED_FOR = 10.0  # s for which an anchor counts among those
_WIDEST_FIX = 2.0  # m that hold half of the particles, at most
_CHECK_EVERY = 0.3  # s between two comparisons of the refiner with the particles
_ASTRAY = 0.5  # m between them, besides twice that radius, from which it starts again
_NEGLIGIBLE = 0.001  # of the position: a share that is not worth working out
_COASTING = 2.0  # s for which its position stands without a range


class RefinedFilter(SubcellFilter):
    """The chances of cells and regions stay those of the particles, which know the walls."""

    def __init__(self, space: Space | None, tracking: Tracking, seed: int) -> None:
        super().__init__(space, tracking, seed)
        self._refiner = Refiner(tracking.speed)
        self._anchors: dict[str, float] = {}  # when each was last heard
        self._refined = self._checked = -math.inf
        self._is_following = False

    def hear(self, reading: Reading) -> bool:
        is_explained = super().hear(reading)
        if reading.doubt:  # Too vague to refine by.
            return is_explained
        self._anchors[reading.anchor] = self._time
        if self._time - self._checked >= _CHECK_EVERY or not self._is_following:
            self._check()
        if self._is_following:
            self._refiner.advance(self._time - self._refined)
            self._refined = self._time
            self._refiner.hear(reading, self._is_hidden_from(reading))
        return is_explained

    def position(self) -> Point:
        """Large reflections are far from Gaussian, and among those the particles do better."""
        silence = self._time - self._refined
        if not self._is_following or silence > _COASTING:
            return super().position()
        place = np.array(self._refiner.position(silence))
        if (share := self._refiner.roughness()) > _NEGLIGIBLE:
            place += share * (np.array(super().position()) - place)
        if self._space and self._space.cells_at(*place[:, None])[0] < 0:
            return super().position()
        return float(place[0]), float(place[1])

    def calibration(self) -> tuple[float, float, float]:
        return self._refiner.calibration() if self._knows_better else super().calibration()

    def anchor_offsets(self) -> dict[str, float]:
        return self._refiner.offsets() if self._knows_better else super().anchor_offsets()

    @property
    def _knows_better(self) -> bool:
        return self._refiner.readings > 0 and self._refiner.roughness() < 0.5

    def _check(self) -> None:
        """Let the refiner rest, go on, or start again from the particles."""
        self._checked = self._time
        silence = self._time - self._refined
        was_following = self._is_following and silence <= _FIXED_FOR
        self._is_following = False
        if sum(self._time - heard <= _FIXED_FOR for heard in self._anchors.values()) < _FIXING:
            return
        place, radius = self._cluster(0.5)
        if radius > _WIDEST_FIX:
            return
        self._is_following = True
        if (
            was_following
            and math.dist(place, self._refiner.position(silence)) <= _ASTRAY + 2 * radius
        ):
            return
        self._refiner.start(place, radius + _ASTRAY)
        self._refined = self._time

    def _is_hidden_from(self, reading: Reading) -> bool:
        if self._space is None:
            return False
        x, y = np.array(self._refiner.position())[:, None]
        return bool(self._space.hidden_from((reading.x, reading.y), x, y)[0])
