"""When each named room has been searched, and when someone could have got back into it."""

import numpy as np

from searchcoord_ros.mapping.bit_grid import unpack_bits
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.results.pages.scenery import DrawnFloor
from searchcoord_ros.results.timeline import Event

_STAYS = 5.0  # s for which a change must last to be told; chosen, not tuned
_NOOKS = 0.1  # m² of a searched room that may be left, since the ending lists those


class RoomHistory:
    """The audit's states, taken in order. An event is dated when the change began."""

    def __init__(self, floor: DrawnFloor, zoning: Zoning) -> None:
        self._floor = floor
        self._sight = zoning.visibility.sight
        self._names = zoning.room_names
        self._labels = np.where(zoning.labels < 0, -1, zoning.room_labels).astype(np.int32)
        self._has_floor = np.isin(np.arange(len(self._names)), self._labels)
        self._is_told_searched = np.zeros(len(self._names), bool)
        self._differs_since: dict[int, float] = {}
        self.events: list[Event] = []

    def add(self, time: float, contaminated: str, is_last: bool) -> None:
        if not (self._names and contaminated):
            return
        layout = self._sight.layout
        left = layout.tally(unpack_bits(contaminated, layout), self._labels, len(self._names))
        is_searched = (left * self._sight.block_metres**2 < _NOOKS) & self._has_floor
        differing = np.flatnonzero(is_searched != self._is_told_searched).tolist()
        self._differs_since = {room: self._differs_since.get(room, time) for room in differing}
        for room, since in list(self._differs_since.items()):
            if is_last or time - since >= _STAYS:
                self._is_told_searched[room] = is_searched[room]
                del self._differs_since[room]
                self._tell(since, room, bool(is_searched[room]))
        self.events.sort(key=lambda event: event.time)

    def _tell(self, time: float, room: int, is_searched: bool) -> None:
        floor = self._floor
        title = self._names[room] + (f" on {floor.name}" if floor.name else "")
        words = "is searched" if is_searched else "must be searched again"
        middle = np.argwhere(self._labels == room).mean(axis=0)[::-1] + 0.5
        x, y = self._sight.blocks_to_map(middle).tolist()
        self.events.append(Event(time, "room", f"{title} {words}", (x, y), floor.number))
