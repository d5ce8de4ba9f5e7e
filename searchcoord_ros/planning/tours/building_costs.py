"""Metres between places in a building, with a ride counted as a drive that takes as long."""

import itertools
from collections.abc import Collection, Sequence

import numpy as np
from scipy.sparse import csgraph

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.model.team import Kind, Participant
from searchcoord_ros.planning.tours.costs import Costs
from searchcoord_ros.planning.tours.targets import Place, parts_of

_AROUND_A_RIDE = 30.0  # s to wait for a lift, drive in and out, and plan again; a guess


class BuildingCosts:
    """For one `member`, from the `costs` on each floor and the links that are not `closed`."""

    def __init__(
        self,
        building: Building,
        member: Participant,
        costs: Sequence[Costs],
        closed: Collection[int] = (),
    ) -> None:
        self._costs = costs
        find = building.doorstep if member.kind is Kind.HUMAN else building.landing
        landings = [
            (link, floor, pose.point)
            for link, each in enumerate(building.links)
            for floor in each.places
            if link not in closed and (pose := find(link, floor, member.profile))
        ]
        self._landings = [(point, floor) for _, floor, point in landings]
        steps = self._without_rides(self._landings, self._landings)
        for (a, one), (b, other) in itertools.permutations(enumerate(landings), 2):
            if one[0] == other[0]:
                seconds = building.links[one[0]].seconds + _AROUND_A_RIDE
                steps[a, b] = seconds * member.profile.speed
        self._between = csgraph.floyd_warshall(steps) if landings else steps

    def __call__(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Reals:
        """Within a floor, no way is sought that leaves it."""
        starts, ends = ([parts_of(place) for place in each] for each in (origins, destinations))
        costs = self._without_rides(starts, ends)
        if not (self._landings and starts and ends):
            return costs
        to_landings = self._without_rides(starts, self._landings)
        ridden = (to_landings[:, :, None] + self._between).min(axis=1)
        elsewhere = np.not_equal.outer([f for _, f in starts], [f for _, f in ends])
        for column, onward in enumerate(self._without_rides(self._landings, ends)):
            np.minimum(costs, ridden[:, [column]] + onward, out=costs, where=elsewhere)
        return costs

    def _without_rides(
        self, starts: Sequence[tuple[Point, int]], ends: Sequence[tuple[Point, int]]
    ) -> Reals:
        costs = np.full((len(starts), len(ends)), np.inf)
        for floor, on_floor in enumerate(self._costs):
            rows = [row for row, (_, at) in enumerate(starts) if at == floor]
            columns = [column for column, (_, at) in enumerate(ends) if at == floor]
            if rows and columns:
                points = [starts[row][0] for row in rows], [ends[c][0] for c in columns]
                costs[np.ix_(rows, columns)] = on_floor(*points)
        return costs
