"""One planner's part in choosing a leader."""

from enum import Enum

from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import NO_BALLOT
from searchcoord_ros.coordination.voting.quorum import has_quorum
from searchcoord_ros.model.agent import FRESH, Stopwatch

# Chosen, not tuned.
_LATECOMERS = 30.0  # s for which a new team waits for all of its robots
_MOST_AGENTS = 64  # Terms are numbered so that no two robots have the same one.


class Role(Enum):
    """A planner's place in the election."""

    FOLLOWER = "follower"  # it has a leader, or is in no quorum that could elect one
    CANDIDATE = "candidate"  # it is in a quorum without a leader, and awaits its turn
    LEADER = "leader"


class Election:
    """The state machine of a planner's `role`. While it leads, `term` is its own.

    No votes are cast. In a quorum that hears no leader, the lowest robot takes the lead at once,
    and each other robot after a longer wait than the one before it.
    """

    def __init__(self, member: Member) -> None:
        self._member = member
        self._roster = member.roster
        self.role = Role.FOLLOWER
        self.term = 0
        self._age = Stopwatch()
        self._candidacy = Stopwatch()

    def campaign(self, now: float) -> None:
        """One tick of a planner that does not lead."""
        self._age.start(now)
        candidates = self._candidates(now)
        if self._roster.agent_id not in candidates:
            self._become_follower()
            return
        if self.role is Role.FOLLOWER:
            self._become_candidate(now)
        wait = FRESH * candidates.index(self._roster.agent_id)
        if self._member.is_orphan(now) and self._candidacy.seconds(now) >= wait:
            self._become_leader()

    def is_outranked(self, now: float) -> bool:
        """Whether anyone follows a later leader than this one."""
        terms = [heartbeat.vote.term for heartbeat in self._roster.present(now)]
        return max([self._member.vote.term, *terms]) > self.term

    def resign(self) -> None:
        self._become_follower()
        self._member.forget_own_lead()

    def _become_follower(self) -> None:
        self.role = Role.FOLLOWER

    def _become_candidate(self, now: float) -> None:
        self.role = Role.CANDIDATE
        self._candidacy.restart(now)

    def _become_leader(self) -> None:
        terms = [heartbeat.vote.term for heartbeat in self._roster.heartbeats.values()]
        elections = max([self._member.vote.term, *terms]) // _MOST_AGENTS
        self.role = Role.LEADER
        self.term = (elections + 1) * _MOST_AGENTS + self._roster.agent_id

    def _candidates(self, now: float) -> list[int]:
        """The robots that may take the lead, in their order."""
        roster = self._roster
        movers = roster.team.movers
        voters = (each for each in roster.present(now) if each.robot not in roster.team.fixed)
        orphans = [heartbeat for heartbeat in voters if heartbeat.vote.orphan]
        newest = max((heartbeat.vote.ballot for heartbeat in orphans), default=NO_BALLOT)
        ballots = {each.robot: each.vote.ballot for each in orphans if each.robot in movers}
        is_assembling = newest == NO_BALLOT and len(ballots) < len(movers)
        if is_assembling and self._age.seconds(now) < _LATECOMERS:
            return []
        dismissed = roster.command.dismissed if roster.command else 0
        if not has_quorum(orphans, roster.team, dismissed):
            return []
        up_to_date = [robot for robot, ballot in ballots.items() if ballot == newest]
        return sorted(up_to_date or ballots)
