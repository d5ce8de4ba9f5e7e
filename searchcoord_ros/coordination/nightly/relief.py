"""The leader's part when a battery runs low: a spare robot takes over the post, and it goes home.

While nobody can take over, the robot searches on for a while. Whatever its leaving does cost, the
audit counts: no all-clear rests on this module.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from searchcoord_ros.common.geometry import Pose, bearing, compose, turn_between
from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.protocol import State, mask_of, members_of
from searchcoord_ros.execution.leg import misplacement
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.model.agent import NEVER, SILENCE
from searchcoord_ros.model.scenario import Scenario

# Chosen, not tuned.
_GRACE = 120.0  # s for which a robot that nobody can relieve searches on
_RETHINK = 4.0  # s between two looks for a relief
_WORTH_KEEPING = 2.0  # m² of clear floor
_MOST_TRIPS = 3  # of reliefs for one robot, and as many of its own
_BESIDE = 0.1, 0.5  # m beyond the least gap between two robots, at which a relief may stand
_BEARINGS = 12
_NOWHERE = np.zeros((0, 2))
_Frame = dict[int, Pose]


@dataclass(frozen=True)
class Errand:
    """One robot's trip in the midst of a search."""

    robot: int
    goal: Pose
    floor: int
    reason: str


class Relief:
    """`off_duty` is the mask of the robots that have handed over. They dock, and stay there.

    While the team `is_guarding`, its robots hold clear floor.
    """

    def __init__(self, scenario: Scenario, building: Building, off_duty: int) -> None:
        self._scenario = scenario
        self._building = building
        self.off_duty = off_duty
        self.is_guarding = False
        self._low_since: dict[int, float] = {}
        self._reliefs = Counter[int]()
        self._trips_home = Counter[int]()
        self._next_thought = NEVER

    def cause(self, team: Attendance) -> str:
        """Why the plan under way is to be broken off; empty if it is not."""
        low = self._low(team)
        if not low or team.now < self._next_thought:
            return ""
        self._next_thought = team.now + _RETHINK
        for robot in low:
            if self._may_leave(robot, team) or self._relief_for(robot, team):
                return f"{self._scenario.team.name_of(robot)} is low on battery"
        return ""

    def next_errand(self, team: Attendance) -> Errand | None:
        """While all stand still."""
        self._next_thought = team.now + 2 * _RETHINK  # Let the next plan get somewhere first.
        for robot in self._low(team):
            own = self._scenario.team[robot]
            if not self._may_leave(robot, team):
                if errand := self._relief_for(robot, team):
                    self._reliefs[robot] += 1
                    return errand
            elif self._is_home(team.states[robot]) or self._trips_home[robot] >= _MOST_TRIPS:
                self.off_duty |= mask_of([robot])
                return None
            else:
                self._trips_home[robot] += 1
                return Errand(robot, own.pose, own.floor, f"{own.name} goes home to charge")
        return None

    def is_docking(self, team: Attendance) -> bool:
        """Whether a robot is still moving that no plan knows of."""
        return any(
            state.kit.is_docking
            or (robot in members_of(self.off_duty) and state.kit.is_low and not state.health.unfit)
            for robot, state in team.states.items()
        )

    def _low(self, team: Attendance) -> list[int]:
        low = [
            robot
            for robot, state in sorted(team.states.items())
            if state.kit.is_low and not state.health.unfit
        ]
        for robot in low:
            self._low_since.setdefault(robot, team.now)
        return [robot for robot in low if robot not in members_of(self.off_duty)]

    def _is_home(self, state: State) -> bool:
        own = self._scenario.team[state.robot]
        position = state.position
        return position.floor == own.floor and not misplacement(
            own.profile, position.rest, own.pose
        )

    def _may_leave(self, robot: int, team: Attendance) -> bool:
        state = team.states[robot]
        is_flat = (state.kit.charge or 0.0) < self._scenario.nightly.low_battery / 2
        is_overdue = team.now - self._low_since[robot] > _GRACE
        if is_flat or is_overdue or self._trips_home[robot] or not self.is_guarding:
            return True
        floor = state.position.floor
        frame = self._frame(floor, team)
        return self._holds(floor, team, frame, _without(frame, robot))

    def _relief_for(self, robot: int, team: Attendance) -> Errand | None:
        """The nearest robot that guards nothing, to where it sees what the post needs seen."""
        floor = team.states[robot].position.floor
        frame = self._frame(floor, team)
        if robot not in frame or self._reliefs[robot] >= _MOST_TRIPS:
            return None
        post = frame[robot]
        everyone = self._scenario.team
        fresh = [
            mate
            for mate, state in team.states.items()
            if mate in frame and mate in everyone.robots
            if not (state.kit.is_low or state.health.unfit)
        ]
        for mate in sorted(fresh, key=lambda mate: math.dist(frame[mate].point, post.point)):
            if not self._holds(floor, team, frame, _without(frame, mate)):
                continue
            for goal in self._places_beside(robot, mate, floor, frame, team):
                if self._holds(floor, team, frame, _without(frame, robot) | {mate: goal}):
                    reason = f"{everyone.name_of(mate)} relieves {everyone.name_of(robot)}"
                    return Errand(mate, goal, floor, reason)
        return None

    def _places_beside(
        self, robot: int, mate: int, floor: int, frame: _Frame, team: Attendance
    ) -> list[Pose]:
        """Those nearest to the relief first."""
        everyone = self._scenario.team
        post = frame[robot]
        layer = team.auditor.verifiers[floor].layer()
        cspace = self._building.cspace_of(everyone[mate], floor)
        cspace = cspace.changed(layer, [frame[mate].point], margin=True)
        gap = everyone[mate].profile.berth + everyone.widest.profile.berth
        places = []
        for spare in _BESIDE:
            for turn in np.linspace(0, math.tau, _BEARINGS, endpoint=False).tolist():
                point = compose(post._replace(yaw=turn), (gap + spare, 0.0)).point
                others = _without(frame, mate).values()
                is_free = all(math.dist(point, pose.point) >= gap for pose in others)
                if is_free and cspace.grid.pixel_at(point) and cspace.can_drive(point, point):
                    places.append(Pose(round(point[0], 2), round(point[1], 2), post.yaw))
        return sorted(places, key=lambda place: math.dist(place.point, frame[mate].point))

    def _frame(self, floor: int, team: Attendance) -> _Frame:
        """Where each member stands that guards a floor."""
        audit = team.auditor.floors[floor]
        return {
            robot: seen.pose
            for robot, seen in audit.latest.items()
            if seen.is_human or audit.time - seen.time <= SILENCE
        }

    def _holds(self, floor: int, team: Attendance, now: _Frame, then: _Frame) -> bool:
        """Whether the floor that is clear stays so, and the links to other floors stay in view."""
        if team.auditor.is_searched:
            return True
        if not self._mouths_seen(floor, now) <= self._mouths_seen(floor, then):
            return False
        audit = team.auditor.floors[floor]
        before, after = (
            audit.forecast.left_after(audit.latest, [f], _NOWHERE) for f in (now, then)
        )
        pixel = self._building.floors[floor].cspace.grid.resolution
        return bool(np.count_nonzero(after & ~before) * pixel**2 <= _WORTH_KEEPING)

    def _mouths_seen(self, floor: int, frame: _Frame) -> set[int]:
        grid = self._building.floors[floor].cspace.grid
        seen = set()
        for link in self._building.links_on(floor):
            mouth = self._building.links[link].places[floor]
            for robot, pose in frame.items():
                profile = self._scenario.team[robot].profile
                aside = abs(math.degrees(turn_between(pose.yaw, bearing(pose.point, mouth))))
                is_near = math.dist(pose.point, mouth) <= profile.sure_range
                in_view = is_near and aside <= profile.fov / 2
                if in_view and grid.is_clear(pose.point, mouth, profile.leg_width):
                    seen.add(link)
        return seen


def _without(frame: _Frame, robot: int) -> _Frame:
    return {mate: pose for mate, pose in frame.items() if mate != robot}
