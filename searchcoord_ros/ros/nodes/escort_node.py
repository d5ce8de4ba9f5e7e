"""A human searcher's bridge. It runs beside the console, which carries its words to the phone."""

from searchcoord_ros.coordination.people.human_adapter import Escort, Instruction
from searchcoord_ros.execution.messages import Progress
from searchcoord_ros.perception.observation import Look
from searchcoord_ros.ros.hosting import AgentNode, spin


class EscortNode(AgentNode):
    def __init__(self) -> None:
        super().__init__("escort")
        seat, terrain = self.robot_parameter(), self.ground.terrain
        start = self.setup.briefing.schedule.starts[seat]
        self.host(lambda boot: Escort(seat, terrain, start, boot), Instruction, Progress, Look)


def main() -> None:
    spin(EscortNode)


if __name__ == "__main__":
    main()
