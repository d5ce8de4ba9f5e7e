"""What one robot's planner, bridge and navigator tell each other."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

from searchcoord_ros.common.geometry import Point, Pose, bearing
from searchcoord_ros.model.agent import Message
from searchcoord_ros.model.schedule import Ride

NO_ROLL_CALL = 0


@dataclass(frozen=True)
class Goal(Message):
    """From the bridge to a navigator that takes no strokes: the next waypoint."""

    pose: Pose


@dataclass(frozen=True)
class Stroke(Message):
    """From the bridge to the navigator: a drive, or a turn on the spot to the heading of `end`.

    A drive leads from `start`, which the robot may have passed, through `via` to a stop at `end`.
    A stroke replaces the one before it, with no stop between the two. For a `routed` one, the
    navigator finds a way of its own to `end`.
    """

    number: int
    start: Pose
    end: Pose
    turning: bool
    via: tuple[Pose, ...] = ()
    routed: bool = False
    speed: float | None = None  # m/s at most, where that is less than the profile's

    @property
    def poses(self) -> tuple[Pose, ...]:
        return self.start, *self.via, self.end

    def spaced(self, metres: float) -> list[Pose]:
        """Its path as poses at most `metres` apart, each with the heading that it is driven at."""
        poses = []
        for start, end in itertools.pairwise(self.poses):
            yaw = end.yaw if self.turning else bearing(start.point, end.point)
            parts = max(1, math.ceil(math.dist(start.point, end.point) / metres))
            dx, dy = (end.x - start.x) / parts, (end.y - start.y) / parts
            poses += [Pose(start.x + dx * part, start.y + dy * part, yaw) for part in range(parts)]
        return [*poses, self.end]


@dataclass(frozen=True)
class Halt(Message):
    """From the bridge to the navigator: brake now, and keep to the path while braking."""


@dataclass(frozen=True)
class Order(Message):
    """From a planner to the bridge whose boot id is `bridge`. An empty way means: stand still.

    While an order is `held`, the robot halts and keeps its place in the way. A `roll_call` asks a
    person to confirm an all-clear.

    An order grows while it is driven, and keeps its number. `way` then leaves out the `first` so
    many of its waypoints. It was planned from `origin`. If it is `routed`, a navigator that can
    may take a way of its own to the last waypoint. A person's has the count for a `PersonReport`.

    With a `ride`, the way is the landing on another floor. A robot that has begun to drive into the
    lift completes the ride whatever is ordered next, and stands only while an order is `held`.
    """

    number: int
    way: tuple[Pose, ...]
    held: bool = False
    bridge: int = 0
    roll_call: int = NO_ROLL_CALL
    first: int = 0
    origin: Pose | None = None
    routed: bool = False
    reopened: int = 0
    ride: Ride | None = None


class PersonReport(NamedTuple):
    """A person at `point`, reported when the operator had `reopened` the search so many times.

    The count tells a report that the operator has dismissed from a new one at the same place.
    """

    point: Point
    reopened: int


@dataclass(frozen=True)
class RollCallAnswer:
    """A person's answer to a roll call: whether they confirm that they have seen nobody."""

    roll_call: int = NO_ROLL_CALL
    confirms: bool = True


NO_ANSWER = RollCallAnswer()


@dataclass(frozen=True)
class Progress(Message):
    """From a bridge to its planner.

    `trouble` says why an order cannot be carried out, and `obstacles` where something unmapped
    is `seen` or presumed to be. `pose` is set while the robot stands still and knows where.
    `blind` says why it is not guarding. A person may have `found` someone, and gives an
    `answer` to a roll call. A robot has `passed` so many of the order's waypoints.

    `pose` is on the `floor`. The robot is in the midst of a `ride`, or has trouble since the lift
    `failed_lift` does not serve it.
    """

    order: int
    arrived: bool
    trouble: str | None = None
    boot: int = 0
    pose: Pose | None = None
    blind: str = ""
    obstacles: tuple[Point, ...] = ()
    seen: bool = False
    found: PersonReport | None = None
    answer: RollCallAnswer = NO_ANSWER
    passed: int = 0
    floor: int = 0
    ride: Ride | None = None
    failed_lift: int | None = None


@dataclass(frozen=True)
class LoadFloor(Message):
    """From the bridge to the navigator: take the map of a `floor`, where the robot has a `pose`."""

    floor: int
    pose: Pose


@dataclass(frozen=True)
class LiftRequest(Message):
    """A `robot` asks for a `lift`, by its number among the links, at a `floor` with its doors open.

    The first request begins the robot's session. One without a floor ends it. A robot that
    `is_aboard` has driven into the cabin, and may lose its network.
    """

    lift: int
    robot: int
    floor: int | None
    is_aboard: bool = False


@dataclass(frozen=True)
class LiftState(Message):
    """What a `lift` repeats. `open_at` is the floor at which it stands with its doors open.

    It serves only the robot that has the `session`, if one has. With a `fault`, such as "is in fire
    mode", it serves nobody. One that a person works `by_hand` is given more time.
    """

    lift: int
    open_at: int | None = None
    session: int | None = None
    fault: str = ""
    by_hand: bool = False
