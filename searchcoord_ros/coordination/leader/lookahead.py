"""Where a schedule takes the team in the next few seconds."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from searchcoord_ros.common.geometry import Pose, turn_between
from searchcoord_ros.model.legs import MOST_BEND, heading_for, is_same_place
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.schedule import Move, Schedule
from searchcoord_ros.planning.visibility.views.watch import SAMPLE_METRES, poses_between

_REACTION = 2.5  # s at the most, from a scan until the leader has the team braking
_METRES_A_RADIAN = 0.5  # when a robot's pose is compared with those of its way


class Lookahead:
    """A schedule as closely spaced poses, which are played far enough to stop the team in time."""

    def __init__(self, profile: Profile, schedule: Schedule) -> None:
        self._profile, self._starts = profile, schedule.starts
        self._moves = [schedule.moves_of(robot) for robot in range(len(schedule.starts))]
        metres = profile.speed**2 / (2 * profile.acceleration) + profile.speed * _REACTION
        self._frames = math.ceil(metres / SAMPLE_METRES)

    def frames(self, poses: Mapping[int, Pose], done: Mapping[int, int]) -> list[dict[int, Pose]]:
        """The robots' poses, step by step, from their `poses` with so many moves `done`.

        In each step, every robot goes on whose prerequisites allow it.
        """
        made = [done.get(robot, 0) for robot in range(len(self._moves))]
        ahead = {robot: self._ahead(robot, pose, made[robot]) for robot, pose in poses.items()}
        following = {robot: next(samples, None) for robot, samples in ahead.items()}
        frames = [dict(poses)]
        for _ in range(self._frames):
            frames.append(frame := dict(frames[-1]))
            for robot, sample in following.items():
                if sample is None or not _may_begin(self._moves[robot][sample[0]], made):
                    continue
                frame[robot] = sample[1]
                following[robot] = upcoming = next(ahead[robot], None)
                made[robot] = max(made[robot], upcoming[0] if upcoming else sample[0] + 1)
        return frames

    def _ahead(self, robot: int, pose: Pose, done: int) -> Iterator[tuple[int, Pose]]:
        """Each pose that is still to come, with the number of its move.

        The `pose` is older than the count of moves, so it may be on the last one that is done.
        """
        moves = range(len(self._moves[robot]))
        recent = list(self._samples(robot, moves[max(0, done - 1) : done + 1]))
        if not recent:
            return iter(())
        nearest = min(range(len(recent)), key=lambda at: _apart(pose, recent[at][1]))
        return itertools.chain(recent[nearest + 1 :], self._samples(robot, moves[done + 1 :]))

    def _samples(self, robot: int, numbers: range) -> Iterator[tuple[int, Pose]]:
        moves = self._moves[robot]
        for number in numbers:
            start = moves[number - 1].way[-1] if number else self._starts[robot]
            if not number:
                yield number, start
            for pose in _poses_along(self._profile, start, moves[number].way):
                yield number, pose


def _poses_along(profile: Profile, start: Pose, way: Sequence[Pose]) -> Iterator[Pose]:
    for goal in way:
        heading = heading_for(profile, start, goal)
        corners = [start, goal]
        if not is_same_place(profile, start, goal):
            if abs(turn_between(heading, goal.yaw)) > MOST_BEND:
                corners.insert(1, Pose(*goal.point, heading))
            if abs(turn_between(start.yaw, heading)) > MOST_BEND:
                corners.insert(1, Pose(*start.point, heading))
        for begin, end in itertools.pairwise(corners):
            yield from poses_between(begin, end)[1:]
        start = goal


def _may_begin(move: Move, made: Sequence[int]) -> bool:
    return all(
        count >= need or robot == move.robot
        for robot, (count, need) in enumerate(zip(made, move.needs, strict=True))
    )


def _apart(first: Pose, second: Pose) -> float:
    turn = abs(turn_between(first.yaw, second.yaw))
    return math.dist(first.point, second.point) + _METRES_A_RADIAN * turn
