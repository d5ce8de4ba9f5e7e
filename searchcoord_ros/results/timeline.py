"""How a search went over time: its events, the area left, and what each searcher was doing."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.results.features import team_colour
from searchcoord_ros.results.pages.scenery import DrawnFloor

# Chosen, not tuned.
_SAMPLE_EVERY = 0.95  # s. Over a shorter time, a localiser's noise would pass for driving.
_MOVED = 0.06  # m between two samples
_TURNED = 0.1  # rad between two samples
_BRIEF = 1.0  # s. A shorter absence is no event.


@dataclass(frozen=True)
class Event:
    """An entry of the event log.

    `kind` is "plan", "team", "room", "fault", "recovery", "pause", "object", "thing", "visit",
    "find" or "end". It happened at a `point` of a `floor`, or to a `member`, or to the whole team.
    """

    time: float
    kind: str
    text: str
    point: Point | None = None
    floor: int = 0
    member: int | None = None


class Lane:
    """One searcher's activity, as spans from a time on.

    It is "driving" or "waiting", unless it is "absent", "out" of action or "riding" a lift.
    """

    def __init__(self) -> None:
        self.spans: list[tuple[float, str]] = []
        self._sample: tuple[float, Pose] | None = None

    def add(self, time: float, pose: Pose, state: str, walking: bool) -> None:
        """A person who is `walking` shows no new pose until they arrive."""
        if state:
            self._sample = None
            self._begin(time, state)
        elif self._sample is None:
            self._sample = time, pose
            self._begin(time, "waiting")
        elif time - self._sample[0] >= _SAMPLE_EVERY:
            since, before = self._sample
            self._sample = (time, pose)
            turned = abs(math.remainder(pose.yaw - before.yaw, math.tau)) > _TURNED
            moved = math.dist(pose.point, before.point) > _MOVED
            self._begin(since, "driving" if walking or moved or turned else "waiting")

    def periods(self, activity: str, end: float) -> Iterator[tuple[float, float]]:
        for (start, doing), (stop, _) in itertools.pairwise([*self.spans, (end, "")]):
            if doing == activity and start <= end:
                yield start, min(stop, end)

    def share(self, activity: str, end: float) -> float:
        return sum(stop - start for start, stop in self.periods(activity, end)) / (end or 1)

    def _begin(self, time: float, activity: str) -> None:
        if not self.spans or self.spans[-1][1] != activity:
            self.spans.append((round(time, 2), activity))


def states_of(
    absent: Collection[int], faulty: Collection[int] = (), riding: Collection[int] = ()
) -> dict[int, str]:
    """Of those that neither drive nor wait. One with a fault is "out" while it still guards."""
    states = dict.fromkeys(faulty, "out") | dict.fromkeys(absent, "absent")
    return states | dict.fromkeys(riding, "riding")


class Timeline:
    """What the replay and the console show under the map. Times count from the search's start."""

    def __init__(self, names: Sequence[str], fixed: Collection[int] = ()) -> None:
        self._names = names
        self._fixed = fixed
        self._lanes = [Lane() for _ in names]
        self._curve: list[tuple[float, float]] = []

    def add_poses(
        self,
        time: float,
        poses: Sequence[Pose],
        states: Mapping[int, str],
        walking: Collection[int] = (),
    ) -> None:
        """`states` is as `states_of` gives it."""
        for number, (lane, pose) in enumerate(zip(self._lanes, poses, strict=True)):
            lane.add(time, pose, states.get(number, ""), number in walking)

    def add_area(self, time: float, area: float) -> None:
        """So many m² are contaminated from this time on."""
        if not self._curve or self._curve[-1][1] != round(area, 3):
            self._curve.append((round(time, 3), round(area, 3)))

    def for_page(
        self, floors: Sequence[DrawnFloor], end: float, events: Sequence[Event], most_points: int
    ) -> dict[str, Any]:
        """The `events` of a review come after the `end`."""
        lanes = [
            {
                "name": name,
                "colour": team_colour(number),
                "spans": list(lane.spans),
                "driving": lane.share("driving", end),
                "guarding": lane.share("waiting", end) if number in self._fixed else None,
            }
            for number, (name, lane) in enumerate(zip(self._names, self._lanes, strict=True))
        ]
        ordered = sorted([*self._absences(end), *events], key=lambda event: event.time)
        return {
            "end": end,
            "curve": self._curve[: -1 : 1 + len(self._curve) // most_points] + self._curve[-1:],
            "lanes": lanes,
            "events": [_event_for_page(floors[event.floor], event) for event in ordered],
        }

    def _absences(self, end: float) -> Iterator[Event]:
        for number, (name, lane) in enumerate(zip(self._names, self._lanes, strict=True)):
            for start, _ in lane.periods("riding", end):
                yield Event(start, "team", f"{name} took a lift", member=number)
            for start, stop in lane.periods("absent", end):
                if stop - start >= _BRIEF:
                    yield Event(start, "fault", f"{name} stopped guarding", member=number)
                    if stop < end:
                        yield Event(stop, "recovery", f"{name} guards again", member=number)


def _event_for_page(floor: DrawnFloor, event: Event) -> dict[str, Any]:
    return {
        "time": event.time,
        "kind": event.kind,
        "text": event.text,
        "floor": event.floor,
        "at": event.point and floor.pixels(event.point),
        "member": event.member,
    }
