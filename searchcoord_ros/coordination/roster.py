"""Who is heard, and the last that each has said. Replayed and foreign heartbeats stop here."""

import re
from collections import Counter
from collections.abc import Sequence

from searchcoord_ros.coordination.clocks import Clocks
from searchcoord_ros.coordination.nightly.encounters import MAX_ENCOUNTERS, Encounter
from searchcoord_ros.coordination.protocol import (
    MAX_TERM,
    NO_BALLOT,
    NO_TRIP,
    Command,
    Heartbeat,
    State,
)
from searchcoord_ros.execution.lift_ride import longest_silence
from searchcoord_ros.model.agent import FRESH, NEVER, SILENCE, Signed
from searchcoord_ros.model.schedule import Ride
from searchcoord_ros.model.site import Site
from searchcoord_ros.model.team import Team

_MOST_BOOTS = 1000


class Roster:
    """One agent's list of its teammates' last heartbeats."""

    def __init__(
        self,
        agent_id: int,
        boot: int,
        team: Team,
        cells: int,
        same_clock: bool,
        site: Site | None = None,
    ) -> None:
        """No floor has more than so many `cells`. Without a `site`, there is one floor."""
        self.agent_id = agent_id
        self.boot = boot
        self.team = team
        self._cells = cells
        self._links = site.links if site else ()
        self.floors = range(len(site.floor_names) if site else 1)
        self.clocks = Clocks(agent_id, len(team) + 1, same_clock)
        self.heartbeats: dict[int, Heartbeat] = {}  # including this agent's own
        self.states: dict[int, State] = {}
        # Each robot's last state that says where it is, which may be from before a restart.
        self.placed: dict[int, State] = {}
        self.command: Command | None = None
        self.drops = Counter[str]()  # dropped messages, by cause
        self.complaint = ""  # about the last of them that calls for mending
        self._done: dict[int, tuple[int, int]] = {}
        self._heard: dict[int, float] = {}
        self._sequences: dict[tuple[int, int], int] = {}

    def admit(self, heartbeat: Heartbeat, now: float) -> None:
        agent_id = heartbeat.robot
        known = self.heartbeats.get(heartbeat.robot)
        if not self._is_sound(heartbeat):
            self.drop("malformed", "a teammate's scenario has other robots or other cells")
        elif heartbeat.sequence <= self._sequences.get((agent_id, heartbeat.boot), -1):
            is_own = (agent_id, heartbeat.boot) == (self.agent_id, self.boot)
            if not is_own:  # DDS returns a node's own messages to it.
                self.drop("repeated")
        elif self._is_taken(heartbeat, now):
            self.drop("foreign", f"a second node speaks as {self.team.name_of(agent_id)}")
        else:
            if known and known.boot != heartbeat.boot:
                self.clocks.forget(agent_id)
            self._enter(heartbeat, now)

    def drop(self, kind: str, complaint: str = "") -> None:
        self.drops[kind] += 1
        self.complaint = complaint or self.complaint

    @property
    def goal_counts(self) -> tuple[int, int]:
        """How many goals a trip can have: one for each robot, or for each robot and person."""
        return len(self.team.robots), len(self.team.movers)

    def is_mask(self, mask: int) -> bool:
        """Whether a number stands for a set of this team's agents, the operator among them."""
        return 0 <= mask < 1 << (self.team.operator + 1)

    def vouches_for(self, message: Signed) -> bool:
        """Whether a message is from the planner that now speaks as its robot."""
        state = self.states.get(message.robot)
        return state is not None and state.boot == message.boot

    def done(self, robot: int, plan: int) -> int:
        """The most moves of a plan that a robot has reported."""
        ballot, done = self._done.get(robot, (NO_BALLOT, 0))
        return done if ballot == plan else 0

    def silence(self, agent_id: int, now: float) -> float:
        return now - self._heard.get(agent_id, NEVER)

    def floor_of(self, robot: int) -> int:
        """Where it was last known to stand."""
        state = self.placed.get(robot)
        return state.position.floor if state else self.team[robot].floor

    def is_riding(self, robot: int, now: float) -> bool:
        """Whether it is taking a lift, so that its silence is no sign of a fault."""
        state = self.states.get(robot)
        if not (state and state.position.is_riding and (ride := state.position.ride)):
            return False
        return self.silence(robot, now) < longest_silence(self._links[ride.link], ride.by_hand)

    def fits(self, ride: Ride | None) -> bool:
        if ride is None:
            return True
        is_link = ride.link in range(len(self._links))
        return is_link and {ride.origin, ride.floor} <= self._links[ride.link].places.keys()

    def fits_encounters(self, encounters: Sequence[Encounter]) -> bool:
        finders = None, *range(self.team.operator + 1)
        return len(encounters) <= MAX_ENCOUNTERS and all(
            each.finding.floor in self.floors and each.finding.robot in finders
            for each in encounters
        )

    def present(self, now: float) -> list[Heartbeat]:
        return [
            heartbeat
            for agent_id, heartbeat in self.heartbeats.items()
            if now - self._heard[agent_id] < FRESH
        ]

    def _is_taken(self, heartbeat: Heartbeat, now: float) -> bool:
        """Whether another node that is still heard has the sender's agent id."""
        if heartbeat.robot == self.agent_id:
            return heartbeat.boot != self.boot
        known = self.heartbeats.get(heartbeat.robot)
        if known is None or known.boot == heartbeat.boot:
            return False
        return self.silence(heartbeat.robot, now) < SILENCE

    def _enter(self, heartbeat: Heartbeat, now: float) -> None:
        agent_id = heartbeat.robot
        self.heartbeats[agent_id] = heartbeat
        self._heard[agent_id] = now
        self._sequences[agent_id, heartbeat.boot] = heartbeat.sequence
        if len(self._sequences) > _MOST_BOOTS:
            del self._sequences[next(iter(self._sequences))]
        if agent_id != self.agent_id:
            self.clocks.hear(agent_id, heartbeat.time, now)
            self.clocks.compare(agent_id, heartbeat.lags)
        if isinstance(heartbeat, State):
            self.states[agent_id] = heartbeat
            if heartbeat.position.placed:
                self.placed[agent_id] = heartbeat
            if heartbeat.progress.ballot != NO_BALLOT:
                self._done[agent_id] = heartbeat.progress.ballot, heartbeat.progress.done
        elif isinstance(heartbeat, Command):
            self.command = heartbeat

    def _is_sound(self, heartbeat: Heartbeat) -> bool:
        robots = len(self.team)
        vote = heartbeat.vote
        if len(heartbeat.lags) not in (0, robots + 1) or not 0 <= vote.term < MAX_TERM:
            return False
        if not self.is_mask(vote.voters) or not self.is_mask(vote.pending):
            return False
        if not self.fits_encounters(heartbeat.reports):
            return False
        if isinstance(heartbeat, Command):
            counts = (0,) if heartbeat.trip == NO_TRIP else self.goal_counts
            floors = (*heartbeat.goal_floors, heartbeat.person_floor)
            return (
                heartbeat.robot == robots
                and len(heartbeat.goals) in counts
                and len(heartbeat.goal_floors) in (0, len(heartbeat.goals))
                and all(floor in self.floors for floor in floors)
            )
        if not isinstance(heartbeat, State):
            return False
        progress = heartbeat.progress
        membership = heartbeat.membership
        return bool(
            0 <= heartbeat.robot < robots
            and len(heartbeat.right_of_way.grants) in (0, robots)
            and (not membership or membership.is_sound(heartbeat.robot, robots, self._cells))
            and heartbeat.position.floor in self.floors
            and self.fits(heartbeat.position.ride)
            and all(look.floor in self.floors for look in heartbeat.kit.looks)
            and progress.done >= 0
            and all(0 <= cell < self._cells for cell in progress.path)
            and (progress.path or progress.ballot == NO_BALLOT)
            and re.fullmatch("[0-9a-f]+", progress.cleared)
        )
