"""The leader's part in an inspection: the tours that the robots have won become one plan."""

import itertools
import math
from collections.abc import Mapping

from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.coordination.leader.auditor import Auditor
from searchcoord_ros.coordination.protocol import Phase, State
from searchcoord_ros.coordination.tasks.inspector import Inspector
from searchcoord_ros.coordination.tasks.task import Task, Turn
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.legs import facing_forward
from searchcoord_ros.planning.policy.call import Call, Course, Tours
from searchcoord_ros.verification.disabled_robots import mast_of

_AHEAD = 12  # targets of each robot in one plan
_TO_SETTLE = 15.0  # s, after which the tours are taken as they are


class Inspection(Task):
    def __init__(self, inspector: Inspector) -> None:
        self._inspector, self._bidder = inspector, inspector.bidder
        self._planned: dict[int, tuple[str, ...]] = {}
        self._lookouts: dict[int, Pose] = {}
        self._looked_from: set[tuple[Point, Pose]] = set()
        self._waited = 0.0

    def ending(self, auditor: Auditor, states: Mapping[int, State]) -> Turn | None:
        return Turn(Phase.DONE) if self._bidder.finished and not self._bidder.unreachable else None

    def tours(self, drivers: frozenset[int], states: Mapping[int, State]) -> Tours | None:
        self._waited += TICK
        if not self._bidder.settled and self._waited < _TO_SETTLE:
            return None
        self._waited, targets, tours = 0.0, self._bidder.targets, []
        self._planned = {robot: self._held(robot)[:_AHEAD] for robot in drivers}
        for robot in range(self._inspector.robots):
            if held := self._planned.get(robot):
                points = [targets[target].point for target in held]
                tours.append(tuple(facing_forward(states[robot].rest.point, points)))
            else:
                lookout = self._lookouts.pop(robot, None)
                tours.append((lookout,) if lookout and robot in drivers else ())
        return tuple(tours)

    def change(self, call: Call, states: Mapping[int, State]) -> str:
        visits = self._bidder.visits
        for robot, planned in self._planned.items() if self._bidder.settled else ():
            left = tuple(target for target in planned if target not in visits)
            if self._held(robot)[: len(left) or 1] != left and robot in self._bidder.tours:
                return "the robots' tours changed"
        return ""

    def after(self, course: Course, auditor: Auditor, states: Mapping[int, State]) -> Turn:
        if not self._bidder.finished or self._send_scout(auditor, states):
            return Turn(Phase.PLANNING)
        if not (count := len(self._bidder.unreachable)):
            return Turn(Phase.DONE)
        return Turn(Phase.INCOMPLETE, f"no robot can reach {count} of the targets", can_wait=True)

    def _held(self, robot: int) -> tuple[str, ...]:
        visits = self._bidder.visits
        return tuple(target for target in self._bidder.tours.get(robot, ()) if target not in visits)

    def _send_scout(self, auditor: Auditor, states: Mapping[int, State]) -> bool:
        """A target may be closed only for fear of a silent robot. An observation can tell."""
        targets = self._bidder.targets
        closed = [targets[target].point for target in sorted(self._bidder.unreachable)]
        feared = (places for places in auditor.disabled.values() if not mast_of(places))
        scouts = [(r, states[r].rest.point) for r in self._planned if r in states]
        for places, (robot, origin) in itertools.product(feared if closed else (), scouts):
            nearest = min(places.tolist(), key=lambda place: math.dist(place, closed[0]))
            for x, y in nearest, places[0].tolist(), places[-1].tolist():
                lookout = self._inspector.lookout(origin, (x, y))
                if lookout and ((x, y), lookout) not in self._looked_from:
                    self._looked_from.add(((x, y), lookout))
                    self._lookouts[robot] = lookout
                    return True
        return False
