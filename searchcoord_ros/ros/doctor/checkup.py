"""The doctor's rules: from what was overheard on a live system, each fault and how to mend it."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import yaml

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.execution.leg import misplacement
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.map_file import read_map
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.ros.bringup.scenario import Scenario
from searchcoord_ros.ros.nav2.parameters import lane_plugins
from searchcoord_ros.verification.audit import LONGEST_GAP

MOST_SKEW = 2.0  # s between two computers' clocks; only UWB ranges' stamps must agree
_WIDEST_BEAM_GAP = 1.5  # evader radii between neighbouring beams at the laser's range


@dataclass(frozen=True)
class NodeHealth:
    """A node's entry on /diagnostics. `ahead` is its clock less the doctor's, at best."""

    fault: str
    values: dict[str, str]
    ahead: float


@dataclass
class Robot:
    """What the doctor has heard of one robot.

    `controller` is the lifecycle state of its controller_server, None if that is silent.
    """

    controller: str | None = None
    plugins: frozenset[str] = frozenset()
    tf_publishers: int = 0
    scan_stamps: list[float] = field(default_factory=list)
    scan_listeners: frozenset[str] = frozenset()
    commands_sent: frozenset[str] = frozenset()
    commands_taken: frozenset[str] = frozenset()
    map: Grid | None = None
    observation: Observation | None = None


@dataclass
class Overheard:
    """All that the doctor has heard.

    `nodes` is by full name.
    """

    robots: list[Robot]
    nodes: dict[str, NodeHealth] = field(default_factory=dict)
    clock_publishers: int = 0
    operators: int = 0


@dataclass(frozen=True)
class Fault:
    """Something that the doctor has found wrong, with its remedy."""

    subject: str
    check: str
    problem: str
    remedy: str


def faults(scenario: Scenario, cspace: ConfigurationSpace, heard: Overheard) -> list[Fault]:
    found = [*_peers(scenario, cspace, heard), *_clocks(heard, bool(scenario.anchors))]
    for number, (name, robot) in enumerate(zip(scenario.names, heard.robots, strict=True)):
        bridge = heard.nodes.get(f"/{name}/bridge")
        if bridge is None or bridge.values.get("navigator") == "nav2":
            found += _nav2(name, robot, cspace.profile)
            found += _commands(name, robot, number in scenario.stamped)
        found += [*_scans(name, robot), *_map(name, robot, scenario)]
        if bridge and bridge.fault:
            remedy = "Mend this robot's other faults first; see Faults in docs/hardware.md."
            found.append(Fault(name, "bridge", bridge.fault, remedy))
        if robot.observation:
            found += _laser(name, robot.observation, cspace.profile)
            if _phase(heard) == "waiting":
                found += _start(name, robot.observation, scenario.starts[number], cspace.profile)
    return found


def _phase(heard: Overheard) -> str:
    operator = heard.nodes.get("/operator")
    return operator.values.get("phase", "") if operator else "waiting"


def _peers(scenario: Scenario, cspace: ConfigurationSpace, heard: Overheard) -> Iterator[Fault]:
    network = "If it runs, compare ROS_DOMAIN_ID and the discovery settings on both computers."
    if "/operator" not in heard.nodes:
        remedy = f"Launch monitor.launch.py with operator:=true. {network}"
        yield Fault("team", "peers", "the operator's node is not heard", remedy)
    if heard.operators > 1:
        yield Fault("team", "peers", f"{heard.operators} operator's nodes run", "End all but one.")
    for name in scenario.names:
        if silent := [p for p in ("planner", "bridge") if f"/{name}/{p}" not in heard.nodes]:
            remedy = f"Launch robot.launch.py with robot:={name}. {network}"
            yield Fault(name, "peers", f"nothing is heard of its {' and '.join(silent)}", remedy)
    for node, health in sorted(heard.nodes.items()):
        if health.values.get("team") != cspace.digest:
            problem = f"its map, masks or profile differ from those of {scenario.path}"
            yield Fault(node, "maps", problem, "Copy the same files to it, and launch it again.")


def _clocks(heard: Overheard, ranged: bool) -> Iterator[Fault]:
    if heard.clock_publishers > 1:
        problem = f"/clock has {heard.clock_publishers} publishers, so time jumps back and forth"
        yield Fault("team", "clocks", problem, "Run one simulator, and bridge its clock once.")
    simulated = {n for n, each in heard.nodes.items() if each.values.get("use_sim_time") == "true"}
    for node, health in sorted(heard.nodes.items()):
        if node in simulated and not heard.clock_publishers:
            problem = "it waits for /clock, which nothing publishes"
            yield Fault(node, "clocks", problem, "Launch it with use_sim_time:=false.")
        elif node not in simulated and simulated and heard.clock_publishers:
            problem = "it is on wall time, and others are on /clock"
            yield Fault(node, "clocks", problem, "Give every launch the same use_sim_time.")
        elif ranged and node not in simulated and abs(health.ahead) > MOST_SKEW:
            problem = (
                f"its clock is {health.ahead:+.2f} s from this computer's, so ranges seem late"
            )
            yield Fault(node, "clocks", problem, "Synchronise every computer with chrony.")


def _nav2(name: str, robot: Robot, profile: Profile) -> Iterator[Fault]:
    if not robot.tf_publishers:
        remedy = f"Start the drivers in the namespace /{name}, with /tf:=tf /tf_static:=tf_static."
        yield Fault(name, "tf", f"nothing publishes /{name}/tf", remedy)
    if robot.controller is None:
        remedy = f"Start Nav2 in the namespace /{name}, or give robot.launch.py nav2:=true."
        yield Fault(name, "Nav2", f"/{name}/controller_server does not answer", remedy)
        return
    if robot.controller != "active":
        remedy = "Read its log. It becomes active only once tf has odom to base_link."
        yield Fault(name, "Nav2", f"controller_server is {robot.controller}, not active", remedy)
    if missing := {n: each for n, each in lane_plugins(profile).items() if n not in robot.plugins}:
        remedy = (
            "Add these to its parameters, and their names to controller_plugins and "
            f"goal_checker_plugins:\n{yaml.safe_dump(missing, sort_keys=False).rstrip()}"
        )
        yield Fault(name, "Nav2", f"controller_server lacks {', '.join(missing)}", remedy)
    if robot.controller == "active" and "local_costmap" not in robot.scan_listeners:
        remedy = f"Set the topic of its observation source to /{name}/scan."
        yield Fault(name, "Nav2", f"the local costmap does not hear /{name}/scan", remedy)


def _commands(name: str, robot: Robot, stamped: bool) -> Iterator[Fault]:
    topic, wanted = f"/{name}/cmd_vel", "TwistStamped" if stamped else "Twist"
    if not robot.commands_taken:
        remedy = f"Start the base's driver, and remap its commands to {topic}."
        yield Fault(name, "commands", f"nothing takes {topic}", remedy)
    elif wanted not in robot.commands_taken:
        taken = min(robot.commands_taken)
        remedy = f"Write cmd_vel: {taken} for this robot in the scenario."
        yield Fault(name, "commands", f"the base takes {taken}; the scenario says {wanted}", remedy)
    elif robot.controller == "active" and wanted not in robot.commands_sent:
        sent = " and ".join(sorted(robot.commands_sent)) or "nothing"
        remedy = f"Have Nav2 send there, with enable_stamped_cmd_vel: {str(stamped).lower()}."
        yield Fault(name, "commands", f"{topic} gets {sent}; the base takes {wanted}", remedy)


def _scans(name: str, robot: Robot) -> Iterator[Fault]:
    if len(robot.scan_stamps) < 2:
        remedy = f"Start the laser's driver, and remap its scans to /{name}/scan."
        yield Fault(name, "scans", f"no scans come on /{name}/scan", remedy)
        return
    gap = statistics.median(np.diff(robot.scan_stamps).tolist())
    if gap <= 0:
        yield Fault(name, "scans", "their stamps do not advance", "Have the driver stamp them.")
    elif gap > LONGEST_GAP:
        problem = f"they come {gap:.2f} s apart, and over {LONGEST_GAP} s guards nothing"
        yield Fault(name, "scans", problem, "Run the laser at 5 Hz or more.")


def _laser(name: str, observation: Observation, profile: Profile) -> Iterator[Fault]:
    """A lesser laser than the plan's cannot give a false all-clear, but may give none at all."""
    beams, step = observation.beams, abs(observation.beams.step)
    middle = math.remainder(beams.first + beams.step * (beams.count - 1) / 2, math.tau)
    span = step * (beams.count + 1)
    fov = math.degrees(span if span > math.tau - step else span - 2 * abs(middle))
    if fov < profile.fov - profile.yaw_tolerance / 2:
        problem = f"the laser covers {max(fov, 0):.0f}° round straight ahead, not {profile.fov:g}°"
        yield Fault(name, "scans", problem, "Lower profile.fov, or turn the laser to face ahead.")
    if beams.reach < profile.range - 0.05:
        problem = f"the laser reaches {beams.reach:g} m, not {profile.range:g} m"
        yield Fault(name, "scans", problem, "Lower profile.range.")
    elif step * profile.range > (widest := _WIDEST_BEAM_GAP * profile.evader_radius):
        problem = f"beams {math.degrees(step):.1f}° apart miss a person at {profile.range:g} m"
        yield Fault(name, "scans", problem, f"Lower profile.range to {widest / step:.1f}.")
    if (off := math.hypot(*observation.mount)) > profile.position_tolerance:
        problem = f"the laser is {off:.2f} m from the turning axis, where the plan puts it"
        remedy = "Move it nearer, or raise profile.position_tolerance to cover that."
        yield Fault(name, "tf", problem, remedy)


def _start(name: str, observation: Observation, start: Pose, profile: Profile) -> Iterator[Fault]:
    if problem := misplacement(profile, observation.pose, start):
        remedy = "Move it there, or correct its localisation or its start in the scenario."
        yield Fault(name, "start", f"it {problem}", remedy)


def _map(name: str, robot: Robot, scenario: Scenario) -> Iterator[Fault]:
    """A robot that is localised by other means may have no map to compare."""
    if (theirs := robot.map) is not None:
        ours, _ = read_map(scenario.site.map)
        our_frame, their_frame = ((grid.resolution, *grid.origin) for grid in (ours, theirs))
        aligned = np.allclose(our_frame, their_frame, atol=1e-4)
        if not (aligned and np.array_equal(ours.occupied, theirs.occupied)):
            remedy = f"Give its map server a copy of {scenario.site.map}."
            yield Fault(name, "maps", f"/{name}/map is not the scenario's map", remedy)
