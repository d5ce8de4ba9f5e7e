"""Who teamed with whom and when, in a search by Parish."""

from collections.abc import Sequence
from typing import NamedTuple

from searchcoord_ros.coordination.parish.messages import ParishTeam
from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.mapping.cells.floor import Cell
from searchcoord_ros.results.timeline import Event

_MOST_ROOMS = 3  # that one event names


class _Key(NamedTuple):
    plan: int
    leader: int
    attempt: int


class TeamHistory:
    """The teams of two or more robots. One that goes alone is no event."""

    def __init__(self, cells: Sequence[Cell], names: Sequence[str]) -> None:
        self._rooms = {number: cell.name for number, cell in enumerate(cells)}
        self._names = names
        self._helpers: dict[_Key, set[int]] = {}  # that are still in each team
        self._changes: list[Event] = []
        self._disbanded: dict[_Key, Event] = {}

    @property
    def events(self) -> list[Event]:
        return sorted([*self._disbanded.values(), *self._changes], key=lambda event: event.time)

    def add(self, snapshot: Snapshot, time: float) -> None:
        names = self._names
        plan = snapshot.verdict.searches
        under_way = {_Key(plan, team.leader, team.attempt): team for team in snapshot.teams}
        for key, helpers in self._helpers.items():
            title = f"{names[key.leader]}'s team"
            if key not in under_way:
                self._disbanded.setdefault(key, Event(time, "team", f"{title} disbanded"))
                continue
            # Of several robots' journals, one may list a team that another has yet to hear of.
            self._disbanded.pop(key, None)
            for helper in sorted(helpers.difference(under_way[key].helpers)):
                helpers.remove(helper)
                self._changes.append(Event(time, "team", f"{names[helper]} left {title}"))
        for key, team in under_way.items():
            if team.helpers and key not in self._helpers:
                self._helpers[key] = set(team.helpers)
                self._changes.append(Event(time, "team", self._forming(team), member=team.leader))

    def _forming(self, team: ParishTeam) -> str:
        helpers = " and ".join(self._names[helper] for helper in team.helpers)
        rooms = list(dict.fromkeys(filter(None, map(self._rooms.get, team.cells))))
        more = f" and {len(rooms) - _MOST_ROOMS} more" if len(rooms) > _MOST_ROOMS else ""
        aim = f", to clear {', '.join(rooms[:_MOST_ROOMS])}{more}" if rooms else ""
        return f"{self._names[team.leader]} formed a team with {helpers}{aim}"
