"""The leader: a duty that any planner takes up when it is elected.

It audits the evidence, and calls the team together when the plan no longer fits. All then stand
still, some offer a plan from where they stand, and the best is chosen. A plan begins only once
every member has taken it, and robots drive only on a short lease. So nobody acts on a stale
agreement, and a robot that cannot be heard has stopped before others plan round it.

While the team stays the same, the rest of a plan can change without a stop: see `amendments.py`.
"""

from dataclasses import replace

from searchcoord_ros.coordination.leader.amendments import Amendments, is_amendable
from searchcoord_ros.coordination.leader.attendance import Attendance, Purpose, can_take_part
from searchcoord_ros.coordination.leader.auditor import characters_of
from searchcoord_ros.coordination.leader.states import TRANSITIONS, Event, LeaderState
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import (
    NO_TRIP,
    Ballot,
    Checkpoint,
    Command,
    Leadership,
    MissionResult,
    Phase,
    SharedPlan,
    Trips,
    Verdict,
    mask_of,
)
from searchcoord_ros.coordination.readiness import lacks_operator
from searchcoord_ros.coordination.tasks.guided_trip import trip_of
from searchcoord_ros.coordination.tasks.mission import Mission
from searchcoord_ros.coordination.tasks.task import Decision, Task, join_reasons, out_of_time
from searchcoord_ros.coordination.voting.quorum import has_quorum
from searchcoord_ros.execution.messages import LiftRequest
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import (
    FRESH,
    LOST,
    NEVER,
    PATIENCE,
    SILENCE,
    TICK,
    Message,
    Repeater,
    Stopwatch,
)
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.policy.call import Aim, Call, Merit, is_sweep

BALLOTS_IN_A_TERM = 100_000
_TO_STAND = 20.0  # s for robots to stand still
_LAGGARDS = 20.0  # s, at least, for which other offers are awaited after the first
_TO_PLAN = 1800.0  # s for the first offer
_TO_AMEND = 120.0  # s for an amendment to be chosen, after which the old plan goes on
_TO_TAKE = PATIENCE / 2  # s for a plan to reach every member
_STAYS_ACHIEVED = 2.0  # s before a plan is ended early: as far back as the audit looks again
_CHECKPOINT_RATE = 500  # characters a second, at most


class Leader:
    """The state machine that takes the team through the `mission`, and any trips to goals.

    `states.py` lists its states and transitions. All that differs by task is asked of the `Task`.
    """

    def __init__(
        self,
        member: Member,
        scenario: Scenario,
        environment: Environment,
        mission: Mission,
        term: int,
        now: float,
    ) -> None:
        last = member.verdict
        self._member = member
        self._scenario = scenario
        self._has_stages = environment.building.has_stages
        self._term = term
        self._team = Attendance(member, scenario, environment, term, now)
        self._amendments = Amendments(member, self._team)
        self._halted: SharedPlan | None = None  # a plan whose rest may be kept after this stop
        self._stops: set[str] = set()  # what has been in the way
        self._mission = mission
        self._task: Task = mission
        self.state = LeaderState.IDLE
        self._in_state = Stopwatch()
        # How long all have stood still, an offer has been in, or the plan has been finished.
        self._ready = Stopwatch()
        self._ballot = Ballot(number=term * BALLOTS_IN_A_TERM)
        self._trips = Trips(served=member.latest.trips.served)
        self._paused = last.paused
        self._reason = ""
        self._elapsed = float(last.elapsed)
        self._elapsed_before_plan = 0.0
        self._last_tick = self._last_quorum = now
        self._verdicts = Repeater()
        self._calls = Repeater()
        self._next_checkpoint = NEVER
        if last.phase is not Phase.WAITING and not last.phase.final:
            reason = f"{scenario.team.name_of(member.roster.agent_id)} took the lead"
            self._open_ballot(Event.TASK_BEGUN, reason, now)

    @property
    def has_lost_quorum(self) -> bool:
        return self._last_tick - self._last_quorum > FRESH

    @property
    def _keeps_watch(self) -> bool:
        """Whether the robots still guard an ended search, which the operator may reopen."""
        ending = self._member.ending
        return self._task is self._mission and ending is not None and ending.phase.is_reviewable

    def tick(self, now: float) -> list[Message]:
        command = self._member.roster.command or Command()
        self._team.update(now)
        if self.state is not LeaderState.IDLE:
            self._paused = self._task.is_paused(command, self._paused)
            if not (self._paused or lacks_operator(self._scenario, self._member, now)):
                self._elapsed += now - self._last_tick
        self._last_tick = now
        if has_quorum(self._team.side, self._scenario.team, command.dismissed):
            self._last_quorum = now
            if self.state is LeaderState.IDLE:
                self._await_task(command, now)
            elif self._task.is_withdrawn(command):
                self._end_task("", now)
            else:
                self._lead(now)
        due = [*self._due_verdict(now), *self._due_call(now), *self._due_checkpoint(now)]
        return [*due, *self._due_releases()]

    def _lead(self, now: float) -> None:
        team = self._team
        team.audit(now, self._task.detects)
        if decision := self._task.watch(team, self._elapsed):
            self._act_on(decision, now)
        elif self.state is LeaderState.GATHERING:
            self._gather(now)
        elif change := team.change(begun=self.state.is_driving):
            self._open_ballot(Event.PLAN_DROPPED, change, now)
        elif self.state is LeaderState.CHOOSING:
            self._choose(now)
        elif self.state is LeaderState.DISTRIBUTING:
            self._distribute(now)
        elif not (plan := self._member.plan) or self._has_failed(plan, now):
            return
        elif self.state is LeaderState.EXECUTING:
            self._execute(plan, now)
        elif self.state is LeaderState.AMENDING:
            self._amend(now)
        else:
            self._hand_over(now)

    # One method for each state.

    def _await_task(self, command: Command, now: float) -> None:
        team = self._team
        if command.trip not in (NO_TRIP, self._trips.served):
            self._task = trip_of(command, self._scenario)
            self._trips = replace(self._trips, current=command.trip)
            team.restart_audit(now)
        elif not self._mission.is_due(command):
            if self._keeps_watch:
                team.audit(now, self._mission.detects)
                self._mission.watch_ended(team)
            return
        elif self._task is self._mission and self._member.review.reopened:
            team.auditor.dismiss_finding()  # The audit has gone on, and stays valid.
        else:
            self._task = self._mission
            self._elapsed = 0.0
            team.restart_audit(now)
        self._open_ballot(Event.TASK_BEGUN, "", now)

    def _gather(self, now: float) -> None:
        team = self._team
        halted = {r: s for r, s in team.states.items() if s.response.ballot == self._ballot.number}
        able = frozenset(robot for robot, state in halted.items() if can_take_part(state))
        drivers = able.difference(self._scenario.team.fixed)
        accounted_for = len(halted.keys() | team.lost) == len(self._scenario.team)
        standing = all(state.position.stands or state.health.unfit for state in halted.values())
        if team.riding:  # A ride has deadlines of its own.
            self._in_state.restart(now)
        waited = self._in_state.seconds(now)
        if team.riding or not (drivers and accounted_for and (standing or waited > _TO_STAND)):
            self._ready.reset()
        elif not self._has_audit_caught_up(now):
            return
        elif decision := self._task.before_plan(team):
            is_one_missing = len(able) < len(self._scenario.team)
            if not (decision.can_wait and is_one_missing and waited < PATIENCE):
                self._act_on(decision, now)
            return
        elif (tours := self._task.tours(drivers, team)) is not None:
            self._reason = join_reasons(self._reason, team.losses(), self._task.purpose())
            ballot = self._ballot.number
            searches = self._mission.searches
            task = self._task
            looks = task.looks(team)
            by_floor = task.floor_calls(team) if self._has_stages else ()
            stairs = task.stairwells(team)
            purpose = Purpose(tours, task.tour_floors(), looks, by_floor, task.is_guided, stairs)
            team.call_for_plans(ballot, searches, able, purpose, now)
            if self._halted and looks.aim is Aim.SEARCH:
                team.offer_to_resume(self._halted)
            voters = {each.robot for each in team.side}.difference(self._scenario.team.fixed)
            self._ballot = replace(self._ballot, members=mask_of(voters))
            self._change_state(Event.PLANS_CALLED, now)
            return
        if waited > PATIENCE:
            reason = team.absences(able) or "no plan was agreed"
            self._act_on(Decision(Phase.INCOMPLETE, reason), now)

    def _choose(self, now: float) -> None:
        team = self._team
        if (author := self._best_offer(now)) is not None:
            self._ballot = replace(self._ballot, author=author)
            self._change_state(Event.OFFER_CHOSEN, now)
        elif team.have_all_answered():
            reason = f"planning failed: {join_reasons(*team.failures().values())}"
            self._act_on(Decision(Phase.INCOMPLETE, reason), now)
        elif self._in_state.seconds(now) > _TO_PLAN:
            reason = f"no robot found a plan in {_TO_PLAN:.0f} s"
            self._act_on(Decision(Phase.INCOMPLETE, reason), now)

    def _distribute(self, now: float) -> None:
        missing = self._team.without_plan(self._ballot)
        operator = self._scenario.team.operator
        if not missing:
            self._begin(now)
        elif self._in_state.seconds(now) > (LOST if missing == {operator} else _TO_TAKE):
            self._open_ballot(Event.PLAN_DROPPED, "the plan did not reach everyone", now)

    def _execute(self, plan: SharedPlan, now: float) -> None:
        team = self._team
        call = plan.call
        summary = plan.proposal.summary
        seconds = self._elapsed - self._elapsed_before_plan
        finished = team.have_finished(call.drivers) or team.have_made(plan.proposal.before_errands)
        if not (finished or self._task.is_achieved(team)):
            self._ready.reset()
            self._call_for_amendment(plan, now)
        elif self._has_audit_caught_up(now, TICK / 2 if finished else _STAYS_ACHIEVED):
            decision = self._task.after_plan(summary, team)
            if not (decision.can_wait and call.disabled and seconds < PATIENCE):
                self._act_on(decision, now)

    def _amend(self, now: float) -> None:
        """Until an offer is chosen, the cut can be lifted and the old plan driven on."""
        team = self._team
        ballot = self._ballot
        amendments = self._amendments
        author = self._best_offer(now)
        if amendments.is_too_late(ballot) or self._in_state.seconds(now) > _TO_AMEND:
            self._lift_cut(Event.CUT_LIFTED, now)
        elif author is not None and team.offers()[author][0] is not Merit.NO_CHANGE:
            if amendments.have_all_promised(ballot):
                amendments.note_answer(True, now)
                self._ballot = replace(ballot, author=author, revision=ballot.amendment)
                self._change_state(Event.OFFER_CHOSEN, now)
        elif author is not None or team.have_all_answered():
            amendments.note_answer(False, now)
            self._lift_cut(Event.CUT_LIFTED, now)

    def _hand_over(self, now: float) -> None:
        if self._amendments.have_all_taken(self._ballot):
            self._begin(now)
        elif self._in_state.seconds(now) > _TO_TAKE:
            self._open_ballot(Event.PLAN_DROPPED, "the plan did not reach everyone", now)

    # What several states share.

    def _best_offer(self, now: float) -> int | None:
        """Its author, once there is no more to wait for."""
        costs = self._team.offers()
        if not costs:
            return None
        self._ready.start(now)
        since_first = self._ready.seconds(now)
        # The others get as long again as the first offer took.
        is_overdue = since_first > max(_LAGGARDS, self._in_state.seconds(now) - since_first)
        if not (is_overdue or self._team.have_all_answered()):
            return None
        return min(sorted(costs), key=lambda robot: costs[robot])

    def _begin(self, now: float) -> None:
        """An amendment that keeps the plan under way does not count as another."""
        plan = self._member.plan
        if not (plan and plan.call.revision and plan.proposal.made_for):
            self._task.count_plan()
        self._team.watch.begin(plan)
        self._reason = ""
        self._elapsed_before_plan = self._elapsed
        self._lift_cut(Event.PLAN_TAKEN, now)

    def _has_failed(self, plan: SharedPlan, now: float) -> bool:
        """Stop the team if it must not drive on with its plan."""
        team = self._team
        call = plan.call
        summary = plan.proposal.summary
        finished = team.have_finished(call.drivers)
        seconds = self._elapsed - self._elapsed_before_plan
        if not is_sweep(call, summary) and team.has_located_disabled(call, finished):
            reason = "the lasers have shown where a silent robot stands"
            self._open_ballot(Event.PLAN_DROPPED, reason, now)
        elif change := team.watch.moved_door():
            self._open_ballot(Event.PLAN_DROPPED, change, now)
        elif change := team.watch.in_the_way():
            self._open_ballot(Event.PLAN_DROPPED, change, now)
            # A second stop for the same thing shows that the detours did not get round it.
            if self._may_amend(plan) and is_sweep(call, summary) and change not in self._stops:
                self._halted = plan
            self._stops.add(change)
        elif change := self._task.change(team):
            self._open_ballot(Event.PLAN_DROPPED, change, now)
        elif self._task.time_limit is None and seconds > plan.proposal.allowance:
            self._act_on(out_of_time(self._elapsed, plan), now)
        else:
            return False
        return True

    def _may_amend(self, plan: SharedPlan) -> bool:
        return self._task.amends and is_amendable(self._scenario, plan)

    def _call_for_amendment(self, plan: SharedPlan, now: float) -> None:
        amendments = self._amendments
        if self._paused or not (self._may_amend(plan) and amendments.have_all_taken(self._ballot)):
            return
        call = amendments.quicker_rest(plan) or amendments.repair(plan, now)
        if not call and is_sweep(plan.call, plan.proposal.summary):
            call = amendments.errands(plan, lambda: self._task.looks_so_far(self._team), now)
        if call:
            # Errands change no move that there is, so they hold nobody up.
            cut = plan.proposal.schedule.totals if call.errands else call.cut
            self._team.call_for_amendment(call)
            self._team.watch.cut = cut
            self._ballot = replace(self._ballot, amendment=call.revision, cut=cut)
            self._change_state(Event.PLANS_CALLED, now)

    def _has_audit_caught_up(self, now: float, margin: float = TICK / 2) -> bool:
        """Whether the audit has passed the moment since which the team has been ready."""
        auditor = self._team.auditor
        self._ready.start(now)
        margin = SILENCE if auditor.is_suspicious else margin
        return self._ready.seconds(auditor.time) > margin

    # Transitions.

    def _act_on(self, proposed: Decision, now: float) -> None:
        team = self._team
        decision = self._task.confirm(proposed, team, now)
        if decision is None:
            return
        if decision.phase.final:
            absences = (
                "" if self.state is LeaderState.GATHERING else team.absences(team.call.members)
            )
            self._end_task(self._task.conclude(decision, absences, team), now)
        else:
            self._open_ballot(Event.PLAN_DROPPED, decision.reason, now)

    def _end_task(self, reason: str, now: float) -> None:
        self._open_ballot(Event.TASK_ENDED, reason, now)
        self._paused = False
        if self._trips.current != NO_TRIP:
            self._trips = Trips(served=self._trips.current)

    def _open_ballot(self, event: Event, reason: str, now: float) -> None:
        """A new ballot makes every robot drop its plan and stand still."""
        self._ballot = Ballot(number=self._ballot.number + 1, members=self._ballot.members)
        self._halted = None
        self._reason = reason
        self._change_state(event, now)

    def _lift_cut(self, event: Event, now: float) -> None:
        self._ballot = replace(self._ballot, amendment=0, cut=())
        self._team.watch.cut = ()
        self._change_state(event, now)

    def _change_state(self, event: Event, now: float) -> None:
        self.state = TRANSITIONS[self.state, event]
        self._in_state.restart(now)
        self._ready.reset()

    # Messages.

    def _due_verdict(self, now: float) -> list[Verdict]:
        team = self._team
        verdict = Verdict(
            **self._member.signature,
            phase=self.state.phase,
            paused=self._paused,
            searches=self._mission.searches,
            reason=self._reason,
            roll_call=self._task.roll_call,
            ballot=self._ballot,
            trips=self._trips,
            duties=self._mission.duties,
            result=MissionResult(encounters=self._member.everyone.encounters),
        )
        if not self._verdicts.is_due(verdict, now):
            return []
        lease = team.lease() if self.state.is_driving else 0.0
        is_auditing = self.state is not LeaderState.IDLE or self._keeps_watch
        wanted = team.auditor.evidence.wanted(team.unheard) if is_auditing else ()
        stamped = replace(
            verdict,
            time=team.auditor.time,
            elapsed=round(self._elapsed),
            leadership=Leadership(term=self._term, sent=now, lease=lease),
            wanted=wanted,
        )
        return [stamped]

    def _due_call(self, now: float) -> list[Call]:
        is_calling = self.state in (LeaderState.CHOOSING, LeaderState.AMENDING)
        if not is_calling or self._team.have_heard_call():
            return []
        return [self._team.call] if self._calls.is_due(self._team.call, now) else []

    def _due_checkpoint(self, now: float) -> list[Checkpoint]:
        if self.state is LeaderState.IDLE or now < self._next_checkpoint:
            return []
        checkpoint = self._task.checkpoint(self._team)
        if checkpoint is None:
            return []
        size = characters_of(checkpoint)
        self._next_checkpoint = now + max(1.0, size / _CHECKPOINT_RATE) - TICK / 2
        return [checkpoint]

    def _due_releases(self) -> list[LiftRequest]:
        """A lift's session never expires, so those of lost robots are ended for them."""
        heard, self._member.lifts = self._member.lifts, {}
        if self._last_quorum < self._last_tick:
            return []
        held = ((lift, state.session) for lift, state in heard.items() if state.session is not None)
        return [LiftRequest(lift, robot, None) for lift, robot in held if robot in self._team.lost]
