"""Processes that are killed in mid-drive, in Gazebo, whose base keeps its last command for ever."""

import csv
import itertools
import math
import os
import signal
import time

import pytest
from buildings import FLAT
from gazebo_robots import (
    Track,
    gap_to_walls,
    in_gazebo,
    launch_bodies,
    launch_operator,
    launch_robot,
    start,
    write_scenario,
)

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.profile import Profile

PROFILE = Profile()
ENDS = Pose(1.0, 1.8, -1.6), Pose(7.7, 1.7, 0.0)


@pytest.fixture
def live(tmp_path):
    with in_gazebo(tmp_path, "nav2_velocity_smoother") as live:
        yield live


def kill_in_mid_drive(live, track, name, pid, fast=0.7):
    live.until(lambda: track.speed() > fast, 150)
    killed = time.time()
    os.kill(pid, signal.SIGKILL)
    mark = live.until(lambda: track.last_before(killed))
    live.until(lambda: track.speed(0.3) < 0.01, 30)
    points = track.points(mark)
    speed = math.dist(*points[:2]) / (track.time(mark + 1) - track.time(mark))
    metres = sum(itertools.starmap(math.dist, itertools.pairwise(points)))
    braking = speed**2 / (2 * PROFILE.acceleration)
    gap = gap_to_walls(FLAT, points) - PROFILE.radius
    print(f"{name}: {metres:.2f} m from {speed:.2f} m/s, of {braking:.2f} m; walls {gap:.2f} m")
    assert metres < braking + 0.5, name
    assert gap > 0, name


@pytest.mark.timeout(600)
@pytest.mark.parametrize(
    "victims",
    [
        ("nav2_bridge", "planner", "watchdog", "velocity_smoother"),
        ("controller_server",),
        ("amcl",),
        ("launch",),
    ],
    ids=" ".join,
)
def test_a_kill_stops_the_robot_in_time_and_our_own_nodes_come_back(live, victims):
    from searchcoord_ros.ros.topics import goals_topic

    scenario = write_scenario(live, [{"start": [7.7, 1.7, 0]}])
    launch_bodies(live, scenario)
    launch = launch_robot(live, scenario, "robot1", nav2=True, amcl=True)
    track, ends = Track(live), itertools.cycle(ENDS)
    topic = goals_topic()
    goals = live.node.create_publisher(topic.kind, topic.name, topic.qos)
    live.until(lambda: "Managed nodes are active" in live.log("robot1"), 120)
    live.until(lambda: goals.get_subscription_count() and len(track))
    trips = 0

    def keep_driving():
        nonlocal trips
        if live.log("monitor").count("The trip is over") == trips:
            trips += 1
            goals.publish(topic.write([next(ends)]))

    live.node.create_timer(1.0, keep_driving)
    live.until(lambda: trips)
    for name in victims:
        live.until(lambda: track.speed() > 0.3, 150)
        pid = launch.pid if name == "launch" else live.pid("robot1", name)
        kill_in_mid_drive(live, track, name, pid)
    live.wait(5)
    assert track.speed(4.0) < 0.005 and launch.poll() is not None


@pytest.mark.timeout(900)
def test_a_search_outlasts_a_killed_bridge_and_operator_and_is_reported_whole(live):
    scenario = write_scenario(live, [{"start": [7.7, 1.7, 0]}, {"start": [8.5, 2.0, 0]}])
    monitor = launch_bodies(live, scenario)
    for name in scenario.team.names:
        launch_robot(live, scenario, name, nav2=True, amcl=True)
    tracks = [Track(live, robot) for robot in range(2)]
    start(live)
    began = tracks[0].time()
    live.until(lambda: any(track.speed() > 0.5 for track in tracks), 200)
    os.killpg(monitor.pid, signal.SIGKILL)
    killed = tracks[0].time()
    live.until(lambda: tracks[0].time() > killed + 9)
    assert all(track.speed(2.0) < 0.01 for track in tracks)
    launch_operator(live, scenario)
    live.until(lambda: "Searching" in live.log("monitor"), 90)
    os.kill(live.pid("monitor", "operator"), signal.SIGKILL)
    live.until(lambda: live.log("monitor").count("Rejoining") == 2, 90)
    live.until(lambda: any(track.speed() > 0.55 for track in tracks), 200)
    robot = int(tracks[1].speed() > tracks[0].speed())
    pid = live.pid(scenario.team.name_of(robot), "nav2_bridge")
    kill_in_mid_drive(live, tracks[robot], "nav2_bridge", pid, fast=0.5)
    result = live.result("monitor", 600)
    seconds = tracks[0].time() - began
    print(f"{result['message']} It took {seconds:.0f} s.")
    assert result["outcome"] == "cleared", result["message"]
    assert result["seconds"] == pytest.approx(seconds, abs=6)
    with (live.folder / "out" / "trace.csv").open() as file:
        first = next(csv.DictReader(file))
    assert (float(first["x"]), float(first["y"])) == pytest.approx((7.7, 1.7), abs=0.1)
