"""The one description of a deployment. `searchcoord run` and the launch files both start it."""

from dataclasses import dataclass
from pathlib import Path

from searchcoord_ros.team.briefing import Briefing, robot_name

Parameter = str | int | float | bool


@dataclass(frozen=True)
class NodeSpec:
    """`name` is also the node's module, `ros.<name>_node`, and its executable's last word."""

    name: str
    namespace: str
    parameters: dict[str, Parameter]

    @property
    def executable(self) -> str:
        return f"searchcoord_{self.name}"

    @property
    def label(self) -> str:
        return f"{self.namespace}/{self.name}".lstrip("/")


def describe(record: Path, briefing: Briefing, real_time_factor: float) -> list[NodeSpec]:
    """The nodes of a simulated search, whose setup is in the folder `record`."""
    shared: dict[str, Parameter] = {"record": str(record), "use_sim_time": True}
    pace: dict[str, Parameter] = {
        "use_sim_time": False,
        "real_time_factor": float(real_time_factor),
    }
    nodes = [NodeSpec("simulator", "/", shared | pace), NodeSpec("auditor", "/", shared)]
    for robot in range(briefing.robots):
        namespace, parameters = f"/{robot_name(robot)}", shared | {"robot": robot}
        nodes += [NodeSpec(name, namespace, parameters) for name in ("planner", "bridge")]
    return nodes
