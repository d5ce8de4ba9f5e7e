"""One robot's bridge to a navigator that takes strokes or goals, and gives poses on topics."""

from dataclasses import replace
from functools import partial

from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.building_bridge import bridge_for
from searchcoord_ros.execution.messages import Goal, Halt, LiftRequest, LoadFloor, Progress, Stroke
from searchcoord_ros.model.agent import Agent
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Fix
from searchcoord_ros.ros.hosting import AgentNode, spin
from searchcoord_ros.ros.lifts.frames import FloorFrames
from searchcoord_ros.ros.topics import read_fix


class BridgeNode(AgentNode):
    """The node of a bridge to a navigator on topics."""

    def __init__(self, arguments: list[str] | None = None) -> None:
        super().__init__("bridge", arguments)
        self._robot = self.robot_parameter()
        site = self.scenario.site
        if site.has_lift_on(self.scenario.team[self._robot].floor):
            # Floors can look alike, so after a restart only the localiser can tell them apart.
            read = partial(read_fix, FloorFrames(site.floor_names).named_floor_of)
            self.topics[Fix] = replace(self.topics[Fix], read=read)
        riding = (LiftRequest, LoadFloor) if site.other_floors else ()
        self.host(self._create, Stroke, Goal, Halt, Progress, Observation, *riding)

    def _create(self, boot: int) -> Bridge:
        own = self.scenario.team[self._robot]
        self._bridge = bridge_for(self._robot, own, self.environment.building, boot)
        return self._bridge

    def before_tick(self, agent: Agent, now: float) -> None:
        self._bridge.follows_paths = self.count_subscribers(self.topics[Stroke].name) > 0

    def health(self, now: float) -> tuple[str, dict[str, str]]:
        laser = self._bridge.perception.laser_faults()
        return self._bridge.fault(now), {"navigator": "topics", "laser": laser}

    def before_restart(self) -> None:
        self.send(Halt())

    def before_exit(self) -> None:
        self.send(Halt())


def main() -> None:
    spin(BridgeNode)


if __name__ == "__main__":
    main()
