"""What the launch files start, without starting it."""

import importlib.util
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
import yaml
from buildings import ROOT, SAMPLES
from guarded import ring_and_hall

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.profile import LYING_HEIGHT, Profile
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.model.team import Team
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.deployment import NodeSpec, Program
from searchcoord_ros.ros.bringup.stacks import Stacks, write_parameters
from searchcoord_ros.ros.nav2.parameters import CONTROLLER, navigation

SCENARIO = read_scenario(SAMPLES / "scenario-v1.yaml")


@pytest.fixture
def stacks(tmp_path):
    return Stacks(SCENARIO, tmp_path)


def ours(processes):
    return {each.label: each for each in processes if isinstance(each, NodeSpec)}


def theirs(processes):
    return [each for each in processes if isinstance(each, Program)]


def test_a_robot_beside_its_own_nav2_starts_only_its_planner_bridge_and_watchdog(stacks):
    processes = stacks.robot(
        "robot2", nav2=False, amcl=False, sim_time=False, journals=stacks.folder
    )
    assert (list(ours(processes)), theirs(processes)) == (
        ["robot2/planner", "robot2/nav2_bridge", "robot2/watchdog"],
        [],
    )
    assert all(node.respawns and node.drives for node in processes)
    assert len({node.parameters["lifelines"] for node in processes}) == 1
    assert ("/tf", "tf") in ours(processes)["robot2/nav2_bridge"].remappings
    assert Record(stacks.folder).read_scenario().team == SCENARIO.team


@pytest.mark.parametrize(("name", "stamped"), [("robot1", False), ("robot2", True)])
def test_a_robots_nav2_is_namespaced_and_sends_its_kind_of_command(stacks, name, stamped):
    programs = theirs(
        stacks.robot(name, nav2=True, amcl=True, sim_time=False, journals=stacks.folder)
    )
    file = yaml.safe_load(programs[0].parameters.read_text())
    nodes = {n.removeprefix(f"/{name}/"): each["ros__parameters"] for n, each in file.items()}
    assert {each.namespace for each in programs} == {f"/{name}"}
    assert nodes["lifecycle_manager"]["node_names"] == [each.executable for each in programs[:-1]]
    senders = nodes["controller_server"], nodes["velocity_smoother"]
    assert {each["enable_stamped_cmd_vel"] for each in senders} == {stamped}
    assert (
        nodes["local_costmap/local_costmap"]["obstacle_layer"]["scan"]["topic"] == f"/{name}/scan"
    )
    start = SCENARIO.team.starts[SCENARIO.team.names.index(name)]
    assert tuple(nodes["amcl"]["initial_pose"].values()) == start


def test_gazebo_has_one_bridge_one_operator_and_everything_on_its_clock(stacks, tmp_path):
    processes = stacks.gazebo(tmp_path / "out", autostart=True, gui=False)
    nodes, programs = ours(processes), [each.executable for each in theirs(processes)]
    assert {"operator", "belief", "radio", "walker", "robot3/nav2_bridge"} <= nodes.keys()
    assert all(node.parameters["use_sim_time"] for node in nodes.values())
    assert [programs.count(name) for name in ("parameter_bridge", "controller_server")] == [1, 3]
    assert {n.name for n in nodes.values() if not n.vital} == {"belief", "radio", "planner"}


def test_real_robots_never_start_by_themselves_nor_stop_when_rviz_is_closed(stacks, tmp_path):
    processes = stacks.monitor(tmp_path / "out", tmp_path / "view.rviz", sim_time=False)
    assert ours(processes)["operator"].parameters["autostart"] is False
    assert Record(stacks.folder).read_scenario().held
    assert [each.vital for each in theirs(processes) if each.package == "rviz2"] == [False]


def test_all_that_is_started_is_a_module_or_a_declared_dependency(stacks, tmp_path):
    processes = [
        *stacks.sim(tmp_path, True, 1.0),
        *stacks.gazebo(tmp_path, True, True),
        *stacks.robot("robot1", True, True, False, tmp_path),
        *stacks.monitor(tmp_path, tmp_path, False),
    ]
    declared = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    assert {each.package or "ros_gz_sim" for each in theirs(processes)} <= declared
    for node in ours(processes).values():
        assert importlib.util.find_spec(f"searchcoord_ros.ros.nodes.{node.name}_node")


def test_the_reference_names_every_node_and_its_parameters():
    reference = (ROOT / "docs" / "nodes.md").read_text()
    for source in (ROOT / "searchcoord_ros" / "ros" / "nodes").glob("*.py"):
        if source.stem.endswith("_node"):
            assert f"`searchcoord_{source.stem.removesuffix('_node')}`" in reference
        for name in re.findall(r'declare_parameter\("(\w+)"', source.read_text()):
            assert f"`{name}`" in reference


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda s: s.robot("robot4", False, False, False, s.folder),
            "no robot 'robot4', only robot1, robot2",
        ),
        (lambda s: s.sim(s.folder, True, -1.0), "real_time_factor must be"),
        (lambda s: s.sim(SCENARIO.path, True, 1.0), "cannot be used as a folder"),
        (lambda s: s.monitor(None, None, False), "nothing to start"),
    ],
)
def test_a_bad_argument_is_refused_before_anything_starts(stacks, call, message):
    with pytest.raises(BadInputError, match=message):
        call(stacks)


def test_text_stays_text_in_a_parameter_file(tmp_path):
    twice = ["y", "1e3", "a: #b $(c)"]
    text = write_parameters(tmp_path / "p.yaml", {"/**": {"a": twice, "b": twice}}).read_text()
    assert [text.count(f'"{word}"') for word in twice] == [2, 2, 2]


@pytest.mark.parametrize("speed", [0.05, 0.75, 1.2])
@pytest.mark.parametrize("braking", [0.05, 0.3, 3.0])
def test_nav2_creeps_up_to_a_goal_no_faster_than_the_robot_can_stop(speed, braking):
    profile = replace(Profile(), speed=speed, acceleration=braking)
    lane = navigation(profile, SCENARIO.interfaces[0])["controller_server"][CONTROLLER]
    creep = lane["min_approach_linear_velocity"]
    assert creep**2 / (2 * braking) < Profile.position_tolerance / 2


def test_nav2_waits_for_drivers_that_come_an_hour_late():
    costmap = navigation(Profile(), SCENARIO.interfaces[0])["local_costmap/local_costmap"]
    assert costmap["initial_transform_timeout"] > 3600


def test_a_robot_keeps_its_own_namespace_frames_and_topics(stacks):
    own = RobotInterface(
        "jackal", "/lab/j1", "shared", "world", "j1/odom", "j1/base", "front/scan", "/odo", "drive"
    )
    first, *others = SCENARIO.team
    team = Team((replace(first, name="jackal"), *others))
    scenario = replace(SCENARIO, team=team, interfaces=(own, *SCENARIO.interfaces[1:]))
    processes = replace(stacks, scenario=scenario).robot("jackal", True, True, False, stacks.folder)
    bridge = ours(processes)["lab/j1/nav2_bridge"]
    assert bridge.remappings == (("scan", "front/scan"), ("cmd_vel", "drive"))
    assert (bridge.parameters["map_frame"], bridge.parameters["base_frame"]) == ("world", "j1/base")
    file = yaml.safe_load(theirs(processes)[0].parameters.read_text())
    assert file["/lab/j1/controller_server"]["ros__parameters"]["odom_topic"] == "/odo"
    assert file["/lab/j1/amcl"]["ros__parameters"]["scan_topic"] == "/lab/j1/front/scan"
    assert Record(stacks.folder).read_scenario().team.name_of(0) == "jackal"


def test_a_bag_is_recorded_only_into_a_new_folder(stacks, tmp_path):
    recording = replace(stacks, bag=tmp_path / "bag")
    assert "recorder" in ours(recording.sim(tmp_path / "out", True, 1.0))
    with pytest.raises(BadInputError, match="a bag needs a new folder"):
        replace(stacks, bag=tmp_path)


def test_nav2s_planner_is_refused_with_our_nav2_which_has_none(stacks):
    routed = replace(stacks, scenario=replace(SCENARIO, nav2_planner=True))
    with pytest.raises(BadInputError, match="needs your own Nav2"):
        routed.robot("robot1", True, False, False, stacks.folder)


def test_the_operators_computer_plans_for_the_people_and_needs_a_console_for_them(stacks):
    mixed = replace(stacks, scenario=read_scenario(SAMPLES / "scenario-v1-people.yaml"))
    with pytest.raises(BadInputError, match="their phones need the console"):
        mixed.monitor(stacks.folder, None, sim_time=False)
    mixed = replace(mixed, scenario=replace(mixed.scenario, console="0"))
    nodes = ours(mixed.monitor(stacks.folder, None, sim_time=False))
    assert list(nodes) == ["operator", "person1/planner", "person1/escort"]
    assert nodes["person1/escort"].parameters["robot"] == 2
    assert Record(stacks.folder).read_scenario().console == "0"
    with pytest.raises(BadInputError, match="add operator:=true"):
        mixed.monitor(None, ROOT / "config" / "monitor.rviz", sim_time=False)


def test_each_robot_of_a_mixed_team_has_its_own_nav2_parameters(tmp_path):
    stacks = Stacks(ring_and_hall(tmp_path), tmp_path)
    for name, radius, speed in ("snail", 0.14, 0.3), ("hare", 0.33, 1.0):
        programs = theirs(stacks.robot(name, True, True, False, tmp_path))
        file = yaml.safe_load(programs[0].parameters.read_text())
        costmap = file[f"/{name}/local_costmap/local_costmap"]["ros__parameters"]
        smoother = file[f"/{name}/velocity_smoother"]["ros__parameters"]
        assert radius / 2 <= costmap["robot_radius"] < radius
        assert smoother["max_velocity"][0] == speed


def test_a_fixed_laser_has_one_node_and_no_nav2(tmp_path):
    scenario = ring_and_hall(tmp_path, scan_topic="/lidar/points2d")
    (node,) = Stacks(scenario, tmp_path).robot("corner", True, True, False, tmp_path)
    assert (node.label, node.parameters["robot"], node.respawns) == ("corner/fixed_laser", 2, True)
    assert node.remappings == (("scan", "/lidar/points2d"),)
    assert Record(tmp_path).read_scenario().team == scenario.team


def test_the_operators_computer_runs_nothing_for_a_fixed_laser(tmp_path):
    processes = Stacks(ring_and_hall(tmp_path), tmp_path).monitor(tmp_path, None, False)
    assert [each.label for each in processes] == ["operator"]


def test_gazebo_has_nav2_for_each_robot_and_only_the_scans_of_a_fixed_laser(tmp_path):
    processes = Stacks(ring_and_hall(tmp_path), tmp_path).gazebo(tmp_path / "out", True, False)
    (node,) = (each for each in processes if each.namespace == "/corner")
    assert (node.name, node.vital) == ("fixed_laser", False)
    controllers = [each for each in theirs(processes) if each.executable == "controller_server"]
    files = {each.namespace: yaml.safe_load(each.parameters.read_text()) for each in controllers}
    speeds = {
        namespace: file[f"{namespace}/velocity_smoother"]["ros__parameters"]["max_velocity"][0]
        for namespace, file in files.items()
    }
    assert speeds == {"/snail": 0.3, "/hare": 1.0}
    rows = yaml.safe_load((tmp_path / "topics.yaml").read_text())
    (row,) = (each for each in rows if each["ros_topic_name"].startswith("/corner"))
    laser = ElementTree.parse(tmp_path / "world.sdf").find("world/model[@name='laser1']")
    assert (row["gz_topic_name"], row["ros_topic_name"]) == (
        laser.findtext(".//topic"),
        "/corner/scan",
    )


@pytest.mark.parametrize("height", [None, 0.15])
def test_a_real_fixed_laser_of_unknown_height_is_taken_to_pass_over_someone_who_lies(
    tmp_path, notes, height
):
    scenario = ring_and_hall(tmp_path, height=height)
    Stacks(scenario, tmp_path).robot("corner", False, False, False, tmp_path)
    taken = Record(tmp_path).read_scenario().team[2].height
    warned = any("at sensors[0]: has no height" in note for note in notes)
    assert (taken > LYING_HEIGHT, warned) == (height is None, height is None)
