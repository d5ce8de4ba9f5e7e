"""Between a planner and a navigator: moves become strokes, and scans become observations.

Arrival is confirmed by the robot's pose, never by the navigator's word. The robot is halted
whenever its pose, its laser, or its planner falls silent, its order is held, or something is in
its way. It keeps clear of all that its laser shows, whatever its localiser says.
"""

import math
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals, bearing
from searchcoord_ros.execution.clearance import Clearance
from searchcoord_ros.execution.leg import Leg, tolerances_between
from searchcoord_ros.execution.messages import Goal, Halt, Order, Progress, Stroke
from searchcoord_ros.execution.navigator_frame import NavigatorFrame
from searchcoord_ros.execution.routed_drive import RoutedDrive
from searchcoord_ros.execution.steering import WANDER, Steering
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.model.agent import SILENCE, TICK, Message, Repeater
from searchcoord_ros.model.legs import facing_forward
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.pipeline import Perception
from searchcoord_ros.perception.readings import Fix, Scan

# Chosen, not tuned.
_DRIFT = 0.3  # tolerances by which the localiser's error may change before a stroke is sent again
_WIDEST_DOOR = 1.2  # m
_REACTION = 0.6  # s from a scan to the brakes: a scan, a tick and the navigator's lag
_CRAWL = 0.15  # m/s
_STILL = 0.9  # s without motion, after which the robot stands


def _safe_speed(profile: Profile, reach: float) -> float | None:
    """The speed from which the robot stops short of dark cloth; None if the profile's will do."""
    room = max(0.0, profile.dark_share * reach - profile.radius - profile.leg_width)
    braking = profile.acceleration * _REACTION
    speed = math.sqrt(braking**2 + 2 * profile.acceleration * room) - braking
    speed = max(speed, _CRAWL)
    return round(speed, 2) if speed < profile.speed else None


class Bridge:
    """The agent between one robot's planner and its navigator.

    `navigator_fault` is set by the host while the navigator cannot take goals. One that never
    `follows_paths` is given a `Goal` for each waypoint instead of strokes, and stops at each.
    One that `plans_routes` is left to find its own way for a routed order.
    """

    hears: tuple[type, ...] = (Order, Fix, Scan)

    def __init__(
        self, robot: int, cspace: ConfigurationSpace, boot: int = 0, start: Pose | None = None
    ) -> None:
        self.perception = Perception(robot, cspace, boot, start)
        self._profile = cspace.profile
        self._boot = boot
        self.navigator_fault = ""
        self.follows_paths = True
        self.plans_routes = False
        self._routed: RoutedDrive | None = None
        self._ordered = -math.inf
        self._stood: tuple[float, Pose] | None = None
        self._has_settled = False
        self._order = Order(0, ())
        self._steering = Steering(self._profile)
        self._frame = NavigatorFrame()
        self._clearance = Clearance(self._profile)
        self._sidestep: Steering | None = None  # back on to the way, where steering is too slow
        self._deviation = 0.0  # m, of the last observation's pose
        self._speed = _safe_speed(self._profile, self._profile.range)
        self._is_speed_new = False
        self._sent: Stroke | None = None  # the stroke under way, in the map's frame
        self._trouble = ""
        self._obstacles: tuple[tuple[Point, ...], bool] = (), False
        self._repeater = Repeater()

    @property
    def profile(self) -> Profile:
        return self._profile

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Fix | Scan):
            self.perception.receive(message, now)
            self._clearance.surroundings.receive(message, now)
        elif isinstance(message, Order) and message.bridge == self._boot:
            if message.number != self._order.number:
                self._steering = Steering(self._profile, message.origin)
                self._trouble = ""
                self._obstacles = ((), False)
                self._routed = None
                self._sidestep = None
            self._steering.extend(message.way, message.first)
            self._order = message
            self._ordered = now

    def tick(self, now: float) -> list[Message]:
        out = self._observations() + self._drive(now)
        progress = self._progress(now)
        # The text of a blindness holds an age, which changes at every tick.
        timeless = replace(progress, blind="") if progress.blind else progress
        due = self._repeater.is_due((timeless, bool(progress.blind)), now)
        return [*out, progress] if due else out

    def _progress(self, now: float) -> Progress:
        blind = self.perception.blindness(now)
        return Progress(
            self._order.number,
            not self._steering.way,
            self._trouble or None,
            self._boot,
            self._standing(now, bool(blind)),
            blind,
            *self._obstacles,
            passed=self._steering.passed,
            floor=self.perception.floor,
        )

    def fault(self, now: float) -> str:
        """What an operator has to mend; empty if nothing."""
        silent = "its planner is silent" if now - self._ordered >= SILENCE else ""
        return self.perception.blindness(now) or self.navigator_fault or self._trouble or silent

    def _observations(self) -> list[Message]:
        observations = self.perception.observations()
        if observations:
            self._deviation = observations[-1].deviation[0]
            speed = _safe_speed(self._profile, observations[-1].beams.reach)
            if speed != self._speed:
                self._speed = speed
                self._is_speed_new = True
        if not self.navigator_fault:
            return [*observations]
        return [replace(each, unready=self.navigator_fault) for each in observations]

    def _standing(self, now: float, blind: bool) -> Pose | None:
        if blind or self.perception.doubted or self._sent:
            self._stood = None
            return None
        pose = self.perception.pose
        if self._stood is None or tolerances_between(self._profile, pose, self._stood[1]) > 1:
            self._stood = now, pose
        since, there = self._stood
        # A robot that brakes gently covers its last tolerance slowly.
        creeping = math.sqrt(2 * self._profile.position_tolerance / self._profile.acceleration)
        if now - since < max(_STILL, creeping):
            self._has_settled = False
            return None
        if not self._has_settled:  # It has crept on since, and this is where it came to rest.
            there = pose
            self._has_settled = True
            self._stood = since, there
        return there

    def _drive(self, now: float) -> list[Message]:
        unsure = (
            self.perception.blindness(now)
            or self.perception.doubted
            or now - self._ordered >= SILENCE
        )
        steering = self._steering
        if unsure or self._order.held or self._trouble:
            self._sidestep = None
            if drive := steering.leg or self._routed:
                drive.wait(TICK)
            return self._halt()
        pose = self.perception.pose
        clearance = self._clearance
        clearance.note(pose, now)
        if self._order.routed and self.plans_routes and steering.way:
            return self._drive_routed(pose, now)
        on_way = clearance.on_way(pose)
        stopping = not self.follows_paths
        if self._sidestep and (stroke := self._sidestep.stroke(on_way, now, stopping)):
            leg = self._sidestep.leg
        else:
            self._sidestep = None
            stroke = steering.stroke(on_way, now, stopping)
            leg = steering.leg
        if stroke is None or leg is None:
            return self._halt()
        clearance.surroundings.update(self.perception.correction)
        clearance.steer(pose, self._deviation, stroke, self.perception.unmapped)
        if not self._must_stop(leg, now):
            return self._command(leg, stroke, now)
        if clearance.sidestep and not self._sidestep:
            here, there = clearance.on_way(pose), clearance.on_way(Pose(*clearance.sidestep, 0.0))
            self._sidestep = Steering(self._profile)
            self._sidestep.extend(facing_forward(here.point, [there.point]), 0)
        return self._halt()

    def _drive_routed(self, pose: Pose, now: float) -> list[Message]:
        if self._routed is None:
            self._routed = RoutedDrive(self._profile, self._order, pose, now)
        drive = self._routed
        if drive.has_arrived(pose, now):
            self._steering.skip()
            return self._halt()
        if drive.is_overdue(now):
            cause = self.navigator_fault or "its navigator does not get there"
            x, y, _ = drive.stroke.end
            self._trouble = f"cannot reach {x:.1f},{y:.1f}: {cause}"
            return self._halt()
        is_new = self._sent != drive.stroke
        self._sent = drive.stroke
        return [drive.stroke] if is_new else []

    def _must_stop(self, leg: Leg, now: float) -> bool:
        """Whether to halt. It also notes the trouble, if the robot will not get on by waiting."""
        pose = self._clearance.on_way(self.perception.pose)
        x, y, _ = leg.goal
        in_way = self._clearance.in_way
        too_near = self._clearance.is_too_near
        obstructed = len(in_way) >= 2
        if leg.is_left_by(pose):
            self._trouble = f"left its lane on the way to {x:.1f},{y:.1f}"
        elif leg.has_failed(pose, now):
            if obstructed:
                cause = "something unmapped is in its way"
            elif too_near:
                cause = "its laser shows no room to pass"
            else:
                cause = self.navigator_fault or "its navigator does not get there"
            self._trouble = f"cannot reach {x:.1f},{y:.1f}: {cause}"
            self._obstacles = self._blamed(pose, leg.goal, in_way), obstructed
        return bool(self._trouble) or obstructed or too_near

    def _command(self, leg: Leg, stroke: Stroke, now: float) -> list[Message]:
        """A stroke is sent when it is new, and again as the pose's error or the shift moves."""
        pose = self._clearance.on_way(self.perception.pose)
        believed = self.perception.for_navigator(self.perception.pose)
        drifted = tolerances_between(self._profile, self._frame.pose(pose), believed) > _DRIFT
        if drifted:
            self._frame = NavigatorFrame(pose, believed)
        is_outdated = drifted or self._is_speed_new
        if not self.follows_paths:
            # Such a navigator stops for each new goal, so it is given only one for a waypoint.
            stroke = Stroke(0, leg.start, leg.goal, turning=False)
            is_outdated = False
        if self._is_under_way(stroke) and not is_outdated and not leg.is_stalled(now):
            return []
        self._sent = stroke
        self._is_speed_new = False
        if self.follows_paths:
            return [replace(self._frame.stroke(stroke), speed=self._speed)]
        return [Goal(self._frame.pose(leg.goal))]

    def _is_under_way(self, stroke: Stroke) -> bool:
        if self._sent is None or self._sent.turning != stroke.turning:
            return False
        if stroke.turning:
            turned = self._sent.end._replace(yaw=stroke.end.yaw)
            return tolerances_between(self._profile, turned, self._sent.end) <= _DRIFT
        return stroke.end == self._sent.end

    def _halt(self) -> list[Message]:
        self._steering.interrupt()
        if self._sidestep:
            self._sidestep.interrupt()
        was_driving = self._sent is not None
        self._sent = None
        return [Halt()] if was_driving else []

    def _blamed(self, pose: Pose, goal: Pose, in_way: Reals) -> tuple[Point, ...]:
        """A few points of what is in the way. If the laser shows nothing, it is just ahead."""
        if len(in_way) >= 2:
            near = self.perception.unmapped[
                np.hypot(*(self.perception.unmapped - in_way.mean(axis=0)).T) < _WIDEST_DOOR / 2
            ]
            _, spaced = np.unique((near / 0.15).round(), axis=0, return_index=True)
            points = near[spaced] if len(near) else in_way[:1]
        elif math.dist(pose.point, goal.point) > WANDER * self._profile.position_tolerance:
            ahead = self._profile.radius + 0.1
            yaw = bearing(pose.point, goal.point)
            points = pose.point + ahead * np.array([(math.cos(yaw), math.sin(yaw))])
        else:
            return ()
        return tuple((x, y) for x, y in points.round(2).tolist())
