"""How long a team takes over its moves: a simulation of distances along paths, and nothing else."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.legs import (
    SETTLING,
    DrivenPath,
    is_same_place,
    turning_seconds,
    until_stop,
)
from searchcoord_ros.model.profile import Profile

RELAY = 0.5  # s from the end of a move until a teammate's navigator acts on it
_STEP = 0.1  # s


class Rehearsed(NamedTuple):
    """A move. One that takes a lift has the seconds of that `ride`, and its way is not driven."""

    robot: int
    way: Sequence[Pose]
    needs: Sequence[int]
    ride: float = 0.0


def passing_times(
    profile: Profile,
    start: Pose,
    way: Sequence[Pose],
    released: Callable[[float], int],
    now: float = 0.0,
    passed: int = 0,
) -> Iterator[tuple[float, int]]:
    """A robot's clock, step by step, with the number of waypoints that it has passed.

    `released` says how many waypoints it may drive to at a time. It is on `start` at the time
    `now`, having `passed` so many.
    """
    yaw = start.yaw
    while passed < len(way):
        while released(now) <= passed:
            now += _STEP
            yield now, passed
        poses = [start, *until_stop(profile, start, way[passed:])]
        last = passed + len(poses) - 1
        if not is_same_place(profile, *poses[:2]):
            path = DrivenPath(profile, poses)
            first = passed
            along = 0.0
            speed = 0.0
            now += turning_seconds(profile, yaw, path.heading_at(0))
            while path.length - along > profile.position_tolerance / 4:
                yield now, passed
                stop = path.metres[min(released(now), last) - first]
                speed = min(speed + profile.acceleration * _STEP, path.speed_at(along, stop))
                now = now + _STEP
                along = min(stop, along + speed * _STEP)
                while passed < last - 1 and path.metres[passed - first + 1] - along < 0.01:
                    passed += 1
            now = now + SETTLING
            yaw = path.heading_at(path.length)
        now += turning_seconds(profile, yaw, poses[-1].yaw)
        start = poses[-1]
        yaw = poses[-1].yaw
        passed = last
        yield now, passed


class _RehearsedRobot:
    """One robot's moves. `ends` holds the times at which it has finished 0, 1, ... of them."""

    def __init__(
        self,
        profile: Profile,
        start: Pose,
        moves: Sequence[Rehearsed],
        team: Sequence["_RehearsedRobot"],
    ) -> None:
        self._needs = [move.needs for move in moves]
        self._team = team
        self._waypoints = [0, *itertools.accumulate(len(move.way) for move in moves)]
        self._steps = self._times(profile, start, moves)
        self._free = 0
        self.ends = [0.0]
        self.clock = 0.0 if moves else math.inf

    def step(self) -> None:
        self.clock, passed = next(self._steps, (math.inf, 0))
        while len(self.ends) < len(self._waypoints) and self._waypoints[len(self.ends)] <= passed:
            self.ends.append(self.clock)

    def _times(
        self, profile: Profile, start: Pose, moves: Sequence[Rehearsed]
    ) -> Iterator[tuple[float, int]]:
        way = [pose for move in moves for pose in move.way]
        passed = 0
        for number, move in enumerate(moves):
            if not move.ride:
                continue
            landing = self._waypoints[number]
            yield from passing_times(
                profile, start, way[:landing], self._released, self.clock, passed
            )
            while self._released(self.clock) <= landing:
                yield self.clock + _STEP, landing
            start = move.way[-1]
            passed = self._waypoints[number + 1]
            yield self.clock + move.ride, passed
        yield from passing_times(profile, start, way, self._released, self.clock, passed)

    def _released(self, now: float) -> int:
        while self._free < len(self._needs) and all(
            mate is self or not need or (need < len(mate.ends) and mate.ends[need] + RELAY <= now)
            for mate, need in zip(self._team, self._needs[self._free], strict=True)
        ):
            self._free += 1
        return self._waypoints[self._free]


def rehearse(
    profiles: Sequence[Profile], starts: Sequence[Pose], moves: Sequence[Rehearsed]
) -> list[float]:
    """For each move, the seconds from the end of all that it needs to its own."""
    team: list[_RehearsedRobot] = []
    for robot, (profile, start) in enumerate(zip(profiles, starts, strict=True)):
        team.append(
            _RehearsedRobot(profile, start, [move for move in moves if move.robot == robot], team)
        )
    while (now := min((robot.clock for robot in team), default=math.inf)) < math.inf:
        # Nobody can hear of anything that happens within a relay's time.
        for each in team:
            while each.clock < now + RELAY:
                each.step()
    made = [0] * len(team)
    seconds = []
    for robot, _, needs, _ in moves:
        begin = max(mate.ends[need] for mate, need in zip(team, needs, strict=True))
        made[robot] += 1
        seconds.append(team[robot].ends[made[robot]] - begin)
    return seconds
