"""The times of day at which a search begins."""

import datetime
from collections.abc import Sequence

from searchcoord_ros.model.nightly.settings import time_of_day

# A little over the hour that summer time skips or repeats.
_LATEST = datetime.timedelta(minutes=65)


class Timetable:
    """Each time falls due once a day, on the local clock. None is made up for after a start."""

    def __init__(self, times: Sequence[str], now: datetime.datetime) -> None:
        self._times = [time_of_day(text) for text in times]
        self._passed = now

    def is_due(self, now: datetime.datetime) -> bool:
        """Whether one has come since the last call."""
        since = max(self._passed, now - _LATEST)
        was_set_back = self._passed - now > _LATEST
        self._passed = now if was_set_back else max(self._passed, now)
        days = since.date(), now.date()
        moments = (datetime.datetime.combine(day, time) for day in days for time in self._times)
        return any(since < moment <= now for moment in moments)
