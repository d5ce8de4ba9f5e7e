"""One robot's planner. All are alike: each plans, drives, votes, and may come to be the leader."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace

from searchcoord_ros.coordination.driving.base_link import BaseLink
from searchcoord_ros.coordination.driving.driver import Driver
from searchcoord_ros.coordination.leader.leader import Leader
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import (
    Bidding,
    Click,
    Command,
    Phase,
    SharedPlan,
    Sighting,
    Verdict,
    Wish,
)
from searchcoord_ros.coordination.quorum import has_quorum
from searchcoord_ros.coordination.tasks.inspection import Inspection
from searchcoord_ros.coordination.tasks.inspector import Inspector
from searchcoord_ros.coordination.tasks.task import Clearing
from searchcoord_ros.execution.messages import Progress
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.agent import FRESH, HEARTBEAT, Message, Repeater
from searchcoord_ros.perception.detector import Finding
from searchcoord_ros.planning.policy.briefing import Briefing
from searchcoord_ros.planning.policy.call import Call, Proposal
from searchcoord_ros.tracking.estimate import Estimate

Thinker = Callable[[int, Call], Future[Proposal]]
"""Begins a robot's search for a plan, and does not wait for it. An earlier one may be dropped."""

_LATECOMERS = 30.0  # s for which a new team waits for all of its robots
_MOST_AGENTS = 64  # Terms are numbered so that no two robots have the same one.
_RESEND = 1.0  # s before one observation is sent again
_MOVES_A_SECOND = 20  # of a plan that is repeated


class Planner:
    hears: tuple[type, ...] = (*Member.hears, Progress, Estimate, Sighting, Click)

    def __init__(
        self,
        robot: int,
        briefing: Briefing,
        environment: Environment,
        think: Thinker,
        boot: int,
        same_clock: bool = True,
    ) -> None:
        self._robot, self._briefing, self._environment, self._think = (
            robot,
            briefing,
            environment,
            think,
        )
        self.member = Member(robot, boot, briefing, environment, same_clock)
        terms = briefing.inspection
        self._inspector = Inspector(self.member, terms, environment) if terms else None
        self._base = BaseLink(environment.profile, briefing.schedule.starts[robot], boot)
        self.leader: Leader | None = None
        self.driver: Driver | None = None
        self._thought: tuple[Call, Future[Proposal]] | None = None
        self._called, self._born, self._orphaned = 0, math.nan, math.nan
        self._resent: dict[int, float] = {}
        self._states, self._orders = Repeater(), Repeater()
        self._plans, self._endings = Repeater(), Repeater()

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Progress):
            self._base.hear(message, now)
            if message.found:
                self._find(Finding(message.found, now, self._robot))
        elif isinstance(message, Estimate):
            if self.driver and self.driver.optimizer:
                self.driver.optimizer.believe(message, now)
        elif isinstance(message, Sighting):
            self._find(Finding(message.point, now, None))
        else:
            self.member.receive(message, now)
        if self._inspector and isinstance(message, Bidding):
            self._inspector.receive(message, now)
        elif self._inspector and isinstance(message, Click):
            self._inspector.add(message.point)

    def _find(self, finding: Finding) -> None:
        if self.member.verdict.phase is not Phase.WAITING:
            self.member.conclude(Phase.FOUND, finding=finding)

    def tick(self, now: float) -> list[Message]:
        member, command = self.member, self.member.roster.command
        self._born = now if math.isnan(self._born) else self._born
        if command and command.wish is Wish.STOP:
            member.conclude(Phase.INCOMPLETE, "stopped by the operator")
        out = self._inspector.tick(now) if self._inspector else []
        for message in out:
            member.receive(message, now)
        out += self._preside(now)
        self._follow(member.word)
        may_drive = member.may_drive(now) and not (command and command.wish is Wish.PAUSE)
        if self.driver:
            self.driver.tick(now, list(member.roster.states.values()), may_drive)
        order = self._base.order(not may_drive, member.verdict.roll_call)
        if self._orders.is_due(order, now):
            out.append(order)
        return [*self._report(now), *out, *self._share(now), *self._resend(now)]

    def _preside(self, now: float) -> list[Message]:
        member = self.member
        if self.leader and (self.leader.resigned or self._is_outranked(self.leader, now)):
            self.leader = None
            member.orphan()
        if self.leader is None and self._is_elected(now):
            newest = max(heartbeat.vote.term for heartbeat in member.roster.heartbeats.values())
            term = (max(newest, member.vote.term) // _MOST_AGENTS + 1) * _MOST_AGENTS + self._robot
            mission = Inspection(self._inspector) if self._inspector else Clearing()
            self.leader = Leader(member, self._briefing, self._environment, mission, term, now)
        said = self.leader.tick(now) if self.leader else []
        for message in said:
            member.receive(message, now)
        if member.ending and self._endings.is_due(True, now, 2 * HEARTBEAT):
            # Ahead of the word that the team waits again, which alone looks like no search at all.
            said.insert(0, replace(member.ending, **member.signature, sent=now))
        return said

    def _is_outranked(self, leader: Leader, now: float) -> bool:
        terms = (heartbeat.vote.term for heartbeat in self.member.roster.present(now))
        return max(self.member.vote.term, *terms, 0) > leader.term

    def _is_elected(self, now: float) -> bool:
        """The lowest robot of a quorum that has no leader stands; the others, if it does not."""
        roster = self.member.roster
        orphans = [heartbeat for heartbeat in roster.present(now) if heartbeat.vote.orphan]
        newest = max((heartbeat.vote.ballot for heartbeat in orphans), default=0)
        able = sorted(
            heartbeat.robot
            for heartbeat in orphans
            if heartbeat.robot < roster.robots and heartbeat.vote.ballot == newest
        )
        dismissed = roster.command.dismissed if roster.command else 0
        early = not newest and len(able) < roster.robots and now - self._born < _LATECOMERS
        able = able or sorted(
            heartbeat.robot for heartbeat in orphans if heartbeat.robot < roster.robots
        )
        if early or self._robot not in able or not has_quorum(orphans, roster.robots, dismissed):
            self._orphaned = math.nan
            return False
        self._orphaned = now if math.isnan(self._orphaned) else self._orphaned
        turn = self._orphaned + FRESH * able.index(self._robot)
        return self.member.is_orphan(now) and now >= turn

    def _follow(self, verdict: Verdict) -> None:
        """Drop a plan that is no longer the team's, and take the next."""
        member, base = self.member, self._base
        over = member.ending is not None and not verdict.goal_id
        if self.driver and (self.driver.ballot != verdict.ballot or over):
            self.driver = None
        if self.driver is None or base.broken:
            self.driver = None
            base.halt()
        self._called = verdict.ballot
        call, plan = member.call, member.plan
        if over or verdict.phase is not Phase.PLANNING or not call or call.ballot != verdict.ballot:
            return
        drives = self._robot in call.drivers
        if drives and not (self._thought and self._thought[0].ballot == call.ballot):
            self._thought = call, self._think(self._robot, call)
        if self.driver is None and verdict.author == self._robot and (own := self._proposal()):
            member.plan = plan = SharedPlan(**member.signature, call=call, proposal=own)
        in_place = not drives or (not base.way and base.rest == call.poses[self._robot])
        if self.driver is None and plan and plan.call.ballot == verdict.ballot and in_place:
            self.driver = Driver(self._robot, plan, base, self._briefing, self._environment)

    def _proposal(self) -> Proposal | None:
        if self._thought and self._thought[0].ballot == self._called and self._thought[1].done():
            return self._thought[1].result()
        return None

    def _report(self, now: float) -> list[Message]:
        member, state = self.member, self._base.state(now)
        state = self.driver.report(state) if self.driver else state
        if member.word.phase is Phase.PLANNING:
            proposal = self._proposal()
            asked = self._thought is not None and self._thought[0].ballot == self._called
            offer = (self._called, round(proposal.cost, 2)) if proposal else None
            state = replace(state, called=self._called, thinking=asked and not offer, offer=offer)
        else:
            state = replace(state, stands=state.stands and not self._drives)
        vote = member.vote
        if not self._states.is_due((state, vote.term, vote.ballot, member.is_orphan(now)), now):
            return []
        state = replace(state, **member.heartbeat_fields(now), observations=self._observations())
        member.receive(state, now)
        return [state]

    @property
    def _drives(self) -> bool:
        plan = self.member.plan
        return bool(self.driver and plan and self._robot in plan.call.drivers)

    def _observations(self) -> tuple[int, int, int] | None:
        boot = self._base.bridge
        stream = {} if boot is None else self.member.archive.stream(self._robot, boot)
        return (boot, min(stream), max(stream)) if boot is not None and stream else None

    def _share(self, now: float) -> list[Message]:
        """The author repeats its plan until every robot has it, and the operator too."""
        verdict, plan, roster = self.member.word, self.member.plan, self.member.roster
        if not (plan and verdict.author == self._robot and plan.call.ballot == verdict.ballot):
            return []
        # The robots do not wait for the operator to have it, but the run's record needs it.
        asked = any(
            isinstance(heartbeat, Command)
            and heartbeat.vote.ballot == verdict.ballot != heartbeat.plan
            for heartbeat in roster.present(now)
        )
        if verdict.phase is not Phase.PLANNING and not asked:
            return []
        every = max(HEARTBEAT, len(plan.proposal.schedule.moves) / _MOVES_A_SECOND)
        return [plan] if self._plans.is_due(verdict.ballot, now, min(every, 5.0)) else []

    def _resend(self, now: float) -> list[Message]:
        member, boot = self.member, self._base.bridge
        wanted = member.take_wanted()
        if boot is None or not wanted:
            return []
        stream = member.archive.stream(self._robot, boot)
        self._resent = {n: time for n, time in self._resent.items() if now - time < _RESEND}
        numbers = sorted(wanted & stream.keys() - self._resent.keys())
        self._resent |= dict.fromkeys(numbers, now)
        return [stream[number] for number in numbers]
