"""The topic of each kind of message, and whom it reaches.

Both hosts are wired from this table: `ros/topics.py` makes ROS topics of it, and `sim/network.py`
routes by it. Of the agents within a message's scope, those get it that list its kind in `hears`.
"""

from dataclasses import dataclass
from enum import Enum

from searchcoord_ros.coordination import protocol
from searchcoord_ros.coordination.guiding.messages import Booking, Directions
from searchcoord_ros.coordination.leader.door_log import DoorReport
from searchcoord_ros.coordination.people.human_adapter import Answer, Instruction
from searchcoord_ros.execution.messages import (
    Goal,
    Halt,
    LiftRequest,
    LiftState,
    LoadFloor,
    Order,
    Progress,
    Stroke,
)
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.planning.policy.call import Call
from searchcoord_ros.tracking.estimate import Estimate


class Scope(Enum):
    """How far a message travels."""

    ROBOT = "robot"  # within one robot's computer and namespace
    TEAM = "team"  # to every computer, over a network that may lose it
    CONSOLE = "console"  # between the console and the human adapters, which run beside it


@dataclass(frozen=True)
class Channel:
    """A topic, and the quality of service that its messages need."""

    name: str  # without a leading slash if its scope is ROBOT
    scope: Scope
    reliable: bool = True
    depth: int = 100


def _repeated(name: str) -> Channel:
    """A lost state is soon replaced, and resending it would only hold up the next."""
    return Channel(name, Scope.TEAM, reliable=False, depth=200)


def _sensor(name: str) -> Channel:
    return Channel(name, Scope.ROBOT, reliable=False, depth=20)


CHANNELS: dict[type, Channel] = {
    protocol.State: _repeated("/team/states"),
    protocol.Command: _repeated("/team/commands"),
    protocol.Verdict: _repeated("/team/verdict"),
    protocol.Checkpoint: _repeated("/team/checkpoints"),
    protocol.Bidding: _repeated("/team/bids"),
    Booking: _repeated("/team/bookings"),
    Directions: _repeated("/team/directions"),
    LiftRequest: _repeated("/team/lift_requests"),
    LiftState: _repeated("/team/lifts"),
    Call: Channel("/team/calls", Scope.TEAM),
    protocol.SharedPlan: Channel("/team/plans", Scope.TEAM),
    Observation: Channel("/team/looks", Scope.TEAM, depth=400),
    Estimate: Channel("/team/belief", Scope.TEAM),
    protocol.Sighting: Channel("/team/sightings", Scope.TEAM),
    protocol.ThingReport: Channel("/team/things", Scope.TEAM),
    DoorReport: Channel("/team/doors", Scope.TEAM, depth=400),
    protocol.Click: Channel("/clicked_point", Scope.TEAM),
    Instruction: Channel("/team/instructions", Scope.CONSOLE),
    Answer: Channel("/team/answers", Scope.CONSOLE),
    Order: Channel("order", Scope.ROBOT),
    Progress: Channel("progress", Scope.ROBOT),
    Stroke: Channel("stroke", Scope.ROBOT),
    Goal: Channel("goal_pose", Scope.ROBOT),
    Halt: Channel("halt", Scope.ROBOT),
    LoadFloor: Channel("load_floor", Scope.ROBOT),
    Scan: _sensor("scan"),
    Fix: _sensor("pose"),
}
