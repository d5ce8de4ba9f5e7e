"""The doctor's rules: from what was overheard on a live system, each fault and how to mend it."""

from collections.abc import Iterator

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.wire import PROTOCOL
from searchcoord_ros.execution.leg import misplacement
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Participant
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.ros.doctor.building import lift_faults, lift_remarks, map_faults, riding_faults
from searchcoord_ros.ros.doctor.driving import driving_faults
from searchcoord_ros.ros.doctor.findings import Fault, Overheard
from searchcoord_ros.ros.doctor.laser import laser_faults

# Chosen, not tuned.
MOST_SKEW = 2.0  # s between two computers' clocks; only UWB ranges' stamps must agree


def faults(scenario: Scenario, digest: str, heard: Overheard) -> list[Fault]:
    """`digest` is the team's."""
    found = [*_peers(scenario, digest, heard), *_clocks(heard, bool(scenario.request.anchors))]
    members = {member.name: member for member in scenario.team}
    for names, robot in zip(scenario.interfaces, heard.robots, strict=True):
        member = members[names.name]
        bridge = heard.nodes.get(names.resolve(_nodes_of(member)[-1]))
        is_nav2s = bridge is None or bridge.values.get("navigator") == "nav2"
        if is_nav2s and not member.is_fixed:
            found += driving_faults(names, robot, member.profile)
            if scenario.site.has_lift_on(member.floor):
                found += riding_faults(names, robot, scenario.site)
        found += laser_faults(names, robot, member.profile)
        found += map_faults(names, robot, member, scenario.site, _phase(heard) == "waiting")
        if bridge and (habit := bridge.values.get("laser")):
            remedy = "Change that in the scenario's profile, or mend the driver."
            found.append(Fault(names.name, "scans", habit, remedy))
        if bridge and bridge.fault:
            remedy = "Mend this robot's other faults first; see Faults in docs/hardware.md."
            found.append(Fault(names.name, "bridge", bridge.fault, remedy))
        if robot.observation and _phase(heard) == "waiting":
            found += _start(names.name, robot.observation, member.pose, member.profile)
    return [*found, *lift_faults(scenario, heard)]


def remarks(scenario: Scenario, heard: Overheard) -> Iterator[str]:
    """What is amiss, but does not hinder a search."""
    yield from lift_remarks(scenario, heard)
    for names, robot in zip(scenario.interfaces, heard.robots, strict=True):
        if robot.odometry_publishers and robot.odometry_frame is None:
            yield f"{names.name}'s odometry is silent. It must come while the robot drives."
        if robot.remark:
            yield f"{names.name}: {robot.remark}."
        if robot.controller == "active" and "local_costmap" not in robot.scan_listeners:
            yield (
                f"{names.name}'s local costmap does not hear {names.resolve(names.scan_topic)}, "
                "so only the bridge stops for what is not on the map."
            )


def _nodes_of(member: Participant) -> tuple[str, ...]:
    """The last is the one that takes the scans."""
    return ("fixed_laser",) if member.is_fixed else ("planner", "bridge")


def _phase(heard: Overheard) -> str:
    operator = heard.nodes.get("/operator")
    return operator.values.get("phase", "") if operator else "waiting"


def _peers(scenario: Scenario, digest: str, heard: Overheard) -> Iterator[Fault]:
    network = "If it runs, compare ROS_DOMAIN_ID and the discovery settings on both computers."
    if "/operator" not in heard.nodes:
        remedy = f"Launch monitor.launch.py with operator:=true. {network}"
        yield Fault("team", "peers", "the operator's node is not heard", remedy)
    if heard.operators > 1:
        yield Fault("team", "peers", f"{heard.operators} operator's nodes run", "End all but one.")
    for names in scenario.interfaces:
        name = names.name
        nodes = _nodes_of(scenario.team[scenario.team.names.index(name)])
        if silent := [node for node in nodes if names.resolve(node) not in heard.nodes]:
            remedy = f"Launch robot.launch.py with robot:={name}. {network}"
            yield Fault(name, "peers", f"nothing is heard of its {' and '.join(silent)}", remedy)
    for node, health in sorted(heard.nodes.items()):
        if health.values.get("protocol") != str(PROTOCOL):
            problem = f"it runs another release, which does not speak protocol {PROTOCOL}"
            yield Fault(node, "releases", problem, "Install the same release on every computer.")
        elif health.values.get("team") != digest:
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


def _start(name: str, observation: Observation, start: Pose, profile: Profile) -> Iterator[Fault]:
    if problem := misplacement(profile, observation.pose, start):
        remedy = "Move it there, or correct its localisation or its start in the scenario."
        yield Fault(name, "start", f"it {problem}", remedy)
