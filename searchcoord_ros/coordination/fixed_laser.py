"""A laser that stands still, and guards what it sees."""

from dataclasses import replace
from typing import NoReturn

from searchcoord_ros.coordination.planner import Planner
from searchcoord_ros.coordination.protocol import Verdict
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.messages import Order, Progress
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import Message
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.perception.fixed import FixedPerception
from searchcoord_ros.perception.laser_scan import on_robot
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.planning.policy.call import Call

_HALF_A_ROLL = 1.0, 0.0, 0.0, 0.0  # as a quaternion


def _never_asked(robot: int, call: Call) -> NoReturn:
    raise AssertionError("only drivers are asked for plans")


class FixedLaser(Planner):
    """A planner and a bridge in one, whose pose is the scenario's. It never leads or drives.

    Its scans are cleaned, matched and sent as a robot's are, so it guards only while they fit the
    map, and a scan that is lost is sent again.
    """

    hears: tuple[type, ...] = (*(kind for kind in Planner.hears if kind is not Progress), Scan)

    def __init__(
        self,
        agent_id: int,
        scenario: Scenario,
        environment: Environment,
        boot: int,
        same_clock: bool = True,
    ) -> None:
        super().__init__(agent_id, scenario, environment, _never_asked, boot, same_clock)
        self._laser = laser = scenario.team[agent_id]
        cspace = environment.building.cspace_of(laser, laser.floor)
        self.bridge = Bridge(agent_id, cspace, boot)
        self.bridge.perception = FixedPerception(agent_id, cspace, boot)
        self.bridge.perception.floor = laser.floor

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Scan):
            scan = on_robot(message, 0, 0, _HALF_A_ROLL) if self._laser.upside_down else message
            self.bridge.receive(replace(scan, height=self._laser.height), now)
        else:
            super().receive(message, now)

    def tick(self, now: float) -> list[Message]:
        self.bridge.receive(Fix(now, self._laser.pose), now)
        out: list[Message] = []
        for message in self.bridge.tick(now):
            super().receive(message, now)
            if isinstance(message, Observation):
                out.append(message)
        for message in super().tick(now):
            if isinstance(message, Order):
                self.bridge.receive(message, now)
            else:
                out.append(message)
        return out

    def _lead(self, now: float) -> list[Message]:
        return []

    def _follow(self, verdict: Verdict, now: float) -> None:
        """No plan has anything for it to do."""
