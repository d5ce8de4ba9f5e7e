"""One robot's part in Algorithm 1 of Sariel and Balch (2006), with precautions against faults.

A robot bids from the end of its tour, so it can auction its next target while it drives.
"""

import math
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.planning.tours.auction.ledger import TargetLedger, Team
from searchcoord_ros.planning.tours.auction.notice import Award, Bid, Notice, TargetOffer
from searchcoord_ros.planning.tours.rounds import Nodes, Rule, nearest_robots

# Chosen, not tuned.
DEADLINE = 2.0  # s for which bids are awaited, or an award, or anyone's interest in a target


class Auctioneer:
    """The part of a bidder that offers targets and awards them."""

    def __init__(self, ledger: TargetLedger, rule: Rule, lookahead: int | None) -> None:
        self._ledger = ledger
        self._rule = rule
        self._lookahead = lookahead or math.inf
        self._tour: list[str] = []
        self._offer: TargetOffer | None = None
        self._award: Award | None = None
        self._since = 0.0  # of the offer or the award
        self._wanted: float | None = None  # when a free target was last in someone's rough set
        self._known = set(ledger.targets)
        self._held: dict[int, tuple[str, ...]] = {}
        self.settled = False

    def step(self, own: Notice, team: Team, now: float) -> Notice:
        """`own` with this robot's tour, offer and bids."""
        ledger = self._ledger
        drives = team.robot in team.drivers
        rivals = {robot: each for robot, each in team.drivers.items() if robot != team.robot}
        self._give_up(own, rivals, drives)
        theirs = {target for each in rivals.values() for target in each.tour}
        free = ledger.open - theirs - set(self._tour) - team.unreachable(ledger.open)
        if self._award and (self._award.target not in free or now - self._since > DEADLINE):
            self._award = None
        for award in (each.award for each in rivals.values() if each.award):
            won = award.robot == team.robot and award.target in free - own.beyond
            if won and drives and self._has_room(self._tour):
                self._tour.append(award.target)
                free.remove(award.target)
        rough = self._rough_set(own, team, free)
        keen = bool(len(rough))
        if keen or not free or self._wanted is None or any(each.keen for each in rivals.values()):
            self._wanted = now
        elif drives and now - self._wanted > DEADLINE:
            # Robots whose costs disagree can each leave a target to the other.
            rough = self._nodes(free - own.beyond)
        while self._hold_auction(own, rivals, rough, now):
            free.remove(self._tour[-1])
            rough = self._rough_set(own, team, free)
            keen = bool(len(rough))
        offers = (each.offer for each in rivals.values() if each.offer)
        bids = tuple(self._bid(own, offer.target, rough, drives) for offer in offers)
        own = replace(own, tour=tuple(self._tour), keen=keen, offer=self._offer)
        self.settled = self._is_settled([own, *rivals.values()], free)
        return replace(own, bids=bids, award=self._award)

    def _give_up(self, own: Notice, rivals: dict[int, Notice], drives: bool) -> None:
        """Drop what is done, out of reach, or also held by an earlier robot. Then cancel the
        tour from where a new or orphaned target is nearer than the next one."""
        ledger = self._ledger
        lost = own.beyond.union(*(each.tour for r, each in rivals.items() if r < own.robot))
        self._tour = [t for t in self._tour if drives and t in ledger.open and t not in lost]
        fresh = ledger.targets.keys() - self._known
        fresh.update(*(tour for robot, tour in self._held.items() if robot not in rivals))
        self._known = set(ledger.targets)
        self._held = {robot: each.tour for robot, each in rivals.items()}
        if fresh := fresh & ledger.open:
            news = self._nodes(fresh)
            for place in range(1, len(self._tour)):
                row = ledger.matrix[ledger.index[self._tour[place - 1]]]
                if row[news].min() < row[ledger.index[self._tour[place]]]:
                    del self._tour[place:]
                    break

    def _rough_set(self, own: Notice, team: Team, free: set[str]) -> Nodes:
        if not free or team.robot not in team.drivers:
            return self._nodes(set())
        nodes = self._nodes(free)
        rows = []
        for robot, each in team.drivers.items():
            row = self._distances(own) if robot == team.robot else self._distances(each, each.tour)
            # A robot's own word on what it can reach counts for more than these costs.
            row = np.minimum(row, 1e11)
            row[self._nodes(set(each.beyond))] = np.inf
            rows.append(row[nodes])
        agent_id = list(team.drivers).index(team.robot)
        return nodes[np.flatnonzero(nearest_robots(np.array(rows)) == agent_id)]

    def _hold_auction(
        self, own: Notice, rivals: dict[int, Notice], rough: Nodes, now: float
    ) -> bool:
        """Open, cancel or end this robot's auction. True if it has won."""
        before = self._offer
        self._offer = None
        if self._award or not len(rough) or not self._has_room(self._tour):
            return False
        metres = self._distances(own)[rough]
        costs = self._rule(metres, rough, self._ledger.matrix)
        choice = int(costs.argmin())
        target = list(self._ledger.targets)[rough[choice]]
        offer = TargetOffer(target, round(float(costs[choice]), 3), round(float(metres[choice]), 3))
        if any(self._yields_to(each, own, offer, rough) for each in rivals.values()):
            return False
        if before is None or before.target != target:
            self._since = now
        bids = {r: bid for r, each in rivals.items() for bid in each.bids if bid.target == target}
        if len(bids) < len(rivals) and now - self._since < DEADLINE:
            self._offer = offer
            return False
        lowest = [(bid.metres, robot) for robot, bid in bids.items() if bid.metres is not None]
        if lowest and min(lowest)[0] < offer.metres:
            self._award = Award(target, min(lowest)[1])
            self._since = now
            return False
        self._tour.append(target)
        return True

    def _yields_to(self, rival: Notice, own: Notice, offer: TargetOffer, rough: Nodes) -> bool:
        """The cancellation rules. The cheapest auction never yields, so one always ends."""
        if rival.offer is None or (offer.cost, own.robot) < (rival.offer.cost, rival.robot):
            return False
        node = self._ledger.index[rival.offer.target]
        mine = self._distances(own)
        return bool(
            mine[node] < offer.metres
            or (self._ledger.matrix[node, rough] <= mine[rough]).any()
            or self._distances(rival, rival.tour)[rough].min() < offer.metres
        )

    def _bid(self, own: Notice, target: str, rough: Nodes, drives: bool) -> Bid:
        """A robot with a rough set of its own takes no award from outside it."""
        node = self._ledger.index[target]
        willing = drives and self._has_room(self._tour) and (not len(rough) or node in rough)
        metres = float(self._distances(own)[node])
        return Bid(target, round(metres, 3) if willing and metres < math.inf else None)

    def _is_settled(self, notices: list[Notice], free: set[str]) -> bool:
        held = [target for each in notices for target in each.tour if target in self._ledger.open]
        keen = [each for each in notices if each.keen]
        waiting = bool(keen) and not any(self._has_room(list(each.tour)) for each in keen)
        return len(held) == len(set(held)) and (not free or waiting)

    def _has_room(self, tour: list[str]) -> bool:
        return len(tour) < self._lookahead

    def _distances(self, notice: Notice, tour: tuple[str, ...] | None = None) -> Reals:
        """From the end of a tour, by default this robot's."""
        ledger = self._ledger
        held = self._tour if tour is None else tour
        return ledger.matrix[ledger.index[held[-1]]] if held else ledger.row(notice.place)

    def _nodes(self, targets: set[str]) -> Nodes:
        return np.array(sorted(self._ledger.index[target] for target in targets), np.intp)
