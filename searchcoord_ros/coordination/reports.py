"""Telling an outside detector's new report of a person from one that is repeated or late.

A dismissal covers the reports that were made before it, so each is dated by the operator's count
of reopenings at the time.
"""

import math
from dataclasses import dataclass

from searchcoord_ros.coordination.protocol import MAX_REVIEWED, SAME_FIND, Review, Sighting
from searchcoord_ros.execution.messages import PersonReport
from searchcoord_ros.model.agent import NEVER

# Chosen, not tuned.
_REPEATED = 2.0  # s between two like reports with no stamp; `ros2 topic pub` sends one a second
_LATEST = 10.0  # s by which a report can be late. An older stamp is on another clock.


@dataclass(frozen=True)
class _Heard:
    report: PersonReport
    time: float


class OutsideReports:
    """The reports of people that one agent has heard. `robot` is whose finds they count as."""

    def __init__(self, robot: int | None) -> None:
        self._robot = robot
        self._heard: dict[Sighting, _Heard] = {}
        self._reopened_at = {0: NEVER}
        self._open: list[tuple[PersonReport, int]] = []  # each with its floor

    def hear(self, sighting: Sighting, review: Review, now: float) -> bool:
        """Whether it counts. If so it stays `pending` until the operator dismisses it."""
        self._reopened_at.setdefault(review.reopened, now)
        last = self._heard.pop(sighting, None)
        if last and (sighting.stamp or now - last.time < _REPEATED):
            report = last.report
        else:
            made = sighting.stamp if 0 < now - sighting.stamp < _LATEST and sighting.stamp else now
            reopened = max(count for count, time in self._reopened_at.items() if time <= made)
            report = PersonReport(sighting.point, reopened)
        self._heard[sighting] = _Heard(report, now)
        if len(self._heard) > MAX_REVIEWED:
            del self._heard[next(iter(self._heard))]
        if review.dismisses(report, self._robot, sighting.floor):
            return False
        if not any(_is_same(report, each) for each, floor in self._open if floor == sighting.floor):
            self._open = [*self._open, (report, sighting.floor)][-MAX_REVIEWED:]
        return True

    def pending(self, review: Review, now: float) -> Sighting | None:
        """A report that came during the review of another find must outlast that one."""
        self._reopened_at.setdefault(review.reopened, now)
        self._open = [(r, at) for r, at in self._open if not review.dismisses(r, self._robot, at)]
        return next((Sighting(report.point, floor=floor) for report, floor in self._open), None)


def _is_same(new: PersonReport, known: PersonReport) -> bool:
    return new.reopened <= known.reopened and math.dist(new.point, known.point) <= SAME_FIND
