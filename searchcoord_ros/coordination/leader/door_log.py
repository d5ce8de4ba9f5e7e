"""What the building has said of its doors, as each planner has heard it on its own clock.

A report says nothing of the time after it, and takes a while to come. So a door counts as shut at
an instant only once a later report has confirmed that, and the audit waits for that report. Every
planner keeps a log, so a new leader can judge the instants that the last one had not reached.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from searchcoord_ros.model.agent import NEVER, PATIENCE, Message
from searchcoord_ros.model.site import Door

# Open-RMF's doors report once a second.
STALE = 2.5  # s between two reports, beyond which nothing is known of the time between
LATENCY = 1.0  # s that a report is taken to need at most, from the door to a planner
_KEPT = 2 * PATIENCE  # s: longer than an audit can be behind


class DoorState(Enum):
    """A door that moves is open."""

    SHUT = "shut"
    OPEN = "open"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class DoorReport(Message):
    """The state of the door of that name, just now."""

    name: str
    state: DoorState


@dataclass
class _Spell:
    """An unbroken run of reports that a door is shut, by when they came."""

    first: float
    last: float
    is_over: bool = False

    def goes_on(self, now: float) -> bool:
        return not self.is_over and now - self.last <= STALE


class DoorLog:
    """`reporting` names the doors that have a contact, or that have been heard of."""

    def __init__(self, doors: Sequence[Door]) -> None:
        self._spells: dict[str, list[_Spell]] = {each.name: [] for each in doors if not each.locked}
        self._last_open = {each.name: NEVER for each in doors if each.locked}
        self.reporting = {each.name for each in doors if each.contact}

    def hear(self, report: DoorReport, now: float) -> None:
        if report.name in self._last_open and report.state is DoorState.OPEN:
            self._last_open[report.name] = now
        if (spells := self._spells.get(report.name)) is None:
            return
        self.reporting.add(report.name)
        if report.state is not DoorState.SHUT:
            if spells:
                spells[-1].is_over = True
        elif spells and spells[-1].goes_on(now):
            spells[-1].last = max(now, spells[-1].last)
        else:
            spells[:] = [*(each for each in spells if now - each.last < _KEPT), _Spell(now, now)]

    def shut_at(self, time: float, now: float) -> frozenset[str] | None:
        """The doors that were surely shut at that `time`. None while a report may yet tell."""
        shut = set()
        for name, spells in self._spells.items():
            for spell in (each for each in spells if each.first <= time):
                if time + LATENCY <= spell.last:
                    shut.add(name)
                elif spell.goes_on(now):
                    return None
        return frozenset(shut)

    def unlocked_since(self, time: float) -> list[str]:
        """The doors that are taken for locked, and have been reported open."""
        return [name for name, last in self._last_open.items() if last >= time]
