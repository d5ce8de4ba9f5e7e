"""The adapter between strokes and Nav2's actions, against a stand-in; and mounting."""

import importlib
import math
import sys
from dataclasses import replace
from types import SimpleNamespace as Thing

import numpy as np
import pytest
from buildings import SAMPLES, require
from stock_nav2 import (
    ABORTED,
    ACTIVE,
    INACTIVE,
    MPPI,
    PAUSE,
    RESUME,
    SERVERS,
    STOCK,
    SUCCEEDED,
    Nav2,
)

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.execution.messages import Stroke
from searchcoord_ros.execution.pilot import StrokeReport
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.ros.mounting import mounted
from searchcoord_ros.ros.nav2.originals import Originals
from searchcoord_ros.ros.nav2.parameters import PURE_PURSUIT, lane_plugins

DRIVE = Stroke(1, Pose(0, 0, 0.02), Pose(1, 0, 0), turning=False)
TURN = Stroke(2, Pose(1, 0, 0), Pose(1, 0, 1), turning=True)


def speed_limit(speed_limit, percentage=False):
    return Thing(header=Thing(frame_id=""), speed_limit=speed_limit, percentage=percentage)


class Request(Thing):
    PAUSE, RESUME = PAUSE, RESUME


@pytest.fixture
def nav2():
    return Nav2()


@pytest.fixture
def connect(monkeypatch, tmp_path, nav2):
    """Gives a new client each time, as after a restart of the bridge."""
    require(ros_is_installed(), "rclpy")
    from nav_msgs.msg import Path

    if not importlib.util.find_spec("nav2_msgs"):
        follow_path = Thing(Goal=lambda **fields: Thing(path=Path(), **fields))
        for name, module in {
            "": Thing(),
            ".action": Thing(FollowPath=follow_path, FollowWaypoints=Thing(Goal=Thing)),
            ".msg": Thing(SpeedLimit=speed_limit, CostmapFilterInfo=Thing),
            ".srv": Thing(ManageLifecycleNodes=Thing(Request=Request)),
        }.items():
            monkeypatch.setitem(sys.modules, f"nav2_msgs{name}", module)
    from searchcoord_ros.ros.nav2.client import Nav2Client

    def connected():
        client = Nav2Client(nav2, Profile(), "world", Originals(tmp_path / "own.json"))
        settle(client, nav2)
        return client

    return connected


def settle(client, nav2):
    for _ in range(3):
        client.check()
        while nav2.serve():
            pass


def send(client, nav2, stroke):
    client.send(stroke)
    settle(client, nav2)
    action = nav2.follow_waypoints_client if stroke.routed else nav2.follow_path_client
    return action.goals[-1] if action.goals else None


def own_settings(nav2):
    assert all(state is ACTIVE for state in nav2.states.values())
    return nav2.loaded, {name: nav2.parameters[name] for name in STOCK}


def test_a_speed_limit_is_sent_when_it_changes_and_lifted_with_a_zero(connect, nav2):
    send(client := connect(), nav2, DRIVE)
    for speed in None, 0.6, 0.6, 0.5, None, None:
        client.limit_speed(speed)
    assert nav2.limits == ["0", "0.6", "0.5", "0"]


@pytest.mark.parametrize("topic", ["speed_limit", "/limits"])
def test_the_lowest_of_ours_and_anothers_limit_holds_and_theirs_is_left(connect, nav2, topic):
    nav2.parameters["speed_limit_topic"] = topic
    send(client := connect(), nav2, DRIVE)
    for ours, theirs, holds in (
        (None, speed_limit(0.3), "0.3"),
        (0.5, None, "0.3"),
        (0.2, None, "0.2"),
        (0.2, speed_limit(0.0), "0.2"),
        (None, speed_limit(2.0), "0"),
        (None, speed_limit(50.0, percentage=True), "0.5"),
    ):
        client.limit_speed(ours)
        if theirs:
            nav2.publish(topic, theirs)
        assert nav2.limits[-1] == holds
    client.release()
    settle(client, nav2)
    assert nav2.limits[-1] == "50%"


def test_a_bridge_that_begins_inside_a_zone_reads_its_limit_from_the_mask(connect, nav2):
    from nav_msgs.msg import OccupancyGrid

    nav2.filter_topics = ["/robot1/info", "/robot2/info"]
    client = connect()
    for robot, data in ("robot1", [40, -1, 0, 20]), ("robot2", [1] * 4):
        info = Thing(type=2, filter_mask_topic=f"/{robot}/mask", base=0.05, multiplier=0.005)
        nav2.publish(f"/{robot}/info", info)
        mask = OccupancyGrid(data=data)
        mask.header.frame_id = "world"
        mask.info.width, mask.info.height, mask.info.resolution = 2, 2, 1.0
        mask.info.origin.position.x = 3.0
        nav2.publish(info.filter_mask_topic, mask)
    client.check(Fix(0.0, Pose(3.5, 0.5, 0)))
    send(client, nav2, DRIVE)
    assert nav2.limits == ["0.25"]
    for x, y, holds in (4.5, 0.5, "0.25"), (4.5, 1.5, "0.15"), (9, 9, "0.15"), (3.5, 1.5, "0"):
        client.check(Fix(0.0, Pose(x, y, 0)))
        assert nav2.limits[-1] == holds


@pytest.mark.parametrize(
    "own",
    [
        {"vx_max": 0.3},
        {"plugin": "dwb_core::DWBLocalPlanner", "max_vel_x": 0.4, "max_speed_xy": 0.3},
        {"plugin": PURE_PURSUIT, "desired_linear_vel": 0.3},
        {"plugin": "a::RotationShimController", "primary_controller.v_linear_max": 0.3},
    ],
)
def test_no_bridge_drives_faster_than_the_robots_own_controller(connect, nav2, own):
    del nav2.parameters["FollowPath.vx_max"]
    nav2.parameters |= {f"FollowPath.{key}": value for key, value in own.items()}
    for _ in "first", "after a crash":
        send(client := connect(), nav2, DRIVE)
        client.limit_speed(0.6)
        assert (nav2.parameters["FollowPath.desired_linear_vel"], nav2.limits[-1]) == (0.3, "0.3")


@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("state", ["inactive", "active"])
def test_a_pause_or_resume_that_fails_halfway_leaves_no_server_down(connect, nav2, server, state):
    nav2.failures[server, state] = 1
    goal = send(client := connect(), nav2, DRIVE)
    assert all(each is ACTIVE for each in nav2.states.values())
    if state == "inactive":
        assert (goal, nav2.loaded, "cannot pause" in client.fault()) == (None, MPPI, True)
    else:
        assert goal and nav2.is_watched and not client.fault()


def test_a_server_that_stays_down_is_named_and_the_next_bridge_tries_again(connect, nav2):
    nav2.failures["planner_server", "active"] = 2
    assert send(client := connect(), nav2, DRIVE) is None
    assert "planner_server cannot be activated again" in client.fault()
    assert nav2.states["velocity_smoother"] is ACTIVE
    assert connect().restored
    assert (own_settings(nav2), nav2.is_watched) == ((MPPI, STOCK), True)


def test_a_controller_that_reverses_does_so_again_after_the_search(connect, nav2):
    own = {"plugin": PURE_PURSUIT, "allow_reversing": True, "use_rotate_to_heading": False}
    nav2.parameters |= {f"FollowPath.{key}": value for key, value in own.items()}
    before = dict(nav2.parameters)
    send(client := connect(), nav2, DRIVE)
    assert nav2.parameters["FollowPath.use_rotate_to_heading"]
    client.release()
    settle(client, nav2)
    assert nav2.parameters == before


@pytest.mark.parametrize(("deadband", "boosted"), [(0.0, False), (0.1, True), (0.3, True)])
def test_a_turn_begins_despite_a_deadband_and_goes_on_gently(connect, nav2, deadband, boosted):
    send(client := connect(), nav2, TURN).take()
    usual = nav2.parameters["FollowPath.max_angular_accel"]
    yaw = rate = 0.0
    accelerations = []
    for cycle in range(80):
        if cycle % 4 == 0:
            client.check(Fix(cycle / 20, Pose(1, 0, yaw)))
            while nav2.serve():
                pass
        accelerations.append(nav2.parameters["FollowPath.max_angular_accel"])
        command = min(rate + accelerations[-1] / 20, 1.0)
        rate = command if command > deadband else 0.0
        yaw += rate / 20
    assert (yaw > 0.5, max(accelerations) > usual, accelerations[-1]) == (True, boosted, usual)


def test_a_stock_nav2_is_tuned_for_each_kind_of_stroke_and_restored_on_release(connect, nav2):
    client = connect()
    assert own_settings(nav2) == (MPPI, STOCK)
    request = send(client, nav2, DRIVE).request
    points = [(p.pose.position.x, p.pose.position.y) for p in request.path.poses]
    assert np.allclose(points, np.linspace((0, 0), (1, 0), 21))
    named = request.controller_id, request.goal_checker_id, request.progress_checker_id
    assert named == ("FollowPath", "general_goal_checker", "progress_checker")
    assert (request.path.header.frame_id, nav2.loaded) == ("world", PURE_PURSUIT)
    assert nav2.parameters["general_goal_checker.xy_goal_tolerance"] == 0.025
    send(client, nav2, TURN)
    assert nav2.parameters["general_goal_checker.yaw_goal_tolerance"] < math.radians(3)
    client.release()
    settle(client, nav2)
    assert (own_settings(nav2), client.restored) == ((MPPI, STOCK), True)


@pytest.mark.parametrize("ours", [False, True])
def test_a_robot_drives_fast_only_once_its_lookahead_grows_with_its_speed(connect, nav2, ours):
    key = f"{'search_lane' if ours else 'FollowPath'}.use_fixed_curvature_lookahead"
    if ours:
        plugins = lane_plugins(Profile()).items()
        nav2.parameters |= {f"{n}.{k}": value for n, each in plugins for k, value in each.items()}
        nav2.parameters["controller_plugins"] = ["search_lane"]
        nav2.parameters["goal_checker_plugins"] = ["search_drive", "search_turn"]
    nav2.parameters[key] = ours
    (client := connect()).limit_speed(0.2)
    send(client, nav2, DRIVE)
    assert (nav2.parameters[key], nav2.limits[-1]) == (True, "0.2")
    client.limit_speed(0.6)
    assert nav2.limits[-1] == "0.4"
    settle(client, nav2)
    assert (nav2.parameters[key], nav2.limits[-1]) == (False, "0.6")
    client.limit_speed(0.3)
    settle(client, nav2)
    assert (nav2.parameters[key], nav2.limits[-1]) == (True, "0.3")
    client.release()
    settle(client, nav2)
    assert nav2.parameters[key] == ours


@pytest.mark.parametrize("answers", range(14))
def test_after_a_crash_at_any_call_the_next_bridge_restores_nav2(connect, nav2, answers):
    connect().send(DRIVE)
    for _ in range(answers):
        nav2.serve()
    nav2._calls.clear()
    assert connect().restored
    assert own_settings(nav2) == (MPPI, STOCK)


def test_a_speed_limit_that_a_crashed_bridge_has_left_is_lifted(connect, nav2):
    send(client := connect(), nav2, DRIVE)
    client.limit_speed(0.2)
    connect()
    assert nav2.limits[-2:] == ["0.2", "0"]


def test_a_value_that_someone_else_has_set_meanwhile_is_kept(connect, nav2):
    send(connect(), nav2, DRIVE)
    nav2.parameters["general_goal_checker.xy_goal_tolerance"] = 0.4
    connect()
    assert nav2.parameters["general_goal_checker.xy_goal_tolerance"] == 0.4


def test_a_nav2_with_our_plugins_is_left_as_it_is(connect, nav2):
    ours = {f"{p}.{k}": v for p, each in lane_plugins(Profile()).items() for k, v in each.items()}
    ours["controller_plugins"] = ["FollowPath", "search_lane"]
    ours["goal_checker_plugins"] = ["general_goal_checker", "search_drive", "search_turn"]
    nav2.parameters |= ours
    request = send(connect(), nav2, TURN).request
    assert (request.controller_id, request.goal_checker_id) == ("search_lane", "search_turn")
    assert nav2.parameters == STOCK | ours


def test_without_a_lifecycle_manager_the_robot_says_why_it_cannot_drive(connect, nav2):
    nav2.absent.add("manage_nodes")
    assert send(client := connect(), nav2, DRIVE) is None
    assert "manage_nodes does not answer" in client.fault()
    assert own_settings(nav2) == (MPPI, STOCK)


def test_without_pure_pursuit_the_robot_says_so_and_keeps_its_own_controller(connect, nav2):
    nav2.absent.add(PURE_PURSUIT)
    assert send(client := connect(), nav2, DRIVE) is None
    assert "cannot load pure pursuit" in client.fault()
    assert own_settings(nav2) == (MPPI, STOCK)


def test_a_routed_stroke_goes_to_the_waypoint_follower_and_a_miss_is_a_failure(connect, nav2):
    send(client := connect(), nav2, DRIVE)
    goal = send(client, nav2, replace(DRIVE, number=2, routed=True))
    assert (own_settings(nav2), len(goal.request.poses)) == ((MPPI, STOCK), 1)
    goal.take()
    goal.end(SUCCEEDED, missed_waypoints=[0])
    assert client.reports()[-1] == StrokeReport(2, True, "Nav2 has missed the waypoint")


def test_a_goal_that_is_accepted_after_it_was_cancelled_is_cancelled_then(connect, nav2):
    goal = send(client := connect(), nav2, DRIVE)
    client.cancel()
    goal.take()
    assert goal.cancelled and client.busy
    goal.end(ABORTED)
    assert not client.busy


def test_each_result_keeps_the_number_of_its_own_stroke_and_nav2s_words(connect, nav2):
    client, goals = connect(), []
    for number in 1, 2, 3:
        goals.append(send(client, nav2, replace(DRIVE, number=number)))
        goals[-1].take(accepted=number > 1)
    goals[2].end(SUCCEEDED)
    goals[1].end(ABORTED, 105, "stuck at 1,0")
    assert [report for report in client.reports() if report.ended] == [
        StrokeReport(1, True, "Nav2 rejects its goals"),
        StrokeReport(3, True),
        StrokeReport(2, True, "Nav2 makes no progress (stuck at 1,0)"),
    ]


def test_only_an_active_controller_is_ready(connect, nav2):
    assert connect().fault() == ""
    nav2.states["controller_server"] = INACTIVE
    assert connect().fault() == "/robot1/controller_server is inactive, not active"
    nav2.absent.add("get_state")
    assert connect().fault() == "/robot1/controller_server does not answer"


def test_the_frozen_file_of_own_settings_opens_and_a_damaged_one_is_named(tmp_path):
    originals = Originals(SAMPLES / "nav2-originals-v1.json")
    assert originals.to_restore({"FollowPath.plugin": PURE_PURSUIT}) == {"FollowPath.plugin": MPPI}
    (path := tmp_path / "own.json").write_text('{"format_version": 1, "parameters": {"a": 1}}')
    with pytest.raises(BadInputError, match=r"own.json: does not list .* delete this file"):
        Originals(path)


def mount(x=0.0, y=0.0, z=0.0, w=0.0):
    return Thing(translation=Thing(x=0.1, y=-0.02), rotation=Thing(x=x, y=y, z=z, w=w))


@pytest.mark.parametrize(
    ("transform", "angles"),
    [
        (mount(w=1), [0.2, 0.3]),
        (mount(z=1), [math.pi + 0.2, math.pi + 0.3]),
        (mount(x=1), [-0.2, -0.3]),
        (mount(y=1), [math.pi - 0.2, math.pi - 0.3]),
    ],
    ids=["upright", "backwards", "upside down", "both"],
)
def test_beams_are_turned_as_the_laser_is_mounted(transform, angles):
    scan = mounted(Scan(0, Beams(0.2, 0.1, 2, 8), np.ones(2)), transform)
    assert scan.beams.angles(Pose(0, 0, 0)) == pytest.approx(angles, abs=1e-4)
    assert scan.mount == (0.1, -0.02)


def test_a_tilted_laser_is_refused():
    with pytest.raises(DecodeError, match="tilted by 11 degrees"):
        mounted(Scan(0, Beams(0, 0.1, 2, 8), np.ones(2)), mount(y=0.1, w=0.995))
