"""The leader's part once the lasers are done: a robot with a camera looks at each listed object."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from searchcoord_ros.common.geometry import Disc, Pose, compose
from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.nightly.lookout import NEAREST, frames_whole, hides
from searchcoord_ros.coordination.nightly.messages import CameraLook
from searchcoord_ros.coordination.nightly.relief import Errand
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.live_layer import LiveLayer, StillObject
from searchcoord_ros.model.scenario import Scenario

# Chosen, not tuned.
_MOST_TRIES = 2  # places from which one object is looked at
_MOST_LOOKS = 200  # in a search
_BEARINGS = 24
_STEP = 0.3  # m between the distances that are tried
_SLACK = 0.15  # m by which the robot may miss its place, and still see all of the object
_ELSEWHERE = 0.8  # m between two tries
_ANOTHER_FLOOR = 1000.0  # m, which a trip by lift counts as


class CameraRound:
    """`look` is the one that a robot is on its way to, or is making."""

    def __init__(self, member: Member, scenario: Scenario, building: Building) -> None:
        self._member = member
        self._scenario = scenario
        self._building = building
        self.look: CameraLook | None = None
        self._tries = Counter[tuple[int, int]]()
        self._tried: list[tuple[int, int, Pose]] = []

    def is_made(self, team: Attendance) -> bool:
        """Whether nothing more is to be had of the `look`."""
        state = team.states.get(self.look.robot) if self.look else None
        if not (self.look and state and state.kit.camera):
            return True
        return any(each.disc == self.look.disc for each in state.kit.looks)

    def robots(self, team: Attendance) -> list[int]:
        """Those whose cameras work."""
        return [
            robot
            for robot, state in sorted(team.states.items())
            if state.kit.camera and not (state.health.unfit or state.kit.is_low)
            if self._scenario.nightly.of(self._scenario.team.name_of(robot)).camera
        ]

    def next_errand(self, team: Attendance, layer: LiveLayer) -> Errand | None:
        """To the nearest of the `layer`'s objects that no camera has looked at."""
        self.look = None

        def metres(pair: tuple[int, StillObject]) -> float:
            position, each = team.states[pair[0]].position, pair[1]
            apart = math.dist(position.rest.point, (each.x, each.y))
            return apart if position.floor == each.floor else apart + _ANOTHER_FLOOR

        unseen = [each for each in layer.suspects if self._is_open(each, team)]
        pairs = [(robot, each) for robot in self.robots(team) for each in unseen]
        for robot, each in sorted(pairs, key=metres) if len(self._tried) < _MOST_LOOKS else ():
            if goal := self._viewpoint(robot, each, layer, team):
                self._tries[each.floor, each.id] += 1
                self._tried.append((each.floor, each.id, goal))
                self.look = CameraLook(robot, _disc_of(each), each.floor)
                reason = f"{self._scenario.team.name_of(robot)} takes its camera to an object"
                return Errand(robot, goal, each.floor, reason)
        return None

    def _is_open(self, listed: StillObject, team: Attendance) -> bool:
        looks = (look for state in team.states.values() for look in state.kit.looks)
        found = (each for each in self._member.everyone.standing if each.is_there)
        return not (
            self._tries[listed.floor, listed.id] >= _MOST_TRIES
            or any(each.floor == listed.floor and listed.is_listed_as(each.disc) for each in looks)
            or any(each.is_near((listed.x, listed.y), listed.floor, _STEP) for each in found)
        )

    def _viewpoint(
        self, robot: int, listed: StillObject, layer: LiveLayer, team: Attendance
    ) -> Pose | None:
        """The nearest to the robot of those that are closest to the object."""
        everyone = self._scenario.team
        own = everyone[robot]
        camera = self._scenario.nightly.of(own.name).camera
        position = team.states[robot].position
        mount = team.states[robot].kit.camera
        assert camera and mount
        floor = listed.floor
        cspace = self._building.cspace_of(own, floor)
        start = position.rest.point if position.floor == floor else cspace.start
        cspace = cspace.changed(layer.on(floor), [start], margin=True)
        mates = [
            (*state.position.rest.point, everyone[mate].profile.berth)
            for mate, state in team.states.items()
            if mate != robot and state.position.floor == floor
        ]
        others = [_disc_of(each) for each in layer.on(floor).objects if each != listed]
        tried = [pose.point for *key, pose in self._tried if key == [floor, listed.id]]
        padded = listed.x, listed.y, listed.radius + _SLACK

        def serves(eye: Pose, base: Pose) -> bool:
            pixel = cspace.grid.pixel_at(base.point)
            return bool(
                pixel
                and cspace.drivable[pixel]
                and cspace.can_drive(base.point, base.point)
                and frames_whole(camera, eye, padded, cspace.grid)
                and frames_whole(camera, eye, _disc_of(listed), cspace.grid)
                and not any(hides(eye.point, padded, each) for each in (*others, *mates))
                and all(math.dist(base.point, (x, y)) > own.profile.berth + r for x, y, r in mates)
                and all(math.dist(base.point, point) > _ELSEWHERE for point in tried)
            )

        nearest = padded[2] + NEAREST + _SLACK
        for metres in np.arange(nearest, camera.range - _SLACK, _STEP).tolist():
            ring = [base for eye, base in _ring(listed, metres, mount) if serves(eye, base)]
            if ring:
                return min(ring, key=lambda base: math.dist(base.point, start))
        return None


def _ring(listed: StillObject, metres: float, mount: Pose) -> Iterator[tuple[Pose, Pose]]:
    """The poses of a camera that faces an object from so far, each with its robot's."""
    for yaw in np.linspace(-math.pi, math.pi, _BEARINGS, endpoint=False).tolist():
        eye = compose(Pose(listed.x, listed.y, yaw), (-metres, 0.0))
        heading = math.remainder(yaw - mount.yaw, math.tau)
        x, y, _ = compose(eye._replace(yaw=heading), (-mount.x, -mount.y))
        yield eye, Pose(round(x, 2), round(y, 2), round(heading, 3))


def _disc_of(listed: StillObject) -> Disc:
    return listed.x, listed.y, listed.radius
