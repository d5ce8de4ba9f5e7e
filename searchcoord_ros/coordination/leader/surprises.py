"""When the building has turned out to differ so much from a plan's map that the plan must go.

Every new plan stops the whole team for some seconds, so a difference counts only once it matters.
"""

from collections.abc import Mapping

import numpy as np
from scipy import spatial

from searchcoord_ros.common.geometry import Reals, distance_to_segments
from searchcoord_ros.coordination.protocol import SharedPlan, State
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.live_layer import Pixels, unpack_pixels
from searchcoord_ros.model.schedule import segments
from searchcoord_ros.verification.verifier import Verifier

_LOOK_AHEAD = 5.0  # m of each robot's way that are checked
_BERTH = 0.05  # m between a robot's rim and the centre of an object's pixel, at least
_PLANNED_FOR = 0.25  # m from an object that a plan knew, within which more of it is no surprise
_HIDES = 0.6  # m from an object, within which contamination is put down to it
_SEEN_FOR = 1.0  # s for which a surprise must last, so that one plan deals with all of it
_LOST = 0.2  # of the floor, that is contaminated again at a stroke
_WORTH_SEARCHING = 0.15  # m² of floor that removed furniture has opened


class Surprises:
    """The differences between the live layer and the one that a plan was made for."""

    def __init__(self, cspace: ConfigurationSpace, plan: SharedPlan) -> None:
        self._grid, self._profile, self._plan = cspace.grid, cspace.profile, plan
        layer = plan.call.layer
        added, thin, self._removed = (
            unpack_pixels(text, self._grid) for text in (layer.added, layer.thin, layer.removed)
        )
        self._known = np.union1d(added, thin)
        self._known_objects = spatial.cKDTree(self._grid.centres(added))
        self._hidden_since: float | None = None
        self._most_behind = self._searched = 0.0

    def in_the_way(self, verifier: Verifier, states: Mapping[int, State]) -> str:
        """Where something new stands on a robot's next metres; empty if nothing does."""
        points = self._new(verifier.objects.still)
        for robot in sorted(self._plan.call.drivers & states.keys()) if len(points) else ():
            legs = self._ahead(states[robot])
            apart = distance_to_segments(points[:, None], legs[:, 0], legs[:, 1]).min(axis=1)
            if apart.min() < self._profile.radius + _BERTH:
                return "something unmapped at {:.1f},{:.1f} is in the way".format(
                    *points[apart.argmin()]
                )
        return ""

    def hiding_place(self, verifier: Verifier, now: float) -> str:
        """Where someone could be whom the plan does not look for; empty if nowhere."""
        if self._has_lost_ground(verifier):
            return "someone could have got past the guards"
        place = self._behind_object(verifier) or self._opened_floor(verifier)
        if not place or self._hidden_since is None:
            self._hidden_since = now if place else None
            return ""
        return place if now - self._hidden_since >= _SEEN_FOR else ""

    def _has_lost_ground(self, verifier: Verifier) -> bool:
        """The rest of the plan is then driven in vain."""
        behind = verifier.audit.share_behind
        self._most_behind = max(self._most_behind, behind)
        searched, self._searched = self._searched, verifier.audit.share_searched
        return self._most_behind - behind > _LOST and searched - self._searched > _LOST

    def _behind_object(self, verifier: Verifier) -> str:
        points = self._new(verifier.objects.wide())
        if len(points):
            points = points[self._known_objects.query(points)[0] > _PLANNED_FOR]
        if len(points) and verifier.audit.is_left_near(points, _HIDES):
            return "someone could be behind something unmapped at {:.1f},{:.1f}".format(*points[0])
        return ""

    def _opened_floor(self, verifier: Verifier) -> str:
        if not verifier.vacancies.revision:
            return ""
        opened = np.setdiff1d(np.flatnonzero(verifier.vacancies.opened), self._removed, True)
        points = self._grid.centres(opened)
        large = len(points) * self._grid.resolution**2 >= _WORTH_SEARCHING
        if large and verifier.audit.is_left_near(points, self._profile.evader_radius):
            return "mapped furniture at {:.1f},{:.1f} has gone".format(*points.mean(axis=0))
        return ""

    def _new(self, pixels: Pixels) -> Reals:
        return self._grid.centres(np.setdiff1d(pixels, self._known, assume_unique=True))

    def _ahead(self, state: State) -> Reals:
        """The segments of its way, and of the moves that follow."""
        position = state.position
        moves = self._plan.proposal.schedule.moves_of(state.robot)[state.progress.done :]
        way = [pose for move in moves for pose in move.way] or position.way
        legs = segments(position.rest.point, way)
        lengths = np.hypot(*(legs[:, 1] - legs[:, 0]).T)
        under_way = len(moves[0].way) if moves else len(legs)
        starts_at = lengths.cumsum() - lengths - lengths[:under_way].sum()
        return np.asarray(legs[starts_at < _LOOK_AHEAD])
