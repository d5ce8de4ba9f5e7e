"""What planners and the operator tell each other.

Each message repeats a whole state, never an event, so one that is lost, repeated or late costs
only time. Every time is on its sender's clock. An agent is a robot's number, or the number of
robots for the operator; sets of agents are bit masks.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

from searchcoord_ros.common.codec import stored_as
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.model.agent import Message, Signed
from searchcoord_ros.perception.detector import Finding
from searchcoord_ros.planning.policy.call import Call, Course, Proposal
from searchcoord_ros.planning.tours.auction.notice import Notice
from searchcoord_ros.planning.tours.targets import Target

Wanted = tuple[tuple[int, int, int], ...]
"""Missing observations, as a robot, an observation's number, and a bit mask of those from that
number on."""


def mask_of(team_size: Iterable[int]) -> int:
    return sum(1 << agent_id for agent_id in set(team_size))


def agents_in(mask: int) -> list[int]:
    return [agent_id for agent_id in range(mask.bit_length()) if mask >> agent_id & 1]


@dataclass(frozen=True, kw_only=True)
class Vote:
    """`follows` is the stamp of the last verdict heard from the leader of `term`.

    An `orphan` hears no leader. `voters` are the members of the last plan that is known to have
    begun, and `pending` those of the last that was chosen, in `ballot`.
    """

    term: int = 0
    follows: float = 0.0
    orphan: bool = False
    ballot: int = 0
    voters: int = 0
    pending: int = 0


@dataclass(frozen=True, kw_only=True)
class Heartbeat(Signed):
    """`lags` has for each agent the least that its stamps have been behind this one's clock."""

    sequence: int = 0
    time: float = 0.0
    lags: tuple[float | None, ...] = ()
    vote: Vote = Vote()


@dataclass(frozen=True, kw_only=True)
class State(Heartbeat):
    """A planner's whole state.

    The robot follows the plan of ballot `plan`, or 0 for none, and has `done` so many moves of
    it. It is on `way` from `rest`, unless it `stands` at `rest`; until it is `placed`, `rest` is
    only its start. An optimizer asks for its way by raising `claim`; `grants[r]` is the last
    claim of robot `r` that this one keeps clear of. `path` and `cleared` are cells, the latter
    as a bit set in hexadecimal.

    `called` is the last ballot for which it has stood down, and `offer` the ballot and cost of
    the plan that it has found. `observations` is its bridge's boot and the first and last
    observation that it can send again. `unfit` says why it cannot drive, and `trouble` why it
    cannot go on with this plan. It has `bumped` into unmapped things, and `seen` others in its way.
    `confirmed` is a person's answer to a roll call.
    """

    rest: Pose
    placed: bool = True
    stands: bool = False
    plan: int = 0
    done: int = 0
    finished: bool = False
    way: tuple[Pose, ...] = ()
    claim: int = 0
    grants: tuple[int, ...] = ()
    path: tuple[int, ...] = ()
    cleared: str = "0"
    called: int = 0
    thinking: bool = False
    offer: tuple[int, float] | None = None
    observations: tuple[int, int, int] | None = stored_as("looks", None)
    unfit: str = ""
    trouble: str = ""
    bumped: tuple[Point, ...] = ()
    seen: tuple[Point, ...] = ()
    confirmed: int = 0


class Wish(Enum):
    WAIT = "wait"
    RUN = "run"
    PAUSE = "pause"
    STOP = "stop"


@dataclass(frozen=True, kw_only=True)
class Command(Heartbeat):
    """The operator's whole state. It gives its word that the `dismissed` robots stand still.

    An `goal_id` other than 0 sends the robots to `goals`, and each has a number of its own.
    `pick` is the alternative that is wanted as the first plan, or 0 to leave it to the robots.
    `plan` is the ballot of the last plan that has reached the operator.
    """

    wish: Wish = Wish.WAIT
    dismissed: int = 0
    goal_id: int = stored_as("errand", 0)
    goals: tuple[Pose, ...] = ()
    pick: int = 0
    plan: int = 0
    wanted: Wanted = ()


class Phase(Enum):
    WAITING = "waiting"
    PLANNING = "planning"
    SEARCHING = "searching"
    PAUSED = "paused"
    FOUND = "found"
    CLEARED = "cleared"
    DONE = "done"
    INCOMPLETE = "incomplete"

    @property
    def final(self) -> bool:
        return self in (Phase.FOUND, Phase.CLEARED, Phase.DONE, Phase.INCOMPLETE)


@dataclass(frozen=True, kw_only=True)
class Bidding(Signed):
    notice: Notice


@dataclass(frozen=True)
class Visit:
    """A target of an inspection, and the `robots` that have been there."""

    target: Target
    robots: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Verdict(Signed):
    """From the leader: what the evidence up to `time` shows, and what the team does next.

    While PLANNING, robots stand down for `ballot`, for the given `reason`, until the offer of
    `author` is chosen for the `members`. While SEARCHING, they may drive until `lease`.
    `searches` counts the plans begun, and `elapsed` the seconds outside pauses. The plans are for
    the operator's `goal_id`, if that is not 0; while WAITING, `reason` says what went wrong in the
    one last `served`. While `roll_call` is not 0, people are asked to confirm an all-clear.

    A final verdict has the `contaminated` blocks and any `visits`, and everyone who knows it
    repeats it. In a team with people, `on_word` holds the blocks that the lasers alone leave
    contaminated.
    """

    phase: Phase = Phase.WAITING
    paused: bool = False
    time: float = 0.0
    sent: float = 0.0
    term: int = 0
    ballot: int = 0
    author: int | None = None
    members: int = 0
    lease: float = 0.0
    searches: int = 0
    elapsed: int = 0
    goal_id: int = stored_as("errand", 0)
    served: int = 0
    wanted: Wanted = ()
    reason: str = ""
    finding: Finding | None = None
    contaminated: str = stored_as("dirty", "")
    visits: tuple[Visit, ...] = ()
    roll_call: int = 0
    on_word: str = ""


@dataclass(frozen=True, kw_only=True)
class Checkpoint(Signed):
    """The audit at `time`, as packed blocks for each of its evaders. Any robot can go on from it.

    `clear` is a share of the searchable floor.
    """

    time: float
    contaminated: tuple[str, ...] = stored_as("dirty")
    clear: float


@dataclass(frozen=True, kw_only=True)
class SharedPlan(Signed):
    """The chosen proposal, with the call that it answers."""

    call: Call
    proposal: Proposal


@dataclass(frozen=True)
class Snapshot(Message):
    """For the run's record, on the clock of whoever keeps it. `clear` is as in a checkpoint."""

    verdict: Verdict
    clear: float
    moves_done: int
    moves: int
    contaminated: str = stored_as("dirty")
    course: Course | None = None


@dataclass(frozen=True)
class Sighting(Message):
    """A person, reported by a detector outside this package."""

    point: Point


@dataclass(frozen=True)
class Click(Message):
    """A place that the operator adds to an inspection."""

    point: Point
