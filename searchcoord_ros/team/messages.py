"""Everything that agents tell each other. Each message repeats a whole state, never an event,
so one that is lost, repeated or late costs only time."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.floor.laser import Beams
from searchcoord_ros.traffic.schedule import Schedule

TICK = 0.2  # s between an agent's decisions, and between the scans that count as evidence
HEARTBEAT = 0.55  # s after which an unchanged message is repeated
SILENCE = 3.0  # s without a message, after which its sender is not relied on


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
    """From a planner to its bridge. An empty way means: stand still."""

    number: int
    way: tuple[Pose, ...]


@dataclass(frozen=True)
class Progress(Message):
    """From a bridge to its planner. `trouble` says why an order cannot be carried out."""

    order: int
    arrived: bool
    trouble: str | None = None


@dataclass(frozen=True)
class Look(Message):
    """A scan, as its difference from the map.

    `short` holds (first beam, last beam, centimetres) for beams that ended before the map's
    walls. `strays` are the nearest points of things no wider than a person that stand clear of
    the walls. `pose` is the robot's, and `mount` the laser's place on it. `unready` says why the
    robot could not drive if it were told to.
    """

    robot: int
    time: float
    pose: Pose
    beams: Beams
    short: tuple[tuple[int, int, int], ...] = ()
    strays: tuple[Point, ...] = ()
    mount: Point = (0.0, 0.0)
    unready: str = ""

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
class State(Message):
    """A planner's whole state.

    `rest` is where the robot last stood and `way` where it drives or asks to drive from there.
    An optimizer asks by raising `claim`; `grants[r]` is the last claim of robot `r` that this
    one keeps clear of. `path` and `cleared` are cells; `cleared` is a bit set in hexadecimal.
    """

    robot: int
    sequence: int
    time: float
    plan: str
    round: int
    done: int
    finished: bool
    rest: Pose
    way: tuple[Pose, ...]
    claim: int
    grants: tuple[int, ...]
    path: tuple[int, ...]
    cleared: str
    trouble: str | None = None


@dataclass(frozen=True)
class SharedPlan(Message):
    """Round 0 is the first search; later rounds search again what the audit left."""

    round: int
    schedule: Schedule


class Phase(Enum):
    WAITING = "waiting"
    SEARCHING = "searching"
    PAUSED = "paused"
    AGAIN = "again"
    FOUND = "found"
    CLEARED = "cleared"
    INCOMPLETE = "incomplete"

    @property
    def final(self) -> bool:
        return self in (Phase.FOUND, Phase.CLEARED, Phase.INCOMPLETE)


@dataclass(frozen=True)
class Finding:
    """`robot` is None when an outside detector reported it."""

    point: Point
    time: float
    robot: int | None


@dataclass(frozen=True)
class Verdict(Message):
    """What the evidence up to `time` shows. `dirty` is packed blocks, sent with AGAIN only."""

    time: float
    round: int
    phase: Phase
    reason: str = ""
    finding: Finding | None = None
    dirty: str = ""


@dataclass(frozen=True)
class Snapshot(Message):
    """From the auditor to the run's record. `clear` is a share of the searchable floor."""

    verdict: Verdict
    clear: float
    dirty: str
    moves_done: int
    moves: int


class Agent(Protocol):
    """Agents do no I/O and read no clock, so ROS and the in-memory network run the same ones."""

    hears: tuple[type, ...]

    def receive(self, message: Message, now: float) -> None: ...

    def tick(self, now: float) -> list[Message]: ...


class Repeater:
    """Says when to send: on a change, and otherwise once a heartbeat."""

    def __init__(self) -> None:
        self._last: object = None
        self._sent = float("-inf")

    def is_due(self, content: object, now: float) -> bool:
        if content == self._last and 0 <= now - self._sent < HEARTBEAT:
            return False
        self._last, self._sent = content, now
        return True
