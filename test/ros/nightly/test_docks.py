"""Docking through Nav2's own action types, against a stand-in for its docking server."""

import contextlib

import pytest
from live import Live

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.nightly.settings import Equipment
from searchcoord_ros.model.site import Dock

DOCK = Dock("hall", Pose(1.0, 2.0, 0.0))


@pytest.fixture
def served(tmp_path):
    """The test's node, the goals that the server gets, and the error code that it is to give."""
    nav2 = pytest.importorskip("nav2_msgs.action")
    from rclpy.action import ActionServer

    goals, code = [], [0]

    def serve(kind, handle):
        goals.append(handle.request)
        handle.abort() if code[0] else handle.succeed()
        return kind.Result(error_code=code[0])

    with contextlib.closing(Live(tmp_path)) as live:
        for kind, name in (nav2.DockRobot, "dock_robot"), (nav2.UndockRobot, "undock_robot"):
            ActionServer(live.node, kind, name, lambda handle, kind=kind: serve(kind, handle))
        yield live, goals, code


@pytest.mark.parametrize("dock_type", ["", "charger"])
def test_a_robot_docks_and_undocks_and_a_failure_has_its_reason(served, dock_type):
    from searchcoord_ros.ros.nightly.docks import Docks

    live, goals, code = served
    docks = Docks(live.node, Equipment("robot1", DOCK, dock_type), "map")
    live.until(docks.is_offered)

    def outcome(leave):
        docks.begin(leave)
        live.until(lambda: docks.outcome() is not None)
        return docks.outcome()

    assert (outcome(leave=False), outcome(leave=True), docks.is_docked()) == ("", "", None)
    docking, leaving = goals
    assert (docking.use_dock_id, docking.dock_id) == (not dock_type, "hall")
    assert (docking.dock_pose.pose.position.y, docking.navigate_to_staging_pose) == (2.0, False)
    assert docking.dock_type == leaving.dock_type == dock_type
    code[0] = 904
    assert outcome(leave=False) == "Nav2 does not see the dock"
