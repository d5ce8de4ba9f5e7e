"""The leader: a duty that any planner takes up when it is elected, and that dies with nobody.

It audits the evidence, and calls the team together when the plan no longer fits. All then stand
still, each offers a plan from where they stand, and the best is chosen. A plan begins only once
every member has taken it, and robots drive only on a short lease. So nobody acts on a stale
agreement, and a robot that cannot be heard has stopped before others plan round it.
"""

import math
from dataclasses import replace

from searchcoord_ros.coordination.leader.attendance import Attendance, can_drive
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.people.roll_call import RollCall
from searchcoord_ros.coordination.protocol import (
    Command,
    Phase,
    SharedPlan,
    State,
    Verdict,
    Wish,
    mask_of,
)
from searchcoord_ros.coordination.quorum import has_quorum
from searchcoord_ros.coordination.tasks.task import GoToGoals, Task, Turn
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.agent import FRESH, LOST, PATIENCE, SILENCE, TICK, Message, Repeater
from searchcoord_ros.planning.policy.briefing import Briefing
from searchcoord_ros.planning.policy.call import Call

MOST_PLANS = 1000
_BALLOTS = 100_000  # in a term
_TO_STAND = 20.0  # s for robots to stand still
_LAGGARDS = 20.0  # s, at least, for which other offers are awaited after the first
_TO_PLAN = 1800.0  # s for the first offer
_CHECKPOINTS = 500  # characters a second, at most


class Leader:
    """It leads the `mission`, and any trip to goals before or after. Once `resigned`, it is of no
    use."""

    def __init__(
        self,
        member: Member,
        briefing: Briefing,
        environment: Environment,
        mission: Task,
        term: int,
        now: float,
    ) -> None:
        self._member, self._briefing, self._mission = member, briefing, mission
        self._task, self.term, last = mission, term, member.verdict
        self._team = Attendance(member, briefing, environment, term, now)
        self._verdict = Verdict(
            **member.signature,
            term=term,
            ballot=term * _BALLOTS,
            paused=last.paused,
            searches=last.searches,
            served=member.word.served,
        )
        self._elapsed, self._ticked, self._quorate = float(last.elapsed), now, now
        self._call: Call | None = None
        self._since, self._marked, self._begun = now, math.nan, 0.0
        self._verdicts, self._calls, self._next_checkpoint = Repeater(), Repeater(), now
        self._roll_call, self.resigned = RollCall(briefing, term * _BALLOTS), False
        if last.phase is not Phase.WAITING and not last.phase.final:
            self._regroup(f"{briefing.name(member.roster.agent_id)} took the lead", now)

    def tick(self, now: float) -> list[Message]:
        team, command = self._team, self._member.roster.command or Command()
        team.update(now)
        if self._on_mission and command.wish in (Wish.RUN, Wish.PAUSE):
            self._verdict = replace(self._verdict, paused=command.wish is Wish.PAUSE)
        if self._verdict.phase is not Phase.WAITING and not self._verdict.paused:
            self._elapsed += now - self._ticked
        self._ticked = now
        if has_quorum(team.side, self._briefing.robots, command.dismissed):
            self._quorate = now
            if self._verdict.phase is Phase.WAITING:
                self._await(command, now)
            elif (
                self._member.ending
                if self._on_mission
                else command.goal_id != self._verdict.goal_id
            ):
                self._rest("")
            else:
                self._preside(now)
        self.resigned = now - self._quorate > FRESH
        return self._speak(now)

    @property
    def _on_mission(self) -> bool:
        return self._verdict.phase is not Phase.WAITING and not self._verdict.goal_id

    def _await(self, command: Command, now: float) -> None:
        told = command.wish in (Wish.RUN, Wish.PAUSE) or not self._briefing.held
        if command.goal_id not in (0, self._verdict.served):
            self._task = GoToGoals(command.goals)
            self._verdict = replace(self._verdict, goal_id=command.goal_id)
        elif told and not self._member.ending:
            self._task, self._elapsed = self._mission, 0.0
        else:
            return
        self._team.restart_audit(now)
        self._regroup("", now)

    def _preside(self, now: float) -> None:
        team, limit = self._team, self._briefing.time_limit
        team.audit(now, detects=self._on_mission and self._briefing.laser_detects)
        self._roll_call.number *= team.auditor.audit.cleared
        if team.auditor.finding:
            self._take(Turn(Phase.FOUND), now)
        elif self._on_mission and limit is not None and self._elapsed > limit:
            self._time_is_up(limit, now)
        elif self._call is None:
            self._gather(now)
        elif change := team.change(self._call, self._verdict.phase is Phase.SEARCHING):
            self._regroup(change, now)
        elif self._verdict.author is None:
            self._choose(self._call, now)
        elif self._verdict.phase is Phase.PLANNING:
            self._begin(now)
        elif self._member.plan:
            self._oversee(self._member.plan, now)

    def _regroup(self, reason: str, now: float) -> None:
        verdict, self._call, self._since, self._marked = self._verdict, None, now, math.nan
        self._verdict = replace(
            verdict, phase=Phase.PLANNING, ballot=verdict.ballot + 1, author=None, reason=reason
        )

    def _rest(self, reason: str) -> None:
        self._regroup(reason, self._ticked)
        served = self._verdict.goal_id or self._verdict.served
        self._verdict = replace(
            self._verdict, phase=Phase.WAITING, paused=False, goal_id=0, served=served
        )

    def _gather(self, now: float) -> None:
        """Call for plans once all stand still, and the audit has come up to that moment."""
        team, verdict = self._team, self._verdict
        called = {r: state for r, state in team.states.items() if state.called == verdict.ballot}
        settled = all(state.stands or state.unfit for state in called.values())
        drivers = frozenset(robot for robot, state in called.items() if can_drive(state))
        ready = drivers and len(called.keys() | team.lost) == self._briefing.robots
        if not (ready and (settled or now - self._since > _TO_STAND)):
            self._marked = math.nan
        elif not self._is_audited(now):
            return
        elif ending := self._task.ending(team.auditor, team.states) or self._is_spent():
            self._take(ending, now)
            return
        elif (tours := self._task.tours(drivers, team.states)) is not None:
            reason = "; ".join(dict.fromkeys(filter(None, [verdict.reason, team.losses()])))
            verdict = replace(verdict, reason=reason)
            self._call = replace(team.call(verdict, drivers, now), tours=tours)
            self._since, self._marked = now, math.nan
            self._verdict = replace(
                verdict, members=mask_of(heartbeat.robot for heartbeat in team.side)
            )
        if now - self._since > PATIENCE:
            self._take(Turn(Phase.INCOMPLETE, team.absences(drivers) or "no plan was agreed"), now)

    def _is_spent(self) -> Turn | None:
        spent = self._on_mission and self._verdict.searches >= MOST_PLANS
        return Turn(Phase.INCOMPLETE, f"{MOST_PLANS} plans were not enough") if spent else None

    def _choose(self, call: Call, now: float) -> None:
        states = self._team.states.values()
        offers = [(s.offer[1], s.robot) for s in states if s.offer and s.offer[0] == call.ballot]
        if offers and math.isnan(self._marked):
            self._marked = now + max(_LAGGARDS, now - self._since)
        if len(offers) >= len(call.drivers) or (offers and now > self._marked):
            self._verdict, self._since = replace(self._verdict, author=min(offers)[1]), now
        elif now - self._since > _TO_PLAN:
            self._take(Turn(Phase.INCOMPLETE, f"no robot found a plan in {_TO_PLAN:.0f} s"), now)

    def _begin(self, now: float) -> None:
        verdict = self._verdict
        taken = mask_of(
            heartbeat.robot
            for heartbeat in self._team.side
            if (heartbeat.plan if isinstance(heartbeat, State) else heartbeat.vote.ballot)
            == verdict.ballot
        )
        missing = verdict.members & ~taken
        if not missing:
            self._since, self._marked, self._begun = now, math.nan, self._elapsed
            searches = verdict.searches + self._on_mission
            self._verdict = replace(verdict, phase=Phase.SEARCHING, searches=searches, reason="")
        elif now - self._since > (LOST if missing == 1 << self._briefing.robots else PATIENCE / 2):
            self._regroup("the plan did not reach everyone", now)

    def _oversee(self, plan: SharedPlan, now: float) -> None:
        team, call, course = self._team, plan.call, plan.proposal.course
        finished = all(r in team.states and team.states[r].finished for r in call.drivers)
        seconds = self._elapsed - self._begun
        limited = self._on_mission and self._briefing.time_limit is not None
        if (course.shortfall or call.tours) and team.has_found_room(call, finished):
            self._regroup("the lasers have shown where a silent robot stands", now)
        elif change := self._task.change(call, team.states):
            self._regroup(change, now)
        elif seconds > plan.proposal.allowance and not limited:
            self._time_is_up(self._elapsed, now)
        elif not finished:
            self._marked = math.nan
        elif self._is_audited(now):
            turn = self._task.after(course, team.auditor, team.states)
            if not (turn.can_wait and call.disabled and seconds < PATIENCE):
                self._take(turn, now)

    def _is_audited(self, now: float) -> bool:
        """Whether the audit has passed the moment of the first of these calls in a row."""
        auditor = self._team.auditor
        self._marked = now if math.isnan(self._marked) else self._marked
        return auditor.time - self._marked > (SILENCE if auditor.detector.suspicious else TICK / 2)

    def _time_is_up(self, limit: float, now: float) -> None:
        plan = self._member.plan
        reasons = (
            plan and plan.proposal.course.shortfall,
            f"the time limit of {limit:.0f} s was reached",
        )
        self._take(Turn(Phase.INCOMPLETE, "; ".join(str(each) for each in reasons if each)), now)

    def _take(self, turn: Turn, now: float) -> None:
        auditor = self._team.auditor
        if turn.phase is Phase.CLEARED and auditor.rests_on_word:
            if not (called := self._roll_call.hold(self._team.states, now)):
                return
            turn = called
        reason, self._roll_call.number = turn.reason, 0
        if not turn.phase.final:
            self._regroup(reason, now)
            return
        if self._call and (turn.phase is Phase.INCOMPLETE or not self._on_mission):
            reason = "; ".join(filter(None, [self._team.absences(self._call.drivers), reason]))
        if self._on_mission:
            self._member.ending = Verdict(
                phase=turn.phase,
                time=auditor.time,
                searches=self._verdict.searches,
                reason=reason,
                finding=auditor.finding,
                contaminated=auditor.contaminated(),
                visits=self._member.visits.listed(),
                on_word=auditor.on_word(),
            )
        self._rest("" if self._on_mission else reason)

    def _speak(self, now: float) -> list[Message]:
        verdict = replace(self._verdict, roll_call=self._roll_call.number)
        team, call = self._team, self._call
        out: list[Message] = []
        if self._verdicts.is_due(verdict, now):
            waiting = verdict.phase is Phase.WAITING
            out.append(
                replace(
                    verdict,
                    time=team.auditor.time,
                    sent=now,
                    lease=team.lease() if verdict.phase is Phase.SEARCHING else 0.0,
                    elapsed=round(self._elapsed),
                    wanted=() if waiting else team.auditor.evidence.wanted(team.lost),
                )
            )
        if call and verdict.author is None and not team.has_heard(call):
            out += [call] * self._calls.is_due(call, now)
        due = self._on_mission and now >= self._next_checkpoint
        if due and (checkpoint := team.auditor.checkpoint()):
            size = sum(map(len, checkpoint.contaminated))
            self._next_checkpoint = now + max(1.0, size / _CHECKPOINTS) - TICK / 2
            out.append(checkpoint)
        return out
