"""Metres between points: in a straight line, or as a robot drives."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.roadmap import Indices, Roadmap
from searchcoord_ros.planning.tours.targets import Place

Costs = Callable[[Sequence[Point], Sequence[Point]], Reals]
"""A row for each origin and a column for each destination. Out of reach is infinitely far.

Costs are the same both ways, and what can be reached from one point can reach each other.
"""

PlaceCosts = Callable[[Sequence[Place], Sequence[Place]], Reals]
"""The same between the places of a building."""

# Chosen, not tuned.
_TIES = 8  # stations tried for each point
_NEARBY = 2.5  # m by the lanes, within which going by a station would be a detour
_BATCH = 128  # origins at a time, to bound the memory


def straight(origins: Sequence[Point], destinations: Sequence[Point]) -> Reals:
    first, second = np.array(origins).reshape(-1, 2), np.array(destinations).reshape(-1, 2)
    across, along = first[:, :1] - second[:, 0], first[:, 1:] - second[:, 1]
    return np.asarray(np.sqrt(across * across + along * along), float)


class DrivingCosts:
    """Along the lanes that are not `closed`. A point with no room for a robot is infinitely far
    even from itself."""

    def __init__(
        self, cspace: ConfigurationSpace, roadmap: Roadmap, closed: Mask | None = None
    ) -> None:
        self.cspace = cspace
        self._roadmap = roadmap
        lanes = roadmap.matrix(
            None if closed is None else np.where(closed, np.inf, roadmap.lengths)
        )
        self._lanes = (lanes + lanes.T).tocsr()
        _, self._part = csgraph.connected_components(self._lanes, directed=False)
        self._ties = functools.lru_cache(8192)(self._find_ties)

    def __call__(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Reals:
        costs = np.full((len(origins), len(destinations)), np.inf)
        stations, metres = self._all_ties(destinations)
        for first in range(0, len(origins), _BATCH):
            fields = self._to_stations(origins[first : first + _BATCH])
            costs[first : first + _BATCH] = (fields[:, stations] + metres).min(axis=2)
        for row, column in np.argwhere(costs < _NEARBY).tolist():
            start, end = origins[row], destinations[column]
            if self._is_straight(start, end):
                costs[row, column] = math.dist(start, end)
        return costs

    def way(self, start: Point, end: Point) -> list[Point]:
        """The corners of the way whose length is the cost. `end` must be in reach."""
        fields, before = csgraph.dijkstra(
            self._with_origins([start]), indices=len(self._part), return_predecessors=True
        )
        metres, station = min((fields[tied] + rest, tied) for tied, rest in self._ties(end))
        if metres < _NEARBY and self._is_straight(start, end):
            return [start, end]
        corners = [end]
        while station < len(self._part):
            corners.append(self._roadmap.point(station))
            station = before[station]
        return [start, *reversed(corners)]

    def _is_straight(self, start: Point, end: Point) -> bool:
        """Asked in one order, so that the answer is the same both ways."""
        return start == end or self.cspace.can_drive(*sorted((start, end)))

    def _to_stations(self, origins: Sequence[Point]) -> Reals:
        nodes = len(self._part) + np.arange(len(origins))
        return np.asarray(csgraph.dijkstra(self._with_origins(origins), indices=nodes))

    def _with_origins(self, origins: Sequence[Point]) -> sparse.csr_matrix:
        """Each origin becomes a node whose lanes lead out only, so that it is no short cut."""
        stations, metres = self._all_ties(origins)
        tied = np.isfinite(metres)
        lanes = self._lanes
        size = len(self._part)
        parts = (
            np.concatenate([lanes.data, metres[tied] + 1e-9]),
            np.concatenate([lanes.indices, stations[tied]]),
            np.concatenate([lanes.indptr, lanes.nnz + tied.sum(axis=1).cumsum()]),
        )
        return sparse.csr_matrix(parts, (size + len(origins),) * 2)

    def _all_ties(self, points: Sequence[Point]) -> tuple[Indices, Reals]:
        stations = np.zeros((len(points), _TIES), np.int32)
        metres = np.full(stations.shape, np.inf)
        for row, point in enumerate(points):
            for column, tie in enumerate(self._ties(point)):
                stations[row, column], metres[row, column] = tie
        return stations, metres

    def _find_ties(self, point: Point) -> list[tuple[int, float]]:
        """Stations in plain reach, all on the nearest one's side of any closure."""
        cspace = self.cspace
        roadmap = self._roadmap
        if cspace.grid.pixel_at(point) is None:
            return []
        distances = np.hypot(*(roadmap.points - point).T)
        nearest = np.argsort(distances, kind="stable")[:_TIES].tolist()
        near = nearest[:1]
        if distances[nearest[0]] > cspace.profile.position_tolerance / 2:
            clear = cspace.driving.is_clear
            radius = cspace.profile.radius
            near = [station for station in nearest if clear(point, roadmap.point(station), radius)]
        return [(s, distances[s]) for s in near if self._part[s] == self._part[near[0]]]
