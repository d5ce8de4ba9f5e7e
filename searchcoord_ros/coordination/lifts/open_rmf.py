"""One lift in Open-RMF's protocol, as its lift supervisor and its fleet adapters speak it.

The supervisor grants a lift to the first session that asks, and drops the others' requests. A
session never expires, and the supervisor holds it even while the lift's own state does not show it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from searchcoord_ros.model.agent import NEVER, Message, Repeater
from searchcoord_ros.model.site import LONGEST_NAME, Link

# These are rmf_lift_msgs' constants.
END_SESSION = 0
AGV_MODE = 1  # The doors stay open wherever the lift stops.
DOOR_CLOSED = 0
DOOR_OPEN = 2
_MOVING = 1, 2  # up and down; a lift that cannot tell says 3
_FAULTS = {3: "is in fire mode", 4: "is offline", 5: "is in emergency mode"}

SESSION_PREFIX = "searchcoord/"
# Chosen, not tuned.
_REPEAT = 0.9  # s between requests; Open-RMF's own adapters send one for each state
_FRESH = 2.5  # s for which a state holds; lifts send one a second
_SILENT = 10.0  # s without a state, after which a lift is not waited for
_ENDINGS = 3  # requests to end a session, at least


@dataclass(frozen=True)
class RmfState(Message):
    """The fields of an rmf_lift_msgs/LiftState that matter. A `lift_time` of 0 is none."""

    lift_name: str
    lift_time: float = 0.0
    available_floors: tuple[str, ...] = ()
    current_floor: str = ""
    door_state: int = DOOR_CLOSED
    motion_state: int = 0
    current_mode: int = 0
    session_id: str = ""


@dataclass(frozen=True)
class RmfRequest(Message):
    """An rmf_lift_msgs/LiftRequest, but for its time."""

    lift_name: str
    session_id: str
    request_type: int
    destination_floor: str
    door_state: int


def session_of(robot_name: str) -> str:
    """It is the same in every run, so that the next one can end what this one has left."""
    return SESSION_PREFIX + robot_name


class RmfLift:
    """It keeps the one session that is wanted, and ends every other of this package's.

    `floors` are the building's names, and `sessions` the ids that an earlier run may have left.
    """

    def __init__(self, link: Link, floors: Sequence[str], sessions: Sequence[str]) -> None:
        self._link = link
        self._floors = floors
        self.state: RmfState | None = None
        self._heard = NEVER
        self._asked = ""  # the session of the last request
        self._to_end = dict.fromkeys(sessions, _ENDINGS)  # and how often that is still to be asked
        self._repeater = Repeater()

    def hear(self, state: RmfState, now: float) -> None:
        """An adapter that has lost its lift may repeat the last state, with the same time."""
        if not (self.state and state.lift_time and state.lift_time == self.state.lift_time):
            self._heard = now
        self.state = state

    @property
    def session(self) -> str:
        return self.state.session_id if self.state else ""

    def open_at(self, now: float) -> int | None:
        state = self.state
        if not state or now - self._heard > _FRESH:
            return None
        if state.door_state != DOOR_OPEN or state.motion_state in _MOVING:
            return None
        floors = (
            floor for floor in self._link.places if self._floors[floor] == state.current_floor
        )
        return next(floors, None)

    def fault(self, now: float) -> str:
        """Why it takes nobody anywhere."""
        if not self.state or (
            now - self._heard > _SILENT and self.state.current_mode not in _FAULTS
        ):
            return "sends no fresh state to Open-RMF"
        return _FAULTS.get(self.state.current_mode, "")

    def lacks(self, floors: Sequence[int]) -> str:
        """The fault, if it does not know one of these floors by our name for it."""
        known = self.state.available_floors if self.state else ()
        missing = [self._floors[floor] for floor in floors if self._floors[floor] not in known]
        if not (known and missing):
            return ""
        listed = ", ".join(name[:LONGEST_NAME] for name in known)
        return f"has no floor '{missing[0]}' in Open-RMF, only {listed}"

    def requests(self, session: str, floor: int | None, now: float) -> list[RmfRequest]:
        """Those that are due. Without a `floor`, the `session` is left as it is."""
        self._keep_only(session)
        requests = [self._ending(each) for each in self._to_end]
        if session and floor is not None:
            name = self._link.name
            requests.append(RmfRequest(name, session, AGV_MODE, self._floors[floor], DOOR_OPEN))
        if not self._repeater.is_due(requests, now, _REPEAT):
            return []
        self._to_end = {each: left - 1 for each, left in self._to_end.items() if left > 1}
        return requests

    def last_requests(self) -> list[RmfRequest]:
        """They end every session at once."""
        self._keep_only("")
        return [self._ending(each) for each in self._to_end]

    def _keep_only(self, session: str) -> None:
        for other in self._asked, self.session:
            if other.startswith(SESSION_PREFIX):
                self._to_end.setdefault(other, _ENDINGS)
        self._to_end.pop(session, None)
        self._asked = session

    def _ending(self, session: str) -> RmfRequest:
        """Open-RMF's simulated lifts drop even this request, unless it names a floor of theirs."""
        floor = self.state.current_floor if self.state else ""
        floor = floor or self._floors[self._link.at[0][0]]
        return RmfRequest(self._link.name, session, END_SESSION, floor, DOOR_CLOSED)
