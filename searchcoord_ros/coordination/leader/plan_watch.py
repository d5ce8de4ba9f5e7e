"""The leader's watch on the plan under way: what is in its way, and what it is losing."""

from typing import Protocol

from searchcoord_ros.coordination.leader.auditor import Auditor
from searchcoord_ros.coordination.leader.floor_audit import FloorAudit
from searchcoord_ros.coordination.leader.leaks import LeakWatch
from searchcoord_ros.coordination.leader.surprises import Surprises
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import NO_BALLOT, SharedPlan, State
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.building.by_floor import joined
from searchcoord_ros.mapping.live_layer import unpack_pixels
from searchcoord_ros.model.cuts import Cut


class Watched(Protocol):
    """The team as its leader sees it at this tick."""

    auditor: Auditor
    states: dict[int, State]
    now: float


class PlanWatch:
    """Robots do not pass the `cut` of an amendment, so nothing beyond it is a reason to stop."""

    def __init__(self, member: Member, building: Building, team: Watched) -> None:
        self._team = team
        self.floors = [FloorWatch(member, building, n, team) for n in range(len(building.floors))]
        self.cut: Cut = ()

    def begin(self, plan: SharedPlan | None) -> None:
        """The chosen plan is under way."""
        if not plan:
            return
        for number, floor in enumerate(self.floors):
            floor.begin(plan.on(number))
        self._team.auditor.take_blind(plan.proposal.blind)

    def unplanned_furniture(self) -> int:
        """The pixels by which the building differs from what the plan was made for."""
        return sum(floor.unplanned_furniture() for floor in self.floors)

    def short_of_obstacles(self, done: Cut, cut: Cut) -> Cut:
        """The `cut`, less the moves that leave no room to drive round what is in the way."""
        for floor in self.floors:
            cut = floor.short_of_obstacles(done, cut)
        return cut

    def contaminated_at(self, cut: Cut) -> str:
        """The blocks that are forecast to be left there; empty if a leak comes first."""
        left = [floor.contaminated_at(cut) for floor in self.floors]
        return joined(left) if all(left) else ""

    def in_the_way(self) -> str:
        """Where something unmapped blocks the plan under way; empty if nothing does."""
        return next(filter(None, (floor.in_the_way(self.cut) for floor in self.floors)), "")

    def moved_door(self) -> str:
        """Which door is no longer as the plan under way has it; empty if all are."""
        return next(filter(None, (floor.moved_door() for floor in self.floors)), "")


class FloorWatch:
    """The same for the part of the plan that is on one floor."""

    def __init__(self, member: Member, building: Building, floor: int, team: Watched) -> None:
        self._member = member
        self._environment = building.floors[floor]
        self._on_floor = building.on_floor(floor)
        self._floor = floor
        self._team = team
        self._ballot = NO_BALLOT
        self._has_moves = False
        self._shut_doors: set[str] = set()
        self._surprises: Surprises | None = None
        self._leaks: LeakWatch | None = None

    @property
    def _audit(self) -> FloorAudit:
        return self._team.auditor.floors[self._floor]

    @property
    def _states(self) -> dict[int, State]:
        """Of the robots whose ways are on this floor."""
        return {
            robot: state
            for robot, state in self._team.states.items()
            if state.position.floor == self._floor and not state.position.ride
        }

    def begin(self, plan: SharedPlan) -> None:
        self._ballot = plan.call.ballot
        schedule = plan.proposal.schedule
        self._has_moves = bool(schedule.moves) or not plan.call.floors
        # A robot's moves on another floor are not in this floor's schedule.
        made = (self._member.roster.done(r, self._ballot) for r in range(len(schedule.starts)))
        done = list(map(min, made, schedule.totals))
        self._surprises = Surprises(self._environment.cspace, self._member.team, plan, done)
        if plan.call.layer.is_empty and plan.made_for.is_empty:
            self._audit.forget_blind()
        shut = unpack_pixels(plan.made_for.shut, self._environment.cspace.grid)
        self._shut_doors = {each.door.name for each in self._audit.verifier.doors.among(shut)}
        if self._leaks and plan.call.revision:
            self._leaks.amend(schedule)
        else:
            self._leaks = LeakWatch(self._environment, schedule, plan.call.contaminated)

    def unplanned_furniture(self) -> int:
        if not (self._surprises and self._has_moves):
            return 0
        return self._surprises.news(self._audit.verifier)

    def short_of_obstacles(self, done: Cut, cut: Cut) -> Cut:
        surprises = self._surprises
        return surprises.short_of_obstacles(self._audit, done, cut) if surprises else cut

    def contaminated_at(self, cut: Cut) -> str:
        if not (self._surprises and self._leaks):
            return ""
        if not self._has_moves:
            return self._audit.packed(self._audit.audit.left())
        left = self._surprises.left_at(cut, self._leaks.finished, self._audit, self._states)
        return "" if left is None else self._audit.packed(left)

    def in_the_way(self, cut: Cut) -> str:
        point = self._surprises and self._surprises.in_the_way(self._audit, self._states, cut)
        if not point:
            return ""
        return f"something unmapped at {point[0]:.1f},{point[1]:.1f}{self._on_floor} is in the way"

    def moved_door(self) -> str:
        doors = self._audit.verifier.doors
        shut = {each.door.name for each in doors.planned_for}
        if opened := self._shut_doors - shut:
            return f"the door {min(opened)} is no longer known to be shut"
        return f"the door {min(closed)} has shut" if (closed := shut - self._shut_doors) else ""

    def surprise(self) -> str:
        """Furniture that the plan under way knew nothing of, in words; empty if there is none."""
        return self._surprises.change(self._audit.verifier) if self._surprises else ""

    def is_about_to_leak(self, cut: Cut) -> bool:
        """Whether the next moves would lose floor that the plan under way has finished with."""
        surprises = self._surprises
        leaks = self._leaks
        if not (surprises and leaks):
            return False
        is_about_to = surprises.is_about_to_lose(leaks.finished, self._audit, self._states, cut)
        return is_about_to and not leaks.is_leaking(self._audit.audit)

    def has_leaked(self) -> bool:
        """Whether floor that the plan under way has finished with is contaminated again."""
        if not self._leaks:
            return False
        roster = self._member.roster
        done = {robot: roster.done(robot, self._ballot) for robot in self._team.states}
        return self._leaks.has_leaked(self._audit.audit, self._audit.time, done, self._team.now)
