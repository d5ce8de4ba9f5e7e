"""Where a plan's clearers have still to drive, for the optimizers that keep out of their way."""

from collections.abc import Sequence

import numpy as np

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.coordination.protocol import State
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.schedule import Schedule, gaps, segments


class ClearersWays:
    """The moves of a schedule, against the stations at `points`."""

    def __init__(self, schedule: Schedule, profile: Profile, points: Reals) -> None:
        self._schedule, self._profile = schedule, profile
        self._ways: list[Reals] = []
        # [robot, station]: how many moves the robot makes before it is done with a station.
        self._last_use = np.zeros((len(schedule.starts), len(points)), np.int64)
        stations, poses = np.stack([points, points], axis=1), list(schedule.starts)
        for move in schedule.moves:
            self._ways.append(segments(poses[move.robot].point, move.way))
            near = gaps(self._ways[-1], stations) < profile.separation
            self._last_use[move.robot, near] = move.needs[move.robot] + 1
            poses[move.robot] = move.way[-1]

    def bays(self, mates: Sequence[State]) -> Mask:
        """The stations that no remaining move comes near."""
        return np.asarray((self._last_use <= np.array(self._done(mates))[:, None]).all(axis=0))

    def seconds_left(self, mates: Sequence[State]) -> float:
        return self._schedule.seconds(self._profile, self._done(mates))

    def ways_within(self, mates: Sequence[State], seconds: float) -> list[Reals]:
        """The segments of each remaining move that is due to begin so soon."""
        times = self._schedule.timetable(self._profile, self._done(mates))
        pairs = zip(self._ways, times, strict=True)
        return [way for way, (begin, end) in pairs if end and begin < seconds]

    def _done(self, mates: Sequence[State]) -> list[int]:
        done = [0] * len(self._schedule.starts)
        for mate in mates:
            done[mate.robot] = mate.progress.done
        return done
