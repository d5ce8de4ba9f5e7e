"""`doctor --write`, on a robot that a test's own node plays."""

import contextlib
import math
import sys

import numpy as np
import pytest
import yaml
from buildings import require
from live import Live
from stock_nav2 import STOCK

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.perception.readings import Scan
from searchcoord_ros.perception.recordings.tf_tree import Chain, Link
from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.ros.doctor.draft import FoundRobot, draft_scenario


def test_each_robot_of_a_mixed_team_gets_its_own_body_and_abilities(tmp_path):
    def robot(name, beams, costmap, speed):
        limits = {"max_velocity": [speed, 0, 1.0], "max_accel": [2, 0, 3], "max_decel": [-2, 0, -3]}
        parameters = {"local_costmap": costmap, "velocity_smoother": limits}
        scans = [Scan(0, beams, np.ones(beams.count))]
        return FoundRobot(
            RobotInterface(name, f"/{name}"), Pose(1, 2, math.pi / 2), scans, parameters
        )

    small = robot(
        "a", Beams(0, math.radians(1), 360, 3.5), {"footprint": "[]", "robot_radius": 0.1}, 0.22
    )
    large = robot(
        "b",
        Beams(math.radians(-135), math.radians(0.25), 1081, 30),
        {"footprint": "[[0.3, 0.4], [-0.3, -0.4]]"},
        1.0,
    )
    text, notes = draft_scenario([small, large])
    (tmp_path / "team.yaml").write_text(text)
    scenario = read_scenario(tmp_path / "team.yaml")
    assert [
        (each.radius, each.fov, each.range, each.beam_spacing, each.speed)
        for each in scenario.team.profiles
    ] == [(0.1, 360, 3.5, 1, 0.22), (0.5, 270, 8, 0.25, 0.75)]
    assert (scenario.team.starts[0], "fill in map" in notes[0]) == (Pose(1, 2, math.pi / 2), True)


@pytest.mark.parametrize(
    ("base", "speed"),
    [
        ({}, 0.3),
        ({"turtlebot3_node": {"wheels.separation": 0.16}}, 0.22),
        ({"turtlebot3_node": {"wheels.separation": 0.287}}, 0.26),
        ({"motion_control": {"max_speed": 0.25}}, 0.25),
    ],
)
def test_the_draft_has_the_lowest_speed_and_leaves_the_costmap_a_pixel_to_round(base, speed):
    limits = {"max_velocity": [0.5, 0, 2.0], "max_accel": [2, 0, 3], "max_decel": [-2, 0, -3]}
    parameters = base | {
        "velocity_smoother": limits,
        "controller_server": STOCK | {"FollowPath.vx_max": 0.3},
        "local_costmap": {"footprint": "[]", "robot_radius": 0.1, "resolution": 0.05},
    }
    text, _ = draft_scenario([FoundRobot(RobotInterface("a", "/a"), parameters=parameters)])
    profile = yaml.safe_load(text)["profile"]
    assert (profile["speed"], profile["radius"]) == (speed, 0.15)


@pytest.mark.parametrize(("odom", "given"), [("a/odom", ""), ("a/wheels", "a/body")])
def test_the_odometrys_frame_is_not_taken_for_the_base_of_a_parked_robot(odom, given):
    def link(parent, *places):
        return Link(
            parent, len(places) == 1, [(t, x, 0, 0, 0, 0, 0, 1) for t, x in enumerate(places)]
        )

    links = {
        odom: link("map", 1.0, 1.01),
        "a/body": link(odom, 3.0, 3.0),
        "laser": link("a/body", 0.1),
    }
    assert Chain.find(links, "laser", "map", given).base is links["a/body"]


def test_a_live_robots_own_names_are_found_and_no_file_is_overwritten(tmp_path):
    require(ros_is_installed(), "rclpy")
    import rclpy
    from geometry_msgs.msg import PoseWithCovarianceStamped, TwistStamped
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import LaserScan

    from searchcoord_ros.ros.topics import LATCHED

    path = tmp_path / "team.yaml"
    with contextlib.closing(Live(tmp_path)) as live:
        node, command = live.node, ["-m", "searchcoord_ros", "doctor", path, "--time", 3, "--write"]
        doctor = live.run("doctor", sys.executable, *command)
        live.until(lambda: "Looking for robots" in live.log("doctor"))
        live.wait(2)  # DDS is often this slow to introduce a robot.
        _controller = rclpy.create_node(
            "controller_server", namespace="/j100", context=live.context
        )
        scan = LaserScan(
            angle_min=-1.5708, angle_increment=0.008727, range_max=6.0, ranges=[2.0] * 361
        )
        odometry, pose = Odometry(child_frame_id="j100/base"), PoseWithCovarianceStamped()
        odometry.header.frame_id, pose.pose.pose.position.x = "j100/odom", 3.0
        for topic, message in (
            ("lidar/scan", scan),
            ("platform/odom", odometry),
            ("amcl_pose", pose),
        ):
            outlet = node.create_publisher(type(message), f"/j100/{topic}", LATCHED)
            node.create_timer(0.1, lambda outlet=outlet, message=message: outlet.publish(message))
        live.hear(TwistStamped, "/j100/drive")
        live.until(lambda: doctor.poll() is not None)
        assert doctor.returncode == 0, live.log("doctor")
        code, said = live.doctor(path, 3, "--write")
    assert (code, "exists already" in said) == (2, True)
    scenario = read_scenario(path)
    frames, topics = ("map", "j100/odom", "j100/base"), ("lidar/scan", "platform/odom", "drive")
    assert scenario.interfaces == (
        RobotInterface("j100", "/j100", "separate", *frames, *topics, "TwistStamped"),
    )
    assert (scenario.team.starts[0].x, scenario.site.profile.fov, scenario.site.profile.range) == (
        3,
        180,
        6,
    )
