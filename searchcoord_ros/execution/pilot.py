"""Handing a bridge's strokes to a navigator that answers as an action server does, like Nav2.

What comes next is decided from the robot's pose; the navigator's result says only that it has
stopped trying.
"""

import math
from dataclasses import dataclass, replace
from typing import Protocol

from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.course import LAG, SLOWEST, Course
from searchcoord_ros.execution.messages import Halt, Order, Stroke
from searchcoord_ros.model.agent import TICK, Message
from searchcoord_ros.perception.pipeline import STALE
from searchcoord_ros.perception.readings import Fix

# Chosen, not tuned.
_ANSWER = 3.0  # s for the navigator to take a stroke
_ASTRAY = 2  # position tolerances beside its path, from which a robot slows
_RETRY = 1.0  # s between a failure and the next try


@dataclass(frozen=True)
class StrokeReport:
    """A stroke was taken, or has `ended`. `failure` is the navigator's reason, if it gave one."""

    number: int
    ended: bool
    failure: str = ""


class Navigator(Protocol):
    """Whatever drives strokes for a pilot.

    No method may block.
    """

    def fault(self) -> str:
        """What is missing for it to take strokes; empty if nothing."""

    def send(self, stroke: Stroke) -> None:
        """This replaces the stroke under way."""

    def cancel(self) -> None:
        """End every stroke, including one that has been sent but not yet taken."""

    def limit_speed(self, speed: float | None) -> None:
        """In m/s, until the next call. None lifts the limit."""

    def reports(self) -> list[StrokeReport]:
        """Those since the last call."""


class Pilot:
    """A bridge whose strokes go to a `Navigator`."""

    def __init__(self, bridge: Bridge, navigator: Navigator) -> None:
        self.bridge = bridge
        self.hears = bridge.hears
        self._navigator = navigator
        self._profile = bridge.profile
        self.bridge.plans_routes = True
        self._order: Order | None = None
        self._hindrance = ""
        self._wanted: Stroke | None = None
        self._stroke: Stroke | None = None
        self._number = 0
        self._failure = ""
        self._answer_by = math.inf
        self._not_before = -math.inf
        self._braked_by = math.inf
        self._fixed = -math.inf
        self._place: Point | None = None  # where the navigator takes the robot to be
        self._course: Course | None = None  # of the drive that is under way, or is to be retried
        self._speed = 0.0  # m/s, reckoned from the limits: poses jump too much to measure it

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Order):
            self._order = message = replace(message, held=message.held or bool(self._hindrance))
        self.bridge.receive(message, now)
        if isinstance(message, Fix):
            self._fixed = min(now, message.time)

    def hinder(self, cause: str, now: float) -> None:
        """While there is a `cause`, the robot brakes along its way and stands, as in a pause."""
        is_new = cause and not self._hindrance
        self._hindrance = cause
        if is_new and self._order:
            self.receive(self._order, now)

    def tick(self, now: float) -> list[Message]:
        self._listen(now)
        missing = self._navigator.fault()
        self.bridge.navigator_fault = missing or self._hindrance or self._failure
        messages = self.bridge.tick(now)
        before = self._place
        self._place = self._believed_place(now)
        if self._course and self._place:
            self._course.note(self._place)
        out: list[Message] = []
        for message in messages:
            if isinstance(message, Halt):
                self._brake(before, now)
            elif isinstance(message, Stroke):
                self._wanted = message
                if not message.turning:
                    self._braked_by = math.inf
                if self._stroke or not self._failure:
                    self._not_before = now
            else:
                out.append(message)
        if now >= self._braked_by:
            self._cancel()
        # A turn would take the steering from a robot that still brakes along a curve.
        is_braking = math.isfinite(self._braked_by)
        if self._wanted and not (missing or is_braking) and now >= self._not_before:
            self._begin(self._wanted, now)
        self._pace()
        return out

    def halt(self) -> None:
        self._cancel()
        self._navigator.limit_speed(None)
        self._wanted = None

    def _cancel(self) -> None:
        if self._stroke:
            self._navigator.cancel()
        self._stroke = None
        self._course = None
        self._braked_by = math.inf

    def _speed_limit(self) -> float | None:
        """Pure pursuit notices a curve or a stop too late to brake, so it is told the speed."""
        stroke = self._stroke
        course = self._course
        if not (stroke and course and self._place):
            return None
        profile = self._profile
        lead = profile.acceleration * (TICK + LAG)
        # It steers as if it had the speed that it may have, so the limit stays near the real one.
        near = self._speed + max(lead, SLOWEST)
        if abs(course.left) > _ASTRAY * profile.position_tolerance:
            near = max(self._speed - lead, SLOWEST)
        speed = min(course.speed_limit(), near, stroke.speed or math.inf)
        return round(speed, 2) if speed < profile.speed else None

    def _pace(self) -> None:
        """Give the limit for the next tick, and reckon the speed that the robot then has."""
        limit = self._speed_limit()
        self._navigator.limit_speed(limit)
        wanted = (limit or self._profile.speed) if self._stroke and self._course else 0.0
        change = self._profile.acceleration * TICK
        self._speed += min(max(wanted - self._speed, -change), change)

    def _brake(self, before: Point | None, now: float) -> None:
        """A robot whose path is cancelled rolls on straight. So a curved one is cut short first."""
        stroke = self._stroke
        course = self._course
        if not (stroke and course and course.is_curved and before and self._place):
            self.halt()
            return
        profile = self._profile
        speed = min(profile.speed, math.dist(before, self._place) / TICK)
        metres = speed**2 / (2 * profile.acceleration)
        if metres <= profile.position_tolerance / 2:
            self.halt()
            return
        course.cut(metres)
        self._send(course.rest(), now)
        self._wanted = None
        self._braked_by = now + speed / profile.acceleration

    def _begin(self, stroke: Stroke, now: float) -> None:
        """It is sent from where the robot is, which after a wait is not where it was."""
        if stroke.turning or stroke.routed:
            self._course = None
        elif not (self._course and self._course.stroke is stroke):
            self._course = Course(self._profile, stroke)
        if self._course and self._place:
            self._course.note(self._place)
            stroke = self._course.rest()
        elif stroke.turning and self._place and self._is_far_from(stroke.end.point):
            here = Pose(*self._place, stroke.start.yaw)
            stroke = replace(stroke, start=here, end=here._replace(yaw=stroke.end.yaw))
        self._send(stroke, now)

    def _is_far_from(self, point: Point) -> bool:
        return math.dist(self._place or point, point) > self._profile.position_tolerance

    def _believed_place(self, now: float) -> Point | None:
        """None if the navigator cannot be trusted to steer."""
        perception = self.bridge.perception
        if perception.doubted or now - self._fixed >= STALE:
            return None
        return perception.for_navigator(perception.pose).point

    def _listen(self, now: float) -> None:
        for report in self._navigator.reports():
            if not report.ended:
                self._answer_by = math.inf
            # A stroke that was replaced ends as a failure, which says nothing of the present one.
            if self._stroke and report.number == self._stroke.number:
                self._failure = report.failure
                if report.ended:
                    self._stroke = None
                    self._not_before = now + _RETRY
        if self._stroke and now > self._answer_by:
            self._abandon(now, f"its navigator has not answered in {_ANSWER:.0f} s")
        elif self._stroke and self._navigator.fault():
            self._abandon(now, "")

    def _abandon(self, now: float, failure: str) -> None:
        self._navigator.cancel()
        self._stroke = None
        self._failure = failure
        self._not_before = now + _RETRY

    def _send(self, stroke: Stroke, now: float) -> None:
        # A navigator that is sent strokes in quick succession still has to answer in time.
        self._answer_by = min(self._answer_by if self._stroke else math.inf, now + _ANSWER)
        self._number += 1
        self._not_before = math.inf
        self._stroke = replace(stroke, number=self._number)
        if self._course:
            self._navigator.limit_speed(self._speed_limit())
        self._navigator.send(self._stroke)
