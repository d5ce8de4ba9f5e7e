"""One robot's planner node."""

from pathlib import Path

from searchcoord_ros.coordination.guiding.messages import Booking
from searchcoord_ros.coordination.leader.door_log import DoorReport
from searchcoord_ros.coordination.planner import Planner
from searchcoord_ros.coordination.protocol import (
    Bidding,
    Checkpoint,
    Phase,
    SharedPlan,
    State,
    Verdict,
)
from searchcoord_ros.coordination.readiness import lacks_operator
from searchcoord_ros.execution.messages import Order
from searchcoord_ros.model.agent import Agent
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.planning.policy.building.policy import policy_for
from searchcoord_ros.planning.policy.call import Call
from searchcoord_ros.results.storage.journal import Journal
from searchcoord_ros.results.storage.next_search import NextSearch
from searchcoord_ros.ros.background import BackgroundPlanner
from searchcoord_ros.ros.catching_up import offer_journals
from searchcoord_ros.ros.door_topics import door_topics
from searchcoord_ros.ros.hosting import AgentNode, spin, tally
from searchcoord_ros.ros.nav2.lifelines import Lifeline
from searchcoord_ros.ros.nightly.equipment import EquipmentLink


class PlannerNode(AgentNode):
    """The host of a `Planner`, and of its journal."""

    def __init__(self, arguments: list[str] | None = None, name: str = "planner") -> None:
        super().__init__(name, arguments)
        self._robot = self.robot_parameter()
        self._journals = str(self.declare_parameter("journals", "").value)
        self._background = BackgroundPlanner(policy_for(self.scenario, self.environment))
        self._journal: Journal | None = None
        self._equipment = EquipmentLink(self, self._robot)
        self.host(
            self._create, State, Verdict, Checkpoint, Call, SharedPlan, Bidding, Observation, Order
        )
        if folder := str(self.declare_parameter("lifelines", "").value):
            Lifeline(Path(folder), "planner").hold()
        for topic in door_topics(self.scenario.site.all_doors):
            self.poll(topic, self._hear_doors)
        if self._journals:
            offer_journals(self, lambda: self.folder_of(self.search), self._robot)
        if self.scenario.guides:
            self.offer(Booking)

    def _create(self, boot: int) -> Planner:
        self._planner = self._new_planner(boot)
        self._planner.docking.server = self._equipment.dock
        if self._journals:
            folder = self.folder_of(self.search)
            self._journal = Journal(folder, self.scenario, self._planner.member)
        return self._planner

    def folder_of(self, search: NextSearch) -> Path:
        """Each further search has its own for its journals, with the maps that they are of."""
        if not self._journals:
            return super().folder_of(search)
        return Path(self._journals, search.name if search.token else "")

    def before_search(self) -> None:
        self._background.policy = policy_for(self.scenario, self.environment)

    def before_restart(self) -> None:
        self._equipment.halt()

    def before_exit(self) -> None:
        self._equipment.halt()

    def before_tick(self, agent: Agent, now: float) -> None:
        for reading in self._equipment.readings():
            agent.receive(reading, now)

    def _hear_doors(self, reports: list[DoorReport]) -> None:
        for report in reports:
            self._hand_over(report)

    def _new_planner(self, boot: int) -> Planner:
        propose = self._background.propose
        return Planner(
            self._robot, self.scenario, self.environment, propose, boot, self.on_sim_time
        )

    def after_tick(self, agent: Agent, now: float) -> None:
        if self._journal:
            self._journal.write(now)

    def health(self, now: float) -> tuple[str, dict[str, str]]:
        member = self._planner.member
        orphan = member.is_orphan(now)
        leader = "none" if orphan else self.scenario.team.name_of(member.latest.robot)
        begun = member.latest.phase is not Phase.WAITING
        fault = "holding still: it hears no majority of its team" if orphan and begun else ""
        if begun and not fault and lacks_operator(self.scenario, member, now):
            fault = "holding still: it does not hear the operator's node"
        values = {
            "chair": leader,
            "phase": member.verdict.phase.value,
            **tally(self, member.roster),
        }
        fault = fault or (self._journal.fault if self._journal else "")
        return fault or self._equipment.fault(), values


def main() -> None:
    spin(PlannerNode)


if __name__ == "__main__":
    main()
