"""The leader's part in a cover: when every place has been seen, and when the belief has moved."""

from collections.abc import Callable

import numpy as np

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.coordination.tasks.task import Decision
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.algorithms import algorithm_named
from searchcoord_ros.tracking.estimate import Estimate
from searchcoord_ros.tracking.follower import follower_in

# These were chosen, and not tuned.
_CHECK_EVERY = 0.55  # s, for whether all is seen before the plan has ended
_MOVED = 0.8  # the share of the belief that must lie elsewhere, for a new plan
_SETTLED = 10.0  # s for which a plan that has followed the belief is kept
_MOST_TURNS = 5  # new plans for the belief's sake


class Covering:
    """What a search does differently while its plans only cover."""

    def __init__(
        self,
        member: Member,
        scenario: Scenario,
        building: Building,
        belief: Callable[[], Estimate | None],
    ) -> None:
        self._member = member
        self._scenario = scenario
        self._building = building
        self._belief = belief
        self._told: tuple[float, ...] = ()  # the last belief that a building's planners got
        self._is_asked_for = algorithm_named(scenario.request.algorithm).covers
        self._next_check = -np.inf
        self._kept_until = -np.inf
        self._turns = 0

    @property
    def is_under_way(self) -> bool:
        plan = self._member.plan
        return plan is not None and plan.proposal.summary.covers

    def goes_on(self, team: Attendance, has_ended_plan: bool) -> bool:
        """Whether the next plan is to cover, with no attempt at a sweep.

        A team that was too small may do after all if one joins it, or a silent robot is located.
        """
        plan = self._member.plan
        if self._is_asked_for or not (plan and self.is_under_way):
            return self._is_asked_for
        able = {robot for robot, state in team.states.items() if not state.health.unfit}
        return able <= plan.call.members and (has_ended_plan or not plan.call.disabled)

    def chances(self, is_first: bool) -> tuple[float, ...]:
        """The belief for each cell, if it says more than the planners know themselves."""
        estimate = self._belief()
        tracking = self._scenario.request.tracking
        if not (estimate and self._member.fits(estimate)):
            return ()
        is_informed = estimate.is_ranged or (tracking and tracking.was_seen and not is_first)
        return estimate.cells if is_informed else ()

    def by_floor(self) -> list[tuple[float, ...]]:
        """The same for each floor of a building, whose planners know nothing themselves."""
        tracking = self._scenario.request.tracking
        self._told = self.chances(is_first=False)
        if not self._told and tracking and tracking.was_seen:
            prior = follower_in(self._building, (), tracking, self._scenario.site.seed).belief
            self._told = tuple(prior.cells().round(6).tolist())
        return self._building.by_floor(self._told)

    def change(self) -> str:
        """Why the plan under way no longer puts the likely places first; empty if it does."""
        estimate = self._belief()
        plan = self._member.plan
        if not (plan and estimate and estimate.is_ranged and self._member.fits(estimate)):
            return ""
        if self._turns >= _MOST_TURNS or estimate.time < self._kept_until:
            return ""
        planned = self._told if plan.call.by_floor else plan.call.looks.chances
        if planned and np.minimum(planned, estimate.cells).sum() > 1 - _MOVED:
            return ""
        self._turns += 1
        self._kept_until = estimate.time + _SETTLED
        return "the ranges have shown where the tag is"

    def early_ending(self, team: Attendance) -> Decision | None:
        """The end, if the scans have left nothing at all while robots still drive."""
        plan = self._member.plan
        auditor = team.auditor
        verifier, *other_floors = auditor.verifiers
        if other_floors or not (plan and self.is_under_way) or auditor.time < self._next_check:
            return None
        # A robot that may come back is awaited, and so are a roll call and a look at the tag.
        if plan.call.disabled or self._scenario.team.humans or plan.call.looks.chances:
            return None
        is_calm = not (verifier.people.suspicious or len(verifier.unexplained))
        if not (is_calm and verifier.may_have_seen_all):
            return None
        self._next_check = auditor.time + _CHECK_EVERY
        if verifier.unanswered(verifier.unseen()).any() or verifier.is_searched:
            return None
        return self.ending()

    def ending(self) -> Decision:
        plan = self._member.plan
        cause = plan.proposal.summary.cause_of_cover if plan else ""
        return Decision(Phase.COVERED, cause, can_wait=not self._is_asked_for)
