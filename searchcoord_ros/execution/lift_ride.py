"""One ride in a lift, from landing to landing: what is asked of the lift, and when to drive."""

from enum import Enum, auto

from searchcoord_ros.execution.messages import LiftState
from searchcoord_ros.model.agent import NEVER, Stopwatch
from searchcoord_ros.model.schedule import Ride
from searchcoord_ros.model.site import Link

# Chosen, not tuned.
_FRESH = 2.5  # s for which a lift's state holds; Open-RMF's lifts send one a second
_STILL_OPEN = 1.2  # s likewise, once the doors may close and the network be lost
_TO_COME = 60.0  # s for a lift to come, besides two rides for whoever has it
_TO_RECOVER = 30.0  # s for which a lift that is out of service is awaited
_TO_ARRIVE = 30.0  # s that a ride may be late
_TO_DRIVE = 30.0  # s into the cabin, or out of it
_TO_FIT = 15.0  # s for the scans to fit the new floor
_FOR_A_PERSON = 300.0  # s more for one who works the lift, and has to walk to it


def longest_silence(link: Link, by_hand: bool) -> float:
    """Seconds for which a robot that rides may be without a network."""
    return link.seconds + 2 * _TO_ARRIVE + _grace(by_hand)


def _grace(by_hand: bool) -> float:
    return _FOR_A_PERSON if by_hand else 0.0


class Stage(Enum):
    """What a ride is waiting for."""

    CALLING = auto()  # the lift to come, and open its doors
    ENTERING = auto()  # the robot to stand in the cabin
    DEPARTING = auto()  # the doors to close
    TRAVELLING = auto()  # the doors to open
    ARRIVING = auto()  # the scans to fit the map of that floor
    LEAVING = auto()  # the robot to stand on the landing
    OVER = auto()


class LiftRide:
    """The state machine of a `ride`. The robot is, or will be, on the `floor`.

    If the ride fails, `trouble` says why, and the robot gets out wherever it can.
    """

    def __init__(self, robot: int, ride: Ride, link: Link, stage: Stage = Stage.CALLING) -> None:
        self.ride = ride
        self.stage = stage
        self.floor = ride.origin
        self.trouble = ""
        self._robot = robot
        self._link = link
        self._state = LiftState(ride.link)
        self._heard = NEVER
        self._in_stage = Stopwatch()
        self._cut_off = Stopwatch()

    def hear(self, state: LiftState, now: float) -> None:
        self._state = state
        self._heard = now

    @property
    def wanted_floor(self) -> int | None:
        """Where the lift is to stand open. None ends the session."""
        if self.stage is Stage.OVER or (self.stage is Stage.CALLING and self._state.fault):
            return None
        return self.ride.floor if self.stage in (Stage.DEPARTING, Stage.TRAVELLING) else self.floor

    @property
    def is_aboard(self) -> bool:
        return self.stage not in (Stage.CALLING, Stage.ENTERING, Stage.OVER)

    @property
    def by_hand(self) -> bool:
        return self._state.by_hand

    def is_open(self, now: float) -> bool:
        """Whether the doors are known to be open on the robot's floor."""
        return self._open_at(now) == self.floor

    def step(self, now: float, has_arrived: bool, is_placed: bool, trouble: str) -> None:
        """The robot `has_arrived` where it was to drive, or has `trouble` with that."""
        self._cut_off.reset()
        self._in_stage.start(now)
        waited = self._in_stage.seconds(now)
        if self.stage is Stage.CALLING:
            self._call(now, waited)
        elif self.stage is Stage.ENTERING:
            self._enter(now, waited, has_arrived, trouble)
        elif self.stage is Stage.DEPARTING:
            self._depart(now, waited)
        elif self.stage is Stage.TRAVELLING:
            self._travel(now, waited)
        elif self.stage is Stage.ARRIVING:
            if is_placed:
                self._go_on(Stage.LEAVING, now)
            elif waited > _TO_FIT:
                self._go_on(Stage.OVER, now, "opens on a floor whose map the scans do not fit")
        elif has_arrived:
            self._go_on(Stage.OVER, now)
        elif trouble or waited > _TO_DRIVE:
            self._go_on(Stage.OVER, now, "cannot be left")

    def hold(self, now: float) -> None:
        """The operator has paused the robot, so it is not late."""
        if self.stage in (Stage.ENTERING, Stage.LEAVING):
            self._in_stage.restart(now)

    def is_cut_off(self, now: float) -> bool:
        """Whether the doors may have closed while the robot was to drive through them."""
        is_passing = self.stage in (Stage.ENTERING, Stage.ARRIVING, Stage.LEAVING)
        return is_passing and not self.is_open(now)

    def wait_for_doors(self, now: float) -> None:
        """In place of `step`, while it is cut off in the cabin. Often only the network has gone."""
        self._cut_off.start(now)
        self._in_stage.restart(now)
        is_late = self._cut_off.seconds(now) > _TO_DRIVE + _grace(self.by_hand)
        if self._fault(now) or self._open_at(now) is not None or is_late:
            self._go_on(Stage.OVER, now, self._fault(now) or "closes its doors on the robot")

    def _call(self, now: float, waited: float) -> None:
        if fault := self._fault(now):
            if waited > _TO_RECOVER or self.by_hand:
                self._go_on(Stage.OVER, now, fault)
        elif self.is_open(now) and self._state.session == self._robot:
            self._go_on(Stage.ENTERING, now)
        elif waited > _TO_COME + 2 * self._link.seconds + _grace(self.by_hand):
            self._go_on(Stage.OVER, now, "does not come")

    def _enter(self, now: float, waited: float, has_arrived: bool, trouble: str) -> None:
        if fault := self._fault(now):
            self._go_on(Stage.LEAVING, now, fault)
        elif has_arrived:
            self._go_on(Stage.DEPARTING, now)
        elif trouble or waited > _TO_DRIVE:
            self._go_on(Stage.LEAVING, now, "cannot be entered")

    def _depart(self, now: float, waited: float) -> None:
        if not self.is_open(now) or now - self._heard > _STILL_OPEN:
            self.floor = self.ride.floor
            self._go_on(Stage.TRAVELLING, now)
        elif (fault := self._fault(now)) or waited > _TO_ARRIVE:
            self._go_on(Stage.LEAVING, now, fault or "does not leave")

    def _travel(self, now: float, waited: float) -> None:
        """Others may get in or out on the way, so a stop elsewhere is no fault for a while."""
        open_at = self._open_at(now)
        is_late = waited > self._link.seconds + _TO_ARRIVE
        if open_at == self.ride.floor:
            self._go_on(Stage.ARRIVING, now)
        elif open_at is not None and open_at in self._link.places and (is_late or self._fault(now)):
            self.floor = open_at
            self._go_on(Stage.ARRIVING, now, self._fault(now) or "stops at the wrong floor")
        elif waited > longest_silence(self._link, self.by_hand):
            self._go_on(Stage.OVER, now, "does not arrive")

    def _open_at(self, now: float) -> int | None:
        return self._state.open_at if now - self._heard <= _FRESH else None

    def _fault(self, now: float) -> str:
        return self._state.fault if now - self._heard <= _FRESH else ""

    def _go_on(self, stage: Stage, now: float, fault: str = "") -> None:
        self.stage = stage
        self._in_stage.restart(now)
        if fault and not self.trouble:
            self.trouble = f"cannot take {self._link.name}, which {fault}"
