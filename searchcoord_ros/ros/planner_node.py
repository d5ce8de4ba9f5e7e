"""One robot's planner node."""

from searchcoord_ros.ros.hosting import AgentNode, spin
from searchcoord_ros.team.messages import Order, SharedPlan, State
from searchcoord_ros.team.planner import Planner


class PlannerNode(AgentNode):
    def __init__(self) -> None:
        super().__init__("planner")
        planner = Planner(self.robot_parameter(), self.setup.briefing, self.ground)
        self.host(planner, State, SharedPlan, Order)


def main() -> None:
    spin(PlannerNode)


if __name__ == "__main__":
    main()
