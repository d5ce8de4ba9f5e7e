"""What one bidder knows of the targets. Targets and visits only accumulate, so they merge."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.planning.tours.auction.notice import Notice
from searchcoord_ros.planning.tours.costs import PlaceCosts
from searchcoord_ros.planning.tours.targets import Place, Target, parts_of, place_of

# Chosen, not tuned.
_STRIDE = 0.5  # m that a robot drives before its distances are measured again


class TargetLedger:
    """A bidder's list of the targets.

    `revision` counts the changes of targets and costs.
    """

    def __init__(self, targets: Sequence[Target], robots: int, costs: PlaceCosts) -> None:
        self.targets = {target.id: target for target in targets}
        self.index = {target: number for number, target in enumerate(self.targets)}
        self.added: tuple[Target, ...] = ()
        self.visits = [frozenset[str]()] * robots
        self.open = set(self.targets)
        self.position: Place = (0.0, 0.0)
        self.beyond = frozenset[str]()
        self.revision = 0
        self._costs = costs
        self._tried: Place = self.position
        self._located = -1
        self._matrix: Reals | None = None
        self._rows: dict[Place, Reals] = {}

    def add(self, target: Target) -> None:
        if target.id not in self.targets:
            self.targets[target.id] = target
            self.index[target.id] = len(self.index)
            self.added += (target,)
            self.open.add(target.id)
            self.set_costs(self._costs)

    def visit(self, robot: int, targets: Iterable[str]) -> None:
        self.visits[robot] = self.visits[robot].union(targets)
        self.open -= self.visits[robot]

    def merge(self, notice: Notice) -> None:
        for target in notice.added:
            self.add(target)
        for robot, targets in enumerate(notice.visits):
            if not targets <= self.visits[robot]:
                self.visit(robot, targets)

    def set_costs(self, costs: PlaceCosts) -> None:
        self._costs = costs
        self._matrix = None
        self._rows = {}
        self.revision += 1

    def locate(self, position: Point, floor: int = 0) -> None:
        """A place from which nothing can be reached is taken for an error of localisation, as
        long as something can be from the last one."""
        last, last_floor = parts_of(self._tried)
        has_moved = floor != last_floor or math.dist(position, last) >= _STRIDE
        if self._located == self.revision and not has_moved:
            return
        self._tried = place_of((round(float(position[0]), 2), round(float(position[1]), 2)), floor)
        lost = not np.isfinite(self.row(self._tried)).any()
        if self._located < 0 or not lost or not np.isfinite(self.row(self.position)).any():
            self.position = self._tried
        reach = np.isfinite(self.row(self.position)).tolist()
        self.beyond = frozenset(t for t, near in zip(self.targets, reach, strict=True) if not near)
        self._located = self.revision

    def row(self, point: Place) -> Reals:
        """Metres to every target, by `index`."""
        if point not in self._rows:
            if len(self._rows) > 4 * len(self.visits):
                del self._rows[next(iter(self._rows))]
            self._rows[point] = self._costs([point], self._points())[0]
        return self._rows[point]

    @property
    def matrix(self) -> Reals:
        if self._matrix is None:
            costs = self._costs(self._points(), self._points())
            self._matrix = np.minimum(costs, costs.T)
        return self._matrix

    def _points(self) -> list[Place]:
        return [target.place for target in self.targets.values()]


@dataclass(frozen=True)
class Team:
    """The team as one robot sees it at one tick.

    `drivers` holds the latest notice of each robot that takes part and can drive, in order, and
    `mates` that of each other robot that takes part. `able` has the robots that can drive and
    are in touch, if only through a mate.
    """

    robot: int
    drivers: dict[int, Notice]
    mates: dict[int, Notice]
    able: frozenset[int]

    def unreachable(self, targets: Iterable[str]) -> frozenset[str]:
        return frozenset(targets).intersection(*(each.beyond for each in self.drivers.values()))
