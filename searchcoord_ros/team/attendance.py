"""The chair's view of who takes part, and of where the others may stand."""

import numpy as np

from searchcoord_ros.floor.site import Ground
from searchcoord_ros.team.auditor import Auditor
from searchcoord_ros.team.briefing import Briefing, robot_name
from searchcoord_ros.team.member import Member
from searchcoord_ros.team.protocol import FRESH, LEASE, LOST, PATIENCE, Checkpoint, State, Voice
from searchcoord_ros.team.wrecks import whereabouts

_HEAD_START = 4.0  # s for which the last chair had been silent, at least, when this one began


class Attendance:
    """Silence is counted from the last verdict that a seat has answered, so a link that works
    only one way is no link. `side` holds the seats that answer, `states` the robots among them,
    and `lost` the robots that have surely stopped."""

    def __init__(
        self, member: Member, briefing: Briefing, ground: Ground, term: int, now: float
    ) -> None:
        self._member, self._briefing, self._ground, self._term = member, briefing, ground, term
        self._began = now
        self._answered: dict[int, float] = {}
        self._forks: dict[int, tuple[int, Checkpoint]] = {}
        self.side: list[Voice] = []
        self.states: dict[int, State] = {}
        self.lost: set[int] = set()
        self.auditor = self._audit_from(member.checkpoint, now)
        for wreck in member.call.wrecks if member.call else ():
            self.auditor.wrecks[wreck.robot] = np.array(wreck.places)
            self.auditor.stopped[wreck.robot] = now

    def restart_audit(self, now: float, checkpoint: Checkpoint | None = None) -> None:
        old, self.auditor = self.auditor, self._audit_from(checkpoint, now)
        self.auditor.wrecks, self.auditor.stopped = old.wrecks, old.stopped

    def update(self, now: float) -> None:
        roster = self._member.roster
        for seat, voice in roster.voices.items():
            if voice.vote.term == self._term:
                self._answered[seat] = min(now, voice.vote.follows)
        self._answered[roster.seat] = now
        self.side = [
            roster.voices[seat]
            for seat, time in self._answered.items()
            if now - time < FRESH and roster.voices[seat].vote.term in (0, self._term)
        ]
        self.states = {voice.robot: voice for voice in self.side if isinstance(voice, State)}
        silent = self._began - _HEAD_START
        self.lost = {r for r in range(roster.robots) if now - self._answered.get(r, silent) > LOST}

    def lease(self, robots: list[int]) -> float:
        return round(min(self._answered.get(r, self._began - LEASE) for r in robots) + LEASE, 2)

    def absences(self, drivers: frozenset[int]) -> str:
        """Why each other robot does not drive."""
        whys = {
            robot: state.unfit or "does not stand still" for robot, state in self.states.items()
        }
        others = (robot for robot in range(self._briefing.robots) if robot not in drivers)
        return "; ".join(f"{robot_name(robot)} {whys.get(robot, 'is silent')}" for robot in others)

    def audit(self, now: float) -> None:
        """Only for a side that may go on: a lost robot stops counting as a guard."""
        roster = self._member.roster
        for robot in self._forks.keys() & self.states.keys():
            # It was only cut off. What it saw meanwhile is as good as any other evidence.
            boot, checkpoint = self._forks.pop(robot)
            if boot == self.states[robot].boot and now - checkpoint.time < PATIENCE:
                self.restart_audit(now, checkpoint)
        for robot in range(roster.robots):
            state = self.states.get(robot)
            halted = state is not None and bool(state.unfit) and not state.plan
            if (halted or robot in self.lost) and robot not in self.auditor.wrecks:
                self.write_off(robot, now)
        self.auditor.advance(now, self.lost)

    def write_off(self, robot: int, now: float) -> None:
        roster, profile, auditor = self._member.roster, self._ground.profile, self.auditor
        state = roster.placed.get(robot) or State(rest=self._briefing.schedule.starts[robot])
        done = None
        if robot in self.lost or roster.states.get(robot) is not state:
            # Another silent robot may have done more than anyone has heard.
            done = [
                roster.done(mate, state.plan) if mate in self.states else 1 << 30
                for mate in range(roster.robots)
            ]
        look, plan = self._member.archive.last(robot), self._member.plan
        auditor.wrecks[robot] = whereabouts(profile, state, look, plan, done)
        auditor.stopped[robot] = now + profile.speed / profile.acceleration
        if robot in self.lost and robot in roster.states and (fork := auditor.checkpoint()):
            self._forks[robot] = roster.states[robot].boot, fork

    def _audit_from(self, checkpoint: Checkpoint | None, now: float) -> Auditor:
        return Auditor(self._member, self._ground, checkpoint, now, self._briefing.laser_detects)
