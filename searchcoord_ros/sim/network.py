"""The in-memory stand-in for DDS: the same agents, in one process, deterministically."""

import heapq
import itertools
import random
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.channels import CHANNELS, Scope
from searchcoord_ros.coordination.fixed_laser import FixedLaser
from searchcoord_ros.coordination.guiding.team_guide import TeamGuide
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.people.human_adapter import HumanAdapter, Instruction, adapter_for
from searchcoord_ros.coordination.planner import Planner
from searchcoord_ros.coordination.proposer import Propose
from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.coordination.tracker import Tracker
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.building_bridge import bridge_for
from searchcoord_ros.execution.messages import Halt, LiftRequest, LoadFloor, Stroke
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import Agent, Message, has_jumped
from searchcoord_ros.model.faults import Outage
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Kind
from searchcoord_ros.perception.readings import Fix
from searchcoord_ros.sim.radios import Radios
from searchcoord_ros.sim.thinking import Thinking
from searchcoord_ros.sim.world import World

_SET_BACK = 90.0  # s
_MISPLACED = Pose(1.3, -0.9, 0.8)


class _Packet(NamedTuple):
    """A delayed message from one computer to another."""

    due: float
    serial: int  # keeps packets that are due at once in order
    sender: int
    receiver: int
    message: Message


class Network:
    """A host for a whole team, with simulated faults.

    Each robot and each fixed laser is a computer. The operator's comes next, and has the true time,
    the lifts, the doors and the belief. Each guide has one after that, on the operator's side of
    any partition.

    An agent that is down is None. `tap` hears each message that leaves a computer. The simulated
    people answer for themselves, unless there is a `console` on the operator's computer.
    """

    def __init__(
        self,
        scenario: Scenario,
        environment: Environment,
        world: World,
        propose: Propose,
        seed: int = 0,
    ) -> None:
        self._scenario = scenario
        self._environment = environment
        self._thinking = Thinking(propose)
        self.world = world
        self._faults = world.faults
        robots = len(scenario.team)
        self._desk = scenario.team.operator  # the operator's computer
        self._luck = random.Random(scenario.site.seed + seed)
        faults = world.faults
        self._same_clock = not (faults.skew or any(o.kind == "clock" for o in faults.outages))
        self._skews = [self._luck.uniform(-faults.skew, faults.skew) for _ in range(robots)]
        self._offsets = [*self._skews, 0.0]
        self._offsets += [self._luck.uniform(-faults.skew, faults.skew) for _ in scenario.guides]
        self.guides: list[TeamGuide | None] = [None] * len(scenario.guides)
        for number in range(len(self.guides)):
            self.start_guide(number)
        self.bridges: list[Bridge | HumanAdapter | None] = [None] * robots
        self.planners: list[Planner | None] = [None] * robots
        self.operator = Operator(scenario, environment, self._boot(), self._same_clock)
        self.tracker: Tracker | None = None
        self.console: Agent | None = None
        if tracking := scenario.request.tracked:
            self.tracker = Tracker(scenario, environment)
            grid = environment.cspace.grid
            self._radios = Radios(
                scenario.request.anchors,
                grid,
                tracking.tag_height,
                scenario.site.seed,
                environment.building,
            )
        self.tap: Callable[[int, Message], None] = lambda agent_id, message: None
        self._outages: list[Outage] = []
        self._riding = world.riding
        self._sides: list[list[bool]] = [[] for _ in self._offsets]
        self._under_way: list[_Packet] = []
        self._serial = itertools.count()
        self._suffer(world.time)

    def step(self) -> list[Snapshot]:
        """Let every agent decide once at the world's time, then advance the world."""
        now = self.world.time
        desk = self._desk
        self._thinking.advance(now)
        while self._under_way and self._under_way[0].due <= now:
            due, _, sender, receiver, message = heapq.heappop(self._under_way)
            if self._sides[sender] == self._sides[receiver]:
                self._deliver(receiver, message, due)
        if self._faults.at(now) != self._outages:
            self._suffer(now)
        if self.world.riding != self._riding:
            self._part()
        for state in self.world.lift_states():
            self._publish(desk, state, now)
        for report in self.world.door_reports():
            # Their topics are reliable, and in order.
            for computer in (at for at in range(desk) if self._sides[at] == self._sides[desk]):
                self._deliver(computer, report, now)
        for robot, bridge in enumerate(self.bridges):
            if isinstance(bridge, Bridge):
                self._sense(robot, bridge, now)
            elif bridge and not self.console:
                for answer in self.world.people[robot].answers():
                    self._publish(desk, answer, now)
            self._tick(robot, bridge, now)
        for laser in self._scenario.team.fixed:
            if node := self.planners[laser]:
                self._sense(laser, node, now)
        if self.tracker:
            self._measure(self.tracker, now)
        self._tick(desk, self.tracker, now)
        for robot, planner in enumerate(self.planners):
            self._tick(robot, planner, now)
        for computer, guide in enumerate(self.guides, desk + 1):
            self._tick(computer, guide, now)
        self._tick(desk, self.console, now)
        snapshots = []
        for message in self.operator.tick(now):
            if isinstance(message, Snapshot):
                snapshots.append(message)
            else:
                self._publish(desk, message, now, self.operator)
        self.world.hear_of(self.operator.member.everyone.encounters)
        self.world.tick()
        return snapshots

    def start_guide(self, number: int) -> None:
        self.guides[number] = TeamGuide(number, self._scenario, self._environment)

    def _tick(self, computer: int, agent: Agent | None, now: float) -> None:
        if agent:
            for message in agent.tick(self._clock(computer, now)):
                self._publish(computer, message, now, agent)

    def _boot(self) -> int:
        return self._luck.randrange(1, 1 << 20)

    def _clock(self, agent_id: int, time: float) -> float:
        return round(time + self._offsets[agent_id], 4)

    def _has(self, robot: int, *kinds: str) -> bool:
        return any(o.kind in kinds and robot in o.robots for o in self._outages)

    def _suffer(self, now: float) -> None:
        """End and start agents as the outages of this moment demand."""
        scenario = self._scenario
        self._outages = self._faults.at(now)
        self._part()
        self.world.blind = {r for r in range(len(scenario.team)) if self._has(r, "crash", "laser")}
        for robot, skew in enumerate(self._skews):
            before = self._offsets[robot]
            self._offsets[robot] = skew
            if self._has(robot, "clock"):
                self._offsets[robot] -= _SET_BACK
            if has_jumped(before, self._offsets[robot]) or self._has(robot, "crash"):
                self.bridges[robot] = self.planners[robot] = None
                self.world.command(robot, Halt())
            if self._has(robot, "planner"):
                self.planners[robot] = None
            if not (self.bridges[robot] or self._has(robot, "crash")):
                self.bridges[robot] = self._new_bridge(robot)
            if not (self.planners[robot] or self._has(robot, "crash", "planner")):
                self.planners[robot] = self._new_planner(robot)

    def _part(self) -> None:
        """Two computers hear each other if they are in the same partitions. A lift is one too."""
        self._riding = self.world.riding
        partitions = [outage.robots for outage in self._outages if outage.kind == "partition"]
        partitions += [frozenset([robot]) for robot in sorted(self._riding)]
        for agent_id in range(len(self._sides)):
            self._sides[agent_id] = [agent_id in each for each in partitions]

    def _new_bridge(self, robot: int) -> Bridge | HumanAdapter | None:
        member = self._scenario.team[robot]
        if member.is_fixed:
            return None
        building = self._environment.building
        if member.kind is Kind.HUMAN:
            return adapter_for(robot, member, building, self._boot())
        return bridge_for(robot, member, building, self._boot())

    def _new_planner(self, robot: int) -> Planner:
        scenario = self._scenario
        environment = self._environment
        if robot in scenario.team.fixed:
            return FixedLaser(robot, scenario, environment, self._boot(), self._same_clock)
        propose = self._thinking.propose
        return Planner(robot, scenario, environment, propose, self._boot(), self._same_clock)

    def _sense(self, robot: int, bridge: Agent, now: float) -> None:
        for reading in self.world.sense(robot):
            if isinstance(reading, Fix) and self._has(robot, "pose"):
                wrong = Pose(*(a + b for a, b in zip(reading.pose, _MISPLACED, strict=True)))
                reading = replace(reading, pose=wrong)
            if self._offsets[robot]:
                reading = replace(reading, time=self._clock(robot, reading.time))
            if isinstance(reading, Fix) or robot not in self.world.blind:
                bridge.receive(reading, self._clock(robot, now))

    def _measure(self, tracker: Tracker, now: float) -> None:
        world = self.world
        if target := world.target:
            poses = {at: pose for at, pose in enumerate(world.poses) if at not in world.riding}
            floors = dict(enumerate(world.floors))
            for heard in self._radios.measure(now, target.point, poses, world.target_floor, floors):
                tracker.receive(heard, now)

    def _publish(
        self, computer: int, message: Message, now: float, author: Agent | None = None
    ) -> None:
        """Route a message as its channel says."""
        if isinstance(message, Stroke | Halt | Instruction):
            self.world.command(computer, message)
        elif isinstance(message, LoadFloor):
            self.world.load_floor(computer, message)
        scope = CHANNELS[type(message)].scope
        if scope is Scope.CONSOLE:
            for receiver in (*self._scenario.team.humans, self._desk):
                self._deliver(receiver, message, now, author)
            return
        if scope is Scope.TEAM:
            self.tap(computer, message)
            self._broadcast(computer, message, now)
        self._deliver(computer, message, now, author)

    def _broadcast(self, sender: int, message: Message, now: float) -> None:
        """Send to the other computers, which may get it late, twice or not at all."""
        faults = self._faults
        chance = self._luck.random
        for receiver, side in enumerate(self._sides):
            if receiver == sender or side != self._sides[sender] or chance() < faults.loss:
                continue
            copies = 2 if chance() < faults.duplication else 1
            for _ in range(copies):
                if faults.delay:
                    due = now + chance() * faults.delay
                    serial = next(self._serial)
                    heapq.heappush(self._under_way, _Packet(due, serial, sender, receiver, message))
                else:
                    self._deliver(receiver, message, now)

    def _deliver(
        self, computer: int, message: Message, time: float, author: Agent | None = None
    ) -> None:
        agents: tuple[Agent | None, ...]
        if computer == self._desk:
            if isinstance(message, LiftRequest):
                self.world.ask_lift(message)
            agents = self.operator, self.tracker, self.console
        elif computer > self._desk:
            agents = (self.guides[computer - self._desk - 1],)
        else:
            agents = self.bridges[computer], self.planners[computer]
        for agent in agents:
            if agent and agent is not author and type(message) in agent.hears:
                agent.receive(message, self._clock(computer, time))
