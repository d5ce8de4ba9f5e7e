"""Changing Nav2's floor, against stand-ins for its map servers, AMCL and costmaps."""

import importlib.util
import sys
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace as Thing

import pytest
from buildings import require
from storeys import STOREY, tiny

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.execution.messages import LoadFloor
from searchcoord_ros.mapping.map_file import read_map
from searchcoord_ros.ros.bringup.launcher import ros_is_installed

CABIN, ELSEWHERE = Pose(-1.0, 1.1, 3.0), Pose(4.0, 4.0, 0.0)


class Nav2:
    """It is also the bridge's node. Its AMCL misses the first `deaf` poses."""

    def __init__(self, first_map):
        self.calls, self.absent, self.errors, self._pending = [], set(), [], []
        self.pose, self.deaf, self.result, self.filter_type, self.now = ELSEWHERE, 0, 0, 0, 1.0
        self._on_map = lambda _: None
        self.serve_map(first_map)

    def serve_map(self, path):
        from nav_msgs.msg import OccupancyGrid

        grid, _ = read_map(Path(path))
        self.map = ros = OccupancyGrid(data=(100 * grid.occupied).ravel().tolist())
        ros.info.height, ros.info.width = grid.occupied.shape
        ros.info.resolution = grid.resolution
        ros.info.origin.position.x, ros.info.origin.position.y = grid.origin.point
        ros.info.map_load_time.sec = round(self.now * 10) + len(self.calls)
        self._on_map(ros)

    def get_logger(self):
        return Thing(error=self.errors.append)

    def create_subscription(self, _, __, callback, ___):
        self._on_map = callback

    def create_publisher(self, *_):
        def hear(ros):
            self.calls.append("initialpose")
            self.deaf -= 1
            at = ros.pose.pose.position
            self.pose = self.pose if self.deaf >= 0 else Pose(at.x, at.y, CABIN.yaw)

        return Thing(publish=hear)

    def create_client(self, _, name):
        def call(request):
            self._pending.append((name, request, future := Future()))
            return future

        return Thing(
            srv_name=name,
            call_async=call,
            service_is_ready=lambda: not any(map(name.startswith, self.absent)),
        )

    def answer(self):
        from rclpy.parameter import Parameter

        for name, request, future in [self._pending.pop()] if self._pending else []:
            if name.endswith("load_map"):
                self.calls.append(f"{name} {Path(request.map_url).stem}")
                read_map(Path(request.map_url))
            elif "parameters" not in name:
                self.calls.append(name)
            if name == "map_server/load_map" and not self.result:
                self.serve_map(request.map_url)
            value = Parameter("type", value=self.filter_type).get_parameter_value()
            result = Thing(names=["type"]) if "parameters" in name else self.result
            future.set_result(Thing(result=result, map=self.map, values=[value]))


class Robot:
    def __init__(self, site, folder):
        self.site, self.folder = site, folder
        self.nav2 = Nav2(site.map)
        self.restart()

    def restart(self, launch="launch"):
        from searchcoord_ros.ros.lifts.nav2_floors import Nav2Floors

        (folder := self.folder / launch).mkdir(exist_ok=True)
        self.nav2._pending.clear()
        self.floors = Nav2Floors(self.nav2, self.site, 0, "map", folder, self.folder / "memory")
        assert self.floors.floor is None
        self.nav2._on_map(self.nav2.map)
        return self

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.nav2.now += 0.1
            self.floors.check(self.nav2.pose)
            self.nav2.answer()
        return self.floors.floor

    def ride(self, floor, seconds=2):
        self.floors.load(LoadFloor(floor, CABIN))
        assert self.floors.floor is None
        return self.wait(seconds)


@pytest.fixture
def robot(monkeypatch, tmp_path):
    """L1 and L2 have the very same map, and L3 has another."""
    require(ros_is_installed(), "rclpy")
    if not importlib.util.find_spec("nav2_msgs"):
        service = Thing(Request=Thing)
        monkeypatch.setitem(sys.modules, "nav2_msgs", Thing())
        services = Thing(LoadMap=service, ClearEntireCostmap=service)
        monkeypatch.setitem(sys.modules, "nav2_msgs.srv", services)
    site = tiny(tmp_path, storeys=(STOREY, STOREY, replace(STOREY, rooms=2))).site
    second, third = site.other_floors
    robot = Robot(replace(site, other_floors=(replace(second, map=site.map), third)), tmp_path)
    for module in "lifts.nav2_floors", "nav2.conversation":
        clock = Thing(monotonic=lambda: robot.nav2.now)
        monkeypatch.setattr(sys.modules[f"searchcoord_ros.ros.{module}"], "time", clock)
    return robot


def test_the_map_comes_first_then_the_pose_until_it_is_taken_and_then_the_costmaps(robot):
    assert robot.floors.floor == 0
    robot.nav2.deaf = 1
    assert robot.ride(2, seconds=2) is None and robot.wait(2) == 2
    assert robot.nav2.calls == [
        "map_server/load_map L3",
        "initialpose",
        "initialpose",
        "request_nomotion_update",
        "local_costmap/clear_entirely_local_costmap",
        "global_costmap/clear_entirely_global_costmap",
    ]
    robot.nav2.calls.clear()
    robot.nav2.absent = {"global_costmap", "request"}
    assert robot.ride(2) == 2
    assert robot.nav2.calls == ["initialpose", "local_costmap/clear_entirely_local_costmap"]


@pytest.mark.parametrize(
    ("how", "words"), [({"result": 1}, "does not exist"), ({"absent": {"map_"}}, "does not answer")]
)
def test_a_floor_is_not_claimed_until_its_map_is_loaded(robot, how, words):
    vars(robot.nav2).update(how)
    assert robot.ride(2, seconds=30) is None
    assert words in robot.floors.fault and len(robot.nav2.errors) == 1
    robot.nav2.result, robot.nav2.absent = 0, set()
    assert robot.wait(5) == 2


def test_a_restarted_bridge_knows_its_floor_even_among_floors_with_one_map(robot):
    assert robot.ride(1) == 1
    assert robot.restart().floors.floor == 1
    assert robot.restart("next launch").floors.floor == 1
    robot.nav2.serve_map(robot.site.map)
    assert robot.wait(1) == 0
    robot.nav2.serve_map(robot.site.floors[2].map)
    assert robot.wait(1) == 2


@pytest.mark.parametrize("seconds", [0.1, 0.3])
def test_a_change_that_a_crash_cut_short_is_completed(robot, seconds):
    robot.nav2.deaf = 1
    robot.ride(1, seconds)
    assert robot.restart().floors.floor is None
    assert robot.wait(5) == 1 and robot.nav2.pose == CABIN


def test_a_change_that_overtakes_another_wins(robot):
    robot.floors.load(LoadFloor(2, ELSEWHERE))
    robot.floors.check(None)
    assert robot.ride(1) == 1 and robot.nav2.pose == CABIN
    assert robot.restart().floors.floor == 1


def test_a_map_server_that_restarts_gets_the_robots_floor_back(robot):
    robot.ride(2)
    robot.nav2.calls.clear()
    robot.nav2.serve_map(robot.site.map)
    assert robot.floors.floor is None and robot.wait(2) == 2
    assert robot.nav2.calls[0] == "map_server/load_map L3" and "initialpose" not in robot.nav2.calls


def test_a_foreign_map_is_no_floor(robot):
    robot.nav2.map.info.origin.position.x += 1
    assert robot.restart().wait(1) is None and "none of the floors" in robot.floors.fault


@pytest.mark.parametrize(("kind", "masks"), [(0, ["blank_mask", "L1"]), (1, [])])
def test_a_keepout_mask_changes_with_the_floor_and_a_speed_mask_stays(robot, kind, masks):
    robot.site = replace(robot.site, keepout=robot.site.map)
    robot.nav2.absent, robot.nav2.filter_type = {"keepout_"}, kind
    assert robot.restart().ride(2) == 2 and robot.ride(0) == 0
    loads = [each for each in robot.nav2.calls if each.startswith("filter_mask_server/load_map")]
    assert [each.split()[1] for each in loads] == masks
