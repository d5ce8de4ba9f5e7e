"""Who is heard, and the last that each has said. Replayed and foreign voices stop here."""

import math
import re
from collections import Counter

from searchcoord_ros.coordination.clocks import Clocks
from searchcoord_ros.coordination.protocol import Command, State, Voice
from searchcoord_ros.model.agent import FRESH, SILENCE, Signed
from searchcoord_ros.model.names import robot_name

_MOST_BOOTS = 1000


class Roster:
    """`voices` includes this seat's own. `drops` counts messages by why they were dropped, and
    `complaint` describes the last that calls for mending. `placed` holds each robot's last state
    that says where it is, which may be from before a restart."""

    def __init__(self, seat: int, boot: int, robots: int, cells: int, same_clock: bool) -> None:
        self.seat, self.boot, self.robots, self._cells = seat, boot, robots, cells
        self.clocks = Clocks(seat, robots + 1, same_clock)
        self.voices: dict[int, Voice] = {}
        self.states: dict[int, State] = {}
        self.placed: dict[int, State] = {}
        self.command: Command | None = None
        self.drops, self.complaint = Counter[str](), ""
        self._done: dict[int, tuple[int, int]] = {}
        self._heard: dict[int, float] = {}
        self._sequences: dict[tuple[int, int], int] = {}

    def admit(self, voice: Voice, now: float) -> None:
        seat, known = voice.robot, self.voices.get(voice.robot)
        if not self._is_sound(voice):
            self.drop("malformed", "a teammate's scenario has other robots or other cells")
        elif voice.sequence <= self._sequences.get((seat, voice.boot), -1):
            # DDS returns a node's own messages to it.
            self.drops["repeated"] += (seat, voice.boot) != (self.seat, self.boot)
        elif voice.boot != self.boot if seat == self.seat else self._is_taken(voice, now):
            name = robot_name(seat) if seat < self.robots else "the operator"
            self.drop("foreign", f"a second node speaks as {name}")
        else:
            if known and known.boot != voice.boot:
                self.clocks.forget(seat)
            self._enter(voice, now)

    def drop(self, kind: str, complaint: str = "") -> None:
        self.drops[kind] += 1
        self.complaint = complaint or self.complaint

    def vouches_for(self, message: Signed) -> bool:
        """Whether a message is from the planner that now speaks as its robot."""
        state = self.states.get(message.robot)
        return state is not None and state.boot == message.boot

    def done(self, robot: int, plan: int) -> int:
        """The most moves of a plan that a robot has reported."""
        ballot, done = self._done.get(robot, (0, 0))
        return done if ballot == plan else 0

    def silence(self, seat: int, now: float) -> float:
        return now - self._heard.get(seat, -math.inf)

    def present(self, now: float) -> list[Voice]:
        return [voice for seat, voice in self.voices.items() if now - self._heard[seat] < FRESH]

    def _is_taken(self, voice: Voice, now: float) -> bool:
        known = self.voices.get(voice.robot)
        return bool(known and known.boot != voice.boot and self.silence(voice.robot, now) < SILENCE)

    def _enter(self, voice: Voice, now: float) -> None:
        seat = voice.robot
        self.voices[seat], self._heard[seat] = voice, now
        self._sequences[seat, voice.boot] = voice.sequence
        if len(self._sequences) > _MOST_BOOTS:
            del self._sequences[next(iter(self._sequences))]
        if seat != self.seat:
            self.clocks.hear(seat, voice.time, now)
            self.clocks.compare(seat, voice.lags)
        if isinstance(voice, State):
            self.states[seat] = voice
            if voice.placed:
                self.placed[seat] = voice
            if voice.plan:
                self._done[seat] = voice.plan, voice.done
        elif isinstance(voice, Command):
            self.command = voice

    def _is_sound(self, voice: Voice) -> bool:
        robots, vote = self.robots, voice.vote
        if len(voice.lags) not in (0, robots + 1) or not 0 <= vote.term < 2**40:
            return False
        if not 0 <= vote.voters | vote.pending < 2 << robots:
            return False
        if not isinstance(voice, State):
            return isinstance(voice, Command) and (voice.robot, len(voice.goals)) == (
                robots,
                robots * bool(voice.errand),
            )
        return bool(
            0 <= voice.robot < robots
            and len(voice.grants) in (0, robots)
            and voice.done >= 0
            and all(0 <= cell < self._cells for cell in voice.path)
            and (voice.path or not voice.plan)
            and re.fullmatch("[0-9a-f]+", voice.cleared)
        )
