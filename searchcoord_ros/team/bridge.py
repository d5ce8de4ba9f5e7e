"""Between a planner and a navigator: moves become waypoints, and scans become looks.

Arrival is confirmed by the robot's pose, never by the navigator's word. The robot is halted
whenever its pose, its laser, its planner or the auditor falls silent, the search is paused, or
something is in its way.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, distance_to_segments, turn_between
from searchcoord_ros.floor.terrain import Terrain
from searchcoord_ros.team.messages import (
    SILENCE,
    TICK,
    Fix,
    Goal,
    Halt,
    Message,
    Order,
    Phase,
    Progress,
    Repeater,
    Scan,
    Verdict,
)
from searchcoord_ros.team.perception import compare, is_blind
from searchcoord_ros.team.track import Track
from searchcoord_ros.traffic.legs import way_seconds

_STALE = 2.0  # s after which a pose or a scan is too old to drive on
_BETWEEN_LOOKS = 0.7 * TICK  # s at least; a faster laser's other scans are skipped
_SETTLED = 1.0  # s inside the tolerances that count as arrival without being near the middle
_WANDER = 2  # position tolerances by which localisation may drift while the robot only turns
_RESEND = 4.0  # s without motion, after which the goal is sent again
_GRACE = 20.0  # s on top of three times a waypoint's expected time
_OFF_LANE = 4  # position tolerances


class Bridge:
    """`navigator_fault` is set by the host while the navigator cannot take goals."""

    hears: tuple[type, ...] = (Order, Fix, Scan, Verdict)

    def __init__(self, robot: int, terrain: Terrain) -> None:
        self._robot, self._terrain, self._profile = robot, terrain, terrain.profile
        self.navigator_fault = ""
        self._track = Track()
        self._scans: deque[Scan] = deque(maxlen=100)
        self._scanned = self._placed = self._looked = self._ordered = -math.inf
        self._verdict: tuple[float, Verdict] | None = None
        self._loose = np.zeros((0, 2))
        self._order, self._waypoints = Order(0, ()), deque[Pose]()
        self._leg: _Leg | None = None
        self._reached: Point | None = None
        self._driving, self._trouble = False, ""
        self._repeater = Repeater()

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Fix):
            self._track.add(message)
        elif isinstance(message, Scan):
            self._scans.append(message)
            self._scanned = message.time
        elif isinstance(message, Verdict):
            if not self._verdict or not self._verdict[1].phase.final:
                self._verdict = now, message
        elif isinstance(message, Order) and message.number >= self._order.number:
            self._ordered = now
            if message.number > self._order.number:
                self._order, self._waypoints = message, deque(message.way)
                self._leg, self._trouble = None, ""

    def tick(self, now: float) -> list[Message]:
        out = self._looks() + self._drive(now)
        progress = Progress(self._order.number, not self._waypoints, self._trouble or None)
        return [*out, progress] if self._repeater.is_due(progress, now) else out

    def blindness(self, now: float) -> str:
        """Why the robot is not guarding; empty if it is."""
        if abs(now - self._looked) < _STALE:
            return ""
        for name, time in ("scan", self._scanned), ("pose", self._track.time):
            if math.isinf(time):
                return f"no {name} has come"
            if abs(now - time) >= _STALE:
                return f"the last {name} is stamped {time - now:+.1f} s from now"
        if abs(now - self._placed) >= _STALE:
            return "its poses are too far apart in time to place a scan"
        return "its scans do not fit the map: it is badly localised, or its laser is blind"

    def fault(self, now: float) -> str:
        """What an operator has to mend; empty if nothing."""
        silent = "its planner is silent" if now - self._ordered >= SILENCE else ""
        return self.blindness(now) or self.navigator_fault or self._trouble or silent

    def stands_at(self, point: Point) -> bool:
        """Whether a waypoint's place is reached, so that only its heading is left.

        A guard that turned round to chase its localisation's jitter would uncover its post.
        """
        tolerances = math.dist(self._track.pose.point, point) / self._profile.position_tolerance
        there = tolerances <= (_WANDER if point == self._reached else 1)
        self._reached = point if there else None
        return there

    def _looks(self) -> list[Message]:
        looks: list[Message] = []
        while self._scans and self._track.has_passed(self._scans[0]):
            scan = self._scans.popleft()
            if scan.time + scan.sweep / 2 <= self._placed + _BETWEEN_LOOKS:
                continue
            if placed := self._track.place(scan):
                look, self._loose = compare(self._terrain, self._robot, *placed)
                self._placed = look.time
                disbelieved = is_blind(look) and (scan.ranges > 0).any()
                if not disbelieved:
                    looks.append(replace(look, unready=self._unready()))
                    self._looked = look.time
        return looks

    def _unready(self) -> str:
        ended = self._verdict and self._verdict[1].phase.final
        return "its search has ended, so launch it again" if ended else self.navigator_fault

    def _is_held(self, now: float) -> bool:
        if self._verdict is None:
            return False
        heard, verdict = self._verdict
        return verdict.phase is Phase.PAUSED or verdict.phase.final or now - heard >= SILENCE

    def _drive(self, now: float) -> list[Message]:
        sure = not (self.blindness(now) or self._is_held(now)) and now - self._ordered < SILENCE
        if not sure and self._leg:
            self._leg.deadline += TICK
        while sure and self._waypoints and not self._trouble:
            pose = self._track.pose
            if self._leg is None:
                self._leg = _Leg(self._terrain, pose, self._waypoints[0], now)
            if not self._leg.has_arrived(pose, self.stands_at(self._leg.goal.point), now):
                return self._pursue(self._leg, pose, now)
            self._waypoints.popleft()
            self._leg, self._driving = None, False
        return self._halt()

    def _pursue(self, leg: "_Leg", pose: Pose, now: float) -> list[Message]:
        x, y, _ = leg.goal
        obstructed = self._is_obstructed(pose, leg.goal)
        if leg.distance_off(pose) > _OFF_LANE * self._profile.position_tolerance:
            self._trouble = f"left its lane on the way to {x:.1f},{y:.1f}"
        elif now > leg.deadline:
            cause = (
                "something unmapped is in its way"
                if obstructed
                else self.navigator_fault or "its navigator does not get there"
            )
            self._trouble = f"cannot reach {x:.1f},{y:.1f}: {cause}"
        if self._trouble or obstructed:
            return self._halt()
        if self._driving and leg.sent and not leg.is_stalled(pose, now):
            return []
        self._driving = leg.sent = True
        return [Goal(leg.goal)]

    def _halt(self) -> list[Message]:
        was_driving, self._driving = self._driving, False
        return [Halt()] if was_driving else []

    def _is_obstructed(self, pose: Pose, goal: Pose) -> bool:
        profile, left = self._profile, math.dist(pose.point, goal.point)
        if len(self._loose) < 2 or left < profile.position_tolerance:
            return False
        stopping = profile.speed**2 / (2 * profile.acceleration) + profile.speed * _STALE / 2
        ahead = pose.point + np.subtract(goal.point, pose.point) * min(1.0, stopping / left)
        inside = distance_to_segments(self._loose, pose.point, ahead) < profile.radius + 0.02
        return bool(inside.sum() >= 2)


class _Leg:
    """The drive to one waypoint."""

    def __init__(self, terrain: Terrain, start: Pose, goal: Pose, now: float) -> None:
        self._profile, self._start, self.goal = terrain.profile, start, goal
        self.deadline = now + 3 * way_seconds(self._profile, start, [goal]) + _GRACE
        self.sent = False
        self._inside = math.inf
        self._last_moved = now, start

    def has_arrived(self, pose: Pose, there: bool, now: float) -> bool:
        facing = self._tolerances_between(self.goal._replace(yaw=pose.yaw), self.goal) <= 1
        self._inside = min(self._inside, now) if there and facing else math.inf
        return self._tolerances_between(pose, self.goal) <= 0.5 or now - self._inside >= _SETTLED

    def is_stalled(self, pose: Pose, now: float) -> bool:
        since, then = self._last_moved
        stalled = now - since > _RESEND
        if stalled or self._tolerances_between(pose, then) > 1:
            self._last_moved = now, pose
        return stalled

    def distance_off(self, pose: Pose) -> float:
        return float(distance_to_segments(pose.point, self._start.point, self.goal.point))

    def _tolerances_between(self, first: Pose, second: Pose) -> float:
        degrees = math.degrees(abs(turn_between(first.yaw, second.yaw)))
        metres = math.dist(first.point, second.point)
        return max(metres / self._profile.position_tolerance, degrees / self._profile.yaw_tolerance)
