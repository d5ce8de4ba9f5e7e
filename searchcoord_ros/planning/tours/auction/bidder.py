"""One robot's side of the auction, as a state machine that does no I/O and reads no clock.

Robots are trusted. While any robot runs, every target that it can reach is visited; faults can
make two robots visit one. `now` is in seconds on the robot's own clock, and never runs back.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.planning.tours.auction.auctioneer import Auctioneer
from searchcoord_ros.planning.tours.auction.broker import Broker
from searchcoord_ros.planning.tours.auction.ledger import TargetLedger, Team
from searchcoord_ros.planning.tours.auction.notice import Notice
from searchcoord_ros.planning.tours.auction.peers import Peers
from searchcoord_ros.planning.tours.costs import PlaceCosts
from searchcoord_ros.planning.tours.problem import Objective
from searchcoord_ros.planning.tours.solve import require_fit, rule_of
from searchcoord_ros.planning.tours.targets import Target, is_place, parts_of

ONLINE_ALGORITHMS = ("best", "fac", "cc")
MAX_ONLINE = 1_000  # targets at the start
MAX_ADDED = 200
# Chosen, not tuned.
HEARTBEAT = 0.55  # s after which an unchanged notice is repeated


@dataclass(frozen=True)
class Terms:
    """What all the robots of a team are given alike.

    A robot that is silent for `patience` seconds loses its targets. With `fac` and `cc`, a robot
    holds at most `lookahead` targets, or without it bids on until all are held.
    """

    robots: int
    targets: tuple[Target, ...] = ()
    algorithm: str = "best"
    objective: Objective = Objective.DISTANCE
    lookahead: int | None = None
    patience: float = 6.0
    seed: int = 0

    def __post_init__(self) -> None:
        if self.algorithm not in ONLINE_ALGORITHMS:
            names = ", ".join(ONLINE_ALGORITHMS)
            raise BadInputError(f"robots auction by one of {names}, not by '{self.algorithm}'")
        if len(self.targets) > MAX_ONLINE:
            count = len(self.targets)
            raise BadInputError(f"there are {count} targets; robots auction at most {MAX_ONLINE}")
        require_fit(self.algorithm, self.objective, self.robots, len(self.targets))
        _require_sound(self.targets)
        if len({target.id for target in self.targets}) < len(self.targets):
            raise BadInputError("two targets have the same id")
        if self.lookahead is not None and (self.lookahead < 1 or self.algorithm == "best"):
            raise BadInputError("a lookahead is 1 or more, and is for fac and cc only")
        if not 2 * HEARTBEAT < self.patience < math.inf:
            raise BadInputError(f"the patience must be finite and over {2 * HEARTBEAT:g} s")


def _require_sound(targets: Sequence[Target]) -> None:
    for target in targets:
        if fault := target.fault():
            raise BadInputError(f"the target '{target.id[:40]}': {fault}")


class Bidder:
    """One robot's agent in an auction.

    `robot` counts from 0. `boot` must differ each time that the robot starts.

    `tick` brings these up to date:

    - `tours`: what each robot that takes part was last heard to hold
    - `unreachable`: the unvisited targets that none of them can reach
    - `settled`: no target waits for a decision, and none is held twice
    - `finished`: every target is visited or unreachable
    """

    def __init__(self, terms: Terms, robot: int, boot: int, costs: PlaceCosts) -> None:
        if not 0 <= robot < terms.robots:
            raise BadInputError(f"there is no robot {robot} in a team of {terms.robots}")
        self._terms = terms
        self._robot = robot
        self._boot = boot
        self._ledger = TargetLedger(terms.targets, terms.robots, costs)
        self._peers = Peers(robot, terms.robots, terms.patience)
        self._trader: Broker | Auctioneer = (
            Broker(self._ledger, terms.objective, terms.seed)
            if terms.algorithm == "best"
            else Auctioneer(self._ledger, rule_of(terms.algorithm), terms.lookahead)
        )
        self._excluded = frozenset[int]()
        self._said: Notice | None = None
        self._sent = -math.inf
        self._sequence = 0
        self.tours: dict[int, tuple[str, ...]] = {}
        self.unreachable = frozenset[str]()
        self.settled = self.finished = False

    @property
    def targets(self) -> dict[str, Target]:
        """All that are known, by id."""
        return dict(self._ledger.targets)

    @property
    def tour(self) -> tuple[Target, ...]:
        """The targets that this robot holds, in the order in which it will drive them."""
        ledger = self._ledger
        held = self.tours.get(self._robot, ())
        return tuple(ledger.targets[target] for target in held if target in ledger.open)

    @property
    def visits(self) -> dict[str, tuple[int, ...]]:
        """The robots that have visited each visited target."""
        found: dict[str, tuple[int, ...]] = {}
        for robot, targets in enumerate(self._ledger.visits):
            for target in sorted(targets):
                found[target] = (*found.get(target, ()), robot)
        return found

    def add(self, target: Target) -> Target:
        """Returns it as the team will know it, with its place in its id.

        Several robots may add the same target, and it stays one.
        """
        target = target.pinned()
        ledger = self._ledger
        _require_sound([target])
        if target.id not in ledger.targets:
            if len(ledger.added) >= MAX_ADDED:
                raise BadInputError(f"at most {MAX_ADDED} targets can be added to a mission")
            ledger.add(target)
            self.settled = self.finished = False
        return ledger.targets[target.id]

    def visited(self, target_id: str) -> None:
        if target_id not in self._ledger.targets:
            raise BadInputError(f"there is no target '{target_id[:40]}'")
        self._ledger.visit(self._robot, [target_id])

    def set_costs(self, costs: PlaceCosts) -> None:
        self._ledger.set_costs(costs)

    def exclude(self, robots: Iterable[int]) -> None:
        """These robots cannot drive. This replaces the last call; any mate's word is enough."""
        self._excluded = frozenset(robots).intersection(range(self._terms.robots))

    def receive(self, message: Notice, now: float) -> None:
        """What is out of range is dropped whole. A late notice still tells of visits."""
        ledger = self._ledger
        robots = self._terms.robots
        # Robots that are out of touch may each have added their fill.
        news = sum(target.id not in ledger.targets for target in message.added)
        if message.robot == self._robot or len(ledger.added) + news > MAX_ADDED * robots:
            return
        if message.is_sound(robots, ledger.targets):
            ledger.merge(message)
            self._peers.hear(message, now)

    def tick(self, now: float, position: Point, floor: int = 0) -> Notice | None:
        """Decide, and return a notice for all the other robots if one is due."""
        ledger = self._ledger
        peers = self._peers
        peers.update(now)
        if is_place(position):
            ledger.locate(position, floor)
        elif self._said is None:
            return None
        point, floor = parts_of(ledger.position)
        own = Notice(
            robot=self._robot,
            boot=self._boot,
            sequence=0,
            position=point,
            floor=floor,
            visits=tuple(ledger.visits),
            hears=peers.hears,
            mates=peers.mates,
            excluded=self._excluded,
            added=ledger.added,
            beyond=ledger.beyond,
        )
        if peers.complete:
            team = self._team(own)
            own = self._trader.step(own, team, now)
            self.tours = {r: (own if r == own.robot else n).tour for r, n in team.drivers.items()}
            self.unreachable = team.unreachable(ledger.open)
            self.settled = self._trader.settled
            self.finished = self.unreachable == ledger.open
        if self.settled and own == self._said and now - self._sent < HEARTBEAT:
            return None
        self._said = own
        self._sent = now
        self._sequence += 1
        return replace(own, sequence=self._sequence)

    def _team(self, own: Notice) -> Team:
        mates = self._peers.notices
        notices = dict(sorted({**mates, own.robot: own}.items()))
        excluded = own.excluded.union(*(each.excluded for each in mates.values()))
        drivers = {robot: each for robot, each in notices.items() if robot not in excluded}
        able = frozenset(notices).union(*(each.mates for each in mates.values())) - excluded
        return Team(own.robot, drivers, mates, able)
