"""robot.launch.py on real Nav2 and its loopback simulator. These run in real time."""

import contextlib
import json
import os
import re
import signal
from pathlib import Path

import pytest
import yaml
from buildings import FLAT, ROOT
from live import Live, need_packages

from searchcoord_ros import api
from searchcoord_ros.ros.bringup.scenario import read_scenario

NAV2 = "nav2_loopback_sim", "nav2_amcl", "nav2_controller", "nav2_velocity_smoother"


@pytest.fixture
def live(tmp_path):
    need_packages("searchcoord_ros", *NAV2)
    with contextlib.closing(Live(tmp_path)) as live:
        yield live


def bring_up(live, amcl=False):
    """The bundled scenario, with one robot on Twist and the other on TwistStamped."""
    document = yaml.safe_load((ROOT / "config" / "flat.yaml").read_text()) | {"map": str(FLAT)}
    document["robots"][1]["cmd_vel"] = "TwistStamped"
    path = live.folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(document))
    scenario, loopback = read_scenario(path), Path(__file__).with_name("loopback.launch.py")
    live.launch("loopback", loopback, scenario=path, amcl=amcl)
    live.launch("monitor", "monitor.launch.py", scenario=path, operator=True, rviz=False)
    for name, start in zip(scenario.names, scenario.starts, strict=True):
        place(live, name, start)
    for name in scenario.names:
        live.launch(
            name,
            "robot.launch.py",
            scenario=path,
            robot=name,
            nav2=True,
            amcl=amcl,
            journals=live.folder,
        )
    live.until(lambda: all("Managed nodes are active" in live.log(n) for n in scenario.names))
    return scenario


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
@pytest.mark.parametrize("amcl", [False, True], ids=["true poses", "amcl"])
def test_two_robots_clear_the_flat(live, amcl):
    scenario = bring_up(live, amcl)
    start(live)
    live.until(lambda: "Replay:" in live.log("monitor"), 700)
    result = json.loads((live.folder / "out" / "result.json").read_text())
    assert result["outcome"] == "cleared", result["message"]
    audit = api.audit(scenario.site, live.folder / "out" / "trace.csv")
    assert audit.passed, audit.message


@pytest.mark.timeout(400)
def test_nav2s_goal_is_cancelled_on_pause_on_a_silent_planner_and_on_shutdown(live):
    from action_msgs.msg import GoalStatus, GoalStatusArray
    from geometry_msgs.msg import PoseWithCovarianceStamped, Twist

    scenario = bring_up(live)
    poses = live.hear(PoseWithCovarianceStamped, "/robot1/initialpose")
    speeds = live.hear(Twist, "/robot1/cmd_vel")
    statuses = live.hear(GoalStatusArray, "/robot1/follow_path/_action/status")
    live.until(lambda: live.doctor(scenario.path, 8)[0] == 0)

    def cancelled_after(action):
        """Wait for a drive with some way to go, act, and see its goal end and the robot stand."""
        live.until(lambda: speeds and speeds[-1].linear.x > 0.2, 120)
        before = cancelled()
        action()
        live.until(lambda: cancelled() - before, 10)
        live.until(lambda: speeds[-1] == Twist(), 10)

    def cancelled():
        goals = (goal for array in statuses for goal in array.status_list)
        ended = GoalStatus.STATUS_CANCELED
        return {bytes(goal.goal_info.goal_id.uuid) for goal in goals if goal.status == ended}

    def send(node, number):
        found = re.search(rf"{node}-\d+\]: process started with pid \[(\d+)", live.log("robot1"))
        os.kill(int(found[1]), number)

    start(live)
    cancelled_after(lambda: live.call("pause"))
    assert live.call("resume").success
    cancelled_after(lambda: send("planner", signal.SIGSTOP))
    send("planner", signal.SIGCONT)
    cancelled_after(lambda: send("nav2_bridge", signal.SIGTERM))
    live.until(lambda: "controller_server-3]: process has finished" in live.log("robot1"))
    assert (speeds[-1], poses) == (Twist(), [])
    assert "process has finished" not in live.log("robot2")
