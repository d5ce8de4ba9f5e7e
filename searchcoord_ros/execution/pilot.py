"""Handing a bridge's strokes to a navigator that answers as an action server does, like Nav2.

What comes next is decided from the robot's pose; the navigator's result says only that it has
stopped trying.
"""

import math
from dataclasses import dataclass, replace
from typing import Protocol

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.messages import Halt, Order, Stroke
from searchcoord_ros.execution.steering import corners_ahead
from searchcoord_ros.model.agent import TICK, Message
from searchcoord_ros.model.legs import DrivenPath, facing_forward
from searchcoord_ros.perception.pipeline import STALE
from searchcoord_ros.perception.readings import Fix

# Chosen, not tuned.
_ANSWER = 3.0  # s for the navigator to take a stroke
_LAG = 0.3  # s until a new speed limit takes effect
_SLOWEST = 0.2  # m/s; from here the navigator slows for the goal by itself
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
        self._place: Point | None = None  # where the navigator took the robot to be a tick ago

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
        out: list[Message] = []
        for message in self.bridge.tick(now):
            if isinstance(message, Halt):
                self._brake(now)
            elif isinstance(message, Stroke):
                self._wanted = message
                self._braked_by = math.inf
                if self._stroke or not self._failure:
                    self._not_before = now
            else:
                out.append(message)
        if now >= self._braked_by:
            self.halt()
        if self._wanted and not missing and now >= self._not_before:
            self._send(self._wanted, now)
        self._place = self._believed_place(now) if self._stroke else None
        self._navigator.limit_speed(self._speed_limit())
        return out

    def halt(self) -> None:
        if self._stroke:
            self._navigator.cancel()
        self._navigator.limit_speed(None)
        self._wanted = None
        self._stroke = None
        self._braked_by = math.inf

    def _speed_limit(self) -> float | None:
        """Pure pursuit notices a curve or a stop too late to brake, so it is told the speed."""
        stroke = self._stroke
        if not (stroke and self._place) or stroke.turning or stroke.routed:
            return None
        path = DrivenPath(self._profile, stroke.poses)
        along, _ = path.locate(self._place)
        ahead = along + _LAG * path.speed_at(along)
        for_curves = min(path.speed_at(along, math.inf), path.speed_at(ahead, math.inf))
        speed = min(for_curves, max(path.speed_at(ahead), _SLOWEST), stroke.speed or math.inf)
        return round(speed, 2) if speed < self._profile.speed else None

    def _brake(self, now: float) -> None:
        """A robot whose path is cancelled rolls on straight. So a curved one is cut short first."""
        stroke = self._stroke
        before = self._place
        place = self._believed_place(now)
        if not (stroke and stroke.via and before and place):
            self.halt()
            return
        profile = self._profile
        path = DrivenPath(self._profile, stroke.poses)
        speed = min(profile.speed, math.dist(before, place) / TICK)
        metres = path.locate(place)[0] + speed**2 / (2 * profile.acceleration)
        if metres <= profile.position_tolerance:
            self.halt()
            return
        start, *corners = corners_ahead(stroke.start.point, stroke.poses[1:], metres)
        *via, end = facing_forward(start, corners)
        self._send(replace(stroke, via=tuple(via), end=end), now)
        self._wanted = None
        self._braked_by = now + speed / profile.acceleration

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
        self._navigator.send(self._stroke)
