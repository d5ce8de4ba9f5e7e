"""What an agent is, and what one robot's planner, bridge and navigator tell each other."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.floor.laser import Beams

TICK = 0.2  # s between an agent's decisions, and between the scans that count as evidence
HEARTBEAT = 0.55  # s after which an unchanged message is repeated
SILENCE = 3.0  # s without a message, after which its sender is not relied on
LONGEST_WALK = 90.0  # s for which a person's answer is awaited
MAX_BEAMS = 8192
_MOST_CORNERS = 500
_LEAP = 60.0  # s between two ticks, from which the clock is taken to have been set


class Message:
    """Each kind is a frozen dataclass."""


@dataclass(frozen=True)
class Fix(Message):
    """The robot's localisation."""

    time: float
    pose: Pose


@dataclass(frozen=True, eq=False)
class Scan(Message):
    """A range of +inf is a beam that met nothing. NaN and 0 are beams that tell nothing.

    `time` is that of the first beam, and the last comes `sweep` seconds later. `mount` is where
    the beams start, in the robot's own frame.
    """

    time: float
    beams: Beams
    ranges: Reals
    mount: Point = (0.0, 0.0)
    sweep: float = 0.0


@dataclass(frozen=True)
class Goal(Message):
    """From the bridge to the navigator."""

    pose: Pose


@dataclass(frozen=True)
class Halt(Message):
    """From the bridge to the navigator."""


@dataclass(frozen=True)
class Order(Message):
    """From a planner to the bridge whose boot id is `bridge`. An empty way means: stand still.

    While an order is `held`, the robot halts and keeps its place in the way. A `roll_call` other
    than 0 asks a person to confirm an all-clear.
    """

    number: int
    way: tuple[Pose, ...]
    held: bool = False
    bridge: int = 0
    roll_call: int = 0


@dataclass(frozen=True)
class Progress(Message):
    """From a bridge to its planner.

    `trouble` says why an order cannot be carried out, and `obstacles` where something unmapped
    is `seen` or presumed to be. `pose` is set while the robot stands still and knows where.
    `blind` says why it is not guarding. A person may have `found` someone, and has `confirmed`
    the roll call of that number or, if it is negative, refused to.
    """

    order: int
    arrived: bool
    trouble: str | None = None
    boot: int = 0
    pose: Pose | None = None
    blind: str = ""
    obstacles: tuple[Point, ...] = ()
    seen: bool = False
    found: Point | None = None
    confirmed: int = 0


@dataclass(frozen=True)
class Look(Message):
    """A scan, as its difference from the map.

    `short` holds (first beam, last beam, centimetres) for beams that ended before the map's
    walls. `strays` are the nearest points of things no wider than a person that stand clear of
    the walls. `pose` is the robot's, and `mount` the laser's place on it. `unready` says why the
    robot could not drive if it were told to. Each `boot` of a bridge numbers its looks from 0.

    A look with a `lane` is a person's word. They were somewhere near that line.
    """

    robot: int
    time: float
    pose: Pose
    beams: Beams
    short: tuple[tuple[int, int, int], ...] = ()
    strays: tuple[Point, ...] = ()
    mount: Point = (0.0, 0.0)
    unready: str = ""
    boot: int = 0
    number: int = 0
    lane: tuple[Point, ...] = ()

    @cached_property
    def is_sound(self) -> bool:
        beams = self.beams
        return (
            0 < beams.count <= MAX_BEAMS
            and 0 < beams.reach < 1e3
            and 0 < abs(beams.step) < math.pi
            and self.number >= 0
            and len(self.lane) <= _MOST_CORNERS
            and all(0 <= first <= last and far >= 0 for first, last, far in self.short)
            and max(map(abs, (*self.pose, *self.mount))) < 1e8
        )

    @property
    def eye(self) -> Pose:
        """Where the beams start, with the robot's heading."""
        (x, y, yaw), (ahead, left) = self.pose, self.mount
        cos, sin = math.cos(yaw), math.sin(yaw)
        return Pose(x + ahead * cos - left * sin, y + ahead * sin + left * cos, yaw)


@dataclass(frozen=True)
class Sighting(Message):
    """A person, reported by a detector outside this package."""

    point: Point


@dataclass(frozen=True)
class Click(Message):
    """A place that the operator adds to an inspection."""

    point: Point


class Agent(Protocol):
    """Agents do no I/O and read no clock, so ROS and the in-memory network run the same ones."""

    hears: tuple[type, ...]

    def receive(self, message: Message, now: float) -> None: ...

    def tick(self, now: float) -> list[Message]: ...


def has_jumped(before: float, now: float) -> bool:
    """Whether a clock was set between two ticks. The host then starts its agent afresh."""
    return not -1e-3 <= now - before <= _LEAP


class Repeater:
    """Says when to send: on a change, and otherwise once a heartbeat."""

    def __init__(self) -> None:
        self._last: object = None
        self._sent = float("-inf")

    def is_due(self, content: object, now: float, every: float = HEARTBEAT) -> bool:
        if content == self._last and 0 <= now - self._sent < every:
            return False
        self._last, self._sent = content, now
        return True
