"""Who teamed with whom and when, in a search by Parish."""

from collections.abc import Sequence

from searchcoord_ros.coordination.parish.messages import Team
from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.results.timeline import Occurrence

_MOST_ROOMS = 3  # that one event names
_Key = tuple[int, Team]  # with the number of its plan


class TeamHistory:
    """The teams of two or more robots. One that goes alone is no event."""

    def __init__(self, zoning: Zoning, names: Sequence[str]) -> None:
        self._cells, self._names = zoning.floor.cells, names
        self._formed: dict[_Key, Occurrence] = {}
        self._disbanded: dict[_Key, Occurrence] = {}

    @property
    def events(self) -> list[Occurrence]:
        events = [*self._disbanded.values(), *self._formed.values()]
        return sorted(events, key=lambda event: event.time)

    def add(self, snapshot: Snapshot, time: float) -> None:
        under_way = [(snapshot.verdict.searches, team) for team in snapshot.teams if team.helpers]
        for key in under_way:
            # Of several robots' journals, one may list a team that another has yet to hear of.
            self._disbanded.pop(key, None)
            if key not in self._formed:
                self._formed[key] = Occurrence(time, "team", self._forming(key[1]))
        for key in self._formed:
            if key not in under_way and key not in self._disbanded:
                text = f"{self._names[key[1].leader]}'s team disbanded"
                self._disbanded[key] = Occurrence(time, "team", text)

    def _forming(self, team: Team) -> str:
        helpers = " and ".join(self._names[helper] for helper in team.helpers)
        rooms = list(dict.fromkeys(self._cells[cell].title for cell in team.cells))
        more = f" and {len(rooms) - _MOST_ROOMS} more" if rooms[_MOST_ROOMS:] else ""
        aim = f", to clear {', '.join(rooms[:_MOST_ROOMS])}{more}" if rooms else ""
        return f"{self._names[team.leader]} formed a team with {helpers}{aim}"
