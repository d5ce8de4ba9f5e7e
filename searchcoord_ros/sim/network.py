"""The in-memory stand-in for DDS: the same agents, in one process, deterministically."""

import heapq
import itertools
from collections.abc import Iterator

import numpy as np

from searchcoord_ros.floor.site import Ground
from searchcoord_ros.sim.radios import Radios
from searchcoord_ros.sim.world import World
from searchcoord_ros.team.auditor import Auditor
from searchcoord_ros.team.bridge import Bridge
from searchcoord_ros.team.briefing import Briefing
from searchcoord_ros.team.messages import Agent, Goal, Halt, Message, Order, Progress, Snapshot
from searchcoord_ros.team.planner import Planner
from searchcoord_ros.team.tracker import Tracker


class Network:
    """Between planners, each message is lost with chance `loss` and late by up to `delay` s."""

    def __init__(
        self, briefing: Briefing, ground: Ground, world: World, loss: float = 0, delay: float = 0
    ) -> None:
        robots = range(briefing.robots)
        self.world, self.auditor = world, Auditor(briefing, ground)
        self.bridges = [Bridge(robot, ground.terrain) for robot in robots]
        self.planners = [Planner(robot, briefing, ground) for robot in robots]
        self.tracker: Tracker | None = None
        if tracking := briefing.tracked:
            self.tracker, grid = Tracker(briefing, ground), ground.terrain.grid
            self._radios = Radios(briefing.anchors, grid, tracking.tag_height, briefing.site.seed)
        self._loss, self._delay = loss, delay
        self._rng = np.random.default_rng(briefing.site.seed)
        self._under_way: list[tuple[float, int, Agent, Message]] = []
        self._serial = itertools.count()

    def step(self) -> list[Snapshot]:
        """Let every agent decide once at the world's time, then advance the world."""
        now = self.world.time
        for robot, bridge in enumerate(self.bridges):
            for reading in self.world.sense(robot):
                bridge.receive(reading, now)
        if self.tracker and (target := self.world.target):
            for heard in self._radios.measure(now, target.point, dict(enumerate(self.world.poses))):
                self.tracker.receive(heard, now)
        while self._under_way and self._under_way[0][0] <= now:
            _, _, listener, message = heapq.heappop(self._under_way)
            listener.receive(message, now)
        snapshots = []
        for robot, speaker in self._speakers():
            for message in speaker.tick(now):
                if isinstance(message, Snapshot):
                    snapshots.append(message)
                else:
                    self._send(robot, speaker, message, now)
        self.world.tick()
        return snapshots

    def _speakers(self) -> Iterator[tuple[int, Agent]]:
        yield from enumerate(self.bridges)
        if self.tracker:
            yield -1, self.tracker
        yield from enumerate(self.planners)
        yield -1, self.auditor

    def _send(self, robot: int, speaker: Agent, message: Message, now: float) -> None:
        if isinstance(message, Goal | Halt):
            self.world.command(robot, message)
        elif isinstance(message, Order):
            self.bridges[robot].receive(message, now)
        elif isinstance(message, Progress):
            self.planners[robot].receive(message, now)
        else:
            if self.tracker and isinstance(message, self.tracker.hears):
                self.tracker.receive(message, now)
            team: list[Agent] = [*self.planners, self.auditor]
            for listener in team:
                if listener is speaker or not isinstance(message, listener.hears):
                    continue
                if self.auditor in (speaker, listener) or not (self._loss or self._delay):
                    listener.receive(message, now)
                elif self._rng.random() >= self._loss:
                    due = now + self._rng.uniform(0, self._delay)
                    heapq.heappush(self._under_way, (due, next(self._serial), listener, message))
