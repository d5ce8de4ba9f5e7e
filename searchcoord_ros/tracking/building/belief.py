"""One filter for each floor, and the chance that the target is on that floor.

Each filter takes every range. One from another floor has come through a slab, at a height that is
only guessed, so it says little of the place. The floors are weighed by how well their filters
foretell the ranges, and chance flows between them through the links.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.building.stacking import overlays_of
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.model.anchors import Anchor, key_of
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.tracking import density
from searchcoord_ros.tracking.building.sighting import after_sighting
from searchcoord_ros.tracking.motion import Belief
from searchcoord_ros.tracking.ranging import Reading
from searchcoord_ros.tracking.refined import RefinedFilter
from searchcoord_ros.tracking.space import Space
from searchcoord_ros.tracking.subcell import ELSEWHERE, View

# Assumed, since no log of ranges between floors was at hand.
_STOREY = 3.0  # m from one floor of the scenario to the next
_SLAB_EXCESS = 0.4  # m by which a range through a slab reads long, for each
_SLAB_DOUBT = 0.5  # m: a standard deviation, which takes in the storey's height
_STAIRS_DOUBT = 1.5  # m more, if only stairs tell how two floors lie above each other
_ANY_RANGE = 0.05  # per metre, from a floor of which not even that is known
_THROUGH_SLAB = 0.4  # of the ranges, for each
# Chosen, not tuned.
_AT_A_LINK = 1.5  # m
_TAKING = 0.15  # per s: the share of the walkers at a link who take it
_FLOW_EVERY = 1.0  # s
_LEAST_FLOW = 1e-3  # of the floor that it comes to, below which no filter is troubled
_LEAST = 1e-4  # the chance of any floor, so that a wrong one recovers


class BuildingFilter:
    """Its position, radius, calibration and density are those on the likeliest `floor`."""

    def __init__(
        self, building: Building, anchors: Sequence[Anchor], tracking: Tracking, seed: int
    ) -> None:
        for model in (model for model in tracking.models if model.moves):
            raise BadInputError(f"{model.name}: a motion matrix is for one floor, not a building")
        if tracking.update != "subcell":  # Means over whole cells favour the wrong floor.
            raise BadInputError(f"the update '{tracking.update}' is for one floor; use 'subcell'")
        self._building = building
        self._anchor_floors = {
            key_of(each.id): each.floor for each in anchors if each.robot is None
        }
        self._walks = np.array([model.name != "still" for model in tracking.models])
        self._spaces = spaces = [_space_of(floor) for floor in building.floors]
        self._overlays = [overlays_of(building, floor) for floor in range(len(spaces))]
        self._filters = [
            RefinedFilter(space, tracking.unsighted, seed + floor)
            for floor, space in enumerate(spaces)
        ]
        areas = np.array([space.area for space in spaces])
        self.chances: Reals = areas / areas.sum()
        self._waited = 0.0
        if tracking.was_seen:
            self._begin_near(after_sighting(building, spaces, tracking))

    @property
    def floor(self) -> int:
        return int(self.chances.argmax())

    def advance(self, seconds: float) -> None:
        for own in self._filters:
            own.advance(seconds)
        self._waited += seconds
        if self._waited >= _FLOW_EVERY:
            self._flow(-math.expm1(-_TAKING * self._waited))
            self._waited = 0.0

    def hear(self, reading: Reading) -> bool:
        """Return whether the likeliest floor could explain the reading."""
        evidence = np.full(len(self._filters), _ANY_RANGE)
        explained = [False] * len(self._filters)
        for floor in self._overlays[reading.floor]:
            explained[floor] = self._filters[floor].hear(self._as_heard_on(floor, reading))
            evidence[floor] = self._filters[floor].evidence
        self._weigh((evidence * self._chances_to_hear(reading)) ** reading.novelty)
        return explained[self.floor]

    def miss(self, view: View, chance: float, floor: int) -> float:
        """As for a floor's own filter."""
        factors = np.ones(len(self._filters))
        factors[floor] = self._filters[floor].miss(view, chance)
        likelihood = float(self.chances @ factors)
        self._weigh(factors)
        return likelihood

    def cells(self) -> Belief:
        """Those of all floors, in their order. One that is left out of the search has no chance."""
        return np.concatenate(
            [
                np.zeros(len(floor.zoning.floor.cells))
                if floor.cspace.is_left_out
                else p * own.cells()
                for floor, own, p in zip(
                    self._building.floors, self._filters, self.chances, strict=True
                )
            ]
        )

    def models(self) -> Reals:
        return np.asarray(self.chances @ np.array([own.models() for own in self._filters]))

    def position(self) -> Point:
        return self._filters[self.floor].position()

    def radius(self) -> float:
        return self._filters[self.floor].radius()

    def calibration(self) -> tuple[float, float, float]:
        return self._filters[self.floor].calibration()

    def density(self) -> density.Density:
        return self._filters[self.floor].density()

    def _chances_to_hear(self, reading: Reading) -> Reals:
        """For a tag on each floor: that a range is from this anchor, and not from another."""
        self._anchor_floors[reading.anchor] = reading.floor  # It may ride on a robot.
        floors = np.arange(len(self._filters))
        slabs = np.abs(np.subtract.outer(floors, list(self._anchor_floors.values())))
        own = _THROUGH_SLAB ** np.abs(floors - reading.floor)
        return np.asarray(own / (_THROUGH_SLAB**slabs).sum(axis=1))

    def _as_heard_on(self, floor: int, reading: Reading) -> Reading:
        if not (storeys := reading.floor - floor):
            return reading
        overlay = self._overlays[reading.floor][floor]
        x, y = overlay.place((reading.x, reading.y))
        return replace(
            reading,
            x=x,
            y=y,
            rise=reading.rise + storeys * _STOREY,
            metres=reading.metres - abs(storeys) * _SLAB_EXCESS,
            doubt=_SLAB_DOUBT if overlay.is_exact else _SLAB_DOUBT + _STAIRS_DOUBT,
        )

    def _begin_near(self, weights: list[Reals]) -> None:
        masses = np.array([w.sum() * s.side**2 for w, s in zip(weights, self._spaces, strict=True)])
        self.chances *= ELSEWHERE
        for floor in np.flatnonzero(masses).tolist():
            self._arrive(floor, weights[floor], (1 - ELSEWHERE) * masses[floor] / masses.sum())

    def _flow(self, share: float) -> None:
        for number, link in enumerate(self._building.links):
            ends = [floor for floor in link.places if self._building.has_mouth(number, floor)]
            if len(ends) < 2:
                continue
            views = {f: _round(self._spaces[f].nearest(link.places[f])) for f in ends}
            leaving = {}
            for floor in ends:
                own = self._filters[floor]
                walking = float(own.models() @ self._walks)
                leaving[floor] = self.chances[floor] * (
                    1 - own.miss(views[floor], 1 - share * walking)
                )
                self.chances[floor] -= leaving[floor]
            for floor in ends:
                coming = (sum(leaving.values()) - leaving[floor]) / (len(ends) - 1)
                self._arrive(
                    floor, views[floor](*self._spaces[floor].subcells).astype(float), coming
                )

    def _arrive(self, floor: int, weights: Reals, chance: float) -> None:
        self.chances[floor] += chance
        if (share := chance / self.chances[floor]) > _LEAST_FLOW:
            self._filters[floor].arrive(weights, float(share))

    def _weigh(self, factors: Reals) -> None:
        chances = self.chances * np.maximum(factors, 1e-12)
        chances = np.maximum(chances / chances.sum(), _LEAST)
        self.chances = chances / chances.sum()


def _space_of(floor: Environment) -> Space:
    """The tag can also be on a floor that is left out of the search."""
    if floor.cspace.is_left_out:
        floor = Environment(replace(floor.site, only=(), other_floors=(), links=()))
    return Space.of_zoning(floor.zoning)


def _round(place: Point) -> View:
    def is_near(x: Reals, y: Reals) -> Mask:
        return np.asarray(np.hypot(x - place[0], y - place[1]) < _AT_A_LINK)

    return is_near
