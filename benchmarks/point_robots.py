"""Bidders on point robots, with a radio that loses, repeats and reorders notices."""

import math
import random
from collections import Counter

from searchcoord_ros.planning.tours.auction.bidder import Bidder, Terms
from searchcoord_ros.planning.tours.costs import straight
from searchcoord_ros.planning.tours.targets import Target

TICK = 0.2  # s
SPEED = 1.0  # m/s


def scattered(count: int, side: float, luck: random.Random) -> tuple[Target, ...]:
    points = ((luck.uniform(0, side), luck.uniform(0, side)) for _ in range(count))
    return tuple(Target(str(number), point) for number, point in enumerate(points, 1))


class Fleet:
    """Robots drive straight at the first target that they hold. Their clocks are minutes apart.

    `cut` holds the pairs of sender and receiver between which nothing passes. `arrivals` counts
    the real visits, whatever the robots believe.
    """

    def __init__(self, terms: Terms, starts, loss=0.0, seed=0, costs=straight):
        self.terms, self.positions, self.loss, self.costs = terms, list(starts), loss, costs
        self._luck = random.Random(seed)
        self._offsets = [self._luck.uniform(-300, 300) for _ in starts]
        self._in_flight = []
        self.now, self.speed = 0.0, SPEED
        self.bidders, self.cut, self.arrivals, self.last = {}, set(), Counter(), {}
        for robot in range(terms.robots):
            self.start(robot)

    def start(self, robot):
        self.bidders[robot] = Bidder(self.terms, robot, self._luck.getrandbits(31), self.costs)

    def crash(self, robot):
        del self.bidders[robot]

    def step(self):
        self.now += TICK
        due = [each for each in self._in_flight if each[0] <= self.now]
        self._in_flight = [each for each in self._in_flight if each[0] > self.now]
        for _, robot, notice in due:
            if robot in self.bidders:
                self.bidders[robot].receive(notice, self.now + self._offsets[robot])
        for robot, bidder in self.bidders.items():
            if notice := bidder.tick(self.now + self._offsets[robot], self.positions[robot]):
                self._send(notice)
            self._drive(robot, bidder)

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.step()

    def until(self, state, seconds=600.0):
        """Run until every bidder is "settled" or "finished". False if time runs out."""
        for _ in range(round(seconds / TICK)):
            self.step()
            if all(getattr(bidder, state) for bidder in self.bidders.values()):
                return True
        return False

    @property
    def duplicates(self):
        return self.arrivals.total() - len(self.arrivals)

    def _send(self, notice):
        luck, self.last[notice.robot] = self._luck, notice
        for robot in self.bidders:
            if (notice.robot, robot) in self.cut or luck.random() < self.loss:
                continue
            self._in_flight.append((self.now + luck.uniform(0, self.loss), robot, notice))
            if luck.random() < self.loss / 5:
                self._in_flight.append((self.now + luck.uniform(0, 3), robot, notice))

    def _drive(self, robot, bidder):
        if not (tour := bidder.tour):
            return
        (x, y), goal, stride = self.positions[robot], tour[0], self.speed * TICK
        if (gap := math.dist((x, y), goal.point)) <= stride:
            self.positions[robot] = goal.point
            self.arrivals[goal.id] += 1
            bidder.visited(goal.id)
        else:
            share = stride / gap
            self.positions[robot] = x + share * (goal.point[0] - x), y + share * (goal.point[1] - y)
