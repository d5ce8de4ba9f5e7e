"""Guides and their robots as ROS processes."""

import contextlib
import json
import sys

from buildings import require
from live import Live
from roads import PASSING_PLACE, drawn, save_movingai

from searchcoord_ros.planning.routing.routes_file import read_routes
from searchcoord_ros.ros.bringup.launcher import ros_is_installed


def test_robots_meet_head_on_and_arrive_though_a_guide_starts_late(tmp_path):
    require(ros_is_installed(), "rclpy")
    from std_msgs.msg import String

    grid, scenario = save_movingai(tmp_path, PASSING_PLACE, "ab", "ba")
    shared = {"roadmap": grid, "tasks": scenario, "guides": 3, "cycle": 0.2}

    def start(name, module, **own):
        settings = [w for key, value in (shared | own).items() for w in ("-p", f"{key}:={value}")]
        command = sys.executable, "-m", f"searchcoord_ros.ros.nodes.{module}_node", "--ros-args"
        return live.run(name, *command, "-r", f"__node:={name}", *settings)

    with contextlib.closing(Live(tmp_path)) as live:
        reports = live.hear(String, "/traffic/reports")
        start("west", "guide", guide=0)
        start("east", "guide", guide=2)
        fleet = start("fleet", "fleet")

        def places():
            return [json.loads(report.data)["vertex"] for report in reports]

        # Without the middle guide, each robot gets to the end of its own district.
        live.until(lambda: {2, 6} <= set(places()))
        heard = len(reports)
        live.until(lambda: len(reports) > heard + 6)
        assert not {3, 4, 5} & set(places())
        start("middle", "guide", guide=1)
        live.until(lambda: fleet.poll() is not None)
        assert fleet.returncode == 0, live.log("fleet")
    paths = read_routes(tmp_path / "routes.json", drawn(PASSING_PLACE, "ab", "ba"))
    assert any(9 in path for path in paths.vertices)
