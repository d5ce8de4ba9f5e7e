"""The leader's part in a search: when the floor is clear, and when to give up."""

from collections.abc import Callable

import numpy as np

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.people.roll_call import RollCall
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.coordination.tasks.close_looks import CloseLooks
from searchcoord_ros.coordination.tasks.covering import Covering, able_robots
from searchcoord_ros.coordination.tasks.mission import Mission
from searchcoord_ros.coordination.tasks.task import Decision, join_reasons
from searchcoord_ros.execution.messages import NO_ROLL_CALL
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.live_layer import pack_pixels
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.algorithms import algorithm_named
from searchcoord_ros.planning.covering.sought import RETRIES
from searchcoord_ros.planning.policy.call import Aim, Looks, PlanSummary, is_sweep
from searchcoord_ros.tracking.estimate import Estimate
from searchcoord_ros.verification.verifier import Verifier

# Chosen, not tuned.
ROUNDS = 3  # whole plans in a row that leave something, after which a search is given up
_MOST_GLIMPSES = 10  # plans that may be added to those because something moved meanwhile
_MOST_SURPRISES = 20  # likewise, because furniture was found meanwhile
_MOST_LEAKS = 6  # plans dropped for a leak with no known cause. Later ones run to their end.
_NEARLY_ALL = 0.95  # of the floor. Below that, the dearer test of what is left is skipped.
_USUAL_CAUSES = "the lasers may lose too many beams, or scans may come too far apart"


class Clearing(Mission):
    """A search, which goes on until someone is found or the audit leaves nothing contaminated."""

    amends = True

    def __init__(
        self,
        member: Member,
        scenario: Scenario,
        roll_call: RollCall,
        looks: CloseLooks,
        belief: Callable[[], Estimate | None] = lambda: None,
    ) -> None:
        super().__init__(member, scenario)
        self._roll_call = roll_call
        self._looks = looks
        self._covering = Covering(member, scenario, looks, belief)
        self._aim = Aim.SEARCH  # of the plan that is due or under way
        self._has_ended_plan = False
        self._futile_plans = 0
        self._is_retrying = False
        self._alarms = self._glimpses = self._surprises = self._leaks = 0

    def watch(self, team: Attendance, elapsed: float) -> Decision | None:
        is_searched = team.auditor.verifier.is_searched if self.roll_call != NO_ROLL_CALL else True
        if not (is_searched or self._covering.is_under_way):
            self._roll_call.close()
        return super().watch(team, elapsed) or self._covering.early_ending(team)

    def before_plan(self, team: Attendance) -> Decision | None:
        if not self._is_retrying:
            self._futile_plans = 0  # A plan that a fault cut short says nothing of the floor.
        self._is_retrying = False
        verifier = team.auditor.verifier
        self._alarms = verifier.alarms
        is_calm = not verifier.people.suspicious
        if verifier.is_searched and is_calm:
            self._aim = Aim.CLOSE
            self._looks.retries = max(1, self._looks.retries)
            if not self._wants_looks(team):
                return _all_clear(verifier)
        elif self._covering.goes_on(team, self._has_ended_plan):
            self._aim = Aim.COVER
        else:
            self._aim = Aim.SEARCH
            self._looks.start_over()
        return super().before_plan(team)

    def looks(self, team: Attendance) -> Looks:
        verifier = team.auditor.verifier
        retries = min(self._looks.retries, RETRIES)
        if self._aim is Aim.CLOSE:
            return Looks(Aim.CLOSE, _packed(self._looks.left(verifier, covering=False)), retries)
        unseen = _packed(self._looks.left(verifier, covering=True)) if self.searches else ""
        return Looks(self._aim, unseen, retries, self._covering.chances(not self.searches))

    def count_plan(self) -> None:
        super().count_plan()
        self._has_ended_plan = False
        self._covering.begin()

    def change(self, team: Attendance) -> str:
        plan = self._member.plan
        if self._covering.is_under_way:
            return self._covering.change()
        if not plan or plan.proposal.summary.shortfall or self._aim is Aim.CLOSE:
            return ""
        has_leaked = team.watch.has_leaked()
        if not (has_leaked or team.watch.is_about_to_leak()):
            return ""
        if not (cause := team.watch.surprise()):
            self._leaks += 1
            if self._leaks > _MOST_LEAKS:
                return ""
        if has_leaked:
            return "someone could have got past the guards"
        return f"{cause or 'the next moves'} would let someone past the guards"

    def looks_so_far(self, team: Attendance) -> Looks:
        verifier = team.auditor.verifier
        return Looks(Aim.SEARCH, _packed(self._looks.left(verifier, covering=False)), retries=1)

    def is_achieved(self, team: Attendance) -> bool:
        plan = self._member.plan
        verifier = team.auditor.verifier
        if not (plan and is_sweep(plan.call, plan.proposal.summary)) or self._scenario.team.humans:
            return False
        is_calm = not (verifier.people.suspicious or len(verifier.unexplained))
        is_swept = is_calm and verifier.audit.share_searched > _NEARLY_ALL and verifier.is_searched
        # The rest of a sweep's moves may be there to look into nooks.
        return is_swept and not self._looks.left(verifier, covering=False).any()

    def after_plan(self, summary: PlanSummary, team: Attendance) -> Decision:
        verifier = team.auditor.verifier
        is_searched = verifier.is_searched
        is_calm = not verifier.people.suspicious
        if not self._has_ended_plan:
            self._has_ended_plan = True
            self._looks.note_end_of_plan(verifier.uncrossed() if is_searched else verifier.unseen())
        if summary.covers and is_calm and not is_searched:
            return self._covering.after_plan(summary, team, self.roll_call != NO_ROLL_CALL)
        if is_searched and is_calm:
            if self._wants_looks(team):
                return Decision(Phase.PLANNING, "a few places needed a closer look")
            return _all_clear(verifier)
        if verifier.alarms != self._alarms and self._glimpses < _MOST_GLIMPSES:
            self._glimpses += 1
            return Decision(Phase.PLANNING, "something was glimpsed")
        if is_searched or summary.covers:
            return Decision(Phase.INCOMPLETE, "the lasers keep glimpsing something unmapped")
        if team.auditor.audit.searched:
            return Decision(Phase.INCOMPLETE, "someone may have hidden where no robot could look")
        if self._aim is Aim.CLOSE and self._surprises < _MOST_SURPRISES:
            self._surprises += 1
            return Decision(Phase.PLANNING, "a closer look has shown more to search")
        surprise = "" if summary.shortfall else team.watch.surprise()
        if surprise and self._surprises < _MOST_SURPRISES:
            self._surprises += 1
            return Decision(Phase.PLANNING, f"{surprise} has left a place unseen")
        is_hunt = not algorithm_named(self._scenario.request.algorithm).clears
        if not (summary.shortfall and is_hunt) and self._futile_plans + 1 < ROUNDS:
            self._futile_plans += 1
            self._is_retrying = True
            return Decision(Phase.PLANNING, "the audit left something")
        remarks = (
            f"{self._scenario.team.name_of(r)}: {said}" for r, said in verifier.remarks.items()
        )
        unseen = join_reasons(f"{ROUNDS} searches left a place unseen", *remarks, _USUAL_CAUSES)
        return Decision(Phase.INCOMPLETE, summary.shortfall or unseen, can_wait=True)

    def confirm(self, decision: Decision, team: Attendance, now: float) -> Decision | None:
        """An ending that rests on people waits for their answers to a roll call."""
        if decision.phase.lists_the_rest and team.auditor.rests_on_word:
            if self._member.verdict.paused:
                self._roll_call.wait_out_pause(now)
            return self._roll_call.hold(decision, team.states, now)
        self._roll_call.close()
        return decision

    @property
    def roll_call(self) -> int:
        return self._roll_call.number

    def _wants_looks(self, team: Attendance) -> bool:
        if self._roll_call.number != NO_ROLL_CALL:
            return False
        verifier = team.auditor.verifier
        return self._looks.are_wanted(verifier, False, able_robots(self._scenario.team, team))


def _packed(floor: Mask) -> str:
    return pack_pixels(np.flatnonzero(floor))


def _all_clear(verifier: Verifier) -> Decision:
    return Decision(Phase.SWEPT if verifier.final_layer().needs_checking else Phase.CLEARED)
