"""What searches and inspections have in common."""

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import (
    Checkpoint,
    Command,
    Intent,
    MissionResult,
    Phase,
    Verdict,
)
from searchcoord_ros.coordination.tasks.task import Decision, Task, join_reasons, out_of_time
from searchcoord_ros.model.agent import Repeater
from searchcoord_ros.model.scenario import Scenario

MOST_PLANS = 1000


class Mission(Task):
    """The task that the team was launched for. It runs once, and ends in the final verdict.

    `searches` counts its plans, under this leader and earlier ones.
    """

    def __init__(self, member: Member, scenario: Scenario) -> None:
        self._member = member
        self._scenario = scenario
        self._needs_start = scenario.held
        self.detects = scenario.request.laser_detects
        self.time_limit = scenario.request.limit
        self.searches = member.verdict.searches
        self._pairings = Repeater()

    def is_due(self, command: Command) -> bool:
        """Whether it is to begin now."""
        started = command.intent in (Intent.RUN, Intent.PAUSE) or not self._needs_start
        return started and self._member.ending is None

    def is_paused(self, command: Command, was_paused: bool) -> bool:
        if command.intent in (Intent.RUN, Intent.PAUSE):
            return command.intent is Intent.PAUSE
        return was_paused  # An operator that has restarted knows nothing of the pause.

    def is_withdrawn(self, command: Command) -> bool:
        return self._member.ending is not None

    def watch(self, team: Attendance, elapsed: float) -> Decision | None:
        self._note_people(team)
        if team.auditor.finding:
            return Decision(Phase.FOUND)
        if self.time_limit is not None and elapsed > self.time_limit:
            return out_of_time(self.time_limit, self._member.plan)
        return None

    def _note_people(self, team: Attendance) -> None:
        everyone = self._member.everyone
        everyone.note_reports()
        if self._pairings.is_due(len(everyone.encounters), team.now) and everyone.encounters:
            for floor, verifier in enumerate(team.auditor.verifiers):
                everyone.note_objects(floor, verifier.objects)

    def before_plan(self, team: Attendance) -> Decision | None:
        if self.searches >= MOST_PLANS:
            return Decision(Phase.INCOMPLETE, f"{MOST_PLANS} plans were not enough")
        return None

    def count_plan(self) -> None:
        self.searches += 1

    def conclude(self, decision: Decision, absences: str, team: Attendance) -> str:
        auditor = team.auditor
        fell_short = decision.phase is Phase.INCOMPLETE or (
            decision.phase is Phase.COVERED and decision.reason
        )
        is_covered = decision.phase is Phase.COVERED
        has_seen_all = decision.phase.lists_the_rest or all(
            each.has_seen_all() for each in auditor.verifiers
        )
        remarks = sorted(auditor.remarks.items())
        is_swept = decision.phase is Phase.SWEPT
        on_walks = auditor.stairwells.remarks() if auditor.stairwells and is_swept else []
        result = MissionResult(
            finding=auditor.finding,
            contaminated=auditor.left(),
            visits=self._member.visits.listed(),
            on_word=auditor.on_word(is_covered),
            layer=auditor.final_layer(is_covered),
            covered_at=max(each.seen_by() for each in auditor.verifiers) if has_seen_all else None,
            remarks=(
                *(f"{self._scenario.team.name_of(robot)}: {said}." for robot, said in remarks),
                *on_walks,
            ),
        )
        ending = Verdict(
            phase=decision.phase,
            time=auditor.time,
            searches=self.searches,
            reason=join_reasons(absences, decision.reason) if fell_short else decision.reason,
            result=result,
        )
        self._member.end(self._member.dated(ending, team.now))
        return ""

    def watch_ended(self, team: Attendance) -> None:
        """After `swept`, an object may still get up and walk."""
        ending = self._member.ending
        if team.auditor.finding and ending and ending.phase is Phase.SWEPT:
            self.conclude(Decision(Phase.FOUND), "", team)

    def checkpoint(self, team: Attendance) -> Checkpoint | None:
        return team.auditor.checkpoint()
