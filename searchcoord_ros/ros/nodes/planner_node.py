"""One robot's planner node."""

from pathlib import Path

from searchcoord_ros.coordination.guiding.messages import Booking
from searchcoord_ros.coordination.planner import Planner
from searchcoord_ros.coordination.protocol import (
    Bidding,
    Checkpoint,
    Phase,
    SharedPlan,
    State,
    Verdict,
)
from searchcoord_ros.execution.messages import Order
from searchcoord_ros.model.agent import Agent
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.planning.policy.call import Call
from searchcoord_ros.planning.policy.strategy import Strategist
from searchcoord_ros.results.storage.journal import Journal
from searchcoord_ros.ros.background import BackgroundPlanner
from searchcoord_ros.ros.hosting import AgentNode, spin, tally


class PlannerNode(AgentNode):
    """The host of a `Planner`, and of its journal."""

    def __init__(self, arguments: list[str] | None = None) -> None:
        super().__init__("planner", arguments)
        self._robot = self.robot_parameter()
        self._journals = str(self.declare_parameter("journals", "").value)
        self._background = BackgroundPlanner(
            Strategist(self.environment, self.setup.request, self.setup.prepared)
        )
        self._journal: Journal | None = None
        self.host(
            self._create, State, Verdict, Checkpoint, Call, SharedPlan, Bidding, Observation, Order
        )
        if self.setup.briefing.guides:
            self.offer(Booking)

    def _create(self, boot: int) -> Planner:
        briefing, propose = self.setup.briefing, self._background.propose
        self._planner = Planner(
            self._robot, briefing, self.environment, propose, boot, self.on_sim_time
        )
        if self._journals:
            self._journal = Journal(Path(self._journals), briefing, self._planner.member)
        return self._planner

    def after_tick(self, agent: Agent, now: float) -> None:
        if self._journal:
            self._journal.write(now)

    def health(self, now: float) -> tuple[str, dict[str, str]]:
        member = self._planner.member
        orphan = member.is_orphan(now)
        leader = "none" if orphan else self.setup.briefing.name(member.latest.robot)
        begun = member.latest.phase is not Phase.WAITING
        fault = "holding still: it hears no majority of its team" if orphan and begun else ""
        values = {
            "chair": leader,
            "phase": member.verdict.phase.value,
            **tally(self, member.roster),
        }
        return fault or (self._journal.fault if self._journal else ""), values


def main() -> None:
    spin(PlannerNode)


if __name__ == "__main__":
    main()
