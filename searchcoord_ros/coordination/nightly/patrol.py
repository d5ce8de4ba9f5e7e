"""A search that can break off its sweep: for someone who is found."""

from collections.abc import Callable

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.people.roll_call import RollCall
from searchcoord_ros.coordination.tasks.clearing import Clearing
from searchcoord_ros.coordination.tasks.task import Decision
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.model.agent import NEVER
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.policy.call import Tours
from searchcoord_ros.tracking.estimate import Estimate

# Chosen, not tuned.
_TO_SETTLE = 8.0  # s for which the team waits for someone who is found to stand still
_MOST_HALTS = 20  # for people. Later encounters do not break a plan off.


class Patrol(Clearing):
    """`Clearing`, with its halts."""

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
        self._is_waiting = False

    def change(self, team: Attendance) -> str:
        return self._meeting(team) or super().change(team)

    def before_plan(self, team: Attendance) -> Decision | None:
        self._meeting(team)
        self._is_waiting = self._awaits_someone(team)
        return None if self._is_waiting else super().before_plan(team)

    def tours(self, drivers: frozenset[int], team: Attendance) -> Tours | None:
        return None if self._is_waiting else ()

    def _meeting(self, team: Attendance) -> str:
        """The robots stop for a walker, so that the next plan knows where that person stands."""
        encounters = self._member.everyone.encounters
        new = encounters[self._met : _MOST_HALTS]
        self._met = len(encounters)
        if not any(each.is_tracked for each in new):
            return ""
        self._settled_by = team.now + _TO_SETTLE
        return "someone was seen"

    def _awaits_someone(self, team: Attendance) -> bool:
        latest = self._member.everyone.encounters[-1:]
        return team.now < self._settled_by and not all(each.is_there for each in latest)
