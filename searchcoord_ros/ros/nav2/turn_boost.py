"""Getting a base with a deadband to begin a turn.

Pure pursuit commands the measured turn rate plus one cycle's acceleration, some 0.04 rad/s. A base
that ignores so little never moves, so the command never grows. A greater acceleration throughout
would overshoot each turn, so it is raised only until the robot moves.
"""

import math

# Chosen, not tuned.
_STALLED = 0.8  # s without motion in a turn
_MOVED = math.radians(1.0)
_FIRST = 4.0  # times the usual acceleration
_MOST = 16.0  # which makes a first command of about 0.7 rad/s


class TurnBoost:
    """`factor` is for the controller's angular acceleration."""

    def __init__(self) -> None:
        self.factor = 1.0
        self._enough = _FIRST  # what got this base going the last time
        self._since: float | None = None
        self._yaw = 0.0

    def update(self, yaw: float | None, now: float) -> None:
        """`yaw` is the robot's heading while Nav2 is turning it on the spot; otherwise None."""
        if yaw is None:
            self.factor = 1.0
            self._since = None
        elif self._since is None or abs(math.remainder(yaw - self._yaw, math.tau)) > _MOVED:
            self.factor = 1.0
            self._since = now
            self._yaw = yaw
        elif now - self._since > _STALLED:
            if self.factor > 1:
                self._enough = min(2 * self._enough, _MOST)
            self.factor = self._enough
            self._since = now
