"""What a team's plans are for, and so when the leader ends, or calls for another."""

from collections.abc import Mapping
from dataclasses import dataclass

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.leader.auditor import Auditor
from searchcoord_ros.coordination.protocol import Phase, State
from searchcoord_ros.planning.policy.call import Call, Course, Tours

ROUNDS = 3  # whole plans in a row that leave something, after which a search is given up


@dataclass(frozen=True)
class Turn:
    """A final phase, or PLANNING for another plan. If it `can_wait`, lost robots are awaited."""

    phase: Phase
    reason: str = ""
    can_wait: bool = False


class Task:
    """`states` are always those of the robots that the leader hears."""

    def ending(self, auditor: Auditor, states: Mapping[int, State]) -> Turn | None:
        """While all stand still: the end, if no plan is needed."""
        return None

    def tours(self, drivers: frozenset[int], states: Mapping[int, State]) -> Tours | None:
        """The poses that each robot must visit: empty for a search, and None to wait."""
        return ()

    def change(self, call: Call, states: Mapping[int, State]) -> str:
        """Why the plan under way no longer serves; empty if it does."""
        return ""

    def after(self, course: Course, auditor: Auditor, states: Mapping[int, State]) -> Turn:
        """What follows once every robot has finished the plan."""
        raise NotImplementedError


class Clearing(Task):
    def __init__(self) -> None:
        self._futile, self._due = 0, False

    def ending(self, auditor: Auditor, states: Mapping[int, State]) -> Turn | None:
        # A plan that a fault cut short says nothing of the floor.
        self._futile, self._due = self._futile * self._due, False
        cleared = auditor.audit.cleared and not auditor.detector.suspicious
        return Turn(Phase.CLEARED) if cleared else None

    def after(self, course: Course, auditor: Auditor, states: Mapping[int, State]) -> Turn:
        if auditor.audit.cleared and auditor.detector.suspicious:
            return Turn(Phase.INCOMPLETE, "the lasers keep glimpsing something unmapped")
        if auditor.audit.cleared:
            return Turn(Phase.CLEARED)
        if auditor.audit.searched:
            reason = "all else was searched, but someone may have hidden where no robot can look"
            return Turn(Phase.INCOMPLETE, reason)
        if course.step:
            return Turn(Phase.PLANNING)
        if not course.shortfall and self._futile + 1 < ROUNDS:
            self._futile, self._due = self._futile + 1, True
            return Turn(Phase.PLANNING, "the audit left something")
        causes = "something unmapped may block the view, or scans may come too far apart"
        unseen = f"{ROUNDS} searches left a place unseen; {causes}"
        return Turn(Phase.INCOMPLETE, course.shortfall or unseen, can_wait=True)


class GoToGoals(Task):
    """The operator sends each robot to a goal."""

    def __init__(self, goals: tuple[Pose, ...]) -> None:
        self._goals = goals

    def tours(self, drivers: frozenset[int], states: Mapping[int, State]) -> Tours | None:
        return tuple((goal,) * (robot in drivers) for robot, goal in enumerate(self._goals))

    def after(self, course: Course, auditor: Auditor, states: Mapping[int, State]) -> Turn:
        return Turn(Phase.INCOMPLETE, course.shortfall) if course.shortfall else Turn(Phase.DONE)
