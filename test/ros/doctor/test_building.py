"""What the doctor and the bringup make of a building."""

from dataclasses import replace

import pytest
import yaml
from storeys import STOREY, tiny

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.wire import building_digest
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.map_file import read_map
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.stacks import Stacks
from searchcoord_ros.ros.doctor.building import lift_faults, lift_remarks, map_faults, riding_faults
from searchcoord_ros.ros.doctor.findings import NodeHealth, Overheard, Robot

NAMES = RobotInterface.numbered(0)


@pytest.fixture
def scenario(tmp_path):
    """Its robot starts on L2."""
    scenario = tiny(tmp_path, (1,), (STOREY, replace(STOREY, rooms=2)), algorithm="cover")
    team = Team((replace(scenario.team[0], start=Pose(3.0, 1.1, 0.0)),))
    return replace(scenario, team=team, interfaces=(NAMES,))


def test_a_robot_is_launched_with_its_own_floors_map(scenario, tmp_path):
    Stacks(scenario, tmp_path).robot("robot1", True, True, False, tmp_path)
    nodes = yaml.safe_load((tmp_path / "nav2_robot1.yaml").read_text())
    assert nodes["/robot1/map_server"]["ros__parameters"]["yaml_filename"].endswith("L2.yaml")
    bare = replace(scenario.site, map=tmp_path / "L1.png", resolution=0.1)
    with pytest.raises(BadInputError, match="bare image"):
        Stacks(replace(scenario, site=bare), tmp_path).robot("robot1", True, True, False, tmp_path)


def test_the_doctor_and_the_nodes_agree_on_a_buildings_digest(scenario, tmp_path):
    Stacks(scenario, tmp_path).robot("robot1", True, True, False, tmp_path)
    theirs = Record(tmp_path).read_scenario()
    digest = building_digest(Environment(theirs.floor).building, theirs.team)
    assert digest == building_digest(environment_of(scenario).building, scenario.team)


def test_a_robot_must_wait_with_its_own_floors_map_and_may_then_have_another(scenario):
    def problems(floor, is_waiting):
        robot = Robot(map=read_map(scenario.site.floors[floor].map)[0])
        found = map_faults(NAMES, robot, scenario.team[0], scenario.site, is_waiting)
        return [each.problem for each in found]

    assert problems(0, True) == ["/robot1/map is not the map of L2"]
    assert problems(1, True) == problems(0, False) == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"loads_maps": False}, "/robot1/map_server/load_map"),
        ({"pose_listeners": frozenset()}, "/robot1/initialpose"),
        ({"parameters": {"amcl": {"first_map_only": True}}}, "first floor's map"),
        ({"has_keepout": True}, "one keepout mask"),
    ],
)
def test_what_nav2_lacks_for_a_change_of_floors_is_named(scenario, change, words):
    sound = Robot(loads_maps=True, pose_listeners=frozenset({"amcl"}))
    assert not list(riding_faults(NAMES, sound, scenario.site))
    (fault,) = riding_faults(NAMES, replace(sound, **change), scenario.site)
    assert words in fault.problem


def test_a_lifts_fault_is_passed_on_and_one_for_the_operator_is_remarked_on(scenario):
    def heard(service, fault):
        values = {"lift1_service": service, "lift1_fault": fault}
        return Overheard([], {"/operator": NodeHealth("", values, 0.0)})

    (fault,) = lift_faults(scenario, heard("rmf", "is in fire mode"))
    assert (fault.subject, fault.problem) == ("the lift", "it is in fire mode")
    assert not list(lift_faults(scenario, heard("operator", "")))
    assert "work the lift" in next(lift_remarks(scenario, heard("operator", "")))
