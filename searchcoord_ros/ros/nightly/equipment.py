"""A planner node's link to its own robot's battery, dock and camera."""

import math
from typing import Any

from sensor_msgs.msg import BatteryState

from searchcoord_ros.coordination.nightly.messages import Battery
from searchcoord_ros.model.agent import Message
from searchcoord_ros.ros.hosting import BaseNode
from searchcoord_ros.ros.nightly.camera import CameraLink
from searchcoord_ros.ros.nightly.docks import Docks
from searchcoord_ros.ros.topics import SENSOR, Topic

_MOST_SHARE = 1.5  # A driver that says more gives per cent, as the TurtleBot3's does.


class BatteryReader:
    """Only `voltage` is mandatory in a BatteryState. What a driver leaves out is NaN, or 0."""

    def __init__(self) -> None:
        self._whole = 1.0

    def read(self, ros: Any) -> Battery:
        if _MOST_SHARE < ros.percentage < math.inf:
            self._whole = 100.0
        charge = None
        if 0 < ros.percentage < math.inf:
            charge = min(1.0, ros.percentage / self._whole)
        elif 0 < ros.charge <= ros.capacity < math.inf:
            charge = ros.charge / ros.capacity
        charging = BatteryState.POWER_SUPPLY_STATUS_CHARGING, BatteryState.POWER_SUPPLY_STATUS_FULL
        return Battery(charge, ros.power_supply_status in charging)


class EquipmentLink:
    """People and fixed lasers have none. `dock` is set if the scenario gives the robot one."""

    def __init__(self, node: BaseNode, agent_id: int) -> None:
        scenario = node.scenario
        own = scenario.nightly.of(scenario.team[agent_id].name)
        names = scenario.interface_of(agent_id)
        self._readings: list[Message] = []
        self.dock = Docks(node, own, names.map_frame) if own.dock else None
        self._camera = None
        if own.camera:
            self._camera = CameraLink(node, own.camera, names, self._take)
        if agent_id in scenario.team.robots:
            read = BatteryReader().read
            node.poll(Topic(own.battery_topic, BatteryState, SENSOR, read, read), self._take)

    def readings(self) -> list[Message]:
        """Those since the last call."""
        readings, self._readings = self._readings, []
        return readings

    def fault(self) -> str:
        return self._camera.fault() if self._camera else ""

    def halt(self) -> None:
        if self.dock:
            self.dock.cancel()

    def _take(self, reading: Message) -> None:
        self._readings.append(reading)
