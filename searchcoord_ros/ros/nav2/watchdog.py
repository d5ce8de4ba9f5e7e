"""When and how to stop a robot whose bridge or Nav2 has died. This needs no ROS.

A robot whose goal is cancelled rolls on straight, and from a curve that may be into a wall. So
it is first slowed along its path, by speed limits, for as long as Nav2 obeys them.
"""

import math
from typing import NamedTuple

from searchcoord_ros.model.profile import Profile
from searchcoord_ros.ros.nav2.lifelines import Pulse

# Chosen, not tuned. Seconds are of wall time, on which Nav2 sends its commands.
_HUNG = 2.0  # s without a beat from a bridge that lives
_SILENT = 0.3  # s without a command; Nav2 sends 10 to 20 a second
_REPEAT = 1.0  # s for which zeros follow the last command to move, since one can be lost
_LAG = 0.25  # s until the base gets the command for a new limit
_CRAWL = 0.05  # m/s, from which the robot may roll straight
_DISOBEDIENT = 0.07  # m/s by which a command may be above the falling speed
_LONGEST_BRAKING = 8.0  # s


def braking_seconds(profile: Profile) -> float:
    """For how long a robot may still move once its goal has ended."""
    return min(profile.speed / profile.acceleration + 0.5, _LONGEST_BRAKING)


def is_watching(watchdog: Pulse, now: float) -> bool:
    """Whether a bridge that ends may leave the braking to its watchdog."""
    return watchdog.alive and now - watchdog.beat < _SILENT


class Reaction(NamedTuple):
    """A speed `limit` in m/s for Nav2; whether to `cancel` its goals, and to send zero speed."""

    limit: float | None = None
    cancel: bool = False
    brake: bool = False


class Watchdog:
    """It leaves a robot alone that the bridge is not driving, such as one that is teleoperated."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._speed = 0.0  # m/s, of the last command
        self._moved = -math.inf  # when a command to move was last heard
        self._zeros_from: float | None = None  # when the first zero followed that command
        self._driven = -math.inf  # when the bridge last had a goal
        self._ticked = 0.0
        self._last_lost = -math.inf  # the last beat of the bridge that was lost last
        self._lost_at: float | None = None  # while the robot is being stopped
        self._speed_then = 0.0
        self._cancelled_at: float | None = None

    @property
    def is_stopping(self) -> bool:
        return self._lost_at is not None

    def hear(self, speed: float, turn_rate: float, now: float) -> None:
        """A command to the base."""
        self._speed = abs(speed)
        if speed or turn_rate:
            self._moved = now
            self._zeros_from = None

    def may_be_moving(self, now: float) -> bool:
        """On the bridge's behalf."""
        return now - self._driven < braking_seconds(self._profile) + _REPEAT

    def tick(self, bridge: Pulse, now: float) -> Reaction:
        is_well = bridge.alive and now - bridge.beat < _HUNG
        is_driving = bridge.driving and is_well
        if bridge.driving and not is_well and bridge.beat != self._last_lost:
            self._last_lost = bridge.beat
            self._lost_at = now
            self._speed_then = self._speed
            self._cancelled_at = None
        was_driven = self.may_be_moving(self._ticked)  # This tick may be seconds late.
        self._ticked = now
        if is_driving or self.is_stopping:
            self._driven = now
        silence = now - self._moved
        if self._lost_at is None:
            return Reaction(brake=(is_driving or was_driven) and self._owes_zeros(now))
        if self._cancelled_at is None:
            braking = self._profile.acceleration
            due = self._speed_then - braking * (now - self._lost_at)
            limit = due - braking * _LAG
            if limit > _CRAWL and silence < _SILENT and self._speed < due + _DISOBEDIENT:
                return Reaction(limit=limit)
            self._cancelled_at = now
        elif is_driving or min(silence, now - self._cancelled_at) > _REPEAT:
            self._lost_at = None
            return Reaction()
        return Reaction(cancel=True, brake=True)

    def _owes_zeros(self, now: float) -> bool:
        """They are timed from the first, since a busy computer can hold up any tick."""
        if not _SILENT < now - self._moved < math.inf:
            return False
        if self._zeros_from is None:
            self._zeros_from = now
        return now - self._zeros_from < _REPEAT
