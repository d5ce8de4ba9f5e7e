"""The one description of a deployment. `searchcoord run` and the launch files both start it."""

from dataclasses import dataclass
from pathlib import Path

from searchcoord_ros.team.briefing import Briefing, robot_name

Parameter = str | int | float | bool
Remappings = tuple[tuple[str, str], ...]
EXPENDABLE = frozenset({"belief", "radio"})  # They only steer; planners carry on without them.
OWN_TF: Remappings = (("/tf", "tf"), ("/tf_static", "tf_static"))


@dataclass(frozen=True)
class NodeSpec:
    """`name` is also the node's module, `ros.<name>_node`, and its executable's last word."""

    name: str
    namespace: str
    parameters: dict[str, Parameter]
    remappings: Remappings = ()

    @property
    def executable(self) -> str:
        return f"searchcoord_{self.name}"

    @property
    def label(self) -> str:
        return f"{self.namespace}/{self.name}".lstrip("/")

    @property
    def vital(self) -> bool:
        return self.name not in EXPENDABLE


@dataclass(frozen=True)
class Program:
    """Another package's node or, without a `package`, a plain command.

    `parameters` is a parameter file. When a `vital` program ends, the whole launch does.
    """

    package: str | None
    executable: str
    namespace: str = "/"
    arguments: tuple[str, ...] = ()
    parameters: Path | None = None
    remappings: Remappings = ()
    vital: bool = True


def common(record: Path, sim_time: bool) -> dict[str, Parameter]:
    return {"record": str(record), "use_sim_time": sim_time}


def team_nodes(
    briefing: Briefing, shared: dict[str, Parameter], **auditing: Parameter
) -> list[NodeSpec]:
    """The nodes that a team has one of."""
    belief = [NodeSpec("belief", "/", shared)] if briefing.tracked else []
    return [NodeSpec("auditor", "/", shared | auditing), *belief]


def robot_nodes(robot: int, shared: dict[str, Parameter]) -> list[NodeSpec]:
    """For a navigator that takes goals and gives poses on topics."""
    parameters = shared | {"robot": robot}
    return [NodeSpec(name, f"/{robot_name(robot)}", parameters) for name in ("planner", "bridge")]


def nav2_robot_nodes(robot: int, shared: dict[str, Parameter], stamped: bool) -> list[NodeSpec]:
    planner, bridge = robot_nodes(robot, shared)
    parameters = bridge.parameters | {"stamped_cmd_vel": stamped}
    return [planner, NodeSpec("nav2_bridge", bridge.namespace, parameters, OWN_TF)]


def describe(
    record: Path, briefing: Briefing, real_time_factor: float, **auditing: Parameter
) -> list[NodeSpec]:
    """The nodes of a search on the embedded simulator, whose setup is in the folder `record`."""
    shared = common(record, sim_time=True)
    pace = common(record, sim_time=False) | {"real_time_factor": float(real_time_factor)}
    nodes = [NodeSpec("simulator", "/", pace), *team_nodes(briefing, shared, **auditing)]
    nodes += [NodeSpec("radio", "/", shared)] if briefing.anchors else []
    for robot in range(briefing.robots):
        nodes += robot_nodes(robot, shared)
    return nodes
