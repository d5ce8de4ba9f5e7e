"""One real member of a team, whose teammates say only what a test tells them to.

Nothing drives and nothing plans, so a minute of a leader's life takes some milliseconds.
"""

import functools
import tempfile
from dataclasses import replace
from pathlib import Path

from buildings import ALL_ROUND, NOBODY, room, save_map, walled

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.leader.leader import Leader
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.people.roll_call import RollCall
from searchcoord_ros.coordination.protocol import (
    Command,
    Intent,
    ObservationRange,
    Placement,
    PlanProgress,
    Response,
    SharedPlan,
    State,
    Vote,
)
from searchcoord_ros.coordination.tasks.clearing import Clearing
from searchcoord_ros.coordination.voting.election import Election, Role
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.schedule import Move, Schedule, order_drives
from searchcoord_ros.model.site import Site
from searchcoord_ros.model.team import Kind, Participant, Team, laser_name
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.planning.policy.call import Merit, PlanSummary, proposal

TERM = 64
_FOLDER = tempfile.TemporaryDirectory()


@functools.cache
def corner():
    """A corridor that turns left at its far end, where nobody sees from a start."""
    greys = walled(room(5, 3, (0, 1, 4, 3)))
    return Environment(Site(save_map(Path(_FOLDER.name), greys), ALL_ROUND, (0.5, 0.5)))


def scenario_for(robots, lasers=0, held=False, **request):
    site = corner().site
    movers = Team.uniform(ALL_ROUND, (Pose(0.5 + 0.6 * n, 0.5, 0) for n in range(robots)))
    small = replace(ALL_ROUND, radius=0.05, mast_radius=0.05)
    fixed = (
        Participant(laser_name(n), small, Pose(0.15 + 0.2 * n, 0.85, 0), Kind.FIXED_LASER)
        for n in range(lasers)
    )
    team = Team((*movers, *fixed))
    return Scenario(site, Request(robots, **request), NOBODY, team, held=held)


class Seat:
    """At each tick, `member` gets the `states` and `votes` of the agents that are `heard`.

    Its own state is scripted too. The operator is heard only once it is added to `heard`.
    """

    def __init__(self, scenario, agent_id=0):
        self.scenario = scenario
        self.operator = scenario.team.operator
        self.member = Member(agent_id, 1, scenario, corner(), same_clock=True)
        self.heard = set(range(len(scenario.team)))
        self.states = {
            robot: State(robot=robot, boot=1, position=Placement(rest=start, stands=True))
            for robot, start in enumerate(scenario.team.starts)
        }
        self.states[self.operator] = Command(robot=self.operator, boot=1)
        self.votes = dict.fromkeys(self.states, Vote(orphan=True))
        self.ticks = 0

    @property
    def now(self):
        return round(self.ticks * TICK, 3)

    def say(self, agent_id, **fields):
        self.states[agent_id] = replace(self.states[agent_id], **fields)

    def tick(self):
        self.ticks += 1
        for agent_id in sorted(self.heard):
            stamp = {"sequence": self.ticks, "time": self.now, "vote": self.votes[agent_id]}
            self.member.receive(replace(self.states[agent_id], **stamp), self.now)

    def wait(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.tick()
        return self

    def seconds_until(self, is_so, most=60):
        """None if it is not so within the `most` seconds."""
        began = self.now
        while not is_so():
            if self.now - began >= most:
                return None
            self.tick()
        return self.now - began


class Candidate(Seat):
    """A member in an election. With a `last_plan`, all have driven one with those members."""

    def __init__(self, agent_id, robots, lasers=0, heard=None, last_plan=0):
        super().__init__(scenario_for(robots, lasers), agent_id)
        self.election = Election(self.member)
        if heard is not None:
            self.heard = set(heard)
        if last_plan:
            vote = Vote(term=TERM, orphan=True, ballot=7, voters=last_plan, pending=last_plan)
            self.votes = dict.fromkeys(self.votes, vote)

    def tick(self):
        super().tick()
        if self.election.role is not Role.LEADER:
            self.election.campaign(self.now)

    def seconds_to_lead(self):
        return self.seconds_until(lambda: self.election.role is Role.LEADER)


class Chair(Seat):
    """Robot 0 as the leader of a search. Those that are heard answer it, unless they are `deaf`.

    Their lasers see the floor as it is mapped. `said` keeps all that the leader has sent.
    """

    def __init__(self, robots=3, lasers=0, **settings):
        super().__init__(scenario_for(robots, lasers, **settings))
        self.deaf = set()
        self.said = []
        self._scans = dict.fromkeys(self.heard, 0)
        search = Clearing(
            self.member, self.scenario, corner().building, RollCall(self.scenario, first=1)
        )
        self.leader = Leader(self.member, self.scenario, corner(), search, TERM, self.now)
        self.wait(1)

    @property
    def state(self):
        return self.leader.state

    @property
    def verdict(self):
        return self.member.latest

    @property
    def ballot(self):
        return self.verdict.ballot.number

    def tick(self):
        for agent_id in self.heard - self.deaf:
            self.votes[agent_id] = self.member.vote
        for robot in self.heard - {self.operator}:
            self._scan(robot)
        super().tick()
        for message in self.leader.tick(self.now):
            self.said.append(message)
            self.member.receive(message, self.now)

    def seconds_to(self, state, most=60):
        return self.seconds_until(lambda: self.state is state, most)

    def command(self, intent: Intent):
        self.heard.add(self.operator)
        self.say(self.operator, intent=intent)
        return self.wait(1)

    def halt(self, *robots):
        """These, or else all, say that they have dropped their plans for the open ballot."""
        for robot in robots or self.heard - {self.operator}:
            self.say(robot, response=Response(ballot=self.ballot), progress=PlanProgress())
        return self.wait(1)

    def offer(self, robot, cost, merit=Merit.CLEARS):
        self.say(robot, response=Response(ballot=self.ballot, cost=cost, merit=merit))
        return self.wait(TICK)

    def take_plan(self, *robots, plan=None):
        """The author sends a plan, by default of no moves. These, or else all drivers, take it."""
        call = self.member.call
        plan = plan or proposal(self.scenario.team, Schedule(call.poses, ()), PlanSummary(), 0)
        author = self.verdict.ballot.author
        shared = SharedPlan(robot=author, boot=self.states[author].boot, call=call, proposal=plan)
        self.member.receive(shared, self.now)
        for robot in robots or call.drivers:
            self.say(robot, progress=PlanProgress(ballot=call.ballot, path=(0,)))
        return self.wait(1)

    def choose(self):
        """From GATHERING to DISTRIBUTING."""
        for robot in self.halt().member.call.planners:
            self.offer(robot, 10)
        return self

    def agree(self):
        """From GATHERING to EXECUTING."""
        return self.choose().take_plan()

    def finish(self, *robots):
        for robot in robots or self.member.call.drivers:
            self.say(robot, progress=replace(self.states[robot].progress, finished=True))
        return self.wait(1)

    def _scan(self, robot):
        state = self.states[robot]
        number = self._scans[robot]
        self._scans[robot] += 1
        beams = Beams.of(self.scenario.team[robot].profile)
        pose = state.position.rest
        scan = Observation(robot, round(self.now + TICK, 3), pose, beams, boot=1, number=number)
        self.member.receive(scan, self.now)
        self.say(robot, observations=ObservationRange(1, 0, number))


def eastwards(team, metres):
    """Each robot drives so far, in moves of 0.3 m."""
    drives = [
        Move(robot, (Pose(start.x + 0.3 * step, start.y, 0),))
        for step in range(1, round(max(metres) / 0.3) + 1)
        for robot, start in enumerate(team.starts)
        if 0.3 * step <= metres[robot] + 1e-6
    ]
    return order_drives(team.starts, drives, team.profiles)


def progress(chair, robot, **fields):
    chair.say(robot, progress=replace(chair.states[robot].progress, **fields))
