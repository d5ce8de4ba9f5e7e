"""The leader's part in a search: when the floor is clear, and when to give up."""

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.people.roll_call import RollCall
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.coordination.tasks.mission import Mission
from searchcoord_ros.coordination.tasks.task import Decision
from searchcoord_ros.planning.policy.briefing import Briefing
from searchcoord_ros.planning.policy.call import Course

ROUNDS = 3  # whole plans in a row that leave something, after which a search is given up


class Clearing(Mission):
    """A search, which goes on until someone is found or the audit leaves nothing contaminated."""

    def __init__(self, member: Member, briefing: Briefing, roll_call: RollCall) -> None:
        super().__init__(member, briefing)
        self._roll_call = roll_call
        self._futile_plans, self._is_retrying = 0, False

    def watch(self, team: Attendance, elapsed: float) -> Decision | None:
        if not team.auditor.audit.cleared:
            self._roll_call.close()
        return super().watch(team, elapsed)

    def before_plan(self, team: Attendance) -> Decision | None:
        if not self._is_retrying:
            self._futile_plans = 0  # A plan that a fault cut short says nothing of the floor.
        self._is_retrying = False
        if team.auditor.audit.cleared and not team.auditor.detector.suspicious:
            return Decision(Phase.CLEARED)
        return super().before_plan(team)

    def after_plan(self, course: Course, team: Attendance) -> Decision:
        auditor = team.auditor
        if auditor.audit.cleared and auditor.detector.suspicious:
            return Decision(Phase.INCOMPLETE, "the lasers keep glimpsing something unmapped")
        if auditor.audit.cleared:
            return Decision(Phase.CLEARED)
        if auditor.audit.searched:
            reason = "all else was searched, but someone may have hidden where no robot can look"
            return Decision(Phase.INCOMPLETE, reason)
        if course.step:
            return Decision(Phase.PLANNING)
        if not course.shortfall and self._futile_plans + 1 < ROUNDS:
            self._futile_plans += 1
            self._is_retrying = True
            return Decision(Phase.PLANNING, "the audit left something")
        causes = "something unmapped may block the view, or scans may come too far apart"
        unseen = f"{ROUNDS} searches left a place unseen; {causes}"
        return Decision(Phase.INCOMPLETE, course.shortfall or unseen, can_wait=True)

    def confirm(self, decision: Decision, team: Attendance, now: float) -> Decision | None:
        """An all-clear that rests on people waits for their answers to a roll call."""
        if decision.phase is Phase.CLEARED and team.auditor.rests_on_word:
            return self._roll_call.hold(decision, team.states, now)
        self._roll_call.close()
        return decision

    @property
    def roll_call(self) -> int:
        return self._roll_call.number
