"""Guides drive the team's robots, with every node a process of its own."""

import contextlib
import json
import math
import signal
from dataclasses import replace

import pytest
from buildings import require, room, save_map
from live import Live

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.ros.bringup.stacks import Stacks

ENDS = Pose(0.6, 0.45, 0), Pose(7.4, 0.45, math.pi)


def corridor(folder):
    """Its one bay is at x = 5.3, in the second guide's district, which begins at x = 3."""
    document = {
        "format_version": 1,
        "map": str(save_map(folder, room(8, 2, (0, 0.9, 4.8, 2), (5.8, 0.9, 8, 2)))),
        "robots": [{"start": [x, y, math.degrees(yaw)]} for x, y, yaw in ENDS],
        "profile": {"mast_radius": 0},  # No laser sees the other robot, so only guides part them.
        "guides": [{"position": [1, 0.5]}, {"position": [5, 0.5]}],
        "simulation": {"target": "none"},
    }
    (path := folder / "corridor.yaml").write_text(json.dumps(document))
    return read_scenario(path)


@pytest.fixture
def live(tmp_path):
    require(ros_is_installed(), "rclpy")
    with contextlib.closing(Live(tmp_path)) as live:
        yield live


def test_a_guide_that_the_scenario_does_not_have_is_refused(live):
    stack = Stacks(corridor(live.folder), live.folder).monitor(live.folder, None, False)
    guides = [node for node in stack if node.name == "team_guide"]
    assert [(node.namespace, node.respawns) for node in guides] == [
        ("/guide1", True),
        ("/guide2", True),
    ]
    child = live.start(replace(guides[0], parameters=guides[0].parameters | {"guide": 2}))
    live.until(lambda: child.poll() is not None)
    assert child.returncode == 2
    assert "Error: the parameter guide is 2; it must be from 0 to 1" in live.log(
        "guide1_team_guide"
    )


@pytest.mark.slow
def test_guided_robots_pass_in_a_corridor_though_a_guide_is_killed_and_restarted(live):
    from diagnostic_msgs.msg import DiagnosticArray
    from std_msgs.msg import String

    from searchcoord_ros.ros.topics import BEST_EFFORT, goals_topic

    stack = Stacks(corridor(live.folder), live.folder).sim(live.folder, False, 4.0)
    nodes = {node.label: node for node in stack}
    children = {label: live.start(node) for label, node in nodes.items()}
    health = live.hear(DiagnosticArray, "/diagnostics")
    directions = live.hear(String, "/team/directions", BEST_EFFORT)
    topic = goals_topic()
    goals = live.node.create_publisher(topic.kind, topic.name, topic.qos)
    record, simulator = Record(live.folder), children["simulator"]

    def is_up(name):
        return any(report.status[0].name == f"searchcoord: {name}" for report in health)

    def has_permitted(guide):
        said = (json.loads(each.data) for each in directions)
        return any(each["guide"] == guide and each.get("permits") for each in said)

    live.until(lambda: record.truths() and is_up("/guide1/guide") and is_up("/guide2/guide"), 100)
    live.until(goals.get_subscription_count)
    goals.publish(topic.write(ENDS[::-1]))
    live.until(lambda: has_permitted(1))
    children["guide2/team_guide"].kill()
    killed = record.truths()[-1].time
    live.until(lambda: record.truths()[-1].time > killed + 12)

    # The clock stands while the guide starts, however long that takes on this machine.
    simulator.send_signal(signal.SIGSTOP)
    try:
        west, east = record.truths()[-1].poses
        assert west.x < east.x
        # New subscriptions, which nothing of the dead guide's can reach.
        health = live.hear(DiagnosticArray, "/diagnostics")
        directions = live.hear(String, "/team/directions", BEST_EFFORT)
        live.start(nodes["guide2/team_guide"])
        live.until(lambda: is_up("/guide2/guide"))
    finally:
        simulator.send_signal(signal.SIGCONT)
    live.until(lambda: "The trip is over" in live.log("operator"), 120)

    assert "The trip is over: every robot has arrived" in live.log("operator")
    assert has_permitted(1)
    frames = [truth.poses for truth in record.truths()]
    assert min(math.dist(a.point, b.point) for a, b in frames) > 2 * 0.27
    assert max(pose.y for poses in frames for pose in poses) > 1.4
    assert [pose.x for pose in frames[-1]] == pytest.approx([7.4, 0.6], abs=0.06)
