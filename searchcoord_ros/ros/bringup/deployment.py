"""The one description of a deployment. `searchcoord run` and the launch files both start it."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from searchcoord_ros.common.errors import SearchError
from searchcoord_ros.common.files import require_folder
from searchcoord_ros.model.interface import Remappings, RobotInterface
from searchcoord_ros.model.scenario import Scenario

Parameter = str | int | float | bool


class DeploymentError(SearchError):
    """The nodes, or their simulator, cannot go on."""


@dataclass(frozen=True)
class NodeSpec:
    """A node to be started.

    `name` is also the node's module, `ros.nodes.<name>_node`, and its executable's last word.

    When a `vital` node ends, all that was started with it does. But a launch starts one that
    `respawns` again, unless its input was bad. One that `drives` ends even if its launch is killed.
    """

    name: str
    namespace: str
    parameters: dict[str, Parameter]
    remappings: Remappings = ()
    vital: bool = True
    respawns: bool = False
    drives: bool = False

    @property
    def executable(self) -> str:
        return f"searchcoord_{self.name}"

    @property
    def label(self) -> str:
        return f"{self.namespace}/{self.name}".lstrip("/")


@dataclass(frozen=True)
class Program:
    """Another package's node or, without a `package`, a plain command.

    `parameters` is a parameter file, and `environment` has variables to add. When a `vital`
    program ends, the whole launch does.
    """

    package: str | None
    executable: str
    namespace: str = "/"
    arguments: tuple[str, ...] = ()
    parameters: Path | None = None
    remappings: Remappings = ()
    vital: bool = True
    environment: dict[str, str] = field(default_factory=dict)


def common(record: Path, sim_time: bool) -> dict[str, Parameter]:
    return {"record": str(record), "use_sim_time": sim_time}


def team_nodes(
    scenario: Scenario, shared: dict[str, Parameter], **operating: Parameter
) -> list[NodeSpec]:
    """The nodes of which a team has one, and its guides, on the operator's computer."""
    belief = [NodeSpec("belief", "/", shared, vital=False)] if scenario.request.tracked else []
    guides = [
        NodeSpec(
            "team_guide",
            f"/guide{number + 1}",
            shared | {"guide": number},
            vital=False,
            respawns=True,
        )
        for number in range(len(scenario.guides))
    ]
    return [NodeSpec("operator", "/", shared | operating, respawns=True), *belief, *guides]


def people_nodes(
    scenario: Scenario, shared: dict[str, Parameter], journals: Path
) -> list[NodeSpec]:
    """These too run on the operator's computer."""
    nodes = []
    for number, agent_id in enumerate(scenario.team.humans, 1):
        namespace = f"/person{number}"
        own = shared | {"robot": agent_id}
        nodes.append(_planner(namespace, own, journals))
        nodes.append(NodeSpec("escort", namespace, own, vital=False))
    return nodes


def _planner(namespace: str, own: dict[str, Parameter], journals: Path) -> NodeSpec:
    parameters = own | {"journals": str(journals)}
    return NodeSpec("planner", namespace, parameters, vital=False, respawns=True)


def robot_nodes(
    robot: int, shared: dict[str, Parameter], journals: Path, nav2: RobotInterface | None = None
) -> list[NodeSpec]:
    """`nav2` gives the names that a Nav2 robot uses. Without it, the robot is the simulator's."""
    namespace = (nav2 or RobotInterface.numbered(robot)).namespace
    own = shared | {"robot": robot}
    if nav2 is None:
        bridge = NodeSpec("bridge", namespace, own, vital=False, respawns=True)
        return [_planner(namespace, own, journals), bridge]
    own["lifelines"] = str(Path(str(shared["record"]), f"lifelines-{robot}"))
    driving = own | {"stamped_cmd_vel": nav2.stamped}
    frames: dict[str, Parameter] = {"map_frame": nav2.map_frame, "base_frame": nav2.base_frame}
    topics = ("scan", nav2.scan_topic), ("cmd_vel", nav2.cmd_vel_topic)
    remappings = nav2.tf_remappings + tuple(pair for pair in topics if pair[0] != pair[1])
    nodes = [
        _planner(namespace, own, journals),
        NodeSpec("nav2_bridge", namespace, driving | frames, remappings),
        NodeSpec("watchdog", namespace, driving, remappings),
    ]
    return [replace(node, respawns=True, drives=True) for node in nodes]


def fixed_laser_node(
    agent_id: int, shared: dict[str, Parameter], journals: Path, names: RobotInterface
) -> NodeSpec:
    own: dict[str, Parameter] = shared | {"robot": agent_id, "journals": str(journals)}
    remappings = () if names.scan_topic == "scan" else (("scan", names.scan_topic),)
    return NodeSpec("fixed_laser", names.namespace, own, remappings, vital=False, respawns=True)


def fresh_journals(out: Path) -> Path:
    """The folder for a simulated run's journals, without those of an earlier run."""
    require_folder(folder := out.absolute() / "journals")
    for old in folder.glob("robot*-*.jsonl"):
        old.unlink()
    return folder


def describe(
    record: Path,
    scenario: Scenario,
    journals: Path,
    real_time_factor: float,
    **operating: Parameter,
) -> list[NodeSpec]:
    """The nodes of a search on the embedded simulator, whose scenario is in the folder `record`."""
    shared = common(record, sim_time=True)
    pace = common(record, sim_time=False) | {"real_time_factor": float(real_time_factor)}
    nodes = [NodeSpec("simulator", "/", pace), *team_nodes(scenario, shared, **operating)]
    nodes += people_nodes(scenario, shared, journals)
    nodes += [NodeSpec("radio", "/", shared, vital=False)] if scenario.request.anchors else []
    for robot in scenario.team.robots:
        nodes += robot_nodes(robot, shared, journals)
    for laser in scenario.team.fixed:
        names = RobotInterface.simulated(scenario.team, laser)
        nodes.append(fixed_laser_node(laser, shared, journals, names))
    return nodes
