"""The clearing schedules found so far that no other beats on both expected and worst-case time."""

from dataclasses import dataclass

from searchcoord_ros.planning.graph.arrays import MoveArray
from searchcoord_ros.planning.graph.problem import Options


@dataclass(frozen=True, eq=False)
class Candidate:
    """A clearing plan that is offered to the front.

    `worst` is in steps, or in seconds where those are what is minimised.
    """

    schedule: MoveArray
    worst: float
    expected: float
    optimizers: frozenset[int] = frozenset()


class Front:
    """The Pareto front of the clearing plans found so far."""

    def __init__(self, options: Options) -> None:
        self.members: list[Candidate] = []
        self.deadline = options.deadline
        by_default = 0.0 if options.deadline is None else 1.0
        self.alpha = by_default if options.alpha is None else options.alpha

    def add(self, new: Candidate) -> bool:
        """Keep the candidate unless one is as good on both counts; say whether it was kept."""
        if any(old.worst <= new.worst and old.expected <= new.expected for old in self.members):
            return False
        kept = [old for old in self.members if old.worst < new.worst or old.expected < new.expected]
        self.members = sorted([*kept, new], key=lambda member: member.worst)
        return True

    def lateness(self, member: Candidate) -> int:
        return 0 if self.deadline is None else max(0, member.schedule.steps - self.deadline)

    def best(self) -> Candidate:
        def rank(member: Candidate) -> tuple[int, float]:
            mix = self.alpha * member.expected + (1 - self.alpha) * member.worst
            return self.lateness(member), mix

        return min(self.members, key=rank)
