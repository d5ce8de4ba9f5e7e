"""The leader's part in an inspection: the tours that the robots have won become one plan."""

import itertools
import math

from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.coordination.tasks.inspector import Inspector
from searchcoord_ros.coordination.tasks.mission import Mission
from searchcoord_ros.coordination.tasks.task import Decision
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.legs import facing_forward
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.policy.call import PlanSummary, Tours
from searchcoord_ros.verification.disabled_robots import mast_of

# Chosen, not tuned.
_AHEAD = 12  # targets of each robot in one plan
_TO_SETTLE = 15.0  # s, after which the tours are taken as they are


class Inspection(Mission):
    """A mission to visit targets, which the robots share out by auction."""

    def __init__(self, member: Member, scenario: Scenario, inspector: Inspector) -> None:
        super().__init__(member, scenario)
        self._inspector = inspector
        self._bidder = inspector.bidder
        self._planned: dict[int, tuple[str, ...]] = {}
        self._floors: tuple[int, ...] = ()
        self._lookouts: dict[int, Pose] = {}
        self._looked_from: set[tuple[Point, Pose]] = set()
        self._waited = 0.0

    def before_plan(self, team: Attendance) -> Decision | None:
        if self._bidder.finished and not self._bidder.unreachable:
            return Decision(Phase.DONE)
        return super().before_plan(team)

    def tours(self, drivers: frozenset[int], team: Attendance) -> Tours | None:
        self._waited += TICK
        if not self._bidder.settled and self._waited < _TO_SETTLE:
            return None
        self._waited = 0.0
        targets = self._bidder.targets
        tours = []
        self._planned = {robot: self._on_one_floor(self._held(robot)[:_AHEAD]) for robot in drivers}
        floors = [self._member.roster.floor_of(robot) for robot in range(len(self._scenario.team))]
        for robot in range(len(self._scenario.team)):
            if held := self._planned.get(robot):
                floors[robot] = targets[held[0]].floor
                points = [targets[target].point for target in held]
                tours.append(tuple(facing_forward(team.states[robot].position.rest.point, points)))
            else:
                lookout = self._lookouts.pop(robot, None)
                tours.append((lookout,) if lookout and robot in drivers else ())
        self._floors = tuple(floors)
        return tuple(tours)

    def tour_floors(self) -> tuple[int, ...]:
        return self._floors

    def change(self, team: Attendance) -> str:
        if not self._bidder.settled:
            return ""
        visits = self._bidder.visits
        for robot, planned in self._planned.items():
            left = tuple(target for target in planned if target not in visits)
            held = self._held(robot)
            # A robot that is done with its planned targets must not have won any more.
            is_as_planned = held[: len(left)] == left if left else not held
            if not is_as_planned and robot in self._bidder.tours:
                return "the robots' tours changed"
        return ""

    def after_plan(self, summary: PlanSummary, team: Attendance) -> Decision:
        if not self._bidder.finished or self._send_scout(team):
            return Decision(Phase.PLANNING)
        if not (count := len(self._bidder.unreachable)):
            return Decision(Phase.DONE)
        return Decision(
            Phase.INCOMPLETE, f"no robot can reach {count} of the targets", can_wait=True
        )

    def _held(self, robot: int) -> tuple[str, ...]:
        visits = self._bidder.visits
        return tuple(target for target in self._bidder.tours.get(robot, ()) if target not in visits)

    def _on_one_floor(self, tour: tuple[str, ...]) -> tuple[str, ...]:
        """Its beginning. The next plan brings the robot to the next floor."""
        targets = self._bidder.targets
        return tuple(
            itertools.takewhile(lambda t: targets[t].floor == targets[tour[0]].floor, tour)
        )

    def _send_scout(self, team: Attendance) -> bool:
        """A target may be closed only for fear of a silent robot. An observation can tell."""
        return any(self._send_scout_on(floor.number, team) for floor in team.auditor.floors)

    def _send_scout_on(self, floor: int, team: Attendance) -> bool:
        targets = self._bidder.targets
        closed = [targets[target].point for target in sorted(self._bidder.unreachable)]
        disabled = team.auditor.floors[floor].disabled
        feared = (places for places in disabled.values() if not mast_of(places))
        positions = ((r, team.states[r].position) for r in self._planned if r in team.states)
        scouts = [(robot, at.rest.point) for robot, at in positions if at.floor == floor]
        for places, (robot, origin) in itertools.product(feared if closed else (), scouts):
            nearest = min(places.tolist(), key=lambda place: math.dist(place, closed[0]))
            for x, y in nearest, places[0].tolist(), places[-1].tolist():
                lookout = self._inspector.lookout(origin, (x, y), floor)
                if lookout and ((x, y), lookout) not in self._looked_from:
                    self._looked_from.add(((x, y), lookout))
                    self._lookouts[robot] = lookout
                    return True
        return False
