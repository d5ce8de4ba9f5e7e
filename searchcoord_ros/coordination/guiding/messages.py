"""What a team's robots and its guides tell each other. Both messages repeat a whole state.

Routing runs ahead of driving. A guide's permit reserves a robot's next vertex, in a numbered cycle.
The robot drives there once the vertex's owner has also cleared that reservation.
"""

from dataclasses import dataclass
from typing import NamedTuple

from searchcoord_ros.model.agent import Message, Signed
from searchcoord_ros.planning.routing.guides.passage import Passage
from searchcoord_ros.planning.routing.guides.protocol import Bulletin, Permit, Report


class PlanId(NamedTuple):
    """A team that is launched again repeats its ballots' numbers, but not its leader's boot id."""

    ballot: int
    boot: int


class Reservation(NamedTuple):
    """A robot's turn on a vertex. Turns are taken in the order of their cycles."""

    cycle: int
    vertex: int


@dataclass(frozen=True, kw_only=True)
class Booking(Signed):
    """A guided robot's whole state.

    `held` begins with the last vertex on which the robot was measured, and ends with the one in
    `report`. The robot takes no permit of a cycle before the report's.
    """

    plan: PlanId
    sequence: int
    passage: Passage
    report: Report
    held: tuple[Reservation, ...]


@dataclass(frozen=True, kw_only=True)
class Directions(Message):
    """A guide's whole state: the bulletins of its cycle so far, and the permits of its tick."""

    guide: int
    plan: PlanId
    tick: int
    bulletins: tuple[Bulletin, ...] = ()
    permits: tuple[Permit, ...] = ()
    cleared: tuple[tuple[int, Reservation], ...] = ()  # a robot, and a turn that has come
