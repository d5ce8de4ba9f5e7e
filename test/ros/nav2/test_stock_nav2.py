"""Robots with their own names and frames, on a stock nav2_bringup, in Gazebo."""

import contextlib
import os
import re
import signal
from pathlib import Path

import pytest
import yaml
from gazebo_robots import Track, in_gazebo, launch_bodies, launch_robot, start, write_scenario

from searchcoord_ros import api
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.scenario_file.reader import read_scenario

STARTS = {"ada": [7.7, 1.7, 0], "bo": [8.5, 2.0, 0]}
STOCK_SPEED = {"speed": 0.5}


@pytest.fixture
def live(tmp_path):
    with in_gazebo(tmp_path, "nav2_bringup") as live:
        yield live


def own_parameters(live, names, edit):
    """Nav2's own file, with this robot's frames and topics, and patience for a busy computer."""
    from ament_index_python.packages import get_package_share_directory

    share = Path(get_package_share_directory("nav2_bringup"))
    text = (share / "params" / "nav2_params.yaml").read_text()
    text = re.sub(r"base_(link|footprint)", names.base_frame, text)
    text = re.sub(r'(frame(_id)?: "?)odom', rf"\g<1>{names.odom_frame}", text)
    text = re.sub(r'(topic: "?)/', rf"\g<1>{names.namespace}/", text)
    text = text.replace("default_server_timeout: 20", "default_server_timeout: 1000")
    (path := live.folder / f"{names.name}.yaml").write_text(edit(text))
    return share / "launch" / "bringup_launch.py", path


def scenario_of(live, team, **keys):
    robots = [
        {"name": n, "start": STARTS[n], "base_frame": f"{n}/base", "odom_frame": f"{n}/odom"}
        for n in team
    ]
    return write_scenario(live, robots, profile=STOCK_SPEED, **keys)


def launch_stock_nav2(live, scenario, edit=str):
    for names in scenario.interfaces:
        launch_file, parameters = own_parameters(live, names, edit)
        given = {"namespace": names.name, "use_namespace": True, "map": scenario.site.map}
        live.launch(
            f"{names.name}-nav2", launch_file, params_file=parameters, use_sim_time=True, **given
        )
    for names, pose in zip(scenario.interfaces, scenario.team.starts, strict=True):
        localise(live, names, pose)
    logs = [f"{name}-nav2" for name in scenario.team.names]
    live.until(lambda: all(live.log(log).count("Managed nodes are active") == 2 for log in logs))


def localise(live, names, start):
    from geometry_msgs.msg import PoseWithCovarianceStamped

    from searchcoord_ros.ros.topics import write_pose

    outlet = live.node.create_publisher(PoseWithCovarianceStamped, names.resolve("initialpose"), 1)
    message, stamped = PoseWithCovarianceStamped(), write_pose(start, 0)
    message.header, message.pose.pose = stamped.header, stamped.pose
    live.until(
        lambda: (
            outlet.publish(message)
            or live.wait(1)
            or "Setting pose" in live.log(f"{names.name}-nav2")
        ),
        120,
    )


def settings(live, name):
    from searchcoord_ros.ros.nav2.conversation import Conversation
    from searchcoord_ros.ros.nav2.remote import RemoteParameters

    remote, found = RemoteParameters(live.node, f"/{name}/controller_server", seconds=30), {}

    def steps():
        found.update((yield from remote.read()))

    conversation = Conversation(steps())
    live.until(lambda: conversation.check() or conversation.over)
    assert not conversation.failure
    return found


def wait_until_restored(live, name, own):
    live.until(lambda: live.wait(1) or not list(live.folder.glob(f"searchcoord/*-{name}.json")), 90)
    now = settings(live, name)
    assert {key: now[key] for key in own} == own


def navigates(live, name, goal):
    """On a busy computer, stock Nav2 gives a goal up if a server is slow to answer."""
    from action_msgs.msg import GoalStatus
    from nav2_msgs.action import NavigateToPose
    from rclpy.action import ActionClient

    from searchcoord_ros.ros.topics import write_pose

    with contextlib.ExitStack() as stack:
        client = ActionClient(live.node, NavigateToPose, f"/{name}/navigate_to_pose")
        stack.callback(client.destroy)
        live.until(client.server_is_ready)
        for _ in range(8):
            live.wait(1)
            sent = client.send_goal_async(NavigateToPose.Goal(pose=write_pose(goal, 0)))
            live.until(sent.done)
            live.until((ended := sent.result().get_result_async()).done, 150)
            if ended.result().status == GoalStatus.STATUS_SUCCEEDED:
                return True
    return False


@pytest.mark.timeout(1200)
def test_two_robots_clear_the_flat_and_then_navigate_as_before(live):
    scenario = scenario_of(live, STARTS)
    given = {"scenario": scenario.path, "gui": False, "nav2": False, "autostart": False}
    live.launch("gazebo", "gazebo.launch.py", **given)
    launch_stock_nav2(live, scenario)
    own = settings(live, "ada")
    assert live.doctor(live.folder / "draft.yaml", 10, "--write")[0] == 0
    drafted = read_scenario(live.folder / "draft.yaml")
    assert (drafted.interfaces, drafted.site.profile.speed) == (scenario.interfaces, 0.5)
    live.until(lambda: live.doctor(scenario.path, 8)[0] == 0)
    start(live)
    result = live.result("gazebo", 700)
    assert result["outcome"] == "cleared", result["message"]
    assert api.audit(scenario.site, live.folder / "out" / "trace.csv").passed
    wait_until_restored(live, "ada", own)
    assert navigates(live, "ada", Pose(1.0, 1.8, -1.6))


@pytest.mark.timeout(400)
def test_a_bridge_restores_what_a_killed_one_had_set_and_also_restores_on_ctrl_c(live):
    launch_bodies(live, scenario := scenario_of(live, ["ada"]))
    launch_stock_nav2(live, scenario)
    own = settings(live, "ada")

    def is_tuned():
        return (
            live.wait(1) or settings(live, "ada").get("FollowPath.curvature_lookahead_dist") == 0.3
        )

    launch = launch_robot(live, scenario, "ada")
    start(live)
    live.until(is_tuned)
    os.kill(first := live.pid("ada", "nav2_bridge"), signal.SIGKILL)
    assert is_tuned()
    live.until(lambda: live.pid("ada", "nav2_bridge") != first)
    mark = len(live.log("ada-nav2"))
    # The search is still on, so this bridge tunes Nav2 too. It must know the first one's changes.
    live.until(lambda: "Received a goal" in live.log("ada-nav2")[mark:], 120)
    live.interrupt(launch)
    wait_until_restored(live, "ada", own)
    assert navigates(live, "ada", Pose(7.7, 1.7, 0.0))


@pytest.mark.timeout(600)
def test_an_inspection_can_leave_the_ways_to_nav2s_planner_and_waypoints(live):
    (live.folder / "places.csv").write_text("name,x,y\nwindow,8.2,0.9\ndoor,7.2,2.8\n")
    scenario = scenario_of(live, ["ada"], search={"visit": "places.csv", "nav2_planner": True})
    launch_bodies(live, scenario)
    launch_stock_nav2(live, scenario)
    launch_robot(live, scenario, "ada")
    start(live)
    result = live.result("monitor", 400)
    assert result["outcome"] == "done", result["message"]
    assert "Completed all 1 waypoints" in live.log("ada-nav2")
    assert "RegulatedPurePursuit" not in live.log("ada-nav2")


def with_zones_and_a_deadband(text):
    document = yaml.safe_load(text)
    costmap = document["global_costmap"]["global_costmap"]["ros__parameters"]
    costmap["filters"] = ["speed_filter"]
    costmap["speed_filter"] = {
        "plugin": "nav2_costmap_2d::SpeedFilter",
        "filter_info_topic": "/ada/zones",
        "speed_limit_topic": "/ada/speed_limit",
    }
    document["controller_server"]["ros__parameters"]["FollowPath"]["vx_max"] = 0.4
    document["velocity_smoother"]["ros__parameters"]["deadband_velocity"] = [0.0, 0.0, 0.1]
    return yaml.safe_dump(document)


@pytest.mark.timeout(600)
def test_a_robot_with_a_deadband_turns_and_keeps_to_its_zones_and_its_controllers_speed(live):
    from nav2_msgs.msg import CostmapFilterInfo
    from nav_msgs.msg import OccupancyGrid

    from searchcoord_ros.ros.topics import LATCHED, goals_topic

    mask = OccupancyGrid(data=([0] * 6 + [50] * 6) * 12)  # Half speed from x = 6 m on.
    mask.header.frame_id = "map"
    mask.info.width, mask.info.height, mask.info.resolution = 12, 12, 1.0
    info = CostmapFilterInfo(type=1, filter_mask_topic="/ada/mask", multiplier=1.0)
    for name, message in ("/ada/zones", info), ("/ada/mask", mask):
        live.node.create_publisher(type(message), name, LATCHED).publish(message)
    launch_bodies(live, scenario := scenario_of(live, ["ada"]))
    launch_stock_nav2(live, scenario, with_zones_and_a_deadband)
    launch_robot(live, scenario, "ada")
    track, speeds = Track(live), {True: [0.0], False: [0.0]}
    topic = goals_topic()
    goals = live.node.create_publisher(topic.kind, topic.name, topic.qos)
    live.until(lambda: goals.get_subscription_count() and track.speed() >= 0)
    goals.publish(topic.write([Pose(1.0, 1.8, -1.6)]))

    def has_arrived():
        ((x, _),) = track.points(-1)
        speeds[x > 6].append(track.speed(0.5))
        return "The trip is over" in live.log("monitor")

    live.until(has_arrived, 300)
    assert "every robot has arrived" in live.log("monitor")
    assert (max(speeds[True]), max(speeds[False])) == pytest.approx((0.2, 0.4), abs=0.02)
