"""Ranges as they arrive, and the checks between them and the belief."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass

from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.model.agent import Message
from searchcoord_ros.model.anchors import Anchor, key_of
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.tracking.ranging import Reading

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}
LATEST = 2.0  # s after which a range is too old to use; chosen, not tuned
FAULTS = {
    "millimetres": "look like millimetres, not metres",
    "unknown_anchor": "named an anchor that is not listed",
    "invalid": "were NaN, infinite, zero or negative",
    "repeated": "were repeated",
    "late": f"came over {LATEST:g} s after their stamps",
    "unplaced": "came from a robot whose pose was unknown",
    "burst": "jumped farther than the target can move",
}
"""Why ranges are dropped. Those that count as "unstamped" or "ahead" are used, as of arrival."""
# Chosen on the logs Plaza2 and Ghent of docs/benchmarks.md, and on simulated runs.
_FARTHEST = 300.0  # m that a radio reaches, unless the anchors are spread wider
_SHARED_ERROR = 0.7  # s within which an anchor's readings count as one
_STIR = 0.3  # m by which a range must change to show that something has moved
_SETTLING = 1.5  # s by which the time of a shared error grows each calm second
_LONGEST_SHARED = 10.0  # s of that growth at most
_JUMP = 4.0  # m above the ranges before it, at which a burst begins
_TAIL = 0.7  # m likewise, at which it ends
_LONGEST_BURST = 6.0  # s
_LONGEST_TAIL = 20.0  # s


@dataclass(frozen=True)
class Range(Message):
    """One UWB measurement.

    `time` is None if the driver gave no stamp.
    """

    anchor: str
    time: float | None
    metres: float


class Intake:
    """The check of incoming ranges.

    `counts` has each of FAULTS, "unstamped", "ahead" and "used"; `times`, when each last was.
    """

    def __init__(self, anchors: Sequence[Anchor], tracking: Tracking) -> None:
        self._anchors = {key_of(each.id): each for each in anchors}
        self._tracking = tracking
        fixed = [(each.x, each.y) for each in anchors if each.robot is None]
        self._farthest = max([_FARTHEST, *(2 * math.dist(fixed[0], each) for each in fixed)])
        self._poses: dict[int, deque[tuple[float, Pose, int]]] = {}
        self._stamps = {key: deque[float](maxlen=200) for key in self._anchors}
        self._used = {key: deque[tuple[float, float, Point]](maxlen=3) for key in self._anchors}
        self._settled: dict[str, float] = {}
        self._stirred = 0.0
        self._bursts: dict[str, float] = {}
        self.counts = Counter(dict.fromkeys(("used", "unstamped", "ahead", *FAULTS), 0))
        self.times: dict[str, float] = {}
        self._examples: dict[str, str] = {}

    def place(self, robot: int, time: float, pose: Pose, floor: int = 0) -> None:
        self._poses.setdefault(robot, deque(maxlen=20)).append((time, pose, floor))

    def admit(self, heard: Range, now: float) -> Reading | None:
        verdict = self._check(heard, now)
        if isinstance(verdict, Reading):
            self.counts["used"] += 1
            return verdict
        self.counts[verdict] += 1
        self.times[verdict] = now
        self._examples[verdict] = f"{heard.metres:g} from '{heard.anchor[:40]}'"
        return None

    def describe(self, fault: str) -> str:
        total = self.counts["used"] + sum(self.counts[each] for each in FAULTS)
        count = f"{self.counts[fault]} of {total}"
        return f"{count} ranges {FAULTS[fault]}, such as {self._examples[fault]}"

    def _check(self, heard: Range, now: float) -> Reading | str:
        key = key_of(heard.anchor)
        if (anchor := self._anchors.get(key)) is None:
            return "unknown_anchor"
        if not 0 < heard.metres < math.inf:  # Drivers report a failed exchange as 0.
            return "invalid"
        if heard.metres > self._farthest:
            return "millimetres"
        if heard.time is None:
            self.counts["unstamped"] += 1
        elif heard.time in self._stamps[key]:
            return "repeated"
        else:
            self._stamps[key].append(heard.time)
            if heard.time > now + LATEST:
                self.counts["ahead"] += 1
        time = now if heard.time is None else min(heard.time, now)
        if now - time > LATEST:
            return "late"
        if (place := self._where(anchor, time)) is None:
            return "unplaced"
        point, floor = place
        used = self._used[key]
        if used and self._is_burst(key, time, heard.metres, point):
            self._bursts[key] = heard.metres
            return "burst"
        self._bursts.pop(key, None)
        novelty = self._novelty(key, time, heard.metres)
        used.append((time, heard.metres, point))
        rise = anchor.z - self._tracking.tag_height
        return Reading(key, *point, rise, heard.metres, now - time, novelty, floor)

    def _novelty(self, key: str, time: float, metres: float) -> float:
        """A reading's worth as evidence, up to 1.

        A link's error lasts until something moves, so ranges that stay put say ever less.
        """
        if abs(metres - self._settled.get(key, math.inf)) > _STIR:
            self._settled[key] = metres
            self._stirred = time
        used = self._used[key]
        if not used:
            return 1.0
        shared = _SHARED_ERROR + min(_SETTLING * abs(time - self._stirred), _LONGEST_SHARED)
        return min(max(abs(time - used[-1][0]) / shared, 1e-3), 1.0)

    def _where(self, anchor: Anchor, time: float) -> tuple[Point, int] | None:
        """With its floor."""
        if anchor.robot is None:
            return (anchor.x, anchor.y), anchor.floor
        poses = self._poses.get(anchor.robot, ())
        nearest = min(poses, key=lambda each: abs(each[0] - time), default=None)
        if not (nearest and abs(nearest[0] - time) < 1):
            return None
        return anchor.carried_at(nearest[1]), nearest[2]

    def _is_burst(self, key: str, time: float, metres: float, point: Point) -> bool:
        """A burst reads long, and lasts while it falls back. A true jump gets through in time."""
        falling = metres < self._bursts.get(key, -math.inf)
        for then, before, place in self._used[key]:
            seconds = abs(time - then)
            excess = metres - before - math.dist(point, place)
            leapt = seconds < _LONGEST_BURST and excess > _JUMP + self._tracking.speed * seconds
            if not leapt and not (falling and seconds < _LONGEST_TAIL and excess > _TAIL):
                return False
        return True
