"""Sending a robot to look closely at what seem to be legs.

Someone who stands still is found only from close by, and with both legs in view. A sweep that has
seen them from afar may never pass like that, and would list them as an object at its very end.
"""

import math
from collections.abc import Mapping

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, bearing
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.perception.detector import LEG_BEAMS, Legs
from searchcoord_ros.planning.tours.costs import DrivingCosts
from searchcoord_ros.verification.verifier import Verifier

_NEAREST, _FARTHEST = 0.8, 2.0  # m from the legs
_ASKEW = 5.0  # m of driving that it is worth to face the legs squarely, and not along their line
_LITTLE, _NEARLY_ALL = 0.25, 0.999  # of the floor
_SAME_PLACE = 0.5  # m
_TRIES, _MOST_LOOKS = 2, 8  # for one place, and in one search; each can cost cleared floor


class CloseLooks:
    """The looks that one leader has ordered."""

    def __init__(self, environment: Environment) -> None:
        self._environment = environment
        self._looks: list[tuple[Point, Point]] = []  # the legs, and from where

    def wanted(self, verifier: Verifier) -> Legs | None:
        """A lone leg may be any post, so it waits while the team has much cleared floor to lose."""
        if len(self._looks) >= _MOST_LOOKS:
            return None
        for legs in verifier.people.possible_legs:
            is_thing = any(math.dist(legs.point, (x, y)) < r for x, y, r in verifier.things)
            if is_thing or len(self._tried(legs)) >= _TRIES:
                continue
            audit = verifier.audit
            if legs.is_pair or audit.share_behind < _LITTLE or audit.share_searched > _NEARLY_ALL:
                return legs
        return None

    def order(self, legs: Legs, robots: Mapping[int, Point], verifier: Verifier) -> dict[int, Pose]:
        """One of the `robots`, and the pose from which it is to look; none if none can."""
        environment, places = self._environment, self._lookouts(legs, verifier)
        if places and robots:
            driving = DrivingCosts(environment.cspace, environment.visibility.roadmap)
            askew = np.abs(np.cos([bearing(at, legs.point) - legs.line for at in places]))
            costs = driving(list(robots.values()), places) + _ASKEW * askew**2
            if math.isfinite(costs.min()):
                robot, place = np.unravel_index(costs.argmin(), costs.shape)
                self._looks.append((legs.point, at := places[place]))
                return {list(robots)[robot]: Pose(*at, bearing(at, legs.point))}
        self._looks += [(legs.point, legs.point)] * _TRIES
        return {}

    def _tried(self, legs: Legs) -> list[Point]:
        return [at for seen, at in self._looks if math.dist(seen, legs.point) < _NEAREST]

    def _lookouts(self, legs: Legs, verifier: Verifier) -> list[Point]:
        """The stations from which enough beams would fall on each leg."""
        profile, grid = self._environment.profile, self._environment.cspace.grid
        roadmap, objects = (
            self._environment.visibility.roadmap,
            grid.centres(verifier.objects.still),
        )
        resolving = profile.leg_width / (LEG_BEAMS * math.radians(profile.beam_spacing))
        apart = np.hypot(*(roadmap.points - legs.point).T)
        near = np.flatnonzero((apart >= _NEAREST) & (apart <= min(_FARTHEST, resolving)))
        return [
            place
            for place in map(roadmap.point, near.tolist())
            if grid.is_clear(place, legs.point, profile.leg_width)
            and np.hypot(*(objects - place).T).min(initial=math.inf) > profile.separation / 2
            and all(math.dist(place, tried) > _SAME_PLACE for tried in self._tried(legs))
        ]
