"""What may go wrong in a simulated search."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.choices import LIFT_FAULTS, OUTAGES
from searchcoord_ros.model.team import Team, robot_name

FOR_EVER = 1e9  # s


@dataclass(frozen=True)
class Outage:
    """One of `OUTAGES`, from `start` to `end` seconds into the run. Robots count from 0."""

    kind: str
    robots: frozenset[int]
    start: float
    end: float = FOR_EVER

    def __post_init__(self) -> None:
        object.__setattr__(self, "robots", frozenset(self.robots))
        if self.kind not in OUTAGES:
            known = ", ".join(OUTAGES)
            raise BadInputError(
                f"the outage '{self.kind}' is not one of {known}{suggest(self.kind, OUTAGES)}"
            )
        if not 0 <= self.start < self.end <= FOR_EVER:
            raise BadInputError("an outage must start at 0 s or later, and end after its start")


@dataclass(frozen=True)
class LiftFault:
    """One of `LIFT_FAULTS`, from `start` to `end` seconds, of the link numbered `lift`."""

    kind: str
    lift: int
    start: float = 0.0
    end: float = FOR_EVER

    def __post_init__(self) -> None:
        if self.kind not in LIFT_FAULTS:
            raise BadInputError(f"the fault '{self.kind}' is not one of {', '.join(LIFT_FAULTS)}")
        if not 0 <= self.start < self.end <= FOR_EVER:
            raise BadInputError("a fault must start at 0 s or later, and end after its start")


def agent_ids(names: Iterable[str], team: Team) -> frozenset[int]:
    """Of those that an outage names. A team whose size is still open has numbered robots."""
    found = set()
    for name in names:
        numbered = re.fullmatch(r"robot([1-9]\d?)", name)
        if name in team.names:
            found.add(team.names.index(name))
        elif numbered and not team:
            found.add(int(numbered[1]) - 1)
        else:
            known = ", ".join(team.names) or "robot1, robot2 and so on"
            raise BadInputError(f"an outage names {name}; the team has {known}")
    return frozenset(found)


@dataclass(frozen=True)
class Faults:
    """The faults that a simulated team suffers.

    Each message between computers is lost with chance `loss`, arrives twice with chance
    `duplication`, and is up to `delay` seconds late. Clocks are up to `skew` seconds out.
    """

    loss: float = 0.0
    duplication: float = 0.0
    delay: float = 0.0
    skew: float = 0.0
    outages: tuple[Outage, ...] = ()
    lifts: tuple[LiftFault, ...] = ()

    def __post_init__(self) -> None:
        if not (0 <= self.loss <= 1 and 0 <= self.duplication <= 1):
            raise BadInputError("the loss and the duplication must be from 0 to 1")
        if not (0 <= self.delay < math.inf and 0 <= self.skew < FOR_EVER):
            raise BadInputError("the delay and the skew must be finite seconds, not below 0")

    def require_members(self, count: int) -> None:
        for robot in (robot for outage in self.outages for robot in outage.robots):
            if not 0 <= robot < count:
                raise BadInputError(f"an outage names {robot_name(robot)}; the team has {count}")

    def at(self, time: float) -> list[Outage]:
        return [outage for outage in self.outages if outage.start <= time < outage.end]

    @property
    def need_memory(self) -> bool:
        """Whether any is of the in-memory network's making. A lift's are the simulator's."""
        return self != Faults(lifts=self.lifts)

    def of_lift(self, lift: int, time: float) -> list[LiftFault]:
        return [each for each in self.lifts if each.lift == lift and each.start <= time < each.end]
