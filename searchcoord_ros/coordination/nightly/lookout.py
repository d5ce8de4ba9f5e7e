"""One robot's reading of its own camera: whom it has seen, and where it has seen nobody."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Disc, Point, Pose, bearing, compose, turn_between
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.nightly.encounters import SAME_PERSON
from searchcoord_ros.coordination.nightly.messages import CameraLook, Detection, Kit, Picture
from searchcoord_ros.coordination.people.stairwells import at_each_end
from searchcoord_ros.coordination.protocol import MAX_REVIEWED, NO_TRIP, SAME_FIND, Phase
from searchcoord_ros.execution.lift_ride import longest_silence
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.model.agent import NEVER, SILENCE, TICK
from searchcoord_ros.model.nightly.settings import Camera
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.verification.teammates import Teammates

# Chosen, not tuned.
NEAREST = 0.8  # m from a camera to an object's rim, so that enough of a body is in the picture
_AGAIN = 2.5  # s within which a second picture must show a person, for a find
_DWELL = 2.0  # s for which an object must be in view
_LEAST_PICTURES = 3
_AROUND = 0.25  # m round an object that must be in view too
_BOX_DOUBT = math.radians(4)  # between the middle of a 2D box and the person's legs
_SIGHT_LINE = 0.03  # m: the radius of a line of sight
_STILL = 0.05  # m, and radians, that the robot may move during a look
_MOST_WAITING = 50  # pictures


def frames_whole(camera: Camera, eye: Pose, disc: Disc, grid: Grid) -> bool:
    """Whether a camera at the `eye` has all of an object in its picture, with no wall between."""
    x, y, radius = disc
    apart = math.dist(eye.point, (x, y))
    if not radius + NEAREST <= apart <= camera.range:
        return False
    towards = bearing(eye.point, (x, y))
    widest = abs(turn_between(eye.yaw, towards)) + math.asin((radius + _AROUND) / apart)
    rim = compose(eye._replace(yaw=towards), (apart - radius, 0.0)).point
    return widest <= math.radians(camera.fov) / 2 and grid.is_clear(eye.point, rim, _SIGHT_LINE)


def hides(eye: Point, disc: Disc, other: Disc) -> bool:
    """Whether the `other` covers some of a disc."""
    near, far = math.dist(eye, other[:2]), math.dist(eye, disc[:2])
    if near >= far:
        return False
    aside = abs(turn_between(bearing(eye, disc[:2]), bearing(eye, other[:2])))
    return aside < math.atan2(other[2], near) + math.atan2(disc[2], far)


class Lookout:
    """A planner's part in looking with a `camera`."""

    def __init__(self, member: Member, camera: Camera, building: Building) -> None:
        self._member = member
        self._camera = camera
        self._building = building
        self._robot = member.roster.agent_id
        self._waiting: deque[Picture] = deque(maxlen=_MOST_WAITING)
        self._mount: Pose | None = None
        self._heard = NEVER
        self._last = NEVER  # the time of the last picture that was read
        self._glimpses: list[tuple[float, int, Point]] = []
        self._doubted: set[tuple[Disc, int]] = set()
        self._dwell: list[tuple[float, Pose, CameraLook]] = []
        self._looks: list[CameraLook] = []

    def hear(self, picture: Picture, now: float) -> None:
        """A picture that is stamped far from now cannot be placed, so it proves nobody absent."""
        if abs(now - picture.time) > SILENCE:
            picture = replace(picture, time=now, is_spoiled=True)
        self._waiting.append(picture)
        self._mount = picture.mount
        self._heard = now

    def people(self, now: float) -> list[tuple[Point, int]]:
        """Those in the pictures since the last call, each with the floor. Only a search has any."""
        member = self._member
        is_searching = member.verdict.phase in (Phase.PLANNING, Phase.SEARCHING)
        last = member.archive.last(self._robot)
        if not (last and is_searching and member.latest.trips.current == NO_TRIP):
            self._waiting.clear()
            return []
        if self._is_riding(last, now):  # The next scan will tell on which floor they were.
            with_people = [each for each in self._waiting if each.people]
            self._waiting = deque(with_people, _MOST_WAITING)
            return []
        found = []
        while self._waiting and (self._waiting[0].time <= last.time or now - last.time > 3 * TICK):
            picture = self._waiting.popleft()
            scans = member.archive.stream(self._robot, last.boot).values()
            found += self._read(picture, min(scans, key=lambda e: abs(e.time - picture.time)))
        return found

    def report(self, kit: Kit, now: float) -> Kit:
        mount = self._mount if now - self._heard <= SILENCE else None
        return replace(kit, camera=mount, looks=tuple(self._looks))

    def _is_riding(self, last: Observation, now: float) -> bool:
        lift = self._building.lift_at(last.floor, last.pose.point)
        if lift is None:
            return False
        return 3 * TICK < now - last.time < longest_silence(self._building.links[lift], False)

    def _read(self, picture: Picture, scan: Observation) -> list[tuple[Point, int]]:
        eye = compose(scan.pose, picture.mount.point)
        eye = eye._replace(yaw=eye.yaw + picture.mount.yaw)
        if look := self._member.latest.duties.look:
            self._dwell_on(look, picture, scan, eye)
        self._last = max(self._last, picture.time)
        sure = [self._placed(each, eye, scan) for each in picture.people if not each.is_unsure]
        points = [point for point in sure if not self._is_known(point, scan)]
        earlier = [each for each in self._glimpses if 0 < picture.time - each[0] <= _AGAIN]
        self._glimpses = [*earlier, *((picture.time, scan.floor, point) for point in points)]
        return [
            (point, scan.floor)
            for point in points
            if any(on == scan.floor and math.dist(point, at) <= SAME_FIND for _, on, at in earlier)
        ]

    def _placed(self, person: Detection, eye: Pose, scan: Observation) -> Point:
        """Without a range, at the nearest thing that the laser shows in that direction."""
        towards = eye._replace(yaw=eye.yaw + person.bearing)
        metres = person.metres
        if metres is None:
            rays = scan.rays(self._building.floors[scan.floor].cspace.grid)
            dx, dy = (rays.ends(np.flatnonzero(np.isfinite(rays.ranges))) - eye.point).T
            apart = np.hypot(dx, dy)
            aside = np.abs(np.remainder(np.arctan2(dy, dx) - towards.yaw + np.pi, math.tau) - np.pi)
            is_ahead = aside <= _BOX_DOUBT + np.arctan2(_AROUND / 2, apart)
            metres = float(apart[is_ahead].min()) if is_ahead.any() else self._camera.range / 2
        x, y, _ = compose(towards, (metres, 0.0))
        return round(x, 2), round(y, 2)

    def _is_known(self, point: Point, scan: Observation) -> bool:
        """A human searcher, or what the operator has dismissed, such as a poster."""
        member = self._member
        floor = scan.floor
        dismissed = (
            each for each in member.review.on(floor).dismissed if each.robot == self._robot
        )
        known = [(*each.report.point, SAME_PERSON) for each in dismissed]
        # As for the lasers, a searcher who walks may be anywhere along their way.
        people = list(filter(None, map(member.archive.last, member.team.humans)))
        people += [end for e in people for end in at_each_end(e, self._building, member.team)]
        here = [each for each in people if each.floor == floor]
        known += Teammates(member.team.profiles, here).places_for(scan)[0].tolist()
        return any(math.dist(point, (x, y)) <= radius for x, y, radius in known)

    def _dwell_on(self, look: CameraLook, picture: Picture, scan: Observation, eye: Pose) -> None:
        """Anyone in its direction, however faint, leaves the object in doubt for good."""
        subject = look.disc, look.floor
        is_mine = (look.robot, look.floor) == (self._robot, scan.floor)
        if not is_mine or any((each.disc, each.floor) == subject for each in self._looks):
            return
        if not self._has_in_view(look, scan, eye) or abs(scan.time - picture.time) > 2 * TICK:
            self._dwell = []
            return
        if picture.is_spoiled or any(self._may_be_at(look, each, eye) for each in picture.people):
            self._doubted.add(subject)
        if picture.time <= self._last:  # A camera that has frozen repeats its stamp.
            return
        self._dwell = [each for each in self._dwell if each[2] == look and _is_still(each[1], eye)]
        self._dwell.append((picture.time, eye, look))
        if len(self._dwell) >= _LEAST_PICTURES and picture.time - self._dwell[0][0] >= _DWELL:
            made = replace(look, is_empty=subject not in self._doubted)
            self._looks = [*self._looks, made][-MAX_REVIEWED:]

    def _has_in_view(self, look: CameraLook, scan: Observation, eye: Pose) -> bool:
        """The laser must show nothing in front of the object."""
        grid = self._building.floors[scan.floor].cspace.grid
        if not frames_whole(self._camera, eye, look.disc, grid):
            return False
        rays = scan.rays(grid)
        ends = rays.ends(np.flatnonzero(np.isfinite(rays.ranges) & rays.differs))
        x, y, radius = look.disc
        others = ends[np.hypot(*(ends - (x, y)).T) > radius + _AROUND].tolist()
        return not any(hides(eye.point, look.disc, (east, north, 0.0)) for east, north in others)

    def _may_be_at(self, look: CameraLook, person: Detection, eye: Pose) -> bool:
        x, y, radius = look.disc
        aside = abs(turn_between(eye.yaw + person.bearing, bearing(eye.point, (x, y))))
        return aside <= _BOX_DOUBT + math.atan2(radius + SAME_FIND, math.dist(eye.point, (x, y)))


def _is_still(first: Pose, second: Pose) -> bool:
    turned = abs(turn_between(first.yaw, second.yaw))
    return math.dist(first.point, second.point) <= _STILL and turned <= _STILL
