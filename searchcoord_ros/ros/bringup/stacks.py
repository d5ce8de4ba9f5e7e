"""What each launch file starts. These functions need no ROS, so they are tested without it.

Each writes the files that its processes read into a `folder` on this computer.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import require_folder, write_atomically
from searchcoord_ros.console.access import require_console
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.names import robot_name
from searchcoord_ros.results.storage.record import Record, Setup
from searchcoord_ros.ros.bringup.deployment import (
    OWN_TF,
    NodeSpec,
    Parameter,
    Program,
    Remappings,
    common,
    describe,
    fresh_journals,
    people_nodes,
    robot_nodes,
    team_nodes,
)
from searchcoord_ros.ros.bringup.scenario import Scenario
from searchcoord_ros.ros.gazebo import world as gazebo_world
from searchcoord_ros.ros.nav2 import parameters as nav2_parameters
from searchcoord_ros.ros.nav2.parameters import BASE_FRAME, MAP_FRAME, ODOM_FRAME, Parameters

Process = NodeSpec | Program
_TO_SMOOTHER = ("cmd_vel", "cmd_vel_nav")
_NAV2: dict[str, tuple[str, Remappings]] = {
    "map_server": ("nav2_map_server", ()),
    "amcl": ("nav2_amcl", ()),
    "controller_server": ("nav2_controller", (_TO_SMOOTHER,)),
    "velocity_smoother": (
        "nav2_velocity_smoother",
        (_TO_SMOOTHER, ("cmd_vel_smoothed", "cmd_vel")),
    ),
}


@dataclass(frozen=True)
class Stacks:
    """The processes that each launch file starts.

    `console` is the address of the operator's console, if there is to be one.
    """

    scenario: Scenario
    folder: Path
    tell: Callable[[str], None]
    console: str = ""

    def __post_init__(self) -> None:
        if self.console:
            require_console(self.console)

    def sim(self, out: Path, autostart: bool, real_time_factor: float) -> list[Process]:
        if not 0 <= real_time_factor < math.inf:
            raise BadInputError("real_time_factor must be 0 for no limit, or above")
        operating = _operating(out, autostart, simulated=True)
        briefing = self._plan(
            self.scenario.environment(), not autostart or bool(self.console)
        ).briefing
        return [
            *describe(self.folder, briefing, fresh_journals(out), real_time_factor, **operating)
        ]

    def robot(
        self, name: str, nav2: bool, amcl: bool, sim_time: bool, journals: Path
    ) -> list[Process]:
        robot = self.scenario.robot(name)
        self._unplanned()
        stamped = robot in self.scenario.stamped
        ours = robot_nodes(robot, common(self.folder, sim_time), _dated(journals), stamped)
        return [
            *(replace(node, vital=True) for node in ours),
            *self._nav2(robot, nav2, amcl, sim_time),
        ]

    def monitor(self, operator: Path | None, rviz: Path | None, sim_time: bool) -> list[Process]:
        """`operator` is the folder for the results, and `rviz` RViz's configuration."""
        processes: list[Process] = []
        if operator is not None:
            operating = _operating(operator, autostart=False, simulated=False)
            self._require_phones()
            briefing, shared = self._unplanned().briefing, common(self.folder, sim_time)
            processes += team_nodes(briefing, shared, **operating)
            if briefing.people:
                processes += people_nodes(briefing, shared, _dated(operator / "journals"))
        elif self.console:
            raise BadInputError("the console is served by the operator's node: add operator:=true")
        if rviz is not None:
            clock = self._parameters("rviz", {"/**": {"use_sim_time": sim_time}})
            # Each robot has a tf tree of its own, so nothing else tells RViz of the map frame.
            processes.append(_fixed_frame("/", MAP_FRAME, "team"))
            # Closing the window must not end the search.
            arguments = "-d", str(rviz)
            processes.append(Program("rviz2", "rviz2", "/", arguments, clock, vital=not operator))
        if not processes:
            raise BadInputError("with neither rviz nor operator, there is nothing to start")
        return processes

    def gazebo(self, out: Path, autostart: bool, gui: bool) -> list[Process]:
        self._require_phones()
        scenario, shared = self.scenario, common(self.folder, sim_time=True)
        operating, environment = _operating(out, autostart, simulated=False), scenario.environment()
        briefing, journals = self._plan(environment, held=True).briefing, fresh_journals(out)
        world, topics = self.folder / "world.sdf", self.folder / "topics.yaml"
        write_atomically(world, gazebo_world.world(scenario, environment))
        write_atomically(topics, yaml.safe_dump(gazebo_world.bridged_topics(scenario)))
        bridging = self._parameters("ros_gz", {"/**": {"config_file": str(topics)}})
        processes: list[Process] = [
            Program(None, "gz", arguments=("sim", "-r", *([] if gui else ["-s"]), str(world))),
            Program("ros_gz_bridge", "parameter_bridge", parameters=bridging),
            *team_nodes(briefing, shared, **operating),
            *people_nodes(briefing, shared, journals),
        ]
        if scenario.simulation.target != "none":
            names = ["walker", *["radio"] * bool(scenario.anchors)]
            processes += [NodeSpec(name, "/", shared, vital=name == "walker") for name in names]
        for robot, name in enumerate(scenario.names):
            processes += [
                # Gazebo's odometry is the true pose, so the odom frame is the map's.
                _fixed_frame(f"/{name}", MAP_FRAME, ODOM_FRAME),
                _fixed_frame(f"/{name}", BASE_FRAME, "laser", gazebo_world.LASER_HEIGHT),
                *robot_nodes(robot, shared, journals, robot in scenario.stamped),
                *self._nav2(robot, driving=True, amcl=False, sim_time=True),
            ]
        return processes

    def _require_phones(self) -> None:
        if self.scenario.request.people and not self.console:
            raise BadInputError(
                f"{self.scenario.path}, at people: their phones need the console; "
                "add console:=0.0.0.0:8080"
            )

    def _unplanned(self) -> Setup:
        environment = self.scenario.environment()
        for note in *environment.notes, *environment.zoning.floor.describe_unseen():
            self.tell(note)
        Record(self.folder).write_setup(
            setup := replace(self.scenario.unplanned(), console=self.console)
        )
        return setup

    def _plan(self, environment: Environment, held: bool) -> Setup:
        setup = replace(self.scenario.planned(environment, self.tell, held), console=self.console)
        Record(self.folder).write_setup(setup)
        return setup

    def _nav2(self, robot: int, driving: bool, amcl: bool, sim_time: bool) -> list[Program]:
        scenario, namespace = self.scenario, f"/{robot_name(robot)}"
        nodes: dict[str, Parameters] = {}
        if amcl:
            nodes |= nav2_parameters.localization(scenario.site.map, scenario.starts[robot])
        if driving:
            stamped = robot in scenario.stamped
            nodes |= nav2_parameters.navigation(scenario.site.profile, namespace, stamped)
        if not (servers := [name for name in _NAV2 if name in nodes]):
            return []
        # No bonds: they break under load, and a server that dies ends the launch anyway.
        nodes = {name: each | {"bond_heartbeat_period": 0.0} for name, each in nodes.items()}
        nodes["lifecycle_manager"] = {"autostart": True, "node_names": servers, "bond_timeout": 0.0}
        timed = {f"{namespace}/{n}": each | {"use_sim_time": sim_time} for n, each in nodes.items()}
        file = self._parameters(f"nav2_{robot_name(robot)}", timed)
        programs = [
            Program(_NAV2[name][0], name, namespace, (), file, OWN_TF + _NAV2[name][1])
            for name in servers
        ]
        manager = Program("nav2_lifecycle_manager", "lifecycle_manager", namespace, (), file)
        return [*programs, manager]

    def _parameters(self, name: str, nodes: Mapping[str, Parameters]) -> Path:
        return write_parameters(self.folder / f"{name}.yaml", nodes)


class _Dumper(yaml.SafeDumper):
    """ROS's parser has no aliases, and takes more unquoted words for numbers than YAML does."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", text, style='"')


_Dumper.add_representer(str, _Dumper.represent_text)


def write_parameters(path: Path, nodes: Mapping[str, Parameters]) -> Path:
    document = {name: {"ros__parameters": parameters} for name, parameters in nodes.items()}
    write_atomically(path, yaml.dump(document, Dumper=_Dumper))
    return path


def _dated(journals: Path) -> Path:
    require_folder(folder := journals.absolute() / time.strftime("%Y-%m-%d_%H-%M-%S"))
    return folder


def _operating(out: Path, autostart: bool, simulated: bool) -> dict[str, Parameter]:
    require_folder(out)
    return {"out": str(out.absolute()), "autostart": autostart, "log_poses": not simulated}


def _fixed_frame(namespace: str, parent: str, child: str, height: float = 0.0) -> Program:
    arguments = "--z", str(height), "--frame-id", parent, "--child-frame-id", child
    return Program("tf2_ros", "static_transform_publisher", namespace, arguments, None, OWN_TF)
