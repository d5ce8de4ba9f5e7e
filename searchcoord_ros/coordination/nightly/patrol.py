"""A search that can break off: for someone who is seen, a low battery, or a camera's look.

Each of those is a halt or one robot's errand, during which the audit goes on as ever.
"""

from collections.abc import Callable

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.nightly.camera_round import CameraRound
from searchcoord_ros.coordination.nightly.docking import LONGEST_DOCKING
from searchcoord_ros.coordination.nightly.messages import Duties
from searchcoord_ros.coordination.nightly.relief import Errand, Relief
from searchcoord_ros.coordination.people.roll_call import RollCall
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.coordination.tasks.clearing import Clearing
from searchcoord_ros.coordination.tasks.task import Decision
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.model.agent import NEVER, Stopwatch
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.policy.call import PlanSummary, Tours
from searchcoord_ros.tracking.estimate import Estimate

# Chosen, not tuned.
_TO_SETTLE = 8.0  # s for which the team waits for someone who is found to stand still
_MOST_HALTS = 20  # for people. Later encounters do not break a plan off.
_TO_LOOK = 8.0  # s for a camera's answer
_AFTER_DOCKING = 2.0  # s for the audit to see where the robot has come to rest


class Patrol(Clearing):
    """`Clearing`, with its halts and errands."""

    def __init__(
        self,
        member: Member,
        scenario: Scenario,
        building: Building,
        roll_call: RollCall,
        belief: Callable[[], Estimate | None],
    ) -> None:
        super().__init__(member, scenario, building, roll_call, belief)
        self._met = len(member.everyone.encounters)
        self._settled_by = NEVER
        self._relief = Relief(scenario, building, member.latest.duties.off_duty)
        self._relief.is_guarding = bool(self.searches)
        self._docking = Stopwatch()
        self._docked_by = NEVER
        self._cameras = CameraRound(member, scenario, building)
        self._looking = Stopwatch()
        self._covered: tuple[Decision, int] | None = None  # the ending that waits, and the alarms
        self._errand: Errand | None = None  # the next plan, or the one under way
        self._next_errand: Errand | None = None
        self._is_waiting = False

    @property
    def duties(self) -> Duties:
        return Duties(self._relief.off_duty, self._cameras.look)

    def watch(self, team: Attendance, elapsed: float) -> Decision | None:
        """A cover that has seen everything does not end again while its objects are looked at."""
        decision = super().watch(team, elapsed)
        is_covered = decision is not None and decision.phase is Phase.COVERED
        return None if is_covered and self._cameras.look else decision

    def before_plan(self, team: Attendance) -> Decision | None:
        self._meeting(team)
        self._errand, self._next_errand = self._next_errand, None
        self._is_waiting = not self._errand and self._must_wait(team)
        if not (self._is_waiting or self._errand):
            self._cameras.look = None
            self._errand = self._relief.next_errand(team)
            self._is_waiting = not self._errand and self._must_wait(team)
        self.amends = self._errand is None
        if self._is_waiting or self._errand:
            return None
        covered, self._covered = self._covered, None
        if covered and covered[1] == _alarms(team):
            return covered[0]
        return super().before_plan(team)

    def tours(self, drivers: frozenset[int], team: Attendance) -> Tours | None:
        if self._is_waiting:
            return None
        if not (errand := self._errand):
            return ()
        everyone = range(len(self._scenario.team))
        return tuple((errand.goal,) if r == errand.robot and r in drivers else () for r in everyone)

    def tour_floors(self) -> tuple[int, ...]:
        return (self._errand.floor,) * len(self._scenario.team) if self._errand else ()

    def purpose(self) -> str:
        return self._errand.reason if self._errand else ""

    def count_plan(self) -> None:
        self._looking.reset()
        if not self._errand:
            super().count_plan()
            plan = self._member.plan
            self._relief.is_guarding = not (plan and plan.proposal.summary.covers)

    def change(self, team: Attendance) -> str:
        if meeting := self._meeting(team):
            return meeting
        return "" if self._errand else self._relief.cause(team) or super().change(team)

    def is_achieved(self, team: Attendance) -> bool:
        return not self._errand and super().is_achieved(team)

    def after_plan(self, summary: PlanSummary, team: Attendance) -> Decision:
        return Decision(Phase.PLANNING) if self._errand else super().after_plan(summary, team)

    def confirm(self, decision: Decision, team: Attendance, now: float) -> Decision | None:
        """An ending that lists objects waits for the cameras."""
        if decision.phase in (Phase.SWEPT, Phase.COVERED) and self._cameras.robots(team):
            is_covered = decision.phase is Phase.COVERED
            layer = team.auditor.final_layer(is_covered)
            if errand := self._cameras.next_errand(team, layer):
                self._next_errand = errand
                self._covered = (decision, _alarms(team)) if is_covered else None
                return Decision(Phase.PLANNING)
        return super().confirm(decision, team, now)

    def _meeting(self, team: Attendance) -> str:
        """The robots stop for a walker, so that the next plan knows where that person stands."""
        encounters = self._member.everyone.encounters
        new = encounters[self._met : _MOST_HALTS]
        self._met = len(encounters)
        if not any(each.is_tracked for each in new):
            return ""
        self._settled_by = team.now + _TO_SETTLE
        return "someone was seen"

    def _must_wait(self, team: Attendance) -> bool:
        now = team.now
        if not self._relief.is_docking(team):
            self._docking.reset()
        elif self._docking.seconds(now) < LONGEST_DOCKING:
            self._docking.start(now)
            self._docked_by = now + _AFTER_DOCKING
        self._looking.start(now)
        is_looking = not self._cameras.is_made(team) and self._looking.seconds(now) < _TO_LOOK
        latest = self._member.everyone.encounters[-1:]
        is_settling = now < self._settled_by and not all(each.is_there for each in latest)
        return now < self._docked_by or is_looking or is_settling


def _alarms(team: Attendance) -> int:
    return sum(verifier.alarms for verifier in team.auditor.verifiers)
