"""Following a tag: checked ranges go into the chosen update, on one clock."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.model.anchors import Anchor, key_of
from searchcoord_ros.model.site import floor_number
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.tracking.building.belief import BuildingFilter
from searchcoord_ros.tracking.paper import PaperFilter
from searchcoord_ros.tracking.ranges import Intake, Range
from searchcoord_ros.tracking.refined import RefinedFilter
from searchcoord_ros.tracking.space import Space
from searchcoord_ros.tracking.subcell import SubcellFilter, View

# Chosen, not tuned.
_ENOUGH = 20  # ranges, before a poor fit is reported
_POOR_FIT = 0.3  # of them that are unexplained


class Follower:
    """A tracker of one tag, from its raw ranges.

    Without a `space`, the target may be anywhere; for the paper's update, near the anchors.
    """

    def __init__(
        self,
        anchors: Sequence[Anchor],
        tracking: Tracking,
        space: Space | Building | None,
        seed: int,
    ) -> None:
        self.intake = Intake(anchors, tracking)
        self._ids = {key_of(each.id): each.id for each in anchors}
        self.belief: SubcellFilter | PaperFilter | BuildingFilter
        if isinstance(space, Building):
            self.belief = BuildingFilter(space, anchors, tracking, seed)
        elif tracking.update == "subcell":
            self.belief = RefinedFilter(space, tracking, seed)
        else:
            space = space or Space.around(np.array([(each.x, each.y) for each in anchors]))
            self.belief = PaperFilter(space, tracking)
        self._time: float | None = None
        self._explained = deque[bool](maxlen=200)

    def advance(self, now: float) -> None:
        """A clock that jumps back, as when a bag starts again, counts as no time."""
        if self._time is not None and now > self._time:
            self.belief.advance(now - self._time)
        self._time = now

    def hear(self, heard: Range, now: float) -> bool:
        """Return whether the range was used."""
        if (reading := self.intake.admit(heard, now)) is None:
            return False
        self.advance(now)
        self._explained.append(self.belief.hear(reading))
        return True

    def miss(self, floor: int, view: View, chance: float) -> float:
        """Nobody was seen, as happens with `chance` to someone in view. Return how likely."""
        if isinstance(self.belief, BuildingFilter):
            return self.belief.miss(view, chance, floor)
        return self.belief.miss(view, chance)

    def floors(self) -> tuple[float, ...]:
        """The chance of each."""
        return (
            tuple(self.belief.chances.tolist())
            if isinstance(self.belief, BuildingFilter)
            else (1.0,)
        )

    def offsets(self) -> dict[str, float]:
        """By the id of each anchor heard: the metres that it adds to the shared bias."""
        learnt = self.belief.anchor_offsets() if isinstance(self.belief, SubcellFilter) else {}
        return {name: learnt[key] for key, name in self._ids.items() if key in learnt}

    def misfit(self) -> str | None:
        """A warning if the latest ranges and the belief do not agree."""
        count = len(self._explained)
        unexplained = self._explained.count(False)
        if count < _ENOUGH or unexplained < _POOR_FIT * count:
            return None
        return (
            f"{unexplained} of the last {count} ranges fit no position; check their unit, "
            "the anchors' coordinates and the target's speed"
        )


def follower_in(
    building: Building, anchors: Sequence[Anchor], tracking: Tracking, seed: int
) -> Follower:
    """On the cells of a search. Settings that do not fit the building are refused."""
    for anchor in anchors:
        if anchor.floor not in range(len(building.floors)):
            raise BadInputError(f"the anchor '{anchor.id}' is on a floor that the building lacks")
    if not building.is_one_floor:
        return Follower(anchors, tracking, building, seed)
    if tracking.last_seen_on:
        floor_number(building.names, tracking.last_seen_on)
    return Follower(anchors, tracking, Space.of_zoning(building.floors[0].zoning), seed)
