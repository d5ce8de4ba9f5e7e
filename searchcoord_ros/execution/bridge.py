"""Between a planner and a navigator: moves become waypoints, and scans become observations.

Arrival is confirmed by the robot's pose, never by the navigator's word. The robot is halted
whenever its pose, its laser, or its planner falls silent, its order is held, or something is in
its way.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals, bearing, distance_to_segments
from searchcoord_ros.execution.leg import Leg, tolerances_between
from searchcoord_ros.execution.messages import Goal, Halt, Order, Progress
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.model.agent import SILENCE, TICK, Message, Repeater
from searchcoord_ros.perception.pipeline import STALE, Perception
from searchcoord_ros.perception.readings import Fix, Scan

_WANDER = 2  # position tolerances by which localisation may drift while the robot only turns
_OFF_LANE = 4  # position tolerances
_WIDEST_DOOR = 1.2  # m
_STILL = 0.9  # s without motion, after which the robot stands


class Bridge:
    """The agent between one robot's planner and its navigator.

    `navigator_fault` is set by the host while the navigator cannot take goals.
    """

    hears: tuple[type, ...] = (Order, Fix, Scan)

    def __init__(
        self, robot: int, cspace: ConfigurationSpace, boot: int = 0, start: Pose | None = None
    ) -> None:
        self.perception = Perception(robot, cspace, boot, start)
        self._profile, self._boot = cspace.profile, boot
        self.navigator_fault = ""
        self._ordered = -math.inf
        self._stood: tuple[float, Pose] | None = None
        self._order, self._waypoints = Order(0, ()), deque[Pose]()
        self._leg: Leg | None = None
        self._reached: Point | None = None
        self._driving, self._trouble = False, ""
        self._obstacles: tuple[tuple[Point, ...], bool] = (), False
        self._repeater = Repeater()

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Fix | Scan):
            self.perception.receive(message, now)
        elif isinstance(message, Order) and message.bridge == self._boot:
            if message.number != self._order.number:
                self._waypoints, self._leg = deque(message.way), None
                self._trouble, self._obstacles = "", ((), False)
            self._order, self._ordered = message, now

    def tick(self, now: float) -> list[Message]:
        out = self._observations() + self._drive(now)
        blind = self.perception.blindness(now)
        progress = Progress(
            self._order.number,
            not self._waypoints,
            self._trouble or None,
            self._boot,
            self._standing(now, bool(blind)),
            blind,
            *self._obstacles,
        )
        due = self._repeater.is_due(replace(progress, blind=blind[:13]), now)
        return [*out, progress] if due else out

    def fault(self, now: float) -> str:
        """What an operator has to mend; empty if nothing."""
        silent = "its planner is silent" if now - self._ordered >= SILENCE else ""
        return self.perception.blindness(now) or self.navigator_fault or self._trouble or silent

    def stands_at(self, point: Point) -> bool:
        """Whether a waypoint's place is reached, so that only its heading is left.

        A guard that turned round to chase its localisation's jitter would uncover its post.
        """
        tolerances = math.dist(self.perception.pose.point, point) / self._profile.position_tolerance
        there = tolerances <= (_WANDER if point == self._reached else 1)
        self._reached = point if there else None
        return there

    def _observations(self) -> list[Message]:
        observations = self.perception.observations()
        return [replace(each, unready=self.navigator_fault) for each in observations]

    def _standing(self, now: float, blind: bool) -> Pose | None:
        if blind or self.perception.doubted or self._driving:
            self._stood = None
            return None
        pose = self.perception.pose
        if self._stood is None or tolerances_between(self._profile, pose, self._stood[1]) > 1:
            self._stood = now, pose
        since, there = self._stood
        # A robot that brakes gently covers its last tolerance slowly.
        creeping = math.sqrt(2 * self._profile.position_tolerance / self._profile.acceleration)
        return there if now - since >= max(_STILL, creeping) else None

    def _drive(self, now: float) -> list[Message]:
        unsure = (
            self.perception.blindness(now)
            or self.perception.doubted
            or now - self._ordered >= SILENCE
        )
        sure = not (unsure or self._order.held)
        if not sure and self._leg:
            self._leg.wait(TICK)
        while sure and self._waypoints and not self._trouble:
            pose = self.perception.pose
            if self._leg is None:
                self._leg = Leg(self._profile, pose, self._waypoints[0], now)
            if not self._leg.has_arrived(pose, self.stands_at(self._leg.goal.point), now):
                return self._pursue(self._leg, pose, now)
            self._waypoints.popleft()
            self._leg, self._driving = None, False
        return self._halt()

    def _pursue(self, leg: Leg, pose: Pose, now: float) -> list[Message]:
        x, y, _ = leg.goal
        in_way = self._in_way(pose, leg.goal)
        obstructed = len(in_way) >= 2
        if leg.distance_off(pose) > _OFF_LANE * self._profile.position_tolerance:
            self._trouble = f"left its lane on the way to {x:.1f},{y:.1f}"
        elif leg.has_failed(pose, now):
            cause = (
                "something unmapped is in its way"
                if obstructed
                else self.navigator_fault or "its navigator does not get there"
            )
            self._trouble = f"cannot reach {x:.1f},{y:.1f}: {cause}"
            self._obstacles = self._blamed(pose, leg.goal, in_way), obstructed
        if self._trouble or obstructed:
            return self._halt()
        if self._driving and leg.sent and not leg.is_stalled(now):
            return []
        self._driving = leg.sent = True
        return [Goal(leg.goal)]

    def _halt(self) -> list[Message]:
        was_driving, self._driving = self._driving, False
        return [Halt()] if was_driving else []

    def _in_way(self, pose: Pose, goal: Pose) -> Reals:
        """The unmapped returns that the robot would touch before it could be sure to stop."""
        profile, left = self._profile, math.dist(pose.point, goal.point)
        if len(self.perception.unmapped) < 2 or left < profile.position_tolerance:
            return self.perception.unmapped[:0]
        stopping = profile.speed**2 / (2 * profile.acceleration) + profile.speed * STALE / 2
        ahead = pose.point + np.subtract(goal.point, pose.point) * min(1.0, stopping / left)
        inside = (
            distance_to_segments(self.perception.unmapped, pose.point, ahead)
            < profile.radius + 0.02
        )
        return np.asarray(self.perception.unmapped[inside])

    def _blamed(self, pose: Pose, goal: Pose, in_way: Reals) -> tuple[Point, ...]:
        """A few points of what is in the way. If the laser shows nothing, it is just ahead."""
        if len(in_way) >= 2:
            near = self.perception.unmapped[
                np.hypot(*(self.perception.unmapped - in_way.mean(axis=0)).T) < _WIDEST_DOOR / 2
            ]
            _, spaced = np.unique((near / 0.15).round(), axis=0, return_index=True)
            points = near[spaced] if len(near) else in_way[:1]
        elif math.dist(pose.point, goal.point) > _WANDER * self._profile.position_tolerance:
            ahead, yaw = self._profile.radius + 0.1, bearing(pose.point, goal.point)
            points = pose.point + ahead * np.array([(math.cos(yaw), math.sin(yaw))])
        else:
            return ()
        return tuple((x, y) for x, y in points.round(2).tolist())
