"""A robot changes floors on real DDS, through a stand-in lift node or with the operator's help."""

import contextlib
import csv
import importlib.util
import json
import os
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from buildings import ROOT, require
from live import Live
from storeys import tiny

from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.ros.bringup.stacks import Stacks, write_parameters

STAND_INS = Path(__file__).with_name("stand_in_nodes.py")


@pytest.fixture
def live(tmp_path):
    require(ros_is_installed(), "rclpy")
    with contextlib.closing(Live(tmp_path)) as live:
        paths = str(ROOT / "test"), os.environ.get("PYTHONPATH")
        live.environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        yield live


def scenario_of(live, service):
    scenario = tiny(live.folder, starts=(0,), algorithm="cover")
    links = tuple(replace(link, service=service) for link in scenario.site.links)
    return replace(scenario, site=replace(scenario.site, links=links))


def start(live, service):
    """The simulator's own lift is kept from the robots' topics, and the operator's node serves."""
    scenario = scenario_of(live, service)
    children = {}
    for node in Stacks(scenario, live.folder).sim(live.folder / "out", True, 10.0):
        if node.name not in ("simulator", "operator"):
            live.start(node)
            continue
        parameters = node.parameters | {"serve_lifts": True}
        file = write_parameters(live.folder / f"{node.name}.yaml", {"/**": parameters})
        arguments = ["--ros-args", "--params-file", file]
        if node.name == "simulator":
            arguments += ["-r", "/team/lifts:=/cabin", "-r", "/team/lift_requests:=/buttons"]
        children[node.name] = live.run(node.name, sys.executable, STAND_INS, node.name, *arguments)
    return children


def lift_log(live):
    return re.findall("^lift: (.*)", live.log("simulator"), re.M)


def floors_visited(live):
    with (live.folder / "out" / "trace.csv").open() as file:
        return list(dict.fromkeys(row["floor"] for row in csv.DictReader(file)))


@pytest.mark.long
def test_a_robot_changes_floors_in_one_session_of_open_rmfs(live):
    start(live, "auto")
    assert live.result("operator", 150)["outcome"] in ("covered", "cleared")
    assert floors_visited(live) == ["L1", "L2"]
    ours = "searchcoord/robot1"
    assert lift_log(live) == [ours, f"{ours}, riding", ours, "free"]
    assert "the lift is worked by Open-RMF" in live.log("operator")


@pytest.mark.long
def test_a_fire_in_mid_ride_ends_the_session_and_gives_no_all_clear(live):
    live.environment["FIRE"] = "1"
    start(live, "rmf")
    result = live.result("operator", 150)
    assert result["outcome"] == "incomplete"
    assert "It is in fire mode" in live.log("operator")
    assert "free, riding" in lift_log(live) and lift_log(live)[-1] == "free"
    with (live.folder / "out" / "trace.csv").open() as file:
        *_, last = csv.DictReader(file)
    assert last["floor"] == "L1" and float(last["x"]) > 0  # It is out of the cabin.
    assert "no robot can get to L2, since the lift failed" in result["message"]


@pytest.mark.slow
def test_ctrl_c_in_mid_ride_ends_the_session(live):
    operator = start(live, "rmf")["operator"]
    live.until(lambda: "searchcoord/robot1" in lift_log(live), 150)
    assert live.interrupt(operator) == 0
    assert lift_log(live)[-1].startswith("free")


@pytest.mark.slow
def test_the_operator_works_the_lift_and_answers_by_service(live):
    from std_msgs.msg import String

    from searchcoord_ros.ros.topics import BEST_EFFORT

    # There is no stand-in lift node, and the robot's own requests press the buttons.
    live.environment["BY_HAND"] = "1"
    buttons = live.node.create_publisher(String, "/buttons", BEST_EFFORT)
    live.node.create_subscription(String, "/team/lift_requests", buttons.publish, BEST_EFFORT)
    cabin = live.hear(String, "/cabin", BEST_EFFORT)
    start(live, "operator")
    for number, floor in enumerate(("L1", "L2")):
        live.until(lambda f=floor: f"call /team/lift1/open_on_{f}" in live.log("operator"), 150)
        assert f"open_on_{floor}" in live.call("lift_chores").message
        live.until(lambda n=number: cabin and json.loads(cabin[-1].data).get("open_at") == n)
        assert live.call(f"lift1/open_on_{floor}").success
    assert live.result("operator", 150)["outcome"] in ("covered", "cleared")
    assert floors_visited(live) == ["L1", "L2"]
    assert not live.call("lift1/open_on_L2").success and not live.call("lift1/unusable").success


def test_a_lift_that_must_be_open_rmfs_says_that_its_messages_are_missing(live):
    if importlib.util.find_spec("rmf_lift_msgs"):
        pytest.skip("rmf_lift_msgs is installed")
    nodes = Stacks(scenario_of(live, "rmf"), live.folder).sim(live.folder, True, 0.0)
    (node,) = (each for each in nodes if each.name == "operator")
    child = live.start(replace(node, parameters=node.parameters | {"serve_lifts": True}))
    live.until(lambda: child.poll() is not None)
    assert child.returncode == 2 and "Traceback" not in live.log("operator")
    assert "links[0].service: rmf_lift_msgs is not installed" in live.log("operator")
