"""The agent that gets the robots their lifts: from Open-RMF, or else from the operator.

It runs on the operator's computer, which keeps its network while a robot rides, and so can end the
session of a robot that has died.
"""

from searchcoord_ros.coordination.lifts.by_hand import Chore, HandLift
from searchcoord_ros.coordination.lifts.open_rmf import (
    SESSION_PREFIX,
    RmfLift,
    RmfRequest,
    RmfState,
    session_of,
)
from searchcoord_ros.execution.lift_ride import longest_silence
from searchcoord_ros.execution.messages import LiftRequest, LiftState
from searchcoord_ros.model.agent import LOST, NEVER, Message, Repeater, Stopwatch
from searchcoord_ros.model.scenario import Scenario

# Fast DDS repeats a lost introduction after 3 s, and a lift sends a state each second.
_DISCOVERY = 6.0  # s for Open-RMF to be heard, before the operator is asked instead
_MOST_STRANGERS = 20  # names of other lifts that are kept for a message


class ServedLift:
    """One lift of the scenario, and the `request` of the robot that has it."""

    def __init__(self, number: int, scenario: Scenario, boot: int) -> None:
        self.number = number
        self.link = scenario.site.links[number]
        floors = scenario.site.floor_names
        names = scenario.team.names
        self._sessions = [session_of(names[robot]) for robot in scenario.team.robots]
        self.rmf = RmfLift(self.link, floors, self._sessions)
        self.hand = HandLift(number, self.link, floors, names, boot)
        self.is_by_hand = self.link.service == "operator"
        self.has_supervisor = False
        self.request: LiftRequest | None = None
        self._asked = NEVER
        self._may_be_aboard = False
        self._states = Repeater()

    def take_request(self, request: LiftRequest, now: float) -> None:
        """Another robot's is dropped, and not queued."""
        if self.request and self.request.robot != request.robot:
            return
        if request.floor is None:
            self._release()
        elif request.floor in self.link.places:
            self.request = request
            self._asked = now
            self._may_be_aboard |= request.is_aboard

    def take_state(self, state: RmfState, now: float) -> None:
        """A session from before a restart is kept for a while, since its robot may be riding."""
        if self.rmf.state is None and state.session_id in self._sessions and not self.request:
            self.request = LiftRequest(self.number, self._sessions.index(state.session_id), None)
            self._asked = now
            self._may_be_aboard = True
        self.rmf.hear(state, now)

    def fault(self, now: float) -> str:
        """Why it serves nobody, or not the robot that asks."""
        if self.is_by_hand:
            return self.hand.fault
        if fault := self.rmf.fault(now):
            return fault
        if not self.has_supervisor:
            return "has no lift supervisor of Open-RMF's to take requests"
        return self.rmf.lacks(list(self.link.places))

    def tick(self, now: float, is_discovering: bool) -> list[Message]:
        patience = longest_silence(self.link, self.is_by_hand) if self._may_be_aboard else LOST
        if now - self._asked > patience:
            self._release()
        # The operator completes a ride that they have begun.
        if self.link.service == "auto" and not (self.is_by_hand and self._may_be_aboard):
            self.is_by_hand = self.rmf.state is None and not is_discovering
        self.hand.serve(self.request if self.is_by_hand else None, now)
        state = self._state(now)
        if is_discovering and not self.is_by_hand and not (self.rmf.state and self.has_supervisor):
            return []
        if self.request and state.session == self.request.robot and state.open_at is not None:
            self._may_be_aboard = True
        out: list[Message] = [state] if self._states.is_due(state, now) else []
        if self.is_by_hand or not (self.rmf.state and self.has_supervisor):
            return out
        # A lift with a fault is left to the fire brigade, or to whoever mends it.
        if state.fault or not self.request:
            return [*out, *self.rmf.requests("", None, now)]
        session = self._sessions[self.request.robot]
        return [*out, *self.rmf.requests(session, self.request.floor, now)]

    def _state(self, now: float) -> LiftState:
        if self.is_by_hand:
            robot = self.request.robot if self.request else None
            return LiftState(self.number, self.hand.open_at, robot, self.fault(now), by_hand=True)
        session = self.rmf.session
        robot = self._sessions.index(session) if session in self._sessions else None
        return LiftState(self.number, self.rmf.open_at(now), robot, self.fault(now))

    def _release(self) -> None:
        self.request = None
        self._may_be_aboard = False


class LiftDesk:
    """The `lifts` of a building, by their numbers among its links.

    `strangers` are the names of the other lifts that Open-RMF has.
    """

    hears: tuple[type, ...] = (LiftRequest, RmfState)

    def __init__(self, scenario: Scenario, boot: int = 0) -> None:
        links = enumerate(scenario.site.links)
        self.lifts = {n: ServedLift(n, scenario, boot) for n, link in links if link.is_lift}
        self._by_name = {each.link.name: each for each in self.lifts.values()}
        self._robots = scenario.team.robots
        self._age = Stopwatch()
        self.strangers: set[str] = set()

    def note_supervisor(self, is_there: bool) -> None:
        """Whether anything takes the requests to Open-RMF."""
        for lift in self.lifts.values():
            lift.has_supervisor = is_there

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, LiftRequest):
            if message.lift in self.lifts and message.robot in self._robots:
                self.lifts[message.lift].take_request(message, now)
        elif isinstance(message, RmfState):
            if not (lift := self._by_name.get(message.lift_name)):
                if len(self.strangers) < _MOST_STRANGERS:
                    self.strangers.add(message.lift_name)
            elif lift.link.service != "operator":
                lift.take_state(message, now)

    def tick(self, now: float) -> list[Message]:
        self._age.start(now)
        is_discovering = self.is_discovering(now)
        return [each for lift in self.lifts.values() for each in lift.tick(now, is_discovering)]

    def is_discovering(self, now: float) -> bool:
        return self._age.seconds(now) < _DISCOVERY

    def unready(self, now: float) -> list[str]:
        """The faults of the lifts that the scenario insists on taking through Open-RMF."""
        insisted = (each for each in self.lifts.values() if each.link.service == "rmf")
        return [f"{each.link.name} {fault}" for each in insisted if (fault := each.fault(now))]

    def chores(self, now: float) -> list[Chore]:
        return [chore for each in self.lifts.values() if (chore := each.hand.chore(now))]

    def last_requests(self) -> list[RmfRequest]:
        """For a host that is about to end. It repeats them while the desk `has_sessions`."""
        heard = (each.rmf for each in self.lifts.values() if each.rmf.state)
        return [request for rmf in heard for request in rmf.last_requests()]

    @property
    def has_sessions(self) -> bool:
        return any(each.rmf.session.startswith(SESSION_PREFIX) for each in self.lifts.values())
