"""What a team's plans are for, and so when the leader ends, or calls for another."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.nightly.messages import Duties
from searchcoord_ros.coordination.protocol import Checkpoint, Command, Phase, SharedPlan
from searchcoord_ros.execution.messages import NO_ROLL_CALL
from searchcoord_ros.planning.policy.call import FloorCall, Looks, PlanSummary, Tours


@dataclass(frozen=True)
class Decision:
    """What a task wants the leader to do next."""

    phase: Phase  # a final one, or PLANNING for another plan
    reason: str = ""
    can_wait: bool = False  # lost robots are awaited for a while first


def join_reasons(*reasons: str | None) -> str:
    return "; ".join(dict.fromkeys(reason for reason in reasons if reason))


def out_of_time(limit: float, plan: SharedPlan | None) -> Decision:
    shortfall = plan.proposal.summary.shortfall if plan else None
    reason = join_reasons(shortfall, f"the time limit of {limit:.0f} s was reached")
    return Decision(Phase.INCOMPLETE, reason)


class Task(ABC):
    """The questions that a leader asks of its task, in the order in which it asks them."""

    detects = False  # whether the lasers look out for a person
    is_guided = False  # whether the next plan is to use the guides
    amends = False  # whether its plans may change while they are driven
    time_limit: float | None = None  # s for the whole task; without it, each plan has its own

    def is_paused(self, command: Command, was_paused: bool) -> bool:
        return False

    @abstractmethod
    def is_withdrawn(self, command: Command) -> bool:
        """Whether someone other than the leader has ended the task."""

    def watch(self, team: Attendance, elapsed: float) -> Decision | None:
        """At every tick: the end, if it has come."""
        return None

    def before_plan(self, team: Attendance) -> Decision | None:
        """While all stand still: the end, if no plan is to be made."""
        return None

    def tours(self, drivers: frozenset[int], team: Attendance) -> Tours | None:
        """The poses that each robot must visit: empty for a search, and None to wait."""
        return ()

    def looks(self, team: Attendance) -> Looks:
        """What the next plan of a search is to see."""
        return Looks()

    def floor_calls(self, team: Attendance) -> tuple[FloorCall, ...]:
        """The same for each floor of a building, if a search goes on there."""
        return ()

    def stairwells(self, team: Attendance) -> tuple[int, ...]:
        """The links that a human searcher is still to walk."""
        return ()

    def tour_floors(self) -> tuple[int, ...]:
        """On which floor each of the last `tours` is. By default, all are on the first."""
        return ()

    def purpose(self) -> str:
        """What the next plan is for, if the user would wonder."""
        return ""

    def count_plan(self) -> None:  # noqa: B027
        """A plan has begun."""

    def change(self, team: Attendance) -> str:
        """Why the plan under way no longer serves; empty if it does."""
        return ""

    def looks_so_far(self, team: Attendance) -> Looks:
        """What robots that have finished a sweep may already look at."""
        return Looks()

    def is_achieved(self, team: Attendance) -> bool:
        """Whether the rest of the plan under way is needless."""
        return False

    @abstractmethod
    def after_plan(self, summary: PlanSummary, team: Attendance) -> Decision:
        """What follows once every robot has finished the plan."""

    def confirm(self, decision: Decision, team: Attendance, now: float) -> Decision | None:
        """The decision that the leader is to act on; None to be asked again at the next tick."""
        return decision

    @abstractmethod
    def conclude(self, decision: Decision, absences: str, team: Attendance) -> str:
        """Record a final decision, and return the reason that the idle leader is to repeat.

        `absences` says why some robots took no part in the last plan.
        """

    @property
    def roll_call(self) -> int:
        """The roll call that people are to answer."""
        return NO_ROLL_CALL

    @property
    def duties(self) -> Duties:
        return Duties()

    def checkpoint(self, team: Attendance) -> Checkpoint | None:
        """What another leader would need to go on."""
        return None
