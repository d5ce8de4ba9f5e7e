"""The one message of the robots' auction. It holds no times, so clocks need not agree."""

from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.planning.tours.targets import Place, Target, is_place, place_of

Ids = tuple[str, ...]


class TargetOffer(NamedTuple):
    """An auction in progress, with its auctioneer's bid by the rule and in plain metres."""

    target: str
    cost: float
    metres: float


class Bid(NamedTuple):
    """The answer to an offer. Without `metres`, the robot passes."""

    target: str
    metres: float | None


class Award(NamedTuple):
    """A target that is given to a bidder."""

    target: str
    robot: int


class Deal(NamedTuple):
    """Every robot's tour. The highest number stands, and then the highest broker."""

    number: int
    broker: int
    tours: tuple[Ids, ...]


@dataclass(frozen=True)
class Notice:
    """A bidder's message.

    All that a robot knows and intends, so that any one notice makes up for all before it.

    It `hears` some robots, and its `mates` also hear it. `beyond` holds the targets that it
    cannot reach. `visits` has the targets that each robot is known to have visited. It is `keen`
    while its rough set is not empty.
    """

    robot: int
    boot: int
    sequence: int
    position: Point
    visits: tuple[frozenset[str], ...]
    hears: frozenset[int] = frozenset()
    mates: frozenset[int] = frozenset()
    excluded: frozenset[int] = frozenset()
    added: tuple[Target, ...] = ()
    beyond: frozenset[str] = frozenset()
    tour: Ids = ()
    keen: bool = False
    offer: TargetOffer | None = None
    bids: tuple[Bid, ...] = ()
    award: Award | None = None
    deal: Deal | None = None
    floor: int = 0  # of the position

    @property
    def place(self) -> Place:
        return place_of(self.position, self.floor)

    def is_sound(self, robots: int, known: Container[str]) -> bool:
        """Whether it is in range for a team of this size that knows these targets."""
        deal = self.deal
        offer = self.offer
        award = self.award
        dealt = [target for tour in deal.tours for target in tour] if deal else []
        members = [self.robot, *self.hears, *self.mates, *self.excluded]
        if award:
            members.append(award.robot)
        if deal:
            members.append(deal.broker)
        named = set(dealt).union(self.tour, self.beyond, *self.visits)
        named.update(each.target for each in (offer, award, *self.bids) if each)
        metres = [bid.metres or 0.0 for bid in self.bids]
        if offer:
            metres += [offer.cost, offer.metres]
        added = {target.id for target in self.added}
        return (
            self.sequence >= 0
            and is_place(self.position)
            and len(self.visits) == robots
            and len(self.bids) <= robots
            and all(0 <= agent_id < robots for agent_id in members)
            and all(0 <= each < 1e12 for each in metres)
            and all(len(set(ids)) == len(ids) for ids in (self.tour, dealt))
            and (deal is None or (0 < deal.number < 2**62 and len(deal.tours) == robots))
            and all(target in known for target in named - added)
            and all(t.id in known or (not t.fault() and t == t.pinned()) for t in self.added)
        )
