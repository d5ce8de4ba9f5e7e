"""The doctor's rules for each robot's map, and for what a change of floors needs."""

from collections.abc import Iterator

from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.site import Site
from searchcoord_ros.model.team import Participant
from searchcoord_ros.ros.doctor.findings import Fault, Overheard, Robot
from searchcoord_ros.ros.lifts.floor_maps import is_map_of


def map_faults(
    names: RobotInterface, robot: Robot, member: Participant, site: Site, is_waiting: bool
) -> Iterator[Fault]:
    """A robot that is localised by other means may have no map to compare."""
    if robot.map is None:
        return
    own = site.floors[member.floor]
    if not any(is_map_of(each, robot.map) for each in ([own] if is_waiting else site.floors)):
        whose = f"the map of {own.name}" if own.name else "the scenario's map"
        remedy = f"Give its map server a copy of {own.map}."
        yield Fault(names.name, "maps", f"{names.resolve('map')} is not {whose}", remedy)


def riding_faults(names: RobotInterface, robot: Robot, site: Site) -> Iterator[Fault]:
    """Of a robot on Nav2 that can take a lift."""
    if not robot.loads_maps:
        problem = (
            f"nothing offers {names.resolve('map_server/load_map')}, so it cannot change floors"
        )
        yield Fault(names.name, "floors", problem, "Start its map_server, or give amcl:=true.")
    if not robot.pose_listeners:
        problem = f"no localiser hears {names.resolve('initialpose')}, to take a new floor's pose"
        yield Fault(names.name, "floors", problem, "Start its AMCL, or give amcl:=true.")
    if robot.parameters.get("amcl", {}).get("first_map_only"):
        problem = "its AMCL would keep the first floor's map"
        yield Fault(names.name, "floors", problem, "Set its first_map_only to false.")
    if robot.has_keepout and not any(floor.keepout for floor in site.floors):
        problem = "its Nav2 would keep one keepout mask on every floor"
        yield Fault(names.name, "floors", problem, "Give each floor's keepout in the scenario.")


def lift_faults(scenario: Scenario, heard: Overheard) -> Iterator[Fault]:
    for name, _, fault in _lifts(scenario, heard):
        if fault:
            remedy = "Mend that, or give the lift `service: operator`; see docs/lifts.md."
            yield Fault(name, "lifts", f"it {fault}", remedy)


def lift_remarks(scenario: Scenario, heard: Overheard) -> Iterator[str]:
    for name, service, fault in _lifts(scenario, heard):
        if service == "operator" and not fault:
            yield f"The operator will be asked to work {name}, and needs someone at it."


def _lifts(scenario: Scenario, heard: Overheard) -> Iterator[tuple[str, str, str]]:
    """Each lift's name, service and fault, as the operator's node has them."""
    values = heard.nodes["/operator"].values if "/operator" in heard.nodes else {}
    lifts = (link for link in scenario.site.links if link.is_lift)
    for at, lift in enumerate(lifts, 1):
        yield lift.name, values.get(f"lift{at}_service", ""), values.get(f"lift{at}_fault", "")
