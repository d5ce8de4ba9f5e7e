"""robot.launch.py on real Nav2 and its loopback simulator. These run in real time."""

import contextlib
import json
from pathlib import Path

import pytest
import yaml
from buildings import FLAT, ROOT
from live import Live, need_packages

from searchcoord_ros import api
from searchcoord_ros.mission.scenario import read_scenario


@pytest.fixture
def live(tmp_path):
    need_packages(
        "searchcoord_ros", "nav2_loopback_sim", "nav2_controller", "nav2_velocity_smoother"
    )
    with contextlib.closing(Live(tmp_path)) as live:
        yield live


def bring_up(live, robots):
    """The bundled scenario, with one robot on Twist and the other on TwistStamped."""
    document = yaml.safe_load((ROOT / "config" / "flat.yaml").read_text()) | {"map": str(FLAT)}
    document["robots"][1]["cmd_vel"] = "TwistStamped"
    document["robots"] = document["robots"][:robots]
    path = live.folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(document))
    scenario = read_scenario(path)
    live.launch("loopback", Path(__file__).with_name("loopback.launch.py"), scenario=path)
    live.launch("monitor", "monitor.launch.py", scenario=path, auditor=True, rviz=False)
    launches = []
    for name, start in zip(scenario.names, scenario.starts, strict=True):
        place(live, name, start)
        launches.append(live.launch(name, "robot.launch.py", scenario=path, robot=name, nav2=True))
    return scenario, launches


def place(live, name, start):
    from geometry_msgs.msg import PoseWithCovarianceStamped

    from searchcoord_ros.ros.topics import write_pose

    outlet = live.node.create_publisher(PoseWithCovarianceStamped, f"/{name}/initialpose", 1)
    live.until(outlet.get_subscription_count)
    # The simulator looks its laser up in tf only until it is placed.
    live.wait(4)
    message = PoseWithCovarianceStamped()
    message.pose.pose = write_pose(start, 0).pose
    outlet.publish(message)


def start(live):
    live.until(lambda: live.wait(1) or live.call("start").success, 90)


@pytest.mark.timeout(900)
def test_two_robots_clear_the_flat(live):
    scenario, _ = bring_up(live, 2)
    start(live)
    live.until(lambda: "Replay:" in live.log("monitor"), 700)
    result = json.loads((live.folder / "out" / "result.json").read_text())
    assert result["outcome"] == "cleared", result["message"]
    audit = api.audit(scenario.site, live.folder / "out" / "trace.csv")
    assert audit.passed, audit.message
