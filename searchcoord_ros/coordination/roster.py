"""Who is heard, and the last that each has said. Replayed and foreign heartbeats stop here."""

import math
import re
from collections import Counter

from searchcoord_ros.coordination.clocks import Clocks
from searchcoord_ros.coordination.protocol import Command, Heartbeat, State
from searchcoord_ros.model.agent import FRESH, SILENCE, Signed
from searchcoord_ros.model.names import robot_name

_MOST_BOOTS = 1000


class Roster:
    """`heartbeats` includes this agent's own. `drops` counts messages by why they were dropped, and
    `complaint` describes the last that calls for mending. `placed` holds each robot's last state
    that says where it is, which may be from before a restart."""

    def __init__(self, agent_id: int, boot: int, robots: int, cells: int, same_clock: bool) -> None:
        self.agent_id, self.boot, self.robots, self._cells = agent_id, boot, robots, cells
        self.clocks = Clocks(agent_id, robots + 1, same_clock)
        self.heartbeats: dict[int, Heartbeat] = {}
        self.states: dict[int, State] = {}
        self.placed: dict[int, State] = {}
        self.command: Command | None = None
        self.drops, self.complaint = Counter[str](), ""
        self._done: dict[int, tuple[int, int]] = {}
        self._heard: dict[int, float] = {}
        self._sequences: dict[tuple[int, int], int] = {}

    def admit(self, heartbeat: Heartbeat, now: float) -> None:
        agent_id, known = heartbeat.robot, self.heartbeats.get(heartbeat.robot)
        if not self._is_sound(heartbeat):
            self.drop("malformed", "a teammate's scenario has other robots or other cells")
        elif heartbeat.sequence <= self._sequences.get((agent_id, heartbeat.boot), -1):
            # DDS returns a node's own messages to it.
            self.drops["repeated"] += (agent_id, heartbeat.boot) != (self.agent_id, self.boot)
        elif (
            heartbeat.boot != self.boot
            if agent_id == self.agent_id
            else self._is_taken(heartbeat, now)
        ):
            name = robot_name(agent_id) if agent_id < self.robots else "the operator"
            self.drop("foreign", f"a second node speaks as {name}")
        else:
            if known and known.boot != heartbeat.boot:
                self.clocks.forget(agent_id)
            self._enter(heartbeat, now)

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

    def silence(self, agent_id: int, now: float) -> float:
        return now - self._heard.get(agent_id, -math.inf)

    def present(self, now: float) -> list[Heartbeat]:
        return [
            heartbeat
            for agent_id, heartbeat in self.heartbeats.items()
            if now - self._heard[agent_id] < FRESH
        ]

    def _is_taken(self, heartbeat: Heartbeat, now: float) -> bool:
        known = self.heartbeats.get(heartbeat.robot)
        return bool(
            known and known.boot != heartbeat.boot and self.silence(heartbeat.robot, now) < SILENCE
        )

    def _enter(self, heartbeat: Heartbeat, now: float) -> None:
        agent_id = heartbeat.robot
        self.heartbeats[agent_id], self._heard[agent_id] = heartbeat, now
        self._sequences[agent_id, heartbeat.boot] = heartbeat.sequence
        if len(self._sequences) > _MOST_BOOTS:
            del self._sequences[next(iter(self._sequences))]
        if agent_id != self.agent_id:
            self.clocks.hear(agent_id, heartbeat.time, now)
            self.clocks.compare(agent_id, heartbeat.lags)
        if isinstance(heartbeat, State):
            self.states[agent_id] = heartbeat
            if heartbeat.placed:
                self.placed[agent_id] = heartbeat
            if heartbeat.plan:
                self._done[agent_id] = heartbeat.plan, heartbeat.done
        elif isinstance(heartbeat, Command):
            self.command = heartbeat

    def _is_sound(self, heartbeat: Heartbeat) -> bool:
        robots, vote = self.robots, heartbeat.vote
        if len(heartbeat.lags) not in (0, robots + 1) or not 0 <= vote.term < 2**40:
            return False
        if not 0 <= vote.voters | vote.pending < 2 << robots:
            return False
        if not isinstance(heartbeat, State):
            return isinstance(heartbeat, Command) and (heartbeat.robot, len(heartbeat.goals)) == (
                robots,
                robots * bool(heartbeat.goal_id),
            )
        return bool(
            0 <= heartbeat.robot < robots
            and len(heartbeat.grants) in (0, robots)
            and heartbeat.done >= 0
            and all(0 <= cell < self._cells for cell in heartbeat.path)
            and (heartbeat.path or not heartbeat.plan)
            and re.fullmatch("[0-9a-f]+", heartbeat.cleared)
        )
