"""The leader's view of who takes part, and of where the others may stand."""

import numpy as np

from searchcoord_ros.coordination.leader.auditor import Auditor
from searchcoord_ros.coordination.leader.whereabouts import whereabouts
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Checkpoint, Heartbeat, State, Verdict
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.agent import FRESH, LEASE, LOST, PATIENCE
from searchcoord_ros.planning.policy.briefing import Briefing
from searchcoord_ros.planning.policy.call import Call, DisabledRobot
from searchcoord_ros.verification.disabled_robots import mast_of

_HEAD_START = 4.0  # s for which the last leader had been silent, at least, when this one began


def can_drive(state: State) -> bool:
    return state.stands and not state.unfit


class Attendance:
    """Silence is counted from the last verdict that an agent has answered, so a link that works
    only one way is no link. `side` holds the agents that answer, `states` the robots among them,
    and `lost` the robots that have surely stopped."""

    def __init__(
        self, member: Member, briefing: Briefing, environment: Environment, term: int, now: float
    ) -> None:
        self._member, self._briefing, self._environment, self._term = (
            member,
            briefing,
            environment,
            term,
        )
        self._began = now
        self._answered: dict[int, float] = {}
        self._forks: dict[int, tuple[int, Checkpoint]] = {}
        self._boots: dict[int, int] = {}
        self._stale, self._record = 0, 0.0
        self.side: list[Heartbeat] = []
        self.states: dict[int, State] = {}
        self.lost: set[int] = set()
        self.auditor = Auditor(member, environment, member.checkpoint, now)
        for disabled_robot in member.call.disabled if member.call else ():
            self.auditor.disabled[disabled_robot.robot] = np.array(disabled_robot.places)
            self.auditor.stopped[disabled_robot.robot] = now

    def restart_audit(self, now: float, checkpoint: Checkpoint | None = None) -> None:
        self._forks = self._forks if checkpoint else {}
        old, self.auditor = self.auditor, Auditor(self._member, self._environment, checkpoint, now)
        self.auditor.disabled, self.auditor.stopped = old.disabled, old.stopped

    def update(self, now: float) -> None:
        roster = self._member.roster
        for agent_id, heartbeat in roster.heartbeats.items():
            if heartbeat.vote.term == self._term:
                self._answered[agent_id] = min(now, heartbeat.vote.follows)
        self._answered[roster.agent_id] = now
        self.side = [
            roster.heartbeats[agent_id]
            for agent_id, time in self._answered.items()
            if now - time < FRESH and roster.heartbeats[agent_id].vote.term in (0, self._term)
        ]
        self.states = {
            heartbeat.robot: heartbeat for heartbeat in self.side if isinstance(heartbeat, State)
        }
        silent = self._began - _HEAD_START
        self.lost = {r for r in range(roster.robots) if now - self._answered.get(r, silent) > LOST}

    def lease(self) -> float:
        """Until when the robots of the last call may drive."""
        return round(min(self._answered[robot] for robot in self._boots) + LEASE, 2)

    def call(self, verdict: Verdict, drivers: frozenset[int], now: float) -> Call:
        auditor, roster = self.auditor, self._member.roster
        for robot in range(roster.robots):
            if robot in drivers:
                auditor.disabled.pop(robot, None)
            elif robot not in auditor.disabled:
                self._write_off(robot, now)
        clear = auditor.audit.share_searched
        self._stale = self._stale + 1 if clear <= self._record else 0
        self._record = max(clear, self._record)
        self._boots = {robot: state.boot for robot, state in self.states.items()}
        starts, states = enumerate(self._briefing.schedule.starts), sorted(roster.states.items())
        return Call(
            **self._member.signature,
            ballot=verdict.ballot,
            searches=verdict.searches,
            stale=self._stale,
            poses=tuple(roster.placed[r].rest if r in roster.placed else at for r, at in starts),
            drivers=drivers,
            contaminated=auditor.contaminated(),
            disabled=tuple(
                DisabledRobot(robot, tuple((x, y) for x, y in places.round(2).tolist()))
                for robot, places in sorted(auditor.disabled.items())
            ),
            bumped=tuple(point for _, state in states for point in state.bumped),
            seen=tuple(point for _, state in states for point in state.seen),
            pick=roster.command.pick if roster.command else 0,
        )

    def has_heard(self, call: Call) -> bool:
        """Whether every driver is working on the call, or has answered it."""
        states = (self.states.get(robot) for robot in call.drivers)
        return all(s and s.called == call.ballot and (s.thinking or s.offer) for s in states)

    def losses(self) -> str:
        """Who has been lost since the last call, in words."""
        gone = self.lost & self._boots.keys()
        return f"{self._briefing.names(gone)} fell silent" if gone else ""

    def change(self, call: Call, begun: bool) -> str:
        """Why the team is no longer the one that was called; empty if it is."""
        if losses := self.losses():
            return losses
        for robot, state in self.states.items():
            name = self._briefing.name(robot)
            if state.boot != self._boots.get(robot):
                return f"{name} {'restarted' if robot in self._boots else 'joined'}"
            if robot not in call.drivers:
                if can_drive(state):
                    return f"{name} can drive again"
            elif state.unfit or state.trouble:
                return f"{name} {state.unfit or state.trouble}"
            elif state.plan != call.ballot if begun else state.rest != call.poses[robot]:
                return f"{name} lost its place"
        return ""

    def has_found_room(self, call: Call, finished: bool) -> bool:
        """Whether a disabled robot has been located, or narrowed down and there is nothing else to
        do."""
        for disabled_robot in call.disabled:
            places = self.auditor.disabled[disabled_robot.robot]
            pinned = mast_of(places) and not mast_of(np.array(disabled_robot.places))
            if len(places) < len(disabled_robot.places) and (finished or pinned):
                return True
        return False

    def absences(self, drivers: frozenset[int]) -> str:
        """Why each other robot does not drive."""
        whys = {
            robot: state.unfit or "does not stand still" for robot, state in self.states.items()
        }
        others = (robot for robot in range(self._briefing.robots) if robot not in drivers)
        return "; ".join(f"{self._briefing.name(r)} {whys.get(r, 'is silent')}" for r in others)

    def audit(self, now: float, detects: bool) -> None:
        """Only for a side that may go on: a lost robot stops counting as a guard."""
        roster = self._member.roster
        if now - self.auditor.time > PATIENCE + LOST:
            self.restart_audit(now)  # The observations that it still needs are no longer kept.
        for robot in self._forks.keys() & self.states.keys():
            # It was only cut off. What it saw meanwhile is as good as any other evidence.
            boot, checkpoint = self._forks.pop(robot)
            if boot == self.states[robot].boot and now - checkpoint.time < PATIENCE:
                self.restart_audit(now, checkpoint)
        for robot in range(roster.robots):
            state = self.states.get(robot)
            halted = state is not None and bool(state.unfit) and not state.plan
            if (halted or robot in self.lost) and robot not in self.auditor.disabled:
                self._write_off(robot, now)
        self.auditor.advance(now, self.lost, detects)

    def _write_off(self, robot: int, now: float) -> None:
        roster, profile, auditor = self._member.roster, self._environment.profile, self.auditor
        state = roster.placed.get(robot) or State(rest=self._briefing.schedule.starts[robot])
        done = None
        if robot in self.lost or roster.states.get(robot) is not state:
            # Another silent robot may have done more than anyone has heard.
            done = [
                roster.done(mate, state.plan) if mate in self.states else 1 << 30
                for mate in range(roster.robots)
            ]
        observation, plan = self._member.archive.last(robot), self._member.plan
        auditor.disabled[robot] = whereabouts(profile, state, observation, plan, done)
        auditor.stopped[robot] = now + profile.speed / profile.acceleration
        if robot in self.lost and robot in roster.states and (fork := auditor.checkpoint()):
            self._forks[robot] = roster.states[robot].boot, fork
