"""What each launch file starts. These functions need no ROS, so they are tested without it.

Each writes the files that its processes read into a `folder` on this computer.
"""

import json
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import require_folder, write_atomically
from searchcoord_ros.common.notes import note
from searchcoord_ros.console.access import require_console
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.interface import MAP_FRAME, Remappings, RobotInterface
from searchcoord_ros.model.nightly.webhook_address import address_in_use
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.policy.mustering import environment_of, muster
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.deployment import (
    NodeSpec,
    Parameter,
    Program,
    common,
    describe,
    fixed_laser_node,
    fresh_journals,
    people_nodes,
    robot_nodes,
    team_nodes,
)
from searchcoord_ros.ros.gazebo import world as gazebo_world
from searchcoord_ros.ros.gazebo.models import laser_frame
from searchcoord_ros.ros.gazebo.server import local_only
from searchcoord_ros.ros.nav2 import parameters as nav2_parameters
from searchcoord_ros.ros.nav2.parameters import Parameters
from searchcoord_ros.ros.simulators import embedded_world, staged

Process = NodeSpec | Program
_NO_PLANNER = "search.nav2_planner needs your own Nav2, with its planner; give nav2:=false"
_UNKNOWN_HEIGHT = 1.0  # m: any height at which a laser passes over someone who lies
_NAV2_PACKAGES = {
    "map_server": "nav2_map_server",
    "amcl": "nav2_amcl",
    "controller_server": "nav2_controller",
    "velocity_smoother": "nav2_velocity_smoother",
}


def for_real_robots(scenario: Scenario, environment: Environment) -> Scenario:
    """Mustered. The robots wait for the operator's start, and nothing is assumed for them."""
    team = scenario.team
    if not team.robots:
        raise scenario.complaint("robots", "is missing; real robots each need an entry")
    for number, floor in enumerate(scenario.site.floors):
        if floor.resolution and scenario.site.has_lift_on(number):
            cause = "is a bare image, which Nav2 cannot load after a ride; give a map YAML"
            raise scenario.complaint(f"floors[{number}].map", cause)
    members = []
    for agent_id, member in enumerate(team):
        if member.start is None:
            cause = "is missing; only a simulator can put a searcher on a start of its own choice"
            raise scenario.complaint(f"{scenario.key_of(agent_id)}.start", cause)
        if member.is_fixed and member.height is None and not member.profile.upright_only:
            note(
                f"{scenario.path}, at {scenario.key_of(agent_id)}: has no height, so it is taken "
                "to pass over someone who lies, and no search can end as cleared."
            )
            member = replace(member, height=_UNKNOWN_HEIGHT)
        members.append(member)
    return muster(replace(scenario, team=Team(tuple(members)), held=True), environment)


@dataclass(frozen=True)
class Stacks:
    """The processes that each launch file starts.

    `bag` is the folder of a recording.
    """

    scenario: Scenario
    folder: Path
    bag: Path | None = None

    def __post_init__(self) -> None:
        if self.scenario.console:
            require_console(self.scenario.console)
        if address := address_in_use(self.scenario.webhook):
            Record(self.folder).write_webhook(address)
        if self.bag and self.bag.exists():
            raise BadInputError(f"{self.bag}: exists already; a bag needs a new folder")

    def sim(self, out: Path, autostart: bool, real_time_factor: float) -> list[Process]:
        if not 0 <= real_time_factor < math.inf:
            raise BadInputError("real_time_factor must be 0 for no limit, or above")
        operating = _operating(out, autostart, simulated=True)
        scenario, _ = self._simulated(held=not autostart or bool(self.scenario.console))
        nodes = describe(self.folder, scenario, fresh_journals(out), real_time_factor, **operating)
        return [*nodes, *self._recorder("/", [], sim_time=True)]

    def robot(
        self, name: str, nav2: bool, amcl: bool, sim_time: bool, journals: Path
    ) -> list[Process]:
        """`name` is a robot's or a fixed laser's."""
        scenario = self._real()
        names = [each.name for each in scenario.interfaces]
        if name not in names:
            raise BadInputError(f"{scenario.path}: has no robot '{name}', only {', '.join(names)}")
        robot = scenario.team.names.index(name)
        interface = scenario.interface_of(robot)
        if robot in scenario.team.fixed:
            shared = common(self.folder, sim_time)
            return [fixed_laser_node(robot, shared, _dated(journals), interface)]
        if nav2 and scenario.nav2_planner:
            raise BadInputError(f"{scenario.path}: {_NO_PLANNER}")
        return [
            *robot_nodes(robot, common(self.folder, sim_time), _dated(journals), interface),
            *self._nav2(scenario, robot, nav2, amcl, sim_time),
            *self._recorder(interface.namespace, [interface], sim_time),
        ]

    def monitor(self, operator: Path | None, rviz: Path | None, sim_time: bool) -> list[Process]:
        """`operator` is the folder for the results, and `rviz` RViz's configuration."""
        processes: list[Process] = []
        if operator is not None:
            operating = _operating(operator, autostart=False, simulated=False)
            self._require_phones()
            scenario = self._real()
            shared = common(self.folder, sim_time)
            processes += team_nodes(scenario, shared, **operating)
            if scenario.team.people:
                processes += people_nodes(scenario, shared, _dated(operator / "journals"))
        elif self.scenario.console:
            raise BadInputError("the console is served by the operator's node: add operator:=true")
        if rviz is not None:
            clock = self._parameters("rviz", {"/**": {"use_sim_time": sim_time}})
            # Where each robot has a tf tree of its own, nothing else tells RViz of the map frame.
            processes.append(_fixed_frame("/", (), MAP_FRAME, "team"))
            # Closing the window must not end the search.
            arguments = "-d", str(rviz)
            processes.append(Program("rviz2", "rviz2", "/", arguments, clock, vital=not operator))
        if not processes:
            raise BadInputError("with neither rviz nor operator, there is nothing to start")
        return processes

    def gazebo(
        self, out: Path, autostart: bool, gui: bool, nav2: bool = True, factor: float = 1.0
    ) -> list[Process]:
        """Without `nav2`, the robots wait for a Nav2 and a localisation that the user starts."""
        if not 0 < factor < math.inf:
            raise BadInputError("real_time_factor must be above 0")
        if nav2 and self.scenario.nav2_planner:
            raise BadInputError(f"{self.scenario.path}: {_NO_PLANNER}")
        self._require_phones()
        shared = common(self.folder, sim_time=True)
        operating = _operating(out, autostart, simulated=True)
        scenario, environment = self._simulated(held=True)
        team = scenario.team
        journals = fresh_journals(out)
        interfaces = {at: scenario.interface_of(at) for at in (*team.robots, *team.fixed)}
        ranged = scenario.request.anchors and scenario.simulation.target != "none"
        processes: list[Process] = [
            *self._gazebo(scenario, environment, interfaces, gui, factor),
            *team_nodes(scenario, shared, **operating),
            *people_nodes(scenario, shared, journals),
            NodeSpec("walker", "/", shared),
            *([NodeSpec("radio", "/", shared, vital=False)] if ranged else []),
            *self._recorder("/", [interfaces[robot] for robot in team.robots], sim_time=True),
        ]
        # This tf is flat. The simulated person reaches the scan plane in every posture, so the
        # laser's height must not leave the search in doubt.
        for robot in team.robots:
            each = interfaces[robot]
            ahead = team[robot].profile.laser_offset
            frames = each.base_frame, laser_frame(each)
            processes += [
                _fixed_frame(each.namespace, each.tf_remappings, *frames, ahead),
                *robot_nodes(robot, shared, journals, each),
                *self._nav2(scenario, robot, driving=nav2, amcl=nav2, sim_time=True),
            ]
        processes += [fixed_laser_node(at, shared, journals, interfaces[at]) for at in team.fixed]
        return processes

    def _gazebo(
        self,
        scenario: Scenario,
        environment: Environment,
        interfaces: Mapping[int, RobotInterface],
        gui: bool,
        factor: float,
    ) -> list[Program]:
        start = embedded_world(scenario, environment)
        world = gazebo_world.write_world(
            self.folder, start, scenario.simulation, interfaces, factor
        )
        rows = gazebo_world.bridged_topics(start, interfaces)
        write_atomically(topics := self.folder / "topics.yaml", yaml.safe_dump(rows))
        bridging = self._parameters("ros_gz", {"/**": {"config_file": str(topics)}})
        arguments = "sim", "-r", *([] if gui else ["-s", "--headless-rendering"]), str(world)
        local = local_only()
        return [
            Program(None, "gz", arguments=arguments, environment=local),
            Program("ros_gz_bridge", "parameter_bridge", parameters=bridging, environment=local),
        ]

    def _recorder(
        self, namespace: str, interfaces: Sequence[RobotInterface], sim_time: bool
    ) -> list[NodeSpec]:
        """Without `interfaces`, it records the embedded simulator's robots."""
        if self.bag is None:
            return []
        robots = json.dumps([vars(each) for each in interfaces])
        own = common(self.folder, sim_time) | {"bag": str(self.bag.absolute()), "robots": robots}
        return [NodeSpec("recorder", namespace, own, vital=False)]

    def _require_phones(self) -> None:
        if self.scenario.request.people and not self.scenario.console:
            raise BadInputError(
                f"{self.scenario.path}, at people: their phones need the console; "
                "add console:=0.0.0.0:8080"
            )

    def _environment(self) -> Environment:
        environment = environment_of(self.scenario)
        for text in *environment.notes, *environment.zoning.floor.describe_unseen():
            note(text)
        return environment

    def _real(self) -> Scenario:
        scenario = for_real_robots(self.scenario, self._environment())
        Record(self.folder).write_scenario(scenario)
        return scenario

    def _simulated(self, held: bool) -> tuple[Scenario, Environment]:
        if self.scenario.simulation.faults.need_memory:
            cause = "faults are simulated only by `searchcoord run`, on the memory transport"
            raise self.scenario.complaint("simulation", cause)
        environment = self._environment()
        scenario = staged(replace(self.scenario, held=held), environment)
        Record(self.folder).write_scenario(scenario)
        return scenario, environment

    def _nav2(
        self, scenario: Scenario, robot: int, driving: bool, amcl: bool, sim_time: bool
    ) -> list[Program]:
        own = scenario.team[robot]
        interface = scenario.interface_of(robot)
        nodes: dict[str, Parameters] = {}
        if amcl:
            floor = scenario.site.floors[own.floor]
            nodes |= nav2_parameters.localization(floor.map, own.pose, interface)
        if driving:
            nodes |= nav2_parameters.navigation(own.profile, interface)
        if not (servers := [name for name in _NAV2_PACKAGES if name in nodes]):
            return []
        # No bonds: they break under load, and a server that dies ends the launch anyway.
        nodes = {name: each | {"bond_heartbeat_period": 0.0} for name, each in nodes.items()}
        nodes["lifecycle_manager"] = {"autostart": True, "node_names": servers, "bond_timeout": 0.0}
        timed = {
            interface.resolve(n): each | {"use_sim_time": sim_time} for n, each in nodes.items()
        }
        file = self._parameters(f"nav2_{interface.name}", timed)
        namespace = interface.namespace
        programs = [
            Program(_NAV2_PACKAGES[name], name, namespace, (), file, _remappings(name, interface))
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
    real = dict.fromkeys(("log_poses", "serve_lifts"), not simulated)
    return {"out": str(out.absolute()), "autostart": autostart, **real}


def _remappings(server: str, robot: RobotInterface) -> Remappings:
    """Commands go from the controller, through the smoother, to the base."""
    smoothed = ("cmd_vel_smoothed", robot.cmd_vel_topic)
    commands = {
        "controller_server": (("cmd_vel", "cmd_vel_nav"),),
        "velocity_smoother": (("cmd_vel", "cmd_vel_nav"), smoothed),
    }
    return robot.tf_remappings + commands.get(server, ())


def _fixed_frame(
    namespace: str, tf: Remappings, parent: str, child: str, x: float = 0.0
) -> Program:
    arguments = "--x", str(x), "--frame-id", parent, "--child-frame-id", child
    return Program("tf2_ros", "static_transform_publisher", namespace, arguments, None, tf)
