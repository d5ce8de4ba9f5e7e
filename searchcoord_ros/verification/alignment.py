"""Lining up the observations of lasers that run at their own rates, one instant at a time."""

import math
from collections import deque
from dataclasses import dataclass

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.pose_history import SAME_INSTANT, between
from searchcoord_ros.verification.audit import LONGEST_GAP


@dataclass(frozen=True)
class Instant:
    """The team's observations at one moment of the audit.

    `new` holds the observations since the instant before.

    `spans` has each guarding robot's last observation up to `time` and its first from then on,
    which may be the same one. A robot whose two are too far apart is not guarding, and is left out.
    """

    time: float
    new: tuple[Observation, ...]
    spans: tuple[tuple[Observation, Observation], ...]

    def on(self, floor: int) -> "Instant":
        new = (each for each in self.new if each.floor == floor)
        spans = (span for span in self.spans if span[0].floor == floor)
        return Instant(self.time, tuple(new), tuple(spans))

    def poses(self) -> dict[int, Pose]:
        """Where each guarding robot is at `time`."""
        poses = {}
        for before, after in self.spans:
            if before is after:
                poses[before.robot] = before.pose
            else:
                share = (self.time - before.time) / (after.time - before.time)
                poses[before.robot] = between(before.pose, after.pose, share)
        return poses


class Aligner:
    """Sorts observations into instants.

    `taken` is each robot's last observation up to the instant.
    """

    def __init__(self, robots: int) -> None:
        self._queues: list[deque[Observation]] = [deque() for _ in range(robots)]
        self._reached = [-math.inf] * robots
        self.taken: dict[int, Observation] = {}

    def add(self, observation: Observation) -> None:
        """All stamps must be on one clock. An observation that is not the robot's latest is
        ignored."""
        if observation.time > self._reached[observation.robot]:
            self._queues[observation.robot].append(observation)
            self._reached[observation.robot] = observation.time

    def has_reached(self, robot: int, time: float) -> bool:
        return self._reached[robot] > time - SAME_INSTANT

    def take(self, time: float) -> Instant:
        """Instants must be taken in order."""
        new = []
        spans = []
        for robot, queue in enumerate(self._queues):
            while queue and queue[0].time < time + SAME_INSTANT:
                new.append(queue.popleft())
                self.taken[robot] = new[-1]
            before = self.taken.get(robot)
            if before is None:
                continue
            if before.time > time - SAME_INSTANT:
                spans.append((before, before))
            elif queue and _are_close(before, queue[0]):
                spans.append((before, queue[0]))
        recent = (observation for observation in new if time - observation.time <= LONGEST_GAP)
        return Instant(time, tuple(recent), tuple(spans))


def _are_close(before: Observation, after: Observation) -> bool:
    return after.time - before.time <= LONGEST_GAP + SAME_INSTANT and after.floor == before.floor
