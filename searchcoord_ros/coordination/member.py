"""What every planner, and the operator, knows of the team: its leader, its plan and its audit."""

import math
from dataclasses import replace
from typing import Any

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.coordination.evidence import Archive
from searchcoord_ros.coordination.protocol import (
    Bidding,
    Checkpoint,
    Command,
    Heartbeat,
    Phase,
    SharedPlan,
    Snapshot,
    State,
    Verdict,
    Vote,
    Wanted,
    agents_in,
)
from searchcoord_ros.coordination.roster import Roster
from searchcoord_ros.coordination.tasks.visits import Visits
from searchcoord_ros.mapping.bit_grid import pack_bits, unpack_bits
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.agent import FRESH, Message, Signed
from searchcoord_ros.perception.detector import Finding
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.planning.policy.briefing import Briefing
from searchcoord_ros.planning.policy.call import Call, Course


class Member:
    """`word` is the leader's last verdict, and `ending` the final one.

    `plan` is the last that was chosen, and `call` the last that was made. `checkpoint`, `audited`
    and `ending` are on this agent's own clock.
    """

    hears: tuple[type, ...] = (
        Observation,
        State,
        Command,
        Verdict,
        Checkpoint,
        Call,
        SharedPlan,
        Bidding,
    )

    def __init__(
        self,
        agent_id: int,
        boot: int,
        briefing: Briefing,
        environment: Environment,
        same_clock: bool,
    ) -> None:
        robots, terms = briefing.robots, briefing.inspection
        self.humans = briefing.humans
        self.visits = Visits(terms.targets if terms else (), robots)
        self._sight, self._cells = environment.visibility.sight, len(environment.zoning.floor.cells)
        self._evaders = 1 + bool(environment.visibility.blind.any())
        self._everything = pack_bits(environment.visibility.searchable)
        self.roster = Roster(agent_id, boot, robots, self._cells, same_clock)
        self.archive = Archive(self.roster)
        self.word, self.vote, self.audited = Verdict(), Vote(), 0.0
        self.ending: Verdict | None = None
        self.call: Call | None = None
        self.plan: SharedPlan | None = None
        self.checkpoint: Checkpoint | None = None
        self._wanted: set[int] = set()
        self._last_led, self._sequence = -math.inf, 0

    @property
    def signature(self) -> dict[str, Any]:
        return {"robot": self.roster.agent_id, "boot": self.roster.boot}

    @property
    def verdict(self) -> Verdict:
        """How the search stands, whatever trip to goals the robots are on."""
        return self.ending or (Verdict() if self.word.goal_id else self.word)

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Observation):
            self.archive.add(message, now)
        elif isinstance(message, Heartbeat):
            self.roster.admit(message, now)
            if message is self.roster.heartbeats.get(message.robot) and self.is_orphan(now):
                self._catch_up(message.vote)
            if isinstance(message, Command) and message is self.roster.command:
                self._note(message.wanted)
        elif not isinstance(message, Signed):
            return
        elif not self.roster.vouches_for(message):
            self.roster.drop("foreign")
        elif isinstance(message, Bidding):
            self.visits.note(message.notice)
        elif not self._is_sound(message):
            self.roster.drop("malformed", "a plan or a verdict does not fit this team and floor")
        elif isinstance(message, Verdict):
            self._heed(message, now)
        elif isinstance(message, Checkpoint):
            self._keep(message)
        elif isinstance(message, Call) and message.ballot == self.word.ballot:
            self.call = message
        elif isinstance(message, SharedPlan) and self._is_chosen(message):
            self.plan, self.call = message, message.call

    def is_orphan(self, now: float) -> bool:
        return now - self._last_led >= FRESH or not self.roster.vouches_for(self.word)

    def orphan(self) -> None:
        """For a leader that has stepped down."""
        if self.word.robot == self.roster.agent_id:
            self._last_led = -math.inf

    def take_wanted(self) -> set[int]:
        """The numbers of this robot's observations that were asked for since the last call."""
        wanted, self._wanted = self._wanted, set()
        return wanted

    def may_drive(self, now: float) -> bool:
        verdict = self.word
        leased = now < self.roster.clocks.no_later(verdict.robot, verdict.lease)
        return verdict.phase is Phase.SEARCHING and not verdict.paused and leased

    def heartbeat_fields(self, now: float) -> dict[str, Any]:
        """The fields of this agent's next `Heartbeat`."""
        self._sequence += 1
        vote, lags = replace(self.vote, orphan=self.is_orphan(now)), self.roster.clocks.lags(now)
        return self.signature | {
            "sequence": self._sequence,
            "time": now,
            "lags": lags,
            "vote": vote,
        }

    def conclude(self, phase: Phase, reason: str = "", finding: Finding | None = None) -> None:
        """End the search on this agent's own word, which is never an all-clear."""
        if self.ending is None:
            time = max(self.audited, finding.time if finding else 0.0)
            self.ending = Verdict(
                phase=phase,
                time=time,
                searches=self.verdict.searches,
                reason=reason,
                finding=finding,
                contaminated=self.contaminated,
                visits=self.visits.listed(),
            )

    @property
    def contaminated(self) -> str:
        audited = self.checkpoint.contaminated[-1] if self.checkpoint else self._everything
        return self.verdict.contaminated or audited

    def snapshot(self) -> Snapshot:
        verdict, checkpoint = self.verdict, self.checkpoint
        plan = None if verdict.phase is Phase.WAITING else self.plan
        time = verdict.time if verdict.phase.final else self.audited
        phase = Phase.PAUSED if verdict.paused else verdict.phase
        said = Verdict(
            phase=phase,
            time=time,
            searches=verdict.searches,
            reason=verdict.reason,
            finding=verdict.finding,
            visits=verdict.visits or self.visits.listed(),
            roll_call=verdict.roll_call,
            on_word=verdict.on_word,
        )
        clear = 1.0 if phase is Phase.CLEARED else checkpoint.clear if checkpoint else 0.0
        course: Course | None = plan.proposal.course if plan else None
        states = self.roster.states.values()
        done = sum(state.done for state in states if plan and state.plan == plan.call.ballot)
        moves = len(plan.proposal.schedule.moves) if plan else 0
        return Snapshot(said, clear, done, moves, self.contaminated, course)

    def _heed(self, verdict: Verdict, now: float) -> None:
        offset = self.roster.clocks.offset(verdict.robot, math.inf)
        shift = now - verdict.sent if offset is None else offset
        if verdict.phase.final:
            found = verdict.finding and replace(verdict.finding, time=verdict.finding.time + shift)
            self.ending = self.ending or replace(verdict, time=verdict.time + shift, finding=found)
        elif (verdict.term, verdict.sent) > (self.vote.term, self.vote.follows):
            self.word, self._last_led = verdict, now
            self._note(verdict.wanted)
            self.vote = replace(self.vote, term=verdict.term, follows=verdict.sent)
            if verdict.phase is not Phase.WAITING and not verdict.goal_id:
                self.audited = max(self.audited, min(now, verdict.time + shift))
            if verdict.author is not None:
                begun = verdict.phase is Phase.SEARCHING
                voters, pending = verdict.members if begun else self.vote.voters, verdict.members
                self.vote = replace(
                    self.vote, ballot=verdict.ballot, voters=voters, pending=pending
                )
        elif verdict.robot != self.roster.agent_id:
            self.roster.drop("repeated")

    def _catch_up(self, theirs: Vote) -> None:
        """One that only missed the end of its first ballot would pass for one that restarted."""
        if theirs.ballot == self.word.ballot and not self.vote.ballot:
            self.vote = replace(
                self.vote, ballot=theirs.ballot, voters=theirs.voters, pending=theirs.pending
            )

    def _is_chosen(self, plan: SharedPlan) -> bool:
        return (plan.call.ballot, plan.robot) == (self.word.ballot, self.word.author)

    def _note(self, wanted: Wanted) -> None:
        for robot, first, mask in wanted:
            if robot == self.roster.agent_id:
                self._wanted.update(first + step for step in agents_in(abs(mask)))

    def _keep(self, checkpoint: Checkpoint) -> None:
        offset = self.roster.clocks.offset(checkpoint.robot)
        if offset is not None and checkpoint.robot == self.word.robot:
            time = checkpoint.time + offset
            if self.checkpoint is None or time > self.checkpoint.time:
                self.checkpoint = replace(checkpoint, time=time)

    def _is_sound(self, message: Signed) -> bool:
        robots = range(self.roster.robots)
        if isinstance(message, SharedPlan):
            schedule, drivers = message.proposal.schedule, message.call.drivers
            return (
                self._is_sound(message.call)
                and schedule.starts == message.call.poses
                and schedule.is_sound(self._cells)
                and drivers >= schedule.optimizers | {move.robot for move in schedule.moves}
            )
        if isinstance(message, Call):
            return (
                len(message.poses) == len(robots)
                and len(message.tours) in (0, len(robots))
                and all(robot in robots for robot in message.drivers)
                and all(
                    disabled_robot.robot in robots and disabled_robot.places
                    for disabled_robot in message.disabled
                )
                and self._are_bit_grids(message.contaminated)
            )
        if isinstance(message, Checkpoint):
            return len(message.contaminated) == self._evaders and self._are_bit_grids(
                *message.contaminated
            )
        return isinstance(message, Verdict) and (
            0 <= message.members < 2 << len(robots)
            and 0 <= message.term < 2**40
            and (
                self._are_bit_grids(message.contaminated)
                if message.phase.final
                else not message.contaminated
            )
            and (not message.on_word or self._are_bit_grids(message.on_word))
        )

    def _are_bit_grids(self, *texts: str) -> bool:
        try:
            for text in texts:
                unpack_bits(text, self._sight.layout)
        except DecodeError:
            return False
        return True
