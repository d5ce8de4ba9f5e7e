"""The leader's part in a trip that guides route."""

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.protocol import Command, Phase
from searchcoord_ros.coordination.tasks.go_to_goals import GoToGoals
from searchcoord_ros.coordination.tasks.task import Decision, join_reasons
from searchcoord_ros.model.agent import Stopwatch
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.policy.call import PlanSummary

# Chosen, not tuned.
_STANDSTILL = 60.0  # s in which no robot gets to another vertex, before the guides are given up
GIVEN_UP = f"no guided robot got on for {_STANDSTILL:.0f} s, so the team planned the rest itself"


class GuidedTrip(GoToGoals):
    """Guides bring the robots to the vertices nearest their goals. A last plan does the rest."""

    def __init__(self, command: Command, team_size: int) -> None:
        super().__init__(command, team_size)
        self.is_guided = True
        self._remark = ""
        self._done: tuple[int, ...] = ()
        self._standstill = Stopwatch()

    def watch(self, team: Attendance, elapsed: float) -> Decision | None:
        progress = [state.progress for state in team.states.values()]
        done = tuple(number for each in progress for number in (each.ballot, each.done))
        # Robots have no ballot while the team plans.
        if done != self._done or not any(done):
            self._done = done
            self._standstill.restart(elapsed)
        if not self.is_guided or self._standstill.seconds(elapsed) <= _STANDSTILL:
            return None
        self.is_guided = False
        self._remark = GIVEN_UP
        return Decision(Phase.PLANNING, GIVEN_UP)

    def after_plan(self, summary: PlanSummary, team: Attendance) -> Decision:
        if not summary.guided:
            return super().after_plan(summary, team)
        self.is_guided = False
        return Decision(Phase.PLANNING)

    def conclude(self, decision: Decision, absences: str, team: Attendance) -> str:
        return join_reasons(super().conclude(decision, absences, team), self._remark)


def trip_of(command: Command, scenario: Scenario) -> GoToGoals:
    kind = GuidedTrip if scenario.guides else GoToGoals
    return kind(command, len(scenario.team))
