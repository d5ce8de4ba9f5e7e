"""A human searcher's bridge. It runs beside the console, which carries its words to the phone."""

from searchcoord_ros.coordination.people.human_adapter import Instruction, adapter_for
from searchcoord_ros.execution.messages import Progress
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.ros.hosting import AgentNode, spin


class HumanAdapterNode(AgentNode):
    """The node that stands for a human searcher's bridge."""

    def __init__(self) -> None:
        super().__init__("escort")
        agent_id = self.robot_parameter()
        own = self.scenario.team[agent_id]
        self.host(
            lambda boot: adapter_for(agent_id, own, self.environment.building, boot),
            Instruction,
            Progress,
            Observation,
        )


def main() -> None:
    spin(HumanAdapterNode)


if __name__ == "__main__":
    main()
