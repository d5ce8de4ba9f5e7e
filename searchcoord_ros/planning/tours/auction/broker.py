"""`best` among the robots: exchanges of targets, bundled into deals.

The first robot that can drive looks for exchanges within and between all the tours, and proposes
them as one deal, so the team changes course once. Every robot repeats the latest deal that it
knows. No election is needed: of two rival deals, all keep the same one.
"""

from dataclasses import replace

import numpy as np

from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.planning.tours.auction.ledger import TargetLedger, Team
from searchcoord_ros.planning.tours.auction.notice import Deal, Ids, Notice
from searchcoord_ros.planning.tours.best import best
from searchcoord_ros.planning.tours.check import check
from searchcoord_ros.planning.tours.costs import straight
from searchcoord_ros.planning.tours.problem import Objective, TourProblem

# Chosen, not tuned.
GATHER = 1.0  # s for the news of one event to come in from everyone
LEAST_GAIN = 3.0  # m, about what a robot drives in the time that a change of tours costs
LEAST_SHARE = 0.05  # of the old cost, that a deal must also gain
_MOST_KICKS = 2_000


class Broker:
    """The part of a bidder that trades targets with its teammates."""

    def __init__(self, ledger: TargetLedger, objective: Objective, seed: int) -> None:
        self._ledger = ledger
        self._objective = objective
        self._seed = seed
        self._deal: Deal | None = None
        self._considered: object = None
        self._pending: float | None = None
        self.settled = False

    def step(self, own: Notice, team: Team, now: float) -> Notice:
        """`own` with the latest deal and this robot's part of it."""
        deals = [self._deal, *(each.deal for each in team.mates.values())]
        self._deal = max(filter(None, deals), key=lambda deal: deal[:2], default=None)
        if team.robot != min(team.able, default=None):
            self._pending = self._considered = None
        elif self._situation(team) == self._considered and not self._has_gaps(team):
            self._pending = None
        elif self._pending is None:
            self._pending = now
        elif now - self._pending >= GATHER:
            self._reconsider(team)
            self._pending = None
            self._considered = self._situation(team)
        deal = self._deal
        left = self._ledger.open
        stamps = {each.deal and each.deal[:2] for r, each in team.drivers.items() if r != own.robot}
        self.settled = stamps <= {deal and deal[:2]} and not self._has_gaps(team)
        if deal is not None:
            rest = tuple(tuple(target for target in tour if target in left) for tour in deal.tours)
            deal = deal._replace(tours=rest)
        return replace(own, tour=self._tour(team, team.robot), deal=deal)

    def _tour(self, team: Team, robot: int) -> Ids:
        if self._deal is None or robot not in team.drivers:
            return ()
        left = self._ledger.open
        beyond = team.drivers[robot].beyond
        return tuple(t for t in self._deal.tours[robot] if t in left and t not in beyond)

    def _has_gaps(self, team: Team) -> bool:
        unheld = self._ledger.open.difference(*(self._tour(team, r) for r in team.drivers))
        return unheld != team.unreachable(unheld)

    def _situation(self, team: Team) -> object:
        """What may make other tours better. Mere progress along them does not."""
        drivers = [(r, each.beyond, not self._tour(team, r)) for r, each in team.drivers.items()]
        return self._ledger.revision, self._deal and self._deal[:2], drivers

    def _reconsider(self, team: Team) -> None:
        tours = [self._tour(team, robot) for robot in range(len(self._ledger.visits))]
        changed = False
        for robots, targets in self._markets(team):
            problem = self._problem([team.drivers[robot] for robot in robots], targets)
            node = {target: number for number, target in enumerate(targets, len(robots))}
            held = [
                [agent_id, *(node[t] for t in tours[robot])]
                for agent_id, robot in enumerate(robots)
            ]
            found = best(
                problem, Stop(iterations=min(20 * len(node), _MOST_KICKS)), self._seed, held
            )
            if sum(map(len, held)) == problem.size:
                old, new = (check(problem, each).of(self._objective) for each in (held, found))
                if old - new < max(LEAST_GAIN, LEAST_SHARE * old):
                    continue
            changed = True
            for robot, tour in zip(robots, found, strict=True):
                tours[robot] = tuple(targets[each - len(robots)] for each in tour[1:])
        if changed:
            self._deal = Deal(self._deal.number + 1 if self._deal else 1, team.robot, tuple(tours))

    def _markets(self, team: Team) -> list[tuple[list[int], list[str]]]:
        """Robots that can reach the same targets, and the targets that they share out."""
        ledger = self._ledger
        markets = dict[frozenset[str], tuple[list[int], list[str]]]()
        holders = {target: robot for robot in team.drivers for target in self._tour(team, robot)}
        market_of = {}
        for robot, each in team.drivers.items():
            market_of[robot] = markets.setdefault(each.beyond & ledger.open, ([], []))
            market_of[robot][0].append(robot)
        for target in sorted(ledger.open - team.unreachable(ledger.open)):
            if target not in holders:
                holders[target] = min(
                    (ledger.row(each.place)[ledger.index[target]], robot)
                    for robot, each in team.drivers.items()
                    if target not in each.beyond
                )[1]
            market_of[holders[target]][1].append(target)
        return [market for market in markets.values() if market[1]]

    def _problem(self, drivers: list[Notice], ids: list[str]) -> TourProblem:
        ledger = self._ledger
        robots = len(drivers)
        nodes = [ledger.index[each] for each in ids]
        targets = [ledger.targets[t] for t in ids]
        rows = np.array([ledger.row(each.place)[nodes] for each in drivers])
        between = ledger.matrix[np.ix_(nodes, nodes)]
        costs = np.block([[np.zeros((robots, robots)), rows], [rows.T, between]])
        # A robot may know a way that this one does not. It is guessed to be a long way round.
        points = [each.position for each in drivers] + [target.point for target in targets]
        costs = np.ascontiguousarray(np.where(np.isinf(costs), 3 * straight(points, points), costs))
        weights = np.array([0.0] * robots + [target.weight for target in targets])
        return TourProblem(costs, robots, weights, self._objective)
