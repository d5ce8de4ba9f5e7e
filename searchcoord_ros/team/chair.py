"""The chair: a duty that any planner takes up when it is elected, and that dies with nobody.

It audits the evidence, and calls the team together when the plan no longer fits. All then stand
still, each offers a plan from where they stand, and the best is chosen. A plan begins only once
every member has taken it, and robots drive only on a short lease. So nobody acts on a stale
agreement, and a robot that cannot be heard has stopped before others plan round it.
"""

import math
from dataclasses import replace

import numpy as np

from searchcoord_ros.floor.site import Ground
from searchcoord_ros.team.attendance import Attendance
from searchcoord_ros.team.briefing import Briefing, robot_name, robot_names
from searchcoord_ros.team.member import Member
from searchcoord_ros.team.messages import SILENCE, TICK, Message, Repeater
from searchcoord_ros.team.protocol import (
    FRESH,
    LOST,
    PATIENCE,
    Call,
    Course,
    Phase,
    State,
    Verdict,
    Wish,
    Wreck,
    mask_of,
)
from searchcoord_ros.team.quorum import has_quorum
from searchcoord_ros.team.wrecks import mast_of

ROUNDS = 3  # whole plans in a row that leave something, after which the search is given up
MOST_PLANS = 200
_BALLOTS = 10_000  # in a term
_TO_STAND = 20.0  # s for robots to stand still
_LAGGARDS = 20.0  # s, at least, for which other offers are awaited after the first
_TO_PLAN = 1800.0  # s for the first offer
_CHECKPOINTS = 500  # characters a second, at most
_ANOTHER_LOOK = "the audit left something"


class Chair:
    """Once it has `resigned`, it must not be used."""

    def __init__(
        self, member: Member, briefing: Briefing, ground: Ground, term: int, now: float
    ) -> None:
        self._member, self._briefing, self._robots = member, briefing, briefing.robots
        self._team, last = Attendance(member, briefing, ground, term, now), member.verdict
        self._verdict = Verdict(**member.signature, term=term, paused=last.paused)
        self._verdict = replace(self._verdict, searches=last.searches, ballot=term * _BALLOTS)
        self._elapsed, self._ticked, self._quorate = float(last.elapsed), now, now
        self._call: Call | None = None
        self._boots: dict[int, int] = {}
        self._since, self._marked, self._begun = now, math.nan, 0.0
        self._futile, self._stale, self._record = 0, 0, 0.0
        self._verdicts, self._calls, self._next_checkpoint = Repeater(), Repeater(), now
        self.resigned = False
        voted = any(voice.vote.ballot for voice in member.roster.voices.values())
        if last.phase is not Phase.WAITING or voted:
            self._regroup(f"{robot_name(member.roster.seat)} took the chair", now)

    @property
    def term(self) -> int:
        return self._verdict.term

    def tick(self, now: float) -> list[Message]:
        team, command = self._team, self._member.roster.command
        team.update(now)
        wish = command.wish if command else Wish.WAIT
        if wish in (Wish.RUN, Wish.PAUSE) and self._verdict.phase is not Phase.WAITING:
            self._verdict = replace(self._verdict, paused=wish is Wish.PAUSE)
        if self._verdict.phase is not Phase.WAITING and not self._verdict.paused:
            self._elapsed += now - self._ticked
        self._ticked = now
        if has_quorum(team.side, self._robots, command.dismissed if command else 0):
            self._quorate = now
            self._preside(now, wish)
        self.resigned = now - self._quorate > FRESH
        return self._speak(now)

    def _preside(self, now: float, wish: Wish) -> None:
        team, phase, limit = self._team, self._verdict.phase, self._briefing.time_limit
        if phase is Phase.WAITING:
            if wish is Wish.RUN or not self._briefing.held:
                team.restart_audit(now)
                self._regroup("", now)
            return
        if now - team.auditor.time > PATIENCE + LOST:
            team.restart_audit(now)  # The looks that it still needs are no longer kept.
        team.audit(now)
        if finding := team.auditor.finding:
            self._verdict = replace(self._verdict, finding=finding)
            self._conclude(Phase.FOUND)
        elif wish is Wish.STOP:
            self._conclude(Phase.INCOMPLETE, "stopped by the operator")
        elif limit is not None and self._elapsed > limit:
            self._time_is_up(limit)
        elif phase is Phase.SEARCHING:
            self._oversee(now)
        elif self._call is None:
            self._gather(now)
        elif change := self._change(self._call):
            self._regroup(change, now)
        elif self._verdict.author is None:
            self._choose(self._call, now)
        else:
            self._begin(now)

    def _regroup(self, reason: str, now: float) -> None:
        verdict, self._call, self._since, self._marked = self._verdict, None, now, math.nan
        self._futile *= reason == _ANOTHER_LOOK
        self._verdict = replace(
            verdict, phase=Phase.PLANNING, ballot=verdict.ballot + 1, author=None, reason=reason
        )

    def _gather(self, now: float) -> None:
        """Call for plans once all stand still, and the audit has come up to that moment."""
        team, ballot = self._team, self._verdict.ballot
        called = {r: state for r, state in team.states.items() if state.called == ballot}
        patient = now - self._since < _TO_STAND
        settled = all(state.stands or state.unfit for state in called.values()) or not patient
        drivers = frozenset(r for r, state in called.items() if _can_drive(state))
        if len(called.keys() | team.lost) < self._robots or not settled or not drivers:
            self._marked = math.nan
            if now - self._since > PATIENCE:
                self._conclude(
                    Phase.INCOMPLETE, self._team.absences(drivers) or "no robot can drive"
                )
        elif self._is_audited(now):
            if team.auditor.audit.cleared and not team.auditor.detector.suspicious:
                self._conclude(Phase.CLEARED)
            elif self._verdict.searches >= MOST_PLANS:
                self._conclude(Phase.INCOMPLETE, f"{MOST_PLANS} plans have not cleared the floor")
            else:
                self._call_for_plans(drivers, now)

    def _call_for_plans(self, drivers: frozenset[int], now: float) -> None:
        team, auditor, roster = self._team, self._team.auditor, self._member.roster
        for robot in range(self._robots):
            if robot in drivers:
                auditor.wrecks.pop(robot, None)
            elif robot not in auditor.wrecks:
                team.write_off(robot, now)
        clear = auditor.audit.share_searched
        self._stale, self._record = (
            (self._stale + 1) * (clear <= self._record),
            max(clear, self._record),
        )
        starts = enumerate(self._briefing.schedule.starts)
        self._call = Call(
            **self._member.signature,
            ballot=self._verdict.ballot,
            searches=self._verdict.searches,
            stale=self._stale,
            poses=tuple(roster.placed[r].rest if r in roster.placed else at for r, at in starts),
            drivers=drivers,
            dirty=auditor.dirty(),
            wrecks=tuple(
                Wreck(robot, tuple((x, y) for x, y in places.round(2).tolist()))
                for robot, places in sorted(auditor.wrecks.items())
            ),
            bumped=tuple(p for _, state in sorted(roster.states.items()) for p in state.bumped),
            seen=tuple(p for _, state in sorted(roster.states.items()) for p in state.seen),
        )
        self._since, self._marked = now, math.nan
        self._boots = {robot: state.boot for robot, state in team.states.items()}
        self._verdict = replace(self._verdict, members=mask_of(v.robot for v in team.side))

    def _change(self, call: Call) -> str:
        """Why the team is no longer the one that was called; empty if it is."""
        searching = self._verdict.phase is Phase.SEARCHING
        if gone := self._team.lost & self._boots.keys():
            return f"{robot_names(gone)} fell silent"
        for robot, state in self._team.states.items():
            name = robot_name(robot)
            if state.boot != self._boots.get(robot):
                return f"{name} {'restarted' if robot in self._boots else 'joined'}"
            if robot not in call.drivers:
                if _can_drive(state):
                    return f"{name} can drive again"
            elif state.unfit or state.trouble:
                return f"{name} {state.unfit or state.trouble}"
            elif state.plan != call.ballot if searching else state.rest != call.poses[robot]:
                return f"{name} lost its place"
        return ""

    def _choose(self, call: Call, now: float) -> None:
        states = (self._team.states.get(robot) for robot in call.drivers)
        offers = [
            (s.offer[1], s.robot) for s in states if s and s.offer and s.offer[0] == call.ballot
        ]
        if offers and math.isnan(self._marked):
            self._marked = now + max(_LAGGARDS, now - self._since)
        if len(offers) == len(call.drivers) or (offers and now > self._marked):
            self._verdict, self._since = replace(self._verdict, author=min(offers)[1]), now
        elif now - self._since > _TO_PLAN:
            self._conclude(Phase.INCOMPLETE, f"no robot has found a plan in {_TO_PLAN:.0f} s")

    def _begin(self, now: float) -> None:
        verdict, side = self._verdict, self._team.side
        taken = mask_of(
            voice.robot
            for voice in side
            if (voice.plan if isinstance(voice, State) else voice.vote.ballot) == verdict.ballot
        )
        missing = verdict.members & ~taken
        if not missing:
            self._since, self._marked, self._begun = now, math.nan, self._elapsed
            self._verdict = replace(
                verdict, phase=Phase.SEARCHING, searches=verdict.searches + 1, reason=""
            )
        elif now - self._since > (LOST if missing == 1 << self._robots else PATIENCE / 2):
            self._regroup("the plan did not reach everyone", now)

    def _oversee(self, now: float) -> None:
        call, plan, states = self._call, self._member.plan, self._team.states
        if call is None or plan is None:
            return
        course, seconds = plan.proposal.course, self._elapsed - self._begun
        finished = all(robot in states and states[robot].finished for robot in call.drivers)
        if change := self._change(call):
            self._regroup(change, now)
        elif course.shortfall and self._has_found_room(call, finished):
            self._regroup("the lasers have shown where a silent robot stands", now)
        elif self._briefing.time_limit is None and seconds > plan.proposal.allowance:
            self._time_is_up(self._elapsed)
        elif not finished:
            self._marked = math.nan
        elif self._is_audited(now):
            self._judge(course, awaiting=bool(call.wrecks) and seconds < PATIENCE, now=now)

    def _judge(self, course: Course, awaiting: bool, now: float) -> None:
        audit, suspicious = self._team.auditor.audit, self._team.auditor.detector.suspicious
        if audit.cleared and suspicious:
            self._conclude(Phase.INCOMPLETE, "the lasers keep glimpsing something unmapped")
        elif audit.cleared:
            self._conclude(Phase.CLEARED)
        elif audit.searched:
            reason = "all else was searched, but someone may have hidden where no robot can look"
            self._conclude(Phase.INCOMPLETE, reason)
        elif not course.shortfall and (course.step or self._futile + 1 < ROUNDS):
            self._futile += not course.step
            self._regroup("" if course.step else _ANOTHER_LOOK, now)
        elif not awaiting:
            unseen = f"{ROUNDS} searches left a place unseen; something unmapped may block the view"
            self._give_up(course.shortfall or unseen)

    def _has_found_room(self, call: Call, finished: bool) -> bool:
        """Whether a wreck has been located, or narrowed down and there is nothing else to do."""
        for wreck in call.wrecks:
            places = self._team.auditor.wrecks[wreck.robot]
            pinned = mast_of(places) and not mast_of(np.array(wreck.places))
            if len(places) < len(wreck.places) and (finished or pinned):
                return True
        return False

    def _is_audited(self, now: float) -> bool:
        """Whether the audit has passed the moment of the first of these calls in a row."""
        auditor = self._team.auditor
        self._marked = now if math.isnan(self._marked) else self._marked
        return auditor.time - self._marked > (SILENCE if auditor.detector.suspicious else TICK / 2)

    def _time_is_up(self, limit: float) -> None:
        plan = self._member.plan
        shortfall = plan.proposal.course.shortfall if plan else None
        self._give_up(shortfall, f"the time limit of {limit:.0f} s was reached")

    def _give_up(self, *reasons: str | None) -> None:
        absences = self._team.absences(self._call.drivers) if self._call else ""
        self._conclude(Phase.INCOMPLETE, "; ".join(filter(None, [absences, *reasons])))

    def _conclude(self, phase: Phase, reason: str = "") -> None:
        dirty = self._team.auditor.dirty()
        self._verdict = replace(
            self._verdict, phase=phase, reason=reason, dirty=dirty, paused=False
        )

    def _speak(self, now: float) -> list[Message]:
        verdict, team, call = self._verdict, self._team, self._call
        out: list[Message] = []
        if self._verdicts.is_due(verdict, now):
            auditor, begun = team.auditor, verdict.phase is not Phase.WAITING
            searching = verdict.phase is Phase.SEARCHING
            out.append(
                replace(
                    verdict,
                    time=auditor.time,
                    sent=now,
                    lease=team.lease(list(self._boots)) if searching else 0.0,
                    elapsed=round(self._elapsed),
                    wanted=auditor.evidence.wanted(team.lost) if begun else (),
                )
            )
        if call and verdict.author is None:
            states = (team.states.get(robot) for robot in call.drivers)
            if not all(s and _has_heard(s, call) for s in states) and self._calls.is_due(call, now):
                out.append(call)
        if now >= self._next_checkpoint and (checkpoint := team.auditor.checkpoint()):
            size = sum(map(len, checkpoint.dirty))
            self._next_checkpoint = now + max(1.0, size / _CHECKPOINTS) - TICK / 2
            out.append(checkpoint)
        return out


def _can_drive(state: State) -> bool:
    return state.stands and not state.unfit


def _has_heard(state: State, call: Call) -> bool:
    return state.thinking or (state.offer is not None and state.offer[0] == call.ballot)
