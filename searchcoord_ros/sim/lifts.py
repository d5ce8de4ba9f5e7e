"""A simulated lift, which serves robots by sessions as Open-RMF's do, and can fail."""

import math
from collections.abc import Collection

from searchcoord_ros.execution.messages import LiftRequest, LiftState
from searchcoord_ros.model.site import Link


class Lift:
    """It stands at a `floor` with its doors open, or is on its way there until it is `due`.

    Every journey takes the link's seconds, with or without a robot.
    """

    def __init__(self, number: int, link: Link) -> None:
        self.number = number
        self.link = link
        self.floor = self._lowest = link.at[0][0]
        self.session: int | None = None
        self._due = -math.inf
        self._wanted: int | None = None
        self._sent_to: int | None = None  # where its last journey was to go
        self._faults: Collection[str] = ()
        self.is_moving = False

    def hear(self, request: LiftRequest) -> None:
        """Another robot's request is dropped, and not queued."""
        if self.session not in (None, request.robot):
            return
        if request.floor is None:
            self.session = self._wanted = self._sent_to = None
        elif request.floor in self.link.places and "fire" not in self._faults:
            self.session = request.robot
            self._wanted = request.floor

    def step(self, now: float, faults: Collection[str], is_occupied: bool) -> None:
        """`faults` are of LIFT_FAULTS. The robot of the session may have the cabin occupied."""
        self._faults = faults
        if self.is_moving:
            self.is_moving = now < self._due or "stuck" in faults
        elif "fire" in faults:
            self._go_to(self._lowest, now)
        elif self._wanted not in (None, self._sent_to) and "stuck" not in faults:
            self._sent_to = self._wanted
            goal = self.floor if self._wanted is None else self._wanted
            is_wrong = is_occupied and goal != self.floor and "wrong_floor" in faults
            others = [floor for floor in self.link.places if floor not in (goal, self.floor)]
            self._go_to((others or [self.floor])[0] if is_wrong else goal, now, is_wrong)

    @property
    def state(self) -> LiftState:
        is_open = not (self.is_moving or "stuck" in self._faults)
        fault = "is in fire mode" if "fire" in self._faults else ""
        return LiftState(self.number, self.floor if is_open else None, self.session, fault)

    def _go_to(self, floor: int, now: float, anyway: bool = False) -> None:
        if anyway or floor != self.floor:
            self.floor = floor
            self.is_moving = True
            self._due = now + self.link.seconds
