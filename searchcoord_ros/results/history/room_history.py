"""When each named room and floor has been searched, and when someone could have got back in."""

import numpy as np

from searchcoord_ros.mapping.bit_grid import count
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.results.pages.scenery import DrawnFloor
from searchcoord_ros.results.timeline import Event

_STAYS = 5.0  # s for which a change must last to be told; chosen, not tuned
_NOOKS = 0.1  # m² of a searched room that may be left, since the ending lists those


class RoomHistory:
    """The audit's states, taken in order. An event is dated when the change began."""

    def __init__(self, floor: DrawnFloor, zoning: Zoning) -> None:
        self._floor = floor
        self._sight = floor.sight
        self._rooms = len(zoning.room_names)
        self._labels = np.where(zoning.labels < 0, -1, zoning.room_labels).astype(np.int32)
        on_floor = f" on {floor.name}" if floor.name else ""
        # After its rooms comes the floor as a whole, which is told of if it has a name.
        self._titles = [*(name + on_floor for name in zoning.room_names), f"All of {floor.name}"]
        has_blocks = np.isin(np.arange(self._rooms), self._labels)
        cspace = floor.sight.cspace
        is_whole = bool(floor.name) and not cspace.beyond.any()
        self._is_told = np.append(has_blocks & (not cspace.is_left_out), is_whole)
        self._is_told_searched = np.zeros(len(self._titles), bool)
        self._differs_since: dict[int, float] = {}
        self.events: list[Event] = []

    def add(self, time: float, contaminated: str, is_last: bool) -> None:
        if not (self._is_told.any() and contaminated):
            return
        blocks = self._floor.blocks(contaminated)
        in_rooms = self._sight.layout.tally(blocks, self._labels, self._rooms)
        left = np.append(in_rooms, count(blocks & self._floor.searchable))
        is_searched = (left * self._sight.block_metres**2 < _NOOKS) & self._is_told
        differing = np.flatnonzero(is_searched != self._is_told_searched).tolist()
        self._differs_since = {room: self._differs_since.get(room, time) for room in differing}
        for room, since in list(self._differs_since.items()):
            if is_last or time - since >= _STAYS:
                self._is_told_searched[room] = is_searched[room]
                del self._differs_since[room]
                self._tell(since, room, bool(is_searched[room]))
        self.events.sort(key=lambda event: event.time)

    def _tell(self, time: float, room: int, is_searched: bool) -> None:
        words = "is searched" if is_searched else "must be searched again"
        inside = self._labels == room if room < self._rooms else np.ones_like(self._labels)
        middle = np.argwhere(inside).mean(axis=0)[::-1] + 0.5
        x, y = self._sight.blocks_to_map(middle).tolist()
        text = f"{self._titles[room]} {words}"
        self.events.append(Event(time, "room", text, (x, y), self._floor.number))
