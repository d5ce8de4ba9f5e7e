# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The earliest arrival at every station, past teammates that stand in the way for a while."""

from typing import Any

import cython
import numpy as np
from cython.cimports.searchcoord_ros.common.ckinds import Doubles, Ints


@cython.final
@cython.cclass
class Traveller:
    """Dijkstra's algorithm on a roadmap, whose lanes each take their `seconds`."""

    _first: Ints
    _to: Ints
    _lane: Ints
    _seconds: Doubles
    _times: Doubles
    _stations: Ints
    _waiting: cython.int

    def __init__(self, stations: int, lanes: Any, seconds: Any) -> None:
        sources, targets = np.concatenate([lanes, lanes[:, ::-1]]).T
        order = np.argsort(sources, kind="stable")
        self._first = np.searchsorted(sources[order], np.arange(stations + 1)).astype(np.int32)
        self._to = targets[order].astype(np.int32)
        self._lane, self._seconds = (order % max(1, len(lanes))).astype(np.int32), seconds
        self._times, self._stations = np.empty(len(order) + 1), np.empty(len(order) + 1, np.int32)

    def travel(
        self,
        source: cython.int,
        start: cython.double,
        closes: Doubles,
        opens: Doubles,
        arrivals: Doubles,
        previous: Ints,
    ) -> None:
        """Fill `arrivals`, which start infinite, and `previous`, the station before each.

        A lane cannot be used from when it `closes` until it `opens`.
        """
        arrivals[source], self._waiting = start, 0
        self._push(start, source)
        way: cython.int
        while self._waiting:
            time: cython.double = self._times[0]
            station: cython.int = self._pop()
            if time > arrivals[station]:
                continue
            for way in range(self._first[station], self._first[station + 1]):
                lane: cython.int = self._lane[way]
                arrival: cython.double = time + self._seconds[lane]
                if arrival > closes[lane] and time < opens[lane]:
                    arrival = opens[lane] + self._seconds[lane]
                if arrival < arrivals[self._to[way]]:
                    arrivals[self._to[way]], previous[self._to[way]] = arrival, station
                    self._push(arrival, self._to[way])

    @cython.cfunc
    @cython.exceptval(check=False)
    def _push(self, time: cython.double, station: cython.int) -> cython.int:
        at: cython.int = self._waiting
        self._waiting += 1
        while at and self._times[(at - 1) // 2] > time:
            parent: cython.int = (at - 1) // 2
            self._times[at], self._stations[at] = self._times[parent], self._stations[parent]
            at = parent
        self._times[at], self._stations[at] = time, station
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _pop(self) -> cython.int:
        first: cython.int = self._stations[0]
        self._waiting -= 1
        last: cython.int = self._waiting
        at: cython.int = 0
        while 2 * at + 1 < last:
            child: cython.int = 2 * at + 1
            if child + 1 < last and self._times[child + 1] < self._times[child]:
                child += 1
            if self._times[child] >= self._times[last]:
                break
            self._times[at], self._stations[at] = self._times[child], self._stations[child]
            at = child
        self._times[at], self._stations[at] = self._times[last], self._stations[last]
        return first
