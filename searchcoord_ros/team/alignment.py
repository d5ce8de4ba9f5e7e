"""Lining up the looks of lasers that run at their own rates, one instant at a time."""

from collections import deque
from dataclasses import dataclass

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.team.audit import LONGEST_GAP
from searchcoord_ros.team.messages import SILENCE, Look
from searchcoord_ros.team.track import SAME_INSTANT, between

MAX_BEAMS = 8192


@dataclass(frozen=True)
class Instant:
    """`new` holds the looks since the instant before.

    `spans` has each guarding robot's last look up to `time` and its first from then on, which
    may be the same one. A robot whose two are too far apart is not guarding, and is left out.
    """

    time: float
    new: tuple[Look, ...]
    spans: tuple[tuple[Look, Look], ...]

    def poses(self) -> dict[int, Pose]:
        return {
            a.robot: a.pose
            if a is b
            else between(a.pose, b.pose, (self.time - a.time) / (b.time - a.time))
            for a, b in self.spans
        }


class Aligner:
    """`newest` is each robot's last look to come, whether or not its instant has been taken."""

    def __init__(self, robots: int) -> None:
        self._queues: list[deque[Look]] = [deque(maxlen=200) for _ in range(robots)]
        self.newest: dict[int, Look] = {}
        self.taken: dict[int, Look] = {}

    def add(self, look: Look, now: float) -> bool:
        """Whether the look is sound and new."""
        last = self.newest.get(look.robot)
        if not (
            0 <= look.robot < len(self._queues)
            and 0 < look.beams.count <= MAX_BEAMS
            and all(0 <= first <= final for first, final, _ in look.short)
            and look.time < now + SILENCE
            and (last is None or look.time > last.time)
        ):
            return False
        self._queues[look.robot].append(look)
        self.newest[look.robot] = look
        return True

    def is_in(self, time: float, now: float) -> bool:
        """Whether every robot's looks round an instant have come, or are not worth waiting for."""
        ahead = (queue and queue[-1].time > time - SAME_INSTANT for queue in self._queues)
        return now - time > SILENCE or all(ahead)

    def take(self, time: float) -> Instant:
        """Instants must be taken in order."""
        new, spans = [], []
        for robot, queue in enumerate(self._queues):
            while queue and queue[0].time < time + SAME_INSTANT:
                new.append(queue.popleft())
                self.taken[robot] = new[-1]
            if (before := self.taken.get(robot)) is None:
                continue
            if before.time > time - SAME_INSTANT:
                spans.append((before, before))
            elif queue and queue[0].time - before.time <= LONGEST_GAP + SAME_INSTANT:
                spans.append((before, queue[0]))
        recent = (look for look in new if time - look.time <= LONGEST_GAP)
        return Instant(time, tuple(recent), tuple(spans))
