"""Finding someone who keeps still by their radio tag.

No still shape is a find, since it could be furniture. But where the ranges to the tag agree on an
object, that is more than a shape.
"""

import math
from collections.abc import Sequence

from searchcoord_ros.mapping.live_layer import StillObject
from searchcoord_ros.model.agent import Stopwatch
from searchcoord_ros.tracking.estimate import Estimate

# Chosen, not tuned.
_SURE = 0.5  # m that hold half of the belief; three anchors in a room give about 0.2 m
_SURE_OF_FLOOR = 0.95
_AT_THE_OBJECT = 0.5  # m from its rim
_STEADY = 2.0  # s, which is four estimates
_FRESH = 1.5  # s since the last estimate came


class TagWatch:
    """What a planner has heard of the tag's place."""

    def __init__(self) -> None:
        self._estimate: Estimate | None = None
        self._heard = -math.inf
        self._sure = Stopwatch()
        self._reported: set[int] = set()

    def hear(self, estimate: Estimate, now: float) -> None:
        last = self._estimate
        self._estimate = estimate
        self._heard = now
        is_sure = estimate.is_ranged and estimate.radius <= _SURE
        is_sure = is_sure and max(estimate.floors, default=0) >= _SURE_OF_FLOOR
        has_stayed = last and last.floor == estimate.floor
        if not (is_sure and last and has_stayed and math.dist(last.point, estimate.point) <= _SURE):
            self._sure.reset()
        if is_sure:
            self._sure.start(now)

    def latest(self) -> Estimate | None:
        return self._estimate

    def bearer(self, suspects: Sequence[StillObject], now: float) -> StillObject | None:
        """The object that carries the tag. Each is named once, so that it can be dismissed."""
        if not self._estimate or now - self._heard > _FRESH or self._sure.seconds(now) < _STEADY:
            return None
        for each in (each for each in suspects if each.floor == self._estimate.floor):
            apart = math.dist(self._estimate.point, (each.x, each.y))
            if apart <= each.radius + _AT_THE_OBJECT and each.id not in self._reported:
                self._reported.add(each.id)
                return each
        return None
