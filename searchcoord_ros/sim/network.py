"""The in-memory stand-in for DDS: the same agents, in one process, deterministically."""

import heapq
import itertools
import random
from collections.abc import Callable
from dataclasses import replace

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.people.human_adapter import Answer, HumanAdapter, Instruction
from searchcoord_ros.coordination.planner import Planner
from searchcoord_ros.coordination.proposer import Propose
from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.coordination.tracker import Tracker
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.messages import Goal, Halt, Order, Progress
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.agent import Agent, Message, has_jumped
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Fix
from searchcoord_ros.planning.policy.briefing import Briefing
from searchcoord_ros.sim.faults import Outage
from searchcoord_ros.sim.radios import Radios
from searchcoord_ros.sim.world import World
from searchcoord_ros.tracking.estimate import Estimate

_SET_BACK = 90.0  # s
_MISPLACED = Pose(1.3, -0.9, 0.8)


class Network:
    """Each robot is a computer, and the operator's has the true time and the belief.

    An agent that is down is None. `tap` hears each message that leaves a computer. The simulated
    people answer for themselves, unless there is a `console` on the operator's computer.
    """

    def __init__(
        self,
        briefing: Briefing,
        environment: Environment,
        world: World,
        propose: Propose,
        seed: int = 0,
    ) -> None:
        self._briefing, self._environment, self._propose = briefing, environment, propose
        self.world, self._faults, robots = world, world.faults, briefing.robots
        self._luck, faults = random.Random(briefing.site.seed + seed), world.faults
        self._same_clock = not (faults.skew or any(o.kind == "clock" for o in faults.outages))
        self._skews = [self._luck.uniform(-faults.skew, faults.skew) for _ in range(robots)]
        self._offsets = [*self._skews, 0.0]
        self.bridges: list[Bridge | HumanAdapter | None] = [None] * robots
        self.planners: list[Planner | None] = [None] * robots
        self.operator = Operator(briefing, environment, self._boot(), self._same_clock)
        self.tracker: Tracker | None = None
        self.console: Agent | None = None
        if tracking := briefing.tracked:
            self.tracker, grid = Tracker(briefing, environment), environment.cspace.grid
            self._radios = Radios(briefing.anchors, grid, tracking.tag_height, briefing.site.seed)
        self.tap: Callable[[int, Message], None] = lambda agent_id, message: None
        self._outages: list[Outage] = []
        self._sides = [0] * (robots + 1)
        self._under_way: list[tuple[float, int, int, int, Message]] = []
        self._serial = itertools.count()
        self._suffer(world.time)

    def step(self) -> list[Snapshot]:
        """Let every agent decide once at the world's time, then advance the world."""
        now, desk = self.world.time, self._briefing.robots
        while self._under_way and self._under_way[0][0] <= now:
            due, _, sender, agent_id, message = heapq.heappop(self._under_way)
            if self._sides[sender] == self._sides[agent_id]:
                self._deliver(agent_id, message, due)
        if self._faults.at(now) != self._outages:
            self._suffer(now)
        for robot, bridge in enumerate(self.bridges):
            if isinstance(bridge, Bridge):
                self._sense(robot, bridge, now)
            elif not self.console:
                self._route(desk, list(self.world.people[robot].answers()) if bridge else [], now)
            if bridge:
                self._route(robot, bridge.tick(self._clock(robot, now)), now)
        if self.tracker:
            self._measure(self.tracker, now)
            self._route(desk, self.tracker.tick(now), now)
        for robot, planner in enumerate(self.planners):
            if planner:
                self._route(robot, planner.tick(self._clock(robot, now)), now)
        said = [*(self.console.tick(now) if self.console else ()), *self.operator.tick(now)]
        self._route(desk, [message for message in said if not isinstance(message, Snapshot)], now)
        self.world.tick()
        return [message for message in said if isinstance(message, Snapshot)]

    def _boot(self) -> int:
        return self._luck.randrange(1, 1 << 20)

    def _clock(self, agent_id: int, time: float) -> float:
        return round(time + self._offsets[agent_id], 4)

    def _has(self, robot: int, *kinds: str) -> bool:
        return any(o.kind in kinds and robot in o.robots for o in self._outages)

    def _suffer(self, now: float) -> None:
        """End and start agents as the outages of this moment demand."""
        self._outages, briefing, environment = (
            self._faults.at(now),
            self._briefing,
            self._environment,
        )
        partitions = [outage for outage in self._outages if outage.kind == "partition"]
        for agent_id in range(briefing.robots + 1):
            self._sides[agent_id] = sum(
                1 << n for n, o in enumerate(partitions) if agent_id in o.robots
            )
        self.world.blind = {r for r in range(briefing.robots) if self._has(r, "crash", "laser")}
        for robot, skew in enumerate(self._skews):
            before, self._offsets[robot] = self._offsets[robot], skew
            self._offsets[robot] -= _SET_BACK * self._has(robot, "clock")
            if has_jumped(before, self._offsets[robot]) or self._has(robot, "crash"):
                self.bridges[robot] = self.planners[robot] = None
                self.world.command(robot, Halt())
            if self._has(robot, "planner"):
                self.planners[robot] = None
            if not (self.bridges[robot] or self._has(robot, "crash")):
                start, boot = briefing.schedule.starts[robot], self._boot()
                self.bridges[robot] = (
                    HumanAdapter(robot, environment.cspace, start, boot)
                    if robot in briefing.humans
                    else Bridge(robot, environment.cspace, boot, start)
                )
            if not (self.planners[robot] or self._has(robot, "crash", "planner")):
                setting = self._propose, self._boot(), self._same_clock
                self.planners[robot] = Planner(robot, briefing, environment, *setting)

    def _sense(self, robot: int, bridge: Bridge, now: float) -> None:
        for reading in self.world.sense(robot):
            if isinstance(reading, Fix) and self._has(robot, "pose"):
                wrong = Pose(*(a + b for a, b in zip(reading.pose, _MISPLACED, strict=True)))
                reading = replace(reading, pose=wrong)
            if self._offsets[robot]:
                reading = replace(reading, time=self._clock(robot, reading.time))
            if isinstance(reading, Fix) or robot not in self.world.blind:
                bridge.receive(reading, self._clock(robot, now))

    def _measure(self, tracker: Tracker, now: float) -> None:
        if target := self.world.target:
            for heard in self._radios.measure(now, target.point, dict(enumerate(self.world.poses))):
                tracker.receive(heard, now)

    def _route(self, sender: int, messages: list[Message], now: float) -> None:
        for message in messages:
            if isinstance(message, Goal | Halt):
                self.world.command(sender, message)
            elif isinstance(message, Instruction):
                self.world.command(sender, message)
                self._deliver(self._briefing.robots, message, now)
            elif isinstance(message, Order | Answer):
                agent_id = message.robot if isinstance(message, Answer) else sender
                if bridge := self.bridges[agent_id]:
                    bridge.receive(message, self._clock(agent_id, now))
            elif isinstance(message, Progress):
                self._deliver(sender, message, now)
            else:
                self.tap(sender, message)
                self._broadcast(sender, message, now)

    def _broadcast(self, sender: int, message: Message, now: float) -> None:
        faults, chance = self._faults, self._luck.random
        for agent_id, side in enumerate(self._sides):
            if agent_id == sender:
                if isinstance(message, Observation):
                    self._deliver(agent_id, message, now)
                elif isinstance(message, Estimate) and self.console:
                    self.console.receive(message, now)
            elif side == self._sides[sender] and chance() >= faults.loss:
                for _ in range(1 + (chance() < faults.duplication)):
                    if faults.delay:
                        due = now + chance() * faults.delay, next(self._serial)
                        heapq.heappush(self._under_way, (*due, sender, agent_id, message))
                    else:
                        self._deliver(agent_id, message, now)

    def _deliver(self, agent_id: int, message: Message, time: float) -> None:
        if agent_id < self._briefing.robots:
            if planner := self.planners[agent_id]:
                planner.receive(message, self._clock(agent_id, time))
        else:
            for agent in filter(None, [self.operator, self.tracker, self.console]):
                agent.receive(message, time)
