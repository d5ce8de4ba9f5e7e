"""The leader's part in a trip to goals."""

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.protocol import Command, Phase
from searchcoord_ros.coordination.tasks.task import Decision, Task, join_reasons
from searchcoord_ros.planning.policy.call import PlanSummary, Tours


class GoToGoals(Task):
    """One trip on which the operator sends the team, before the mission or after it.

    People who are given no goal move only to make way.
    """

    def __init__(self, command: Command, team_size: int) -> None:
        self._trip = command.trip
        self._goals = command.goals
        self._floors = command.goal_floors
        self._team_size = team_size

    def is_withdrawn(self, command: Command) -> bool:
        return command.trip != self._trip

    def tours(self, drivers: frozenset[int], team: Attendance) -> Tours | None:
        tours = {robot: (goal,) for robot, goal in enumerate(self._goals) if robot in drivers}
        return tuple(tours.get(robot, ()) for robot in range(self._team_size))

    def tour_floors(self) -> tuple[int, ...]:
        return self._floors + (0,) * (self._team_size - len(self._floors))

    def after_plan(self, summary: PlanSummary, team: Attendance) -> Decision:
        if summary.shortfall:
            return Decision(Phase.INCOMPLETE, summary.shortfall)
        return Decision(Phase.DONE)

    def conclude(self, decision: Decision, absences: str, team: Attendance) -> str:
        return join_reasons(absences, decision.reason)
