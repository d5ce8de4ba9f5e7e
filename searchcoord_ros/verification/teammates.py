"""Where the team's own members may be, so that their returns are not taken for a stranger's."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from searchcoord_ros.common.geometry import Disc, Point, Reals, length_of, points_along
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.returns import Housing

_OFF_THE_WAY = 1.2  # m from a human searcher's way, within which a return is taken to be them
RECENT = 0.7  # s between two observations, within which one places its robot for the other
_LANE_STEP = 0.25  # m
_LONGEST_LANE = 100.0  # m


@dataclass(frozen=True)
class Teammates:
    """What is known of the team's places at one instant."""

    profiles: Sequence[Profile]
    """By agent id."""
    latest: Sequence[Observation]
    """The last observation of each member that may be moving."""
    located: Mapping[int, Reals] = field(default_factory=dict)
    """The few places of each robot that does not drive and has been found by the lasers."""
    possible: Mapping[int, Reals] = field(default_factory=dict)
    """Every place where any other such robot may stand."""
    are_all_placed: bool = True
    """If not, any return could be of a teammate, and makes neither a find nor an object."""
    pinpointed: Sequence[Disc] = ()
    """The body of each `located` robot that is known to within its own radius."""
    carriers: Mapping[int, str] = field(default_factory=dict)
    """In a recording each laser has a number of its own. This is the robot that carries it."""
    fixed: Collection[int] = ()
    """The fixed lasers. They have `housings_for` a seer, and are in none of its `places_for`."""

    def places_for(self, seer: Observation) -> tuple[Reals, Reals]:
        """The discs in which a return of this observation is a teammate, and where it may be."""
        return self._places_of(set(range(len(self.profiles))).difference(self.fixed), seer)

    def housings_for(self, seer: Observation) -> list[Housing]:
        housings = []
        for laser in self.fixed:
            profile = self.profiles[laser]
            width = 2 * max(profile.radius, profile.mast_radius)
            discs = np.concatenate(self._places_of({laser}, seer)).tolist()
            housings += [Housing((x, y, radius), width) for x, y, radius in discs]
        return housings

    def _places_of(self, members: Collection[int], seer: Observation) -> tuple[Reals, Reals]:
        sure = self._discs_on(self.located, members)
        possible = self._discs_on(self.possible, members)
        carrier = self._carrier(seer)
        for mate in self.latest:
            if mate.robot not in members:
                continue
            if mate.is_human:
                sure += [(x, y, _OFF_THE_WAY) for x, y in _along(mate.lane)]
            elif self._carrier(mate) != carrier:
                seconds = abs(seer.time - mate.time)
                profile = self.profiles[mate.robot]
                radius = _reach(profile) + profile.speed * seconds + 2 * mate.deviation[0]
                (sure if seconds <= RECENT else possible).append((*mate.pose.point, radius))
        return np.array(sure).reshape(-1, 3), np.array(possible).reshape(-1, 3)

    def _discs_on(self, places: Mapping[int, Reals], members: Collection[int]) -> list[Disc]:
        discs = []
        for robot, points in places.items():
            if robot not in members:
                continue
            profile = self.profiles[robot]
            off_lane = _reach(profile) + profile.position_tolerance
            discs += [(x, y, off_lane) for x, y in points.tolist()]
        return discs

    def _carrier(self, observation: Observation) -> str | int:
        return self.carriers.get(observation.robot, observation.robot)


def _reach(profile: Profile) -> float:
    """From a robot's place to its farthest return."""
    return max(profile.radius, profile.mast_radius) + profile.position_tolerance


@functools.lru_cache(maxsize=64)
def _along(lane: tuple[Point, ...]) -> tuple[Point, ...]:
    metres = np.arange(0, min(length_of(lane), _LONGEST_LANE) + _LANE_STEP, _LANE_STEP)
    return tuple((x, y) for x, y in points_along(lane, metres).tolist())
