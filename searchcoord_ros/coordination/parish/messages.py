"""What a planner says of its team. It is part of its state, and holds for one ballot's plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple


class Part(NamedTuple):
    """A member's share of a team's plan: its moves, until it has done so many."""

    robot: int
    until: int


@dataclass(frozen=True, kw_only=True)
class ParishTeam:
    """A robot that is to clear `cells`, with the helpers that must drive before it can."""

    leader: int
    goal: int  # the place in the schedule of the leader's last move; the lower, the more urgent
    parts: tuple[Part, ...]  # the leader's too
    cells: tuple[int, ...] = ()
    attempt: int = 0  # rises with each offer, so that no answer counts for a later one

    @property
    def helpers(self) -> list[int]:
        return [part.robot for part in self.parts if part.robot != self.leader]

    def until(self, robot: int) -> int:
        return next(part.until for part in self.parts if part.robot == robot)

    def remaining(self, done: Sequence[int]) -> "ParishTeam":
        """Without the helpers that have left, once each robot has `done` so many moves."""
        parts = (p for p in self.parts if p.robot == self.leader or done[p.robot] < p.until)
        return replace(self, parts=tuple(parts))

    def fits(self, robots: int, cells: int) -> bool:
        members = {part.robot for part in self.parts}
        in_range = members <= set(range(robots)) and all(0 <= c < cells for c in self.cells)
        return in_range and self.leader in members


class Stage(Enum):
    """How a robot stands to its team."""

    FREE = "free"
    OFFERING = "offering"  # It has asked its helpers, and may still withdraw.
    LEADING = "leading"  # It has committed the team.
    ACCEPTED = "accepted"  # It is bound to an offer, until the leader commits or withdraws it.
    HELPING = "helping"

    @property
    def is_committed(self) -> bool:
        return self in (Stage.LEADING, Stage.HELPING)

    @property
    def is_helper(self) -> bool:
        return self in (Stage.ACCEPTED, Stage.HELPING)


class Refusal(NamedTuple):
    """An offer that a robot declines."""

    leader: int
    attempt: int


@dataclass(frozen=True, kw_only=True)
class Membership:
    """A robot's whole part in the forming of teams. It has a `team` unless it is free."""

    stage: Stage = Stage.FREE
    team: ParishTeam | None = None
    committed: int = 0  # how many of its moves it has taken on, in this team and earlier ones
    declines: tuple[Refusal, ...] = ()

    def is_sound(self, robot: int, robots: int, cells: int) -> bool:
        """Whether `robot` can have said it, in a team and on a floor of that size."""
        team = self.team
        if self.committed < 0 or (team is None) != (self.stage is Stage.FREE):
            return False
        return team is None or (
            team.fits(robots, cells)
            and robot in (team.helpers if self.stage.is_helper else [team.leader])
        )
