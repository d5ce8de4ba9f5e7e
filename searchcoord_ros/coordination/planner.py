"""One robot's planner. All are alike: each plans, drives, votes, and may come to be the leader."""

import math
from dataclasses import replace

from searchcoord_ros.coordination.driving.base_link import BaseLink
from searchcoord_ros.coordination.driving.driver import Driver
from searchcoord_ros.coordination.guiding.guided_driver import GuidedDriver, driver_for
from searchcoord_ros.coordination.guiding.messages import Directions
from searchcoord_ros.coordination.leader.door_log import DoorReport
from searchcoord_ros.coordination.leader.leader import BALLOTS_IN_A_TERM, Leader
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.nightly.docking import Docking
from searchcoord_ros.coordination.nightly.lookout import Lookout
from searchcoord_ros.coordination.nightly.messages import Battery, Picture
from searchcoord_ros.coordination.nightly.patrol import Patrol
from searchcoord_ros.coordination.people.roll_call import RollCall
from searchcoord_ros.coordination.proposer import Propose, Proposer
from searchcoord_ros.coordination.protocol import (
    NO_TRIP,
    Ballot,
    Bidding,
    Click,
    Command,
    Intent,
    Leadership,
    ObservationRange,
    Phase,
    SharedPlan,
    Sighting,
    Verdict,
)
from searchcoord_ros.coordination.readiness import lacks_operator
from searchcoord_ros.coordination.reports import OutsideReports
from searchcoord_ros.coordination.rethinker import Rethinker
from searchcoord_ros.coordination.tasks.inspection import Inspection
from searchcoord_ros.coordination.tasks.inspector import Inspector
from searchcoord_ros.coordination.tasks.mission import Mission
from searchcoord_ros.coordination.tasks.tagged import TagWatch
from searchcoord_ros.coordination.voting.election import Election, Role
from searchcoord_ros.execution.messages import PersonReport, Progress
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import HEARTBEAT, Message, Repeater
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.planning.policy.auction_terms import terms_of
from searchcoord_ros.planning.policy.call import Call
from searchcoord_ros.planning.routing.guides.passage import guided_roadmap
from searchcoord_ros.tracking.estimate import Estimate

# Chosen, not tuned.
_RESEND = 1.0  # s before one observation is sent again
_MOVES_A_SECOND = 20  # of a plan that is repeated
_SLOWEST_REPEAT = 5.0  # s between two sendings of a long plan


class Planner:
    """The agent that decides one robot's or person's moves.

    It has a `leader` while it leads, and a `driver` while it has the team's current plan. Its host
    also gives it each `Battery` and `Picture` of its own robot.
    """

    hears: tuple[type, ...] = (
        *Member.hears,
        Progress,
        Estimate,
        Sighting,
        Click,
        DoorReport,
        Directions,
    )

    def __init__(
        self,
        robot: int,
        scenario: Scenario,
        environment: Environment,
        propose: Propose,
        boot: int,
        same_clock: bool = True,
    ) -> None:
        self._robot = robot
        self._scenario = scenario
        self._environment = environment
        self.member = Member(robot, boot, scenario, environment, same_clock)
        self._election = Election(self.member)
        self._proposer = Proposer(robot, propose)
        self._rethinker = Rethinker(robot, scenario, propose)
        own = scenario.team[robot]
        self._inspector: Inspector | None = None
        if (terms := terms_of(scenario, environment)) and not own.is_fixed:
            self._inspector = Inspector(self.member, terms, environment, scenario.nav2_planner)
        self._base = BaseLink(own.profile, own.pose, boot, own.floor)
        self.docking = Docking(self.member, scenario)
        camera = scenario.nightly.of(own.name).camera
        self._lookout = Lookout(self.member, camera, environment.building) if camera else None
        self.leader: Leader | None = None
        self.driver: Driver | GuidedDriver | None = None
        if scenario.guides:
            # Now, since a tick has no time to build it.
            guided_roadmap(environment.cspace_of(scenario.team.widest))
        self._sightings = OutsideReports(None)
        self._found: PersonReport | None = None
        self._tag = TagWatch()
        self._resent: dict[int, float] = {}
        self._states = Repeater()
        self._orders = Repeater()
        self._plans = Repeater()
        self._endings = Repeater()

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Progress):
            self._base.hear(message, now)
            # In a search for everyone, a find that is repeated must not count again.
            if message.found and not (self.member.finds_all and message.found == self._found):
                self._found = message.found
                self._find(message.found, self._robot, now, message.floor)
        elif isinstance(message, Estimate):
            self._tag.hear(message, now)
            if self.driver and self.driver.optimizer:
                self.driver.optimizer.believe(message, now)
        elif isinstance(message, Directions):
            if isinstance(self.driver, GuidedDriver):
                self.driver.hear(message)
        elif isinstance(message, Battery):
            self.docking.hear(message, now)
        elif isinstance(message, Picture) and self._lookout:
            self._lookout.hear(message, now)
        elif isinstance(message, Sighting):
            self._hear_sighting(message, now)
        else:
            self.member.receive(message, now)
        if self._inspector and isinstance(message, Bidding):
            self._inspector.receive(message)
        elif self._inspector and isinstance(message, Click):
            self._inspector.add(message.point, message.floor)

    def tick(self, now: float) -> list[Message]:
        member = self.member
        command = member.roster.command or Command()
        intent = command.intent
        if command.person:
            report = PersonReport(command.person, command.review.reopened)
            self._find(report, self._scenario.team.operator, now, command.person_floor)
        if pending := self._sightings.pending(member.review, now):
            self._find(
                PersonReport(pending.point, member.review.reopened), None, now, pending.floor
            )
        if self.leader and self._scenario.request.laser_detects:
            self._find_tagged(now)
        for point, floor in self._lookout.people(now) if self._lookout else ():
            self._find(PersonReport(point, member.review.reopened), self._robot, now, floor)
        self.docking.tick(now, stands=not self._base.pending)
        if intent is Intent.STOP:
            member.give_up("stopped by the operator", now)
        bids = self._inspector.tick(now) if self._inspector else []
        for bid in bids:
            member.receive(bid, now)
        as_leader = self._lead(now)
        # The ending goes ahead of the idle leader's verdict, which alone looks like no search.
        out = [*bids, *self._due_ending(now), *as_leader]
        self._follow(member.latest, now)
        may_drive = member.may_drive(now) and intent is not Intent.PAUSE
        may_drive = may_drive and not lacks_operator(self._scenario, member, now)
        if self.driver:
            self.driver.tick(now, list(member.roster.states.values()), may_drive)
        if isinstance(self.driver, GuidedDriver):
            out += self.driver.bookings()
        is_paused = intent is Intent.PAUSE or member.latest.paused
        order = self._base.order(not may_drive, member.verdict.roll_call, is_paused)
        if self._robot in member.team.humans:
            order = replace(order, reopened=member.review.reopened)
        if self._orders.is_due(order, now):
            out.append(order)
        return [*self._due_state(now), *out, *self._due_plan(now), *self._resend(now)]

    @property
    def _has_begun(self) -> bool:
        """A search that is reopened is WAITING again for a moment."""
        return self.member.verdict.phase is not Phase.WAITING or bool(self.member.review.reopened)

    def _hear_sighting(self, sighting: Sighting, now: float) -> None:
        member = self.member
        if not self._has_begun or sighting.floor not in member.roster.floors:
            return
        if member.finds_all and not member.ending:
            member.find(Finding(sighting.point, now, None, sighting.floor))
        elif self._sightings.hear(sighting, member.review, now):
            report = PersonReport(sighting.point, member.review.reopened)
            self._find(report, None, now, sighting.floor)
        else:
            member.roster.drop("repeated", "a report on /team/sightings is of a dismissed find")

    def _find(self, report: PersonReport, robot: int | None, now: float, floor: int) -> None:
        member = self.member
        if self._has_begun and not member.review.dismisses(report, robot, floor):
            member.find(Finding(report.point, now, robot, floor))

    def _find_tagged(self, now: float) -> None:
        member = self.member
        if not (bearer := self._tag.bearer(member.layer.suspects, now)):
            return
        point = (bearer.x, bearer.y)
        states = member.roster.states
        nearest = min(
            (robot for robot, state in states.items() if state.position.floor == bearer.floor),
            key=lambda robot: math.dist(states[robot].position.rest.point, point),
            default=self._robot,
        )
        self._find(PersonReport(point, member.review.reopened), nearest, now, bearer.floor)

    def _lead(self, now: float) -> list[Message]:
        """Resign or take the lead as the election demands, and do the leader's work."""
        member = self.member
        election = self._election
        if self.leader and (self.leader.has_lost_quorum or election.is_outranked(now)):
            self.leader = None
            election.resign()
        if self.leader is None:
            election.campaign(now)
            if election.role is not Role.LEADER:
                return []
            self.leader = Leader(
                member, self._scenario, self._environment, self._mission(), election.term, now
            )
        said = self.leader.tick(now)
        for message in said:
            member.receive(message, now)
        return said

    def _mission(self) -> Mission:
        if self._inspector:
            return Inspection(self.member, self._scenario, self._inspector)
        roll_call = RollCall(self._scenario, first=self._election.term * BALLOTS_IN_A_TERM)
        building = self._environment.building
        return Patrol(self.member, self._scenario, building, roll_call, self._tag.latest)

    def _follow(self, verdict: Verdict, now: float) -> None:
        """Drop a plan that is no longer the team's, and work towards the next."""
        ballot = verdict.ballot.number
        call = self.member.call
        is_over = self.member.ending is not None and verdict.trips.current == NO_TRIP
        if self.driver is None or self.driver.ballot != ballot or is_over or self._base.broken:
            self.driver = None
            self._base.halt()
            self._rethinker.give_up()
        is_open = not is_over and verdict.is_choosing
        if is_open and call and (call.ballot, call.revision) == (ballot, verdict.ballot.amendment):
            self._offer(call, verdict.ballot)
            if verdict.phase is Phase.PLANNING and not self.driver:
                self._take_plan(call)
        if not is_open or verdict.ballot.is_decided:
            self._proposer.give_up()
        if isinstance(self.driver, Driver) and self.member.plan:
            self.driver.follow(verdict.ballot, self.member.plan)
            if call and not verdict.ballot.amendment:
                self._rethinker.follow(self.member.plan, call, self.member.roster.states, now)

    def _offer(self, call: Call, ballot: Ballot) -> None:
        """Work on a plan, and share it if it is chosen."""
        member = self.member
        if self._robot in call.planners:
            self._proposer.answer(call, member.plan, self._rethinker.quicker)
        is_author = ballot.is_decided and ballot.author == self._robot
        is_shared = member.plan is not None and member.plan.call is call
        if is_author and not is_shared and (proposal := self._proposer.proposal(ballot)):
            member.plan = SharedPlan(**member.signature, call=call, proposal=proposal)

    def _take_plan(self, call: Call) -> None:
        member = self.member
        base = self._base
        drives = self._robot in call.drivers
        in_place = not drives or (not base.way and base.rest == call.poses[self._robot])
        if member.plan and member.plan.call.ballot == call.ballot and in_place:
            scenario = self._scenario
            if member.plan.proposal.passage:
                self.driver = driver_for(member, member.plan, base, scenario, self._environment)
                return
            routed = scenario.is_routed(on_trip=member.latest.trips.current != NO_TRIP)
            self.driver = Driver(
                self._robot, member.plan, base, scenario, self._environment, routed
            )

    def _due_ending(self, now: float) -> list[Message]:
        ending = self.member.ending
        if ending is None or not self._endings.is_due(
            ending.result.finding or True, now, 2 * HEARTBEAT
        ):
            return []
        return [replace(ending, **self.member.signature, leadership=Leadership(sent=now))]

    def _due_state(self, now: float) -> list[Message]:
        member = self.member
        state = replace(self._base.state(now), reopened=member.review.reopened)
        state = self.docking.report(state)
        if self._lookout:
            state = replace(state, kit=self._lookout.report(state.kit, now))
        if self.driver:
            state = self.driver.report(state)
            state = replace(state, progress=self._rethinker.report(state.progress))
        # Without an answer from one who knows of a find, the leader can give no all-clear.
        has_found = member.verdict.phase is Phase.FOUND and member.latest.trips.current == NO_TRIP
        is_choosing = member.latest.is_choosing and not has_found
        if is_choosing:
            state = replace(state, response=self._proposer.response(member.latest.ballot))
        is_gathered = is_choosing and member.latest.phase is Phase.PLANNING
        drives = self.driver and member.plan and self._robot in member.plan.call.drivers
        if drives and not is_gathered:
            state = replace(state, position=replace(state.position, stands=False))
        vote = member.vote
        said = state, vote.term, vote.ballot, member.is_orphan(now), member.everyone.reports
        if not self._states.is_due(said, now):
            return []
        state = replace(state, **member.heartbeat_fields(now), observations=self._observations())
        member.receive(state, now)
        return [state]

    def _observations(self) -> ObservationRange | None:
        boot = self._base.bridge
        if boot is None or not (stream := self.member.archive.stream(self._robot, boot)):
            return None
        return ObservationRange(boot, min(stream), max(stream))

    def _due_plan(self, now: float) -> list[Message]:
        """The author repeats its plan until every robot has it, and the operator too."""
        verdict = self.member.latest
        plan = self.member.plan
        ballot = verdict.ballot
        chosen = ballot.number, ballot.revision
        is_author = ballot.author == self._robot
        if not (plan and is_author and (plan.call.ballot, plan.call.revision) == chosen):
            return []
        # The robots do not wait for the operator to have it, but the run's log needs it.
        operator_lacks_it = any(
            isinstance(each, Command)
            and each.vote.ballot == ballot.number
            and (each.plan, each.revision) != chosen
            for each in self.member.roster.present(now)
        )
        if not (operator_lacks_it or (verdict.is_choosing and ballot.is_decided)):
            return []
        every = max(HEARTBEAT, len(plan.proposal.schedule.moves) / _MOVES_A_SECOND)
        return [plan] if self._plans.is_due(chosen, now, min(every, _SLOWEST_REPEAT)) else []

    def _resend(self, now: float) -> list[Message]:
        wanted = self.member.take_wanted()
        boot = self._base.bridge
        if boot is None or not wanted:
            return []
        stream = self.member.archive.stream(self._robot, boot)
        self._resent = {n: time for n, time in self._resent.items() if now - time < _RESEND}
        numbers = sorted((wanted & stream.keys()) - self._resent.keys())
        self._resent |= dict.fromkeys(numbers, now)
        return [stream[number] for number in numbers]
