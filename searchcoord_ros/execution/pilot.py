"""Driving a waypoint with a navigator that follows paths: turn, drive straight, turn.

A navigator that is given only the goal picks a way of its own, and the plan holds only on the
planned one. So each part is sent as a stroke of its own. What comes next is decided from the
robot's pose; the navigator's result says only that it has stopped trying.
"""

import math
from dataclasses import dataclass
from typing import Protocol

from searchcoord_ros.common.geometry import Pose, bearing, turn_between
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.messages import Goal, Halt
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.model.agent import Message

_ANSWER = 3.0  # s for the navigator to take a stroke
_RETRY = 1.0  # s between a failure and the next try


@dataclass(frozen=True)
class Stroke:
    """A straight drive from `start` to `end`, or a turn on the spot to the heading of `end`."""

    number: int
    start: Pose
    end: Pose
    turning: bool


@dataclass(frozen=True)
class StrokeReport:
    """A stroke was taken, or has `ended`. `failure` is the navigator's reason, if it gave one."""

    number: int
    ended: bool
    failure: str = ""


class Navigator(Protocol):
    """No method may block."""

    def fault(self) -> str:
        """What is missing for it to take strokes; empty if nothing."""

    def send(self, stroke: Stroke) -> None:
        """This replaces the stroke under way."""

    def cancel(self) -> None:
        """End every stroke, including one that has been sent but not yet taken."""

    def reports(self) -> list[StrokeReport]:
        """Those since the last call."""


class Pilot:
    """A bridge whose goals go to a `Navigator`."""

    hears = Bridge.hears

    def __init__(
        self,
        robot: int,
        cspace: ConfigurationSpace,
        navigator: Navigator,
        boot: int = 0,
        start: Pose | None = None,
    ) -> None:
        self.bridge, self._navigator = Bridge(robot, cspace, boot, start), navigator
        self._profile = cspace.profile
        self._goal: Pose | None = None
        self._stroke: Stroke | None = None
        self._number, self._failure = 0, ""
        self._answer_by, self._not_before = math.inf, -math.inf

    def receive(self, message: Message, now: float) -> None:
        self.bridge.receive(message, now)

    def tick(self, now: float) -> list[Message]:
        self._listen(now)
        missing = self._navigator.fault()
        self.bridge.navigator_fault = missing or self._failure
        out: list[Message] = []
        for message in self.bridge.tick(now):
            if isinstance(message, Halt):
                self.halt()
            elif not isinstance(message, Goal):
                out.append(message)
            elif message.pose != self._goal:
                self.halt()
                self._goal, self._failure = message.pose, ""
        if self._stroke and self._has_overshot(self._stroke):
            self._abandon(now, "")
        if self._goal and not self._stroke and not missing and now >= self._not_before:
            self._send(self._goal, now)
        return out

    def halt(self) -> None:
        if self._stroke:
            self._navigator.cancel()
        self._goal = self._stroke = None

    def _listen(self, now: float) -> None:
        for report in self._navigator.reports():
            # A stroke that was replaced ends as a failure, which says nothing of the present one.
            if self._stroke and report.number == self._stroke.number:
                self._answer_by = math.inf
                if report.ended:
                    self._stroke, self._failure = None, report.failure
                    self._not_before = now + _RETRY * bool(report.failure)
        if self._stroke and now > self._answer_by:
            self._abandon(now, f"its navigator has not answered in {_ANSWER:.0f} s")
        elif self._stroke and self._navigator.fault():
            self._abandon(now, "")

    def _abandon(self, now: float, failure: str) -> None:
        self._navigator.cancel()
        self._stroke, self._failure, self._not_before = None, failure, now + _RETRY

    def _has_overshot(self, stroke: Stroke) -> bool:
        """A path follower that misses the end of its path drives on."""
        (x, y, _), end = self.bridge.perception.pose, stroke.end
        past = (x - end.x) * math.cos(end.yaw) + (y - end.y) * math.sin(end.yaw)
        return not stroke.turning and past > 0

    def _send(self, goal: Pose, now: float) -> None:
        pose, profile = self.bridge.perception.pose, self._profile
        there = self.bridge.stands_at(goal.point)
        heading = goal.yaw if there else bearing(pose.point, goal.point)
        # Looser before a drive than at the goal, since the follower steers the rest.
        allowed = math.radians(profile.yaw_tolerance) * (0.5 if there else 1.0)
        turning = abs(turn_between(pose.yaw, heading)) > allowed
        if turning or not there:
            self._number += 1
            end = Pose(*(pose if turning else goal).point, heading)
            self._stroke, self._answer_by = Stroke(self._number, pose, end, turning), now + _ANSWER
            self._navigator.send(self._stroke)
