"""One lift that the operator works, and of which nothing is known but their word."""

from collections.abc import Sequence
from dataclasses import dataclass

from searchcoord_ros.execution.messages import LiftRequest
from searchcoord_ros.model.agent import NEVER
from searchcoord_ros.model.site import Link

_LET_GO = 10.0  # s for which the operator is told that a ride is over; chosen, not tuned


@dataclass(frozen=True)
class Chore:
    """What the operator is to do with a `lift`. Each new one has another `number`.

    They may answer that it stands open on one of the `floors`, of which the first is the one asked
    for. If they `may_refuse`, they may also say that it cannot be used.
    """

    lift: int
    number: int
    words: str
    floors: tuple[int, ...] = ()
    may_refuse: bool = False


class HandLift:
    """`floors` and `robots` are names. The answers return why they are refused, or nothing."""

    def __init__(
        self, number: int, link: Link, floors: Sequence[str], robots: Sequence[str], first: int
    ) -> None:
        """Its chores are numbered from `first`."""
        self._number = number
        self._link = link
        self._floors = floors
        self._robots = robots
        self._chores = first
        self._request: LiftRequest | None = None
        self._is_refused = False
        self._is_astray = False
        self._released = NEVER
        self.open_at: int | None = None

    @property
    def fault(self) -> str:
        if self._is_refused:
            return "is out of use, on the operator's word"
        return "stops at the wrong floor" if self._is_astray else ""

    def serve(self, request: LiftRequest | None, now: float) -> None:
        """The operator's word on the doors holds until the robot wants something else."""
        before = self._request
        self._request = request
        if before and request and (before.robot, before.floor) == (request.robot, request.floor):
            return
        if before or request:
            self._chores += 1
        is_same_robot = before and request and before.robot == request.robot
        if not (request and is_same_robot and request.floor == self.open_at):
            self.open_at = None
            self._is_astray = False
        if before and not request:
            self._released = now

    def chore(self, now: float) -> Chore | None:
        lift = self._link.name
        request = self._request
        if request is None or request.floor is None:
            words = f"No robot needs {lift} now. Let its doors close."
            return self._chore(words) if now - self._released < _LET_GO else None
        robot = self._robots[request.robot]
        floor = self._floors[request.floor]
        if self.open_at is not None:
            return self._chore(f"Hold the doors of {lift} open, and stand clear of {robot}.")
        if request.is_aboard:
            others = (each for each in self._link.places if each != request.floor)
            words = f"{robot} is in {lift}. Send it to {floor}, and hold its doors open there."
            return self._chore(words, (request.floor, *others))
        if self._is_refused:
            return None
        words = f"Call {lift} to {floor} for {robot}, and hold its doors open."
        return self._chore(words, (request.floor,), may_refuse=True)

    def say_open(self, floor: int, now: float) -> str:
        chore = self.chore(now)
        if not (chore and chore.floors):
            return f"no robot is waiting for {self._link.name} to open"
        if floor not in chore.floors:
            return f"the robot waits on {self._floors[chore.floors[0]]}"
        self.open_at = floor
        self._is_astray = floor != chore.floors[0]
        self._chores += 1
        return ""

    def refuse(self, now: float) -> str:
        chore = self.chore(now)
        if not (chore and chore.may_refuse):
            return f"no robot is waiting for {self._link.name} on a landing"
        self._is_refused = True
        self._chores += 1
        return ""

    def _chore(self, words: str, floors: tuple[int, ...] = (), may_refuse: bool = False) -> Chore:
        return Chore(self._number, self._chores, words, floors, may_refuse)
