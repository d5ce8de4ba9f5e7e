"""Finding a person among the returns that the map does not explain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from searchcoord_ros.common.geometry import Point, distance_to_segments
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.schedule import segments
from searchcoord_ros.perception.observation import Observation

_CONFIRMATIONS = 3  # scans
_MEMORY = 1.0  # s for which a track waits for its next scan
_RUNNING = 2.0  # m/s
_STRAYING = 1.2  # m from a human searcher's way, within which a return is taken to be them


@dataclass(frozen=True)
class Finding:
    """`robot` is None when an outside detector reported it."""

    point: Point
    time: float
    robot: int | None


@dataclass
class _Track:
    point: Point
    time: float
    scans: int = 1


class Detector:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._tracks: list[_Track] = []

    @property
    def suspicious(self) -> bool:
        """Whether something was just seen that is neither confirmed nor dismissed."""
        return bool(self._tracks)

    def unexplained(
        self,
        observations: Sequence[Observation],
        team: Sequence[Observation],
        disabled: Sequence[Point] = (),
    ) -> list[Finding]:
        """The strays of `observations` that are no teammate.

        `team` holds each robot's latest observation, and `disabled` the places where the others may
        stand.
        """
        return [
            Finding(point, observation.time, observation.robot)
            for observation in observations
            for point in observation.clusters
            if not any(self._explains(mate, observation, point) for mate in team)
            and not any(self._is_at(place, observation, point) for place in disabled)
        ]

    def confirm(self, now: float, glimpses: Sequence[Finding]) -> Finding | None:
        """The first of this instant's glimpses that continues enough earlier ones."""
        self._tracks = [track for track in self._tracks if now - track.time <= _MEMORY]
        tracks = ((self._follow(glimpse.point, now), glimpse) for glimpse in glimpses)
        return next((glimpse for track, glimpse in tracks if track.scans >= _CONFIRMATIONS), None)

    def _explains(self, mate: Observation, observation: Observation, point: Point) -> bool:
        if mate.lane:
            legs = segments(mate.lane[0], mate.lane)
            return bool(distance_to_segments(point, legs[:, 0], legs[:, 1]).min() < _STRAYING)
        drift = self._profile.speed * abs(observation.time - mate.time)
        return mate.robot != observation.robot and self._is_at(
            mate.pose.point, observation, point, drift
        )

    def _is_at(
        self, place: Point, observation: Observation, point: Point, drift: float = 0.0
    ) -> bool:
        profile = self._profile
        noise = 2 * profile.position_tolerance + 0.03 * math.dist(observation.pose.point, point)
        return math.dist(place, point) < max(profile.radius, profile.mast_radius) + drift + noise

    def _follow(self, point: Point, now: float) -> _Track:
        for track in self._tracks:
            if math.dist(track.point, point) < 0.4 + _RUNNING * (now - track.time):
                track.scans += track.time < now
                track.point, track.time = point, now
                return track
        self._tracks.append(_Track(point, now))
        return self._tracks[-1]
