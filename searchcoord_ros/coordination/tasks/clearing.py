"""The leader's part in a search: when the building is clear, and when to give up."""

from collections.abc import Callable
from dataclasses import replace

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.people.roll_call import RollCall
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.coordination.tasks.covering import Covering
from searchcoord_ros.coordination.tasks.floor_clearing import FloorClearing
from searchcoord_ros.coordination.tasks.mission import Mission
from searchcoord_ros.coordination.tasks.task import Decision, join_reasons
from searchcoord_ros.execution.messages import NO_ROLL_CALL
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.policy.call import Aim, FloorCall, Looks, PlanSummary
from searchcoord_ros.tracking.estimate import Estimate

# Chosen, not tuned.
_MOST_TRANSFERS = 6  # in a row, besides one for each floor
_MOST_RELAPSES = 5  # of one floor that had been searched
_WORTH_STEERING_BY = 0.05  # the chance of a floor, below which its cells' are left out
_MOST_WALKS = 3  # plans for the stairwells


class Clearing(Mission):
    """A search, which goes on until someone is found or the audit leaves nothing contaminated."""

    amends = True

    def __init__(
        self,
        member: Member,
        scenario: Scenario,
        building: Building,
        roll_call: RollCall,
        belief: Callable[[], Estimate | None] = lambda: None,
    ) -> None:
        super().__init__(member, scenario)
        self._building = building
        self._roll_call = roll_call
        self._floors = [
            FloorClearing(member, scenario, building, number)
            for number in range(len(building.floors))
        ]
        self._covering = Covering(member, scenario, building, belief)
        self._has_ended_plan = False
        self._transfers = 0
        self._walks = 0
        self._covers = False
        self._relapses = [0] * len(self._floors)

    def watch(self, team: Attendance, elapsed: float) -> Decision | None:
        if unlocked := self._member.doors.unlocked_since(team.now - elapsed):
            reason = f"the door {unlocked[0]} is taken for locked, but is reported open"
            return Decision(Phase.INCOMPLETE, reason)
        is_searched = team.auditor.is_searched if self.roll_call != NO_ROLL_CALL else True
        if not (is_searched or self._covering.is_under_way):
            self._roll_call.close()
        for floor in self._floors:
            floor.is_asking = self.roll_call != NO_ROLL_CALL
        return super().watch(team, elapsed) or self._covering.early_ending(team)

    def before_plan(self, team: Attendance) -> Decision | None:
        self._covers = covers = self._covering.goes_on(team, self._has_ended_plan)
        for number, floor in enumerate(self._floors):
            was_done = floor.aim is Aim.NONE
            floor.choose_aim(team, covers)
            self._relapses[number] += was_done and floor.aim is Aim.SEARCH
            if self._relapses[number] > _MOST_RELAPSES:
                name = self._building.names[number] or "the wing"
                return Decision(Phase.INCOMPLETE, f"someone could get back on to {name} each time")
        if all(floor.aim is Aim.NONE for floor in self._floors) and not self.stairwells(team):
            return self._ending(team)
        return super().before_plan(team)

    def looks(self, team: Attendance) -> Looks:
        if self._building.has_stages:
            covers = any(floor.aim is Aim.COVER for floor in self._floors)
            covers |= self._covers and bool(self.stairwells(team)) and not team.auditor.is_searched
            return Looks(Aim.COVER if covers else Aim.SEARCH)
        looks = self._floors[0].looks(team)
        if looks.aim is Aim.CLOSE:
            return looks
        return replace(looks, chances=self._covering.chances(not self.searches))

    def floor_calls(self, team: Attendance) -> tuple[FloorCall, ...]:
        calls = []
        for floor, chances in zip(self._floors, self._covering.by_floor(), strict=True):
            looks = floor.looks(team)
            chance = min(1.0, round(sum(chances), 4))
            if chance >= _WORTH_STEERING_BY and looks.aim in (Aim.SEARCH, Aim.COVER):
                looks = replace(looks, chances=chances)
            calls.append(FloorCall(looks, floor.is_begun, floor.too_few, chance=chance))
        return tuple(calls)

    def stairwells(self, team: Attendance) -> tuple[int, ...]:
        stairwells = team.auditor.stairwells
        people = (team.states.get(person) for person in self._scenario.team.humans)
        can_walk = any(state and not state.health.unfit for state in people)
        if not (stairwells and can_walk) or self._walks >= _MOST_WALKS:
            return ()
        covers = self._covers and not team.auditor.is_searched
        return stairwells.due(self._member.review.vouches, covers)

    def count_plan(self) -> None:
        super().count_plan()
        self._has_ended_plan = False
        plan = self._member.plan
        for number, floor in enumerate(self._floors):
            if not plan or plan.proposal.works_on(number):
                floor.begin_plan()
        if plan and plan.call.is_for_stairwells:
            self._walks = self._walks + 1 if plan.proposal.riders else _MOST_WALKS
        for number, too_few in plan.proposal.too_few if plan else ():
            self._floors[number].too_few = too_few

    def change(self, team: Attendance) -> str:
        if self._covering.is_under_way:
            return self._covering.change()
        return next(filter(None, (floor.leak(team) for floor in self._floors)), "")

    def looks_so_far(self, team: Attendance) -> Looks:
        return self._floors[0].looks_so_far(team)

    def is_achieved(self, team: Attendance) -> bool:
        at_work = [floor for floor in self._floors if floor.plan()]
        if not at_work or self._scenario.team.humans:
            return False
        return all(floor.is_swept(team) for floor in at_work)

    def after_plan(self, summary: PlanSummary, team: Attendance) -> Decision:
        if not self._has_ended_plan:
            self._transfers = self._transfers + 1 if summary.is_transfer else 0
        self._has_ended_plan = True
        if summary.is_transfer:
            return self._after_transfer(summary)
        decisions = []
        for number, floor in enumerate(self._floors):
            if plan := floor.plan():
                decision = floor.after_plan(plan.proposal.summary, team)
                decisions.append(self._of_floor(number, decision))
        for phase in Phase.INCOMPLETE, Phase.PLANNING:
            if first := next((each for each in decisions if each.phase is phase), None):
                return first
        return Decision(Phase.PLANNING) if self._building.has_stages else self._ending(team)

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

    def _after_transfer(self, summary: PlanSummary) -> Decision:
        if summary.stuck:
            reason = join_reasons(summary.cause_of_cover, summary.stuck)
            return Decision(Phase.INCOMPLETE, reason, can_wait=True)
        if self._transfers > _MOST_TRANSFERS + len(self._floors):
            return Decision(Phase.INCOMPLETE, "the robots do not get to their posts")
        return Decision(Phase.PLANNING)

    def _of_floor(self, floor: int, decision: Decision) -> Decision:
        if not (decision.reason and self._building.names[floor]):
            return decision
        return replace(decision, reason=f"on {self._building.names[floor]}, {decision.reason}")

    def _ending(self, team: Attendance) -> Decision:
        """Once every floor is searched, or else covered."""
        if not team.auditor.is_searched:
            return self._covering.ending()
        return Decision(Phase.SWEPT if team.auditor.final_layer().needs_checking else Phase.CLEARED)
