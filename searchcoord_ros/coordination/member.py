"""What every planner, and the operator, knows of the team: its leader, its plan and its audit."""

import math
from dataclasses import replace
from typing import Any

from searchcoord_ros.coordination.evidence import Archive
from searchcoord_ros.coordination.leader.door_log import DoorLog, DoorReport
from searchcoord_ros.coordination.nightly.everyone import Everyone
from searchcoord_ros.coordination.parish.messages import ParishTeam, Stage
from searchcoord_ros.coordination.protocol import (
    MAX_REVIEWED,
    NO_BALLOT,
    NO_TRIP,
    Bidding,
    CalledThing,
    Checkpoint,
    Command,
    Heartbeat,
    MissionResult,
    Phase,
    ResendRequest,
    Review,
    SharedPlan,
    Snapshot,
    State,
    Verdict,
    Vote,
    members_of,
)
from searchcoord_ros.coordination.roster import Roster
from searchcoord_ros.coordination.soundness import is_sound
from searchcoord_ros.coordination.tasks.visits import Visits
from searchcoord_ros.execution.messages import LiftState
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.live_layer import EMPTY_LAYER, LiveLayer
from searchcoord_ros.mapping.vouches import word_of
from searchcoord_ros.model.agent import FRESH, NEVER, SILENCE, Message, Signed
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.planning.policy.auction_terms import terms_of
from searchcoord_ros.planning.policy.call import Call, PlanSummary
from searchcoord_ros.tracking.estimate import Estimate


class Member:
    """One agent's copy of what the team has agreed on. Only sound messages get into it."""

    hears: tuple[type, ...] = (
        Observation,
        State,
        Command,
        Verdict,
        Checkpoint,
        Call,
        SharedPlan,
        Bidding,
        LiftState,
    )

    def __init__(
        self,
        agent_id: int,
        boot: int,
        scenario: Scenario,
        environment: Environment,
        same_clock: bool,
    ) -> None:
        self.team = team = scenario.team
        terms = terms_of(scenario, environment)
        self.visits = Visits(
            terms.targets if terms else (), len(team.movers), len(scenario.site.floor_names)
        )
        self._building = building = environment.building
        self._cells = sum(building.cell_counts)
        self._everything = building.everything
        self.roster = Roster(agent_id, boot, team, building.most_cells, same_clock, scenario.site)
        self.lifts: dict[int, LiftState] = {}  # what they have said since a leader last looked
        self.archive = Archive(self.roster)
        self.doors = DoorLog(scenario.site.all_doors)
        self.vote = Vote()
        self.latest = Verdict()  # the leader's last, on the leader's clock
        self.call: Call | None = None  # the last that was made
        self.plan: SharedPlan | None = None  # the last that was chosen
        # These three are on this agent's own clock.
        self.audited = 0.0  # the time up to which the search is audited
        self.checkpoint: Checkpoint | None = None
        self.ending: Verdict | None = None  # the final verdict
        self.review = Review()  # the newest that the operator has made
        self.finds_all = scenario.request.finds_all
        self.everyone = Everyone()
        self._nightly = scenario.nightly
        self._inspects = scenario.request.visit is not None
        self._wanted: set[int] = set()
        self._last_led = NEVER
        self._sequence = 0

    @property
    def signature(self) -> dict[str, Any]:
        return {"robot": self.roster.agent_id, "boot": self.roster.boot}

    @property
    def verdict(self) -> Verdict:
        """How the search stands, whatever trip to goals the robots are on."""
        return self.ending or (self.latest if self.latest.trips.current == NO_TRIP else Verdict())

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Observation):
            self.archive.add(message, now)
        elif isinstance(message, DoorReport):
            self.doors.hear(message, now)
        elif isinstance(message, Heartbeat):
            self.roster.admit(message, now)
            if message is self.roster.heartbeats.get(message.robot):
                self.everyone.hear_reports(message.robot, message.reports, now - message.time)
                if self.is_orphan(now):
                    self._catch_up(message.vote)
            if isinstance(message, State) and message is self.roster.states.get(message.robot):
                self._take_looks(message)
            if isinstance(message, Command) and message is self.roster.command:
                self._note(message.wanted)
                self.take_review(message.review)
        elif isinstance(message, LiftState) and message.lift in range(len(self._building.links)):
            self.lifts[message.lift] = message
        elif not isinstance(message, Signed):
            return
        elif not self.roster.vouches_for(message):
            self.roster.drop("foreign")
        elif isinstance(message, Bidding):
            self.visits.note(message.notice)
        elif not is_sound(message, self.roster, self._building):
            self.roster.drop("malformed", "a plan or a verdict does not fit this team and floor")
        elif isinstance(message, Verdict):
            self._heed(message, now)
        elif isinstance(message, Checkpoint):
            self._keep(message)
        elif isinstance(message, Call) and self._is_open(message):
            self.call = message
        elif isinstance(message, SharedPlan) and self._is_chosen(message):
            # The author's own has more than was sent.
            self.plan = self.plan if message == self.plan else message
            self.call = message.call

    def fits(self, estimate: Estimate) -> bool:
        """Whether a belief is for this building's cells."""
        return estimate.fits(self._cells, len(estimate.models))

    def is_orphan(self, now: float) -> bool:
        """Whether it has no leader."""
        return now - self._last_led >= FRESH or not self.roster.vouches_for(self.latest)

    def forget_own_lead(self) -> None:
        """For a leader that has stepped down."""
        if self.latest.robot == self.roster.agent_id:
            self._last_led = NEVER

    def take_wanted(self) -> set[int]:
        """The numbers of this robot's observations that were asked for since the last call."""
        wanted, self._wanted = self._wanted, set()
        return wanted

    def may_drive(self, now: float) -> bool:
        verdict = self.latest
        leased = now < self.roster.clocks.no_later(verdict.robot, verdict.leadership.lease)
        return verdict.phase is Phase.SEARCHING and not verdict.paused and leased

    def heartbeat_fields(self, now: float) -> dict[str, Any]:
        """The fields of this agent's next `Heartbeat`."""
        self._sequence += 1
        vote = replace(self.vote, orphan=self.is_orphan(now))
        lags = self.roster.clocks.lags(now)
        return self.signature | {
            "sequence": self._sequence,
            "time": now,
            "lags": lags,
            "vote": vote,
            "reports": self.everyone.due_reports(now),
        }

    def find(self, finding: Finding) -> None:
        """A person ends the search, unless everyone is sought and it is still under way."""
        if self.finds_all and not self.ending:
            self.everyone.report(finding)
        else:
            self.conclude(Phase.FOUND, finding=finding)

    def conclude(self, phase: Phase, reason: str = "", finding: Finding | None = None) -> None:
        """End the search on this agent's own authority, which is never an all-clear."""
        self.end(self._own_ending(phase, reason, finding))

    def give_up(self, reason: str, now: float) -> None:
        self.end(self.dated(self._own_ending(Phase.INCOMPLETE, reason, None), now))

    def dated(self, ending: Verdict, now: float) -> Verdict:
        """A search that is given up ends `now`, however far its audit has got.

        If a guard has fallen silent since then, someone could be anywhere.
        """
        if ending.phase is not Phase.INCOMPLETE:
            return ending
        heard = (observation.time for observation in self.archive.newest.values())
        result = ending.result
        if any(ending.time - SILENCE < time < now - SILENCE for time in heard):
            result = replace(result, contaminated=self._everything)
        return replace(ending, time=now, result=result)

    def _own_ending(self, phase: Phase, reason: str, finding: Finding | None) -> Verdict:
        result = MissionResult(
            finding=finding,
            contaminated=self.contaminated,
            visits=self.visits.listed(),
            layer=self.layer,
        )
        # The audit waits for a person who walks, so it can be far behind.
        time = max(self.audited, finding.time) if finding else self.audited
        searches = self.verdict.searches
        return Verdict(phase=phase, time=time, searches=searches, reason=reason, result=result)

    def end(self, ending: Verdict) -> None:
        """Take a final verdict of this agent's own."""
        self._take_ending(replace(ending, reopened=self.review.reopened))

    def take_review(self, review: Review) -> None:
        """An operator that has restarted remembers no earlier review, so they accumulate."""
        known = self.review
        self.review = Review(
            reopened=max(known.reopened, review.reopened),
            things=tuple(dict.fromkeys([*known.things, *review.things]))[-MAX_REVIEWED:],
            dismissed=tuple(dict.fromkeys([*known.dismissed, *review.dismissed]))[-MAX_REVIEWED:],
            vouches=tuple(dict.fromkeys([*known.vouches, *review.vouches]))[-MAX_REVIEWED:],
        )
        self.everyone.review = self.review
        if self.ending and self.review.revokes(self.ending):
            self.ending = None

    @property
    def layer(self) -> LiveLayer:
        """How the building differs from its map, as far as this agent has heard."""
        if self.ending:
            return self.ending.result.layer
        return self.checkpoint.layer if self.checkpoint else EMPTY_LAYER

    def _take_ending(self, ending: Verdict) -> None:
        """The first one holds, but a find goes before `swept`: an object was a person."""
        known = self.ending
        if self.review.revokes(ending):
            return
        if known is None or known.phase is not Phase.FOUND:
            ending = self.everyone.ending_with(ending)
        if (
            known is None
            or ending.reopened > known.reopened
            or (known.phase is Phase.SWEPT and ending.phase is Phase.FOUND)
        ):
            self.ending = ending

    @property
    def contaminated(self) -> str:
        audited = self.checkpoint.contaminated[-1] if self.checkpoint else self._everything
        return self.verdict.result.contaminated or audited

    def snapshot(self) -> Snapshot:
        verdict = self.verdict
        checkpoint = self.checkpoint
        plan = None if verdict.phase is Phase.WAITING else self.plan
        time = verdict.time if verdict.phase.final else self.audited
        phase = Phase.PAUSED if verdict.paused else verdict.phase
        visits = verdict.result.visits or self.visits.listed()
        result = verdict.result
        if not phase.final:
            result = replace(result, encounters=self.everyone.standing)
        said = Verdict(
            phase=phase,
            time=time,
            searches=verdict.searches,
            reason=verdict.reason,
            roll_call=verdict.roll_call,
            result=replace(result, contaminated="", visits=visits, layer=self.layer),
        )
        clear = (
            1.0
            if phase in (Phase.CLEARED, Phase.SWEPT)
            else checkpoint.clear
            if checkpoint
            else 0.0
        )
        is_errand = plan and plan.call.tours and not self._inspects
        summary: PlanSummary | None = plan.proposal.summary if plan and not is_errand else None
        progress = [state.progress for state in self.roster.states.values()]
        done = sum(each.done for each in progress if plan and each.ballot == plan.call.ballot)
        moves = len(plan.proposal.schedule.moves) if plan else 0
        return Snapshot(
            said, clear, done, moves, self.contaminated, summary, self.teams, self.review
        )

    @property
    def teams(self) -> tuple[ParishTeam, ...]:
        """Parish's teams that are under way, without the helpers that have left."""
        if self.verdict.phase is not Phase.SEARCHING:
            return ()
        states = sorted(self.roster.states.items())
        ballot = self.latest.ballot.number
        said = (state.membership for _, state in states if state.progress.ballot == ballot)
        led = [each.team for each in said if each and each.team and each.stage is Stage.LEADING]
        done = [self.roster.done(robot, ballot) for robot in range(len(self.roster.team))]
        return tuple(team.remaining(done) for team in led)

    def _heed(self, verdict: Verdict, now: float) -> None:
        leadership = verdict.leadership
        offset = self.roster.clocks.offset(verdict.robot, math.inf)
        shift = now - leadership.sent if offset is None else offset
        if verdict.phase.final:
            self._take_ending(verdict.shifted(shift))
        elif (leadership.term, leadership.sent) > (self.vote.term, self.vote.follows):
            self.latest = verdict
            self._last_led = now
            self._note(verdict.wanted)
            if verdict.robot != self.roster.agent_id:
                self.everyone.hear_list(verdict.result.encounters, shift)
            self._vote_for(verdict)
            if verdict.phase is not Phase.WAITING and verdict.trips.current == NO_TRIP:
                self.audited = max(self.audited, min(now, verdict.time + shift))
        elif verdict.robot != self.roster.agent_id:
            self.roster.drop("repeated")

    def _vote_for(self, verdict: Verdict) -> None:
        vote = replace(self.vote, term=verdict.leadership.term, follows=verdict.leadership.sent)
        ballot = verdict.ballot
        if ballot.author is not None:
            voters = ballot.members if verdict.phase is Phase.SEARCHING else vote.voters
            vote = replace(vote, ballot=ballot.number, voters=voters, pending=ballot.members)
        self.vote = vote

    def _catch_up(self, theirs: Vote) -> None:
        """One that only missed the end of its first ballot would pass for one that restarted."""
        if theirs.ballot == self.latest.ballot.number and self.vote.ballot == NO_BALLOT:
            self.vote = replace(
                self.vote, ballot=theirs.ballot, voters=theirs.voters, pending=theirs.pending
            )

    def _is_open(self, call: Call) -> bool:
        ballot = self.latest.ballot
        return (call.ballot, call.revision) == (ballot.number, ballot.amendment)

    def _is_chosen(self, plan: SharedPlan) -> bool:
        ballot = self.latest.ballot
        chosen = ballot.number, ballot.revision, ballot.author
        return (plan.call.ballot, plan.call.revision, plan.robot) == chosen

    def _take_looks(self, state: State) -> None:
        """Only a camera that the scenario trusts makes a thing of an object, for this search."""
        name = self.team.name_of(state.robot)
        camera = self._nightly.of(name).camera
        if camera and camera.trusted and (empty := [e for e in state.kit.looks if e.is_empty]):
            word = word_of(f"{name}'s camera", lasting=False)
            known = {(each.disc, each.floor) for each in self.review.things}
            new = [
                CalledThing(e.disc, word, e.floor) for e in empty if (e.disc, e.floor) not in known
            ]
            self.take_review(Review(things=tuple(new)))

    def _note(self, wanted: tuple[ResendRequest, ...]) -> None:
        for robot, first, mask in wanted:
            if robot == self.roster.agent_id:
                self._wanted.update(first + step for step in members_of(mask))

    def _keep(self, checkpoint: Checkpoint) -> None:
        offset = self.roster.clocks.offset(checkpoint.robot)
        if offset is not None and checkpoint.robot == self.latest.robot:
            time = checkpoint.time + offset
            if self.checkpoint is None or time > self.checkpoint.time:
                self.checkpoint = replace(checkpoint, time=time)
