"""What planners and the operator tell each other.

Each message repeats a whole state, never an event, so one that is lost, repeated or late costs
only time. Every time is on its sender's clock. A seat is a robot's number, or the number of
robots for the operator; sets of seats are bit masks.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.model.agent import Message, Signed
from searchcoord_ros.perception.detector import Finding
from searchcoord_ros.planning.policy.call import Call, Course, Proposal
from searchcoord_ros.planning.tours.auction.notice import Notice
from searchcoord_ros.planning.tours.targets import Target

Wanted = tuple[tuple[int, int, int], ...]
"""Missing looks, as a robot, a look's number, and a bit mask of those from that number on."""


def mask_of(seats: Iterable[int]) -> int:
    return sum(1 << seat for seat in set(seats))


def seats_in(mask: int) -> list[int]:
    return [seat for seat in range(mask.bit_length()) if mask >> seat & 1]


@dataclass(frozen=True, kw_only=True)
class Vote:
    """`follows` is the stamp of the last verdict heard from the chair of `term`.

    An `orphan` hears no chair. `voters` are the members of the last plan that is known to have
    begun, and `pending` those of the last that was chosen, in `ballot`.
    """

    term: int = 0
    follows: float = 0.0
    orphan: bool = False
    ballot: int = 0
    voters: int = 0
    pending: int = 0


@dataclass(frozen=True, kw_only=True)
class Voice(Signed):
    """`lags` has for each seat the least that its stamps have been behind this one's clock."""

    sequence: int = 0
    time: float = 0.0
    lags: tuple[float | None, ...] = ()
    vote: Vote = Vote()


@dataclass(frozen=True, kw_only=True)
class State(Voice):
    """A planner's whole state.

    The robot follows the plan of ballot `plan`, or 0 for none, and has `done` so many moves of
    it. It is on `way` from `rest`, unless it `stands` at `rest`; until it is `placed`, `rest` is
    only its start. An optimizer asks for its way by raising `claim`; `grants[r]` is the last
    claim of robot `r` that this one keeps clear of. `path` and `cleared` are cells, the latter
    as a bit set in hexadecimal.

    `called` is the last ballot for which it has stood down, and `offer` the ballot and cost of
    the plan that it has found. `looks` is its bridge's boot and the first and last look that it
    can send again. `unfit` says why it cannot drive, and `trouble` why it cannot go on with this
    plan. It has `bumped` into unmapped things, and `seen` others in its way. `confirmed` is a
    person's answer to a roll call.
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
    looks: tuple[int, int, int] | None = None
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
class Command(Voice):
    """The operator's whole state. It gives its word that the `dismissed` robots stand still.

    An `errand` other than 0 sends the robots to `goals`, and each has a number of its own.
    `pick` is the alternative that is wanted as the first plan, or 0 to leave it to the robots.
    `plan` is the ballot of the last plan that has reached the operator.
    """

    wish: Wish = Wish.WAIT
    dismissed: int = 0
    errand: int = 0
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
    """From the chair: what the evidence up to `time` shows, and what the team does next.

    While PLANNING, robots stand down for `ballot`, for the given `reason`, until the offer of
    `author` is chosen for the `members`. While SEARCHING, they may drive until `lease`.
    `searches` counts the plans begun, and `elapsed` the seconds outside pauses. The plans are for
    the operator's `errand`, if that is not 0; while WAITING, `reason` says what went wrong in the
    one last `served`. While `roll_call` is not 0, people are asked to confirm an all-clear.

    A final verdict has the `dirty` blocks and any `visits`, and everyone who knows it repeats it.
    In a team with people, `on_word` holds the blocks that the lasers alone leave dirty.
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
    errand: int = 0
    served: int = 0
    wanted: Wanted = ()
    reason: str = ""
    finding: Finding | None = None
    dirty: str = ""
    visits: tuple[Visit, ...] = ()
    roll_call: int = 0
    on_word: str = ""


@dataclass(frozen=True, kw_only=True)
class Checkpoint(Signed):
    """The audit at `time`, as packed blocks for each of its evaders. Any robot can go on from it.

    `clear` is a share of the searchable floor.
    """

    time: float
    dirty: tuple[str, ...]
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
    dirty: str
    moves_done: int
    moves: int
    course: Course | None = None


@dataclass(frozen=True)
class Sighting(Message):
    """A person, reported by a detector outside this package."""

    point: Point


@dataclass(frozen=True)
class Click(Message):
    """A place that the operator adds to an inspection."""

    point: Point
