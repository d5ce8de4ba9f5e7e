"""The operator's round, from dock to dock: undock, line up, search, go home and dock."""

import itertools
from enum import Enum
from typing import Protocol

from searchcoord_ros.coordination.nightly.docking import LONGEST_DOCKING
from searchcoord_ros.coordination.nightly.messages import DockCall
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.protocol import Phase, State
from searchcoord_ros.coordination.readiness import docked
from searchcoord_ros.execution.leg import misplacement
from searchcoord_ros.model.agent import SILENCE, Stopwatch, first_number
from searchcoord_ros.model.scenario import Scenario

# Chosen, not tuned.
_TO_DOCK = LONGEST_DOCKING + 15.0  # s for every robot to answer
_TO_WAKE = 20.0  # s for a laser to spin up after undocking
_TO_DRIVE = 3600.0  # s for a trip. Its leader gives up much sooner on one that does not get on.
_TO_BE_READY = 120.0  # s for every node to load the new map


class Step(Enum):
    """Where the team is in its round. Each value says what it is doing."""

    RESTING = "resting"
    UNDOCKING = "leaving the docks"
    WAKING = "waiting for the lasers"
    LINING_UP = "driving to the starts"
    STARTING = "getting ready"
    SEARCHING = "searching"
    GOING_HOME = "going home"
    DOCKING = "docking"


class Desk(Protocol):
    """The host of the operator's agent."""

    @property
    def operator(self) -> Operator: ...

    def start(self, now: float) -> str:
        """Tell the team to start, or return why not."""

    def begin_next_search(self) -> None:
        """Replace every agent of the team, this operator among them, with a fresh one."""

    def tell_fault(self, text: str) -> None: ...


class Shift:
    """It outlives the agents of each search. A robot that is told to stop goes nowhere after it."""

    def __init__(self, scenario: Scenario, desk: Desk, boot: int) -> None:
        self._scenario = scenario
        self._desk = desk
        self.step = Step.RESTING
        self._in_step = Stopwatch()
        self._is_wanted = False
        self._calls = itertools.count(first_number(boot) + 1)

    @property
    def is_between_searches(self) -> bool:
        """Whether it is moving the robots, or about to."""
        return self._is_wanted or self.step not in (Step.RESTING, Step.SEARCHING)

    def search_again(self, now: float) -> str:
        """Return why it is refused. A review is cut short, and a way home is finished first."""
        operator = self._desk.operator
        if not (operator.phase is Phase.WAITING or operator.phase.final):
            return "a search is under way"
        is_resting = self.step in (Step.RESTING, Step.SEARCHING)
        if self._is_wanted or not (is_resting or self.step in (Step.GOING_HOME, Step.DOCKING)):
            return "the next search is about to begin"
        if is_resting and operator.is_going_to_goals:
            return "the robots are on their way to goals"
        self._is_wanted = True
        return ""

    def home(self, now: float) -> str:
        """To the starts, and on to the docks. Return why it is refused."""
        operator = self._desk.operator
        if not (operator.phase is Phase.WAITING or operator.phase.final):
            return "a search is under way; stop it first"
        self._is_wanted = False
        self._leave_posts(now)
        self._drive_home(Step.GOING_HOME, now)
        return ""

    def stop(self, now: float) -> str:
        """As the operator's own. Only the end of a review lets the round go on."""
        operator = self._desk.operator
        was_moving = self.is_between_searches
        if operator.review_left(now) and not was_moving:
            return operator.stop(now)
        self._is_wanted = False
        self._go(Step.RESTING, now)
        return "" if was_moving and not operator.is_going_to_goals else operator.stop(now)

    def tick(self, now: float) -> None:
        operator = self._desk.operator
        if not (operator.phase is Phase.WAITING or operator.phase.final):
            self._is_wanted = False
            self._go(Step.SEARCHING, now)
        elif self._is_wanted and self.step in (Step.RESTING, Step.SEARCHING):
            self._is_wanted = False
            self._leave_posts(now)
            self._call_docks(Step.UNDOCKING, now)
        elif self.step is Step.SEARCHING:
            self._await_review(now)
        elif self.step in (Step.UNDOCKING, Step.DOCKING):
            self._await_docks(now)
        elif self.step is Step.WAKING:
            self._await_lasers(now)
        elif self.step in (Step.LINING_UP, Step.GOING_HOME):
            self._await_trip(now)
        elif self.step is Step.STARTING:
            self._start(now)

    def _await_review(self, now: float) -> None:
        """An open console keeps a review open, but not until a battery is flat."""
        operator = self._desk.operator
        is_low = any(each.kit.is_low and not each.kit.is_docked for each in self._heard(now))
        if operator.phase is Phase.WAITING or (operator.review_left(now) and not is_low):
            return
        if is_low or self._scenario.nightly.goes_home:
            self.home(now)
        else:
            self._go(Step.RESTING, now)

    def _await_docks(self, now: float) -> None:
        call = self._desk.operator.dock_call
        team = self._scenario.team
        robots = [
            robot for robot in team.robots if self._scenario.nightly.of(team[robot].name).dock
        ]
        kits = {each.robot: each.kit for each in self._heard(now) if each.kit.served == call.number}
        if not kits.keys() >= set(robots) and self._in_step.seconds(now) < _TO_DOCK:
            return
        for robot in robots:
            if fault := kits[robot].dock_fault if robot in kits else "does not answer":
                self._desk.tell_fault(f"{team.name_of(robot)} {fault}")
        self._go(Step.WAKING if call.leave else Step.RESTING, now)

    def _await_lasers(self, now: float) -> None:
        """The robots' states must also be newer than their undocking."""
        waited = self._in_step.seconds(now)
        awake = (each for each in self._heard(now) if not each.kit.is_docked)
        are_fit = all(each.position.stands and not each.health.unfit for each in awake)
        if waited > _TO_WAKE or (are_fit and waited > SILENCE):
            self._drive_home(Step.LINING_UP, now)

    def _await_trip(self, now: float) -> None:
        operator = self._desk.operator
        if operator.is_going_to_goals:
            if self._in_step.seconds(now) < _TO_DRIVE:
                return
            operator.stop(now)
        if self.step is Step.GOING_HOME:
            self._call_docks(Step.DOCKING, now)
        elif astray := self._astray(now):
            self._give_up(f"{self._scenario.team.names_of(astray)} did not get to the start", now)
        else:
            if operator.phase.final:
                self._desk.begin_next_search()
            self._go(Step.STARTING, now)

    def _start(self, now: float) -> None:
        if not (refusal := self._desk.start(now)):
            self._go(Step.SEARCHING, now)
        elif self._in_step.seconds(now) > _TO_BE_READY:
            self._give_up(refusal, now)

    def _give_up(self, cause: str, now: float) -> None:
        self._desk.tell_fault(f"The search cannot begin: {cause}")
        self._call_docks(Step.DOCKING, now)

    def _leave_posts(self, now: float) -> None:
        if self._desk.operator.phase.final:
            self._desk.operator.close_review(now)

    def _drive_home(self, step: Step, now: float) -> None:
        """Even a trip of no moves ends the watch that the robots keep after an ending."""
        is_any_out = any(not each.kit.is_docked for each in self._heard(now))
        if self._astray(now) or (step is Step.GOING_HOME and is_any_out):
            self._desk.operator.home(now)
        self._go(step, now)

    def _call_docks(self, step: Step, now: float) -> None:
        self._go(step, now)
        self._desk.operator.dock_call = DockCall(next(self._calls), leave=step is Step.UNDOCKING)

    def _go(self, step: Step, now: float) -> None:
        self.step = step
        self._in_step.restart(now)
        self._desk.operator.dock_call = DockCall()

    def _heard(self, now: float) -> list[State]:
        roster = self._desk.operator.member.roster
        robots = (robot for robot in roster.team.robots if roster.silence(robot, now) <= SILENCE)
        return [roster.states[robot] for robot in robots]

    def _astray(self, now: float) -> list[int]:
        """The robots that are neither on their docks nor on their starts."""
        on_docks = docked(self._desk.operator.member, now)
        astray = []
        for state in self._heard(now):
            own = self._scenario.team[state.robot]
            position = state.position
            is_off = position.floor != own.floor or misplacement(
                own.profile, position.rest, own.pose
            )
            if is_off and state.robot not in on_docks:
                astray.append(state.robot)
        return astray
