"""A person's bridge: orders become instructions on a phone, and their answers become observations.

A person is believed to see all round, as far as a laser, on the way that they were shown and
where they hold. A walk is credited only once they say that they have arrived, and then for the
time that it really took. Until then the audit waits. On stairs or in a lift they guard nothing.
"""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from searchcoord_ros.common.geometry import Point, Pose, Reals, length_of, points_along
from searchcoord_ros.execution.messages import (
    NO_ROLL_CALL,
    Order,
    PersonReport,
    Progress,
    RollCallAnswer,
)
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import (
    LONGEST_WALK,
    TICK,
    Message,
    Repeater,
    Stopwatch,
    first_number,
)
from searchcoord_ros.model.schedule import Ride
from searchcoord_ros.model.team import Participant
from searchcoord_ros.perception.observation import Observation, nothing_seen

_BRISK = 2.0  # m/s. An arrival that comes sooner is a second tap for the last instruction.
_READING = 1.0  # s to read an instruction
_WALKING = 1.0  # m/s, for a guess at where a walker is
_MOST_AT_ONCE = 40  # observations in a tick
_REPEAT = 2.5 * TICK  # s after which an instruction is sent again
_ELBOW_ROOM = 0.5  # m at the start of a way, where no obstacle is presumed
_HICCUP = 1.5  # s between two ticks, up to which the observations in between are made up for
_HASTE = 3  # times as quick as planned, at most, for stairs or a lift; and as slow
_STEPPING_OUT = 1.0  # s for which a searched stairwell is reported


class HumanStep(Enum):
    """What a person is told to do."""

    GO = "go"
    HOLD = "hold"
    CONFIRM = "confirm"


class Reply(Enum):
    """The buttons on a person's phone."""

    HERE = "here"
    BLOCKED = "blocked"
    FOUND = "found"


@dataclass(frozen=True)
class Instruction(Message):
    """A message to a phone: go along `way`, hold at its end, or confirm that nobody was seen.

    While it is `early`, an arrival is not believed. Unless the person `counts`, they guard nothing.
    The way is on the `floor`. With a `ride`, they first take its stairs or lift to there.
    """

    robot: int
    number: int
    step: HumanStep
    way: tuple[Point, ...]
    early: bool = False
    counts: bool = False
    floor: int = 0
    ride: Ride | None = None


@dataclass(frozen=True)
class Answer(Message):
    """A tap on a phone. It is for the instruction of that `number` alone, so repeats do no harm.

    A find holds whatever the instruction. `reopened` dates it, as in a `PersonReport`; without
    that, it is taken to be of this moment.
    """

    robot: int
    number: int
    reply: Reply
    reopened: int | None = None


class HumanAdapter:
    """The agent that stands in for a bridge, between a person and their planner."""

    hears: tuple[type, ...] = (Order, Answer)

    def __init__(
        self,
        robot: int,
        cspace: ConfigurationSpace,
        start: Pose,
        boot: int,
        floor: int = 0,
        grids: Sequence[Grid] = (),
    ) -> None:
        """In a building, `grids` has the map of each floor."""
        self._robot = robot
        self._grids = grids or [cspace.grid]
        self._boot = boot
        self._beams = Beams.of(replace(cspace.profile, fov=360))
        self._order = Order(0, ())
        self._carried_out = 0
        self._told = Instruction(
            robot, first_number(boot), HumanStep.GO, (start.point,), floor=floor
        )
        self._since_told = Stopwatch()
        self._goal = self._start = start
        self._absent = "has not said that they are at their start"
        self._trouble = ""
        self._obstacles = tuple[Point, ...]()
        self._failed_link: int | None = None
        self._walked: int | None = None  # the last stairwell that they have searched
        self._came_out = -math.inf
        self._roll_call_answer = RollCallAnswer()
        self._found: PersonReport | None = None
        self._found_during = 0  # the number of that instruction
        self._answers: list[Answer] = []
        self._owed: list[float] = []
        self._last_tick = -math.inf
        self._observations = deque[Observation]()
        self._numbers = itertools.count()
        self._progress = Repeater()
        self._instructions = Repeater()

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Order) and message.bridge == self._boot:
            if message.number != self._order.number:
                self._trouble = ""
                self._obstacles = ()
                self._failed_link = None
            self._order = message
        elif isinstance(message, Answer) and message.robot == self._robot:
            self._answers.append(message)

    def tick(self, now: float) -> list[Message]:
        self._since_told.start(now)
        for answer in self._answers:
            self._heed(answer, now)
        self._answers.clear()
        if self._is_walking and self._since_told.seconds(now) > LONGEST_WALK:
            self._lose_sight()
            self._absent = f"has not answered for {LONGEST_WALK:.0f} s"
        ride = self._told.ride
        if ride and self._since_told.seconds(now) > (most := LONGEST_WALK + _HASTE * ride.seconds):
            self._absent = f"has not answered for {most:.0f} s"
        if not (self._is_walking or ride):
            self._instruct(now)
        self._owe(now)
        if not self._is_walking:
            self._settle(np.tile(self._told.way[-1], (len(self._owed), 1)))
        return self._speak(now)

    @property
    def _is_walking(self) -> bool:
        return self._told.step is HumanStep.GO and self._told.counts

    def _owe(self, now: float) -> None:
        """A person does not stop looking because this agent has missed a few ticks."""
        late = now - self._last_tick
        if 0 < late <= _HICCUP:
            self._owed += [self._last_tick + TICK * n for n in range(1, round(late / TICK))]
        self._owed.append(now)
        self._last_tick = now

    def _is_early(self, now: float) -> bool:
        walk = length_of(self._told.way) / _BRISK if self._is_walking else 0.0
        ride = self._told.ride.seconds / _HASTE if self._told.ride else 0.0
        return self._since_told.seconds(now) < max(_READING, walk, ride)

    def _tell(self, step: HumanStep, way: tuple[Point, ...], counts: bool, now: float) -> None:
        """On the floor of the last instruction."""
        number = self._told.number + 1
        self._told = replace(
            self._told, number=number, step=step, way=way, counts=counts, ride=None
        )
        self._since_told.restart(now)

    def _instruct(self, now: float) -> None:
        order = self._order
        told = self._told
        asked = order.roll_call not in (NO_ROLL_CALL, self._roll_call_answer.roll_call)
        if asked != (told.step is HumanStep.CONFIRM):
            usual = HumanStep.HOLD if told.counts else HumanStep.GO
            self._tell(HumanStep.CONFIRM if asked else usual, told.way, told.counts, now)
        elif told.step is HumanStep.HOLD and order.number != self._carried_out and not order.held:
            if not order.way or self._trouble:
                return
            corners = [self._goal.point, *(pose.point for pose in order.way)]
            way = tuple(point for point, _ in itertools.groupby(corners))
            self._start = self._goal
            self._goal = order.way[-1]
            self._carried_out = order.number
            if ride := order.ride:
                self._tell(HumanStep.GO, (ride.places[1], self._goal.point), False, now)
                self._told = replace(self._told, floor=ride.floor, ride=ride)
            elif way[1:]:  # One who looks all round need not be told to turn.
                self._tell(HumanStep.GO, way, True, now)

    def _heed(self, answer: Answer, now: float) -> None:
        told = self._told
        if answer.reply is Reply.FOUND:
            reopened = self._order.reopened if answer.reopened is None else answer.reopened
            self._find(answer.number, reopened, now)
        elif answer.number != told.number:
            return
        elif answer.reply is Reply.BLOCKED:
            self._give_up(now)
        elif self._is_early(now):
            return
        elif told.step is HumanStep.CONFIRM:
            self._roll_call_answer = RollCallAnswer(self._order.roll_call)
        elif told.step is HumanStep.GO:
            self._settle(
                points_along(told.way, np.linspace(0, length_of(told.way), len(self._owed)))
            )
            if told.ride and told.ride.searches:
                self._walked = told.ride.link
                self._came_out = now
            self._absent = ""
            self._tell(HumanStep.HOLD, told.way[-1:], True, now)

    def _find(self, number: int, reopened: int, now: float) -> None:
        """A second tap during one instruction, or a late copy of the first, is the same find."""
        walked = self._since_told.seconds(now) * _WALKING if self._is_walking else math.inf
        x, y = points_along(self._told.way, np.array([walked]))[0].round(2).tolist()
        if self._found is None or reopened > self._found.reopened or number > self._found_during:
            self._found = PersonReport((x, y), reopened)
            self._found_during = number

    def _give_up(self, now: float) -> None:
        told = self._told
        walking = self._is_walking
        if told.step is HumanStep.CONFIRM:
            self._roll_call_answer = RollCallAnswer(self._order.roll_call, confirms=False)
        elif told.ride:
            self._trouble = "cannot get to the other floor"
            self._failed_link = told.ride.link
            self._goal = self._start
            self._tell(HumanStep.GO, (told.ride.places[0], self._start.point), False, now)
            self._told = replace(self._told, floor=told.ride.origin)
        elif walking:
            self._lose_sight()
            self._trouble = "is blocked on the way to {:.1f},{:.1f}".format(*self._goal.point)
            self._obstacles = (self._narrowest(told.way),)
            self._goal = self._start
            self._tell(HumanStep.GO, told.way[::-1], False, now)
        elif told.step is HumanStep.HOLD:
            self._absent = "cannot hold their place"
            self._tell(HumanStep.GO, told.way, False, now)

    def _lose_sight(self) -> None:
        """Nothing of the walk so far is credited."""
        self._told = replace(self._told, counts=False)
        self._settle(np.tile(self._told.way[0], (len(self._owed), 1)))

    def _narrowest(self, way: tuple[Point, ...]) -> Point:
        """Nobody is asked what is in the way, or where. It is likeliest to be a door."""
        length = length_of(way)
        grid = self._grids[self._told.floor]
        points = points_along(
            way, np.linspace(min(_ELBOW_ROOM, length), length, math.ceil(10 * length))
        )
        x, y = points[grid.sample(grid.field, points, 0).argmin()].round(2).tolist()
        return x, y

    def _settle(self, places: Reals) -> None:
        """Make the observations that are owed, one from each place."""
        blind = "" if self._told.counts else nothing_seen(self._beams)
        ride = self._told.ride
        for time, (x, y) in zip(self._owed, places.round(3).tolist(), strict=True):
            observation = Observation(
                self._robot,
                time,
                Pose(x, y, 0.0),
                self._beams,
                blind,
                boot=self._boot,
                number=next(self._numbers),
                lane=self._told.way,
                floor=self._told.floor,
                link=ride.link if ride else None,
                searches_from=ride.origin if ride and ride.searches and not self._absent else None,
                walked=self._walked if 0 <= time - self._came_out <= _STEPPING_OUT else None,
            )
            self._observations.append(observation)
        self._owed.clear()

    def _speak(self, now: float) -> list[Message]:
        told = replace(self._told, early=self._is_early(now))
        order = self._order
        there = told.counts and told.step is not HumanStep.GO
        progress = Progress(
            order.number,
            there and not self._trouble and (not order.way or order.number == self._carried_out),
            self._trouble or None,
            self._boot,
            self._goal if there else None,
            self._absent,
            self._obstacles,
            found=self._found,
            answer=self._roll_call_answer,
            floor=told.floor,
            ride=None if self._absent else told.ride,
            failed_lift=self._failed_link,
        )
        out: list[Message] = [
            self._observations.popleft() for _ in range(min(len(self._observations), _MOST_AT_ONCE))
        ]
        if self._progress.is_due(progress, now):
            out.append(progress)
        if self._instructions.is_due(told, now, _REPEAT):
            out.append(told)
        return out


def adapter_for(agent_id: int, person: Participant, building: Building, boot: int) -> HumanAdapter:
    cspace = building.cspace_of(person, person.floor)
    grids = [floor.cspace.grid for floor in building.floors]
    return HumanAdapter(agent_id, cspace, person.pose, boot, person.floor, grids)
