"""The leader's part in the search of one floor: when it is done with, and when to give up."""

import numpy as np

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Phase, SharedPlan
from searchcoord_ros.coordination.tasks.close_looks import CloseLooks
from searchcoord_ros.coordination.tasks.task import Decision, join_reasons
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.live_layer import pack_pixels
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.algorithms import algorithm_named
from searchcoord_ros.planning.covering.sought import RETRIES
from searchcoord_ros.planning.policy.call import Aim, Looks, PlanSummary, is_sweep
from searchcoord_ros.verification.verifier import Verifier

# Chosen, not tuned.
ROUNDS = 3  # whole plans in a row that leave something, after which a search is given up
_MOST_GLIMPSES = 10  # plans that may be added to those because something moved meanwhile
_MOST_SURPRISES = 20  # likewise, because furniture was found meanwhile
_MOST_LEAKS = 6  # plans dropped for a leak with no known cause. Later ones run to their end.
_NEARLY_ALL = 0.95  # of the floor. Below that, the dearer test of what is left is skipped.
_USUAL_CAUSES = "the lasers may lose too many beams, or scans may come too far apart"
SEARCHED = Decision(Phase.SWEPT)
"""Of one floor. Whether anything is left to check is for the whole building."""


class FloorClearing:
    """The `aim` of the plan that is due or under way on a floor, and what has been tried there.

    While the leader `is_asking` the people to confirm an ending, no robot is sent anywhere.
    """

    def __init__(self, member: Member, scenario: Scenario, building: Building, floor: int) -> None:
        self._member = member
        self._scenario = scenario
        self._floor = floor
        self._looks = CloseLooks(building.floors[floor])
        self._has_stages = building.has_stages
        self._is_left_out = building.floors[floor].cspace.is_left_out
        self.aim = Aim.SEARCH
        self.is_asking = False
        self.is_begun = bool(member.verdict.searches)  # a plan may have worked here
        self.too_few = 0  # the most robots for which no sweep was found
        self._alarms_when_covered: int | None = None
        self._has_ended_plan = False
        self._has_cover_failed: bool | None = None  # once that is known of the plan that has ended
        self._futile_plans = 0
        self._is_retrying = False
        self._alarms = self._glimpses = self._surprises = self._leaks = 0

    def verifier(self, team: Attendance) -> Verifier:
        return team.auditor.verifiers[self._floor]

    def plan(self) -> SharedPlan | None:
        """Its part of the team's plan, if it has one."""
        plan = self._member.plan
        return plan.on(self._floor) if plan and plan.proposal.works_on(self._floor) else None

    def choose_aim(self, team: Attendance, covers: bool) -> None:
        """While all stand still. If the team only `covers`, no sweep is tried."""
        if not self._is_retrying:
            self._futile_plans = 0  # A plan that a fault cut short says nothing of the floor.
        self._is_retrying = False
        verifier = self.verifier(team)
        self._alarms = verifier.alarms
        is_calm = not verifier.people.suspicious
        if self._is_left_out:
            self.aim = Aim.NONE
        elif verifier.is_searched and is_calm:
            self._looks.retries = max(1, self._looks.retries)
            self.aim = Aim.CLOSE if self._wants_looks(team) else Aim.NONE
        elif not covers:
            self.aim = Aim.SEARCH
            self._alarms_when_covered = None
            self._looks.start_over()
        elif is_calm and self._stays_covered(verifier):
            self.aim = Aim.NONE
        else:
            self.aim = Aim.COVER

    def looks(self, team: Attendance) -> Looks:
        verifier = self.verifier(team)
        retries = min(self._looks.retries, RETRIES)
        if self.aim is Aim.NONE:
            return Looks(Aim.NONE)
        if self.aim is Aim.CLOSE:
            return Looks(Aim.CLOSE, _packed(self._looks.left(verifier, covering=False)), retries)
        unseen = _packed(self._looks.left(verifier, covering=True)) if self.is_begun else ""
        return Looks(self.aim, unseen, retries)

    def looks_so_far(self, team: Attendance) -> Looks:
        left = self._looks.left(self.verifier(team), covering=False)
        return Looks(Aim.SEARCH, _packed(left), retries=1)

    def begin_plan(self) -> None:
        self.is_begun = True
        self._has_ended_plan = False
        self._has_cover_failed = None

    def leak(self, team: Attendance) -> str:
        """Why the sweep under way no longer serves; empty if it does."""
        plan = self.plan()
        if not plan or plan.proposal.summary.shortfall or self.aim is Aim.CLOSE:
            return ""
        watch = team.watch.floors[self._floor]
        has_leaked = watch.has_leaked()
        if not (has_leaked or watch.is_about_to_leak(team.watch.cut)):
            return ""
        if not (cause := watch.surprise()):
            self._leaks += 1
            if self._leaks > _MOST_LEAKS:
                return ""
        if has_leaked:
            return "someone could have got past the guards"
        return f"{cause or 'the next moves'} would let someone past the guards"

    def is_swept(self, team: Attendance) -> bool:
        """Whether the rest of a sweep is needless."""
        plan = self.plan()
        verifier = self.verifier(team)
        if not (plan and is_sweep(plan.call, plan.proposal.summary)):
            return False
        is_calm = not (verifier.people.suspicious or len(verifier.unexplained))
        is_swept = is_calm and verifier.audit.share_searched > _NEARLY_ALL and verifier.is_searched
        # The rest of a sweep's moves may be there to look into nooks.
        return is_swept and not self._looks.left(verifier, covering=False).any()

    def after_plan(self, summary: PlanSummary, team: Attendance) -> Decision:
        verifier = self.verifier(team)
        is_searched = verifier.is_searched
        is_calm = not verifier.people.suspicious
        if not self._has_ended_plan:
            self._has_ended_plan = True
            self._looks.note_end_of_plan(verifier.uncrossed() if is_searched else verifier.unseen())
        if summary.covers and is_calm and not is_searched:
            return self._after_cover(summary, team)
        if is_searched and is_calm:
            if self._wants_looks(team):
                return Decision(Phase.PLANNING, "a few places needed a closer look")
            return SEARCHED
        if verifier.alarms != self._alarms and self._glimpses < _MOST_GLIMPSES:
            self._glimpses += 1
            return Decision(Phase.PLANNING, "something was glimpsed")
        if is_searched or summary.covers:
            return Decision(Phase.INCOMPLETE, "the lasers keep glimpsing something unmapped")
        return self._after_sweep_in_vain(summary, team)

    def _after_sweep_in_vain(self, summary: PlanSummary, team: Attendance) -> Decision:
        if self.verifier(team).audit.searched:
            return Decision(Phase.INCOMPLETE, "someone may have hidden where no robot could look")
        if self.aim is Aim.CLOSE and self._surprises < _MOST_SURPRISES:
            self._surprises += 1
            return Decision(Phase.PLANNING, "a closer look has shown more to search")
        surprise = "" if summary.shortfall else team.watch.floors[self._floor].surprise()
        if surprise and self._surprises < _MOST_SURPRISES:
            self._surprises += 1
            return Decision(Phase.PLANNING, f"{surprise} has left a place unseen")
        is_hunt = not algorithm_named(self._scenario.request.algorithm).clears
        if not (summary.shortfall and is_hunt) and self._futile_plans + 1 < ROUNDS:
            self._futile_plans += 1
            self._is_retrying = True
            return Decision(Phase.PLANNING, "the audit left something")
        in_vain = f"{ROUNDS} searches left a place unseen"
        unseen = join_reasons(in_vain, *self._remarks(team), _USUAL_CAUSES)
        return Decision(Phase.INCOMPLETE, summary.shortfall or unseen, can_wait=True)

    def _after_cover(self, summary: PlanSummary, team: Attendance) -> Decision:
        verifier = self.verifier(team)
        if self._has_cover_failed is None or not self.is_asking:
            robots = team.able_robots(self._floor)
            if self._looks.are_wanted(verifier, True, robots):
                return Decision(Phase.PLANNING, "a few places were still unseen")
            if self._has_cover_failed is None:
                self._has_cover_failed = self._looks.have_failed(verifier, robots)
        if not self._has_cover_failed:
            self._alarms_when_covered = verifier.alarms
            return Decision(Phase.COVERED)
        unseen = "a part of the floor stayed unseen, though the robots were sent to it again"
        reason = join_reasons(summary.cause_of_cover, unseen, *self._remarks(team))
        return Decision(Phase.INCOMPLETE, reason, can_wait=True)

    def _stays_covered(self, verifier: Verifier) -> bool:
        """Whether robots may go on to other floors. A lone one is never left."""
        if not (self._has_stages and self.is_begun):
            return False
        return verifier.alarms == self._alarms_when_covered or verifier.has_seen_all()

    def _wants_looks(self, team: Attendance) -> bool:
        if self.is_asking:
            return False
        return self._looks.are_wanted(self.verifier(team), False, team.able_robots(self._floor))

    def _remarks(self, team: Attendance) -> list[str]:
        remarks = self.verifier(team).remarks.items()
        return [f"{self._scenario.team.name_of(robot)}: {said}" for robot, said in remarks]


def _packed(floor: Mask) -> str:
    return pack_pixels(np.flatnonzero(floor))
