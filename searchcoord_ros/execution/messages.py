"""What one robot's planner, bridge and navigator tell each other."""

from dataclasses import dataclass

from searchcoord_ros.common.codec import stored_as
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.model.agent import Message

NO_ROLL_CALL = 0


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

    While an order is `held`, the robot halts and keeps its place in the way. A `roll_call` asks a
    person to confirm an all-clear.
    """

    number: int
    way: tuple[Pose, ...]
    held: bool = False
    bridge: int = 0
    roll_call: int = NO_ROLL_CALL


@dataclass(frozen=True)
class RollCallAnswer:
    """A person's answer to a roll call: whether they confirm that they have seen nobody."""

    roll_call: int = NO_ROLL_CALL
    confirms: bool = True

    def to_json(self) -> int:
        """On a topic, a refusal is the roll call's number with a minus sign."""
        return self.roll_call if self.confirms else -self.roll_call

    @staticmethod
    def from_json(number: int) -> "RollCallAnswer":
        return RollCallAnswer(abs(number), number >= 0)


@dataclass(frozen=True)
class Progress(Message):
    """From a bridge to its planner.

    `trouble` says why an order cannot be carried out, and `obstacles` where something unmapped
    is `seen` or presumed to be. `pose` is set while the robot stands still and knows where.
    `blind` says why it is not guarding. A person may have `found` someone, and gives an
    `answer` to a roll call.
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
    answer: RollCallAnswer = stored_as("confirmed", RollCallAnswer())
