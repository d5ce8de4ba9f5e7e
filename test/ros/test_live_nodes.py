"""Our nodes as processes, as an operator and the doctor meet them. These need only rclpy."""

import contextlib
import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from buildings import NOBODY, ROOT, require, room, save_map
from live import Live

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import Phase, Verdict
from searchcoord_ros.coordination.wire import PROTOCOL, digest_of
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.deployment import NodeSpec, common
from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.ros.bringup.stacks import Stacks
from searchcoord_ros.ros.simulators import embedded_world

SCENARIO = read_scenario(ROOT / "config" / "flat.yaml")


@pytest.fixture
def live(tmp_path):
    require(ros_is_installed(), "rclpy")
    with contextlib.closing(Live(tmp_path)) as live:
        yield live


@pytest.mark.long
def test_an_operator_checks_starts_pauses_resumes_and_stops_a_search(live):
    from diagnostic_msgs.msg import DiagnosticArray
    from nav_msgs.msg import Odometry
    from visualization_msgs.msg import MarkerArray

    from searchcoord_ros.ros.topics import SENSOR, to_seconds

    result = live.folder / "out" / "result.json"
    result.parent.mkdir()
    result.write_text('{"outcome": "cleared"}')
    deserted = replace(SCENARIO, simulation=NOBODY)
    for node in Stacks(deserted, live.folder).sim(result.parent, False, 4.0):
        live.start(node)
    health, pictures = (
        live.hear(DiagnosticArray, "/diagnostics"),
        live.hear(MarkerArray, "/team/markers"),
    )
    wheels = [live.hear(Odometry, f"/{name}/odom", SENSOR) for name in SCENARIO.team.names]

    def moving():
        return any(
            abs(w[-1].twist.twist.linear.x) + abs(w[-1].twist.twist.angular.z) for w in wheels
        )

    def clock():
        return to_seconds(wheels[0][-1].header.stamp)

    live.until(lambda: all(wheels) and pictures and clock() > 3, 100)
    assert not result.exists()
    code, said = live.doctor(SCENARIO.path, 2)
    assert (code, said.splitlines()[-1]) == (0, "No fault found.")
    assert not moving() and not live.call("resume").success
    assert live.call("start").message == "planning"
    live.until(moving)
    assert live.call("pause").message == "paused"
    paused = clock()
    live.until(lambda: clock() > paused + 4)
    assert not moving()
    assert live.call("resume").success
    live.until(moving)
    assert live.call("stop").success
    live.until(result.exists)
    assert "stopped by the operator" in json.loads(result.read_text())["message"]
    assert "searchcoord: /robot2/bridge" in {report.status[0].name for report in health}


@pytest.mark.long
def test_an_operators_node_with_an_empty_record_rejoins_and_reports_the_whole_search(live):
    from nav_msgs.msg import Odometry

    from searchcoord_ros.ros.topics import SENSOR, to_seconds

    nodes = Stacks(replace(SCENARIO, simulation=NOBODY), live.folder).sim(
        live.folder / "out", False, 6.0
    )
    (operator,) = (node for node in nodes if node.name == "operator")

    def start_operator(folder):
        """As on a computer of its own."""
        folder.mkdir()
        Record(folder).write_scenario(Record(live.folder).read_scenario())
        own = operator.parameters | {"record": str(folder), "log_poses": True}
        return live.start(replace(operator, parameters=own))

    first = start_operator(live.folder / "first")
    for node in nodes:
        if node is not operator:
            live.start(node)
    wheels = live.hear(Odometry, "/robot1/odom", SENSOR)
    live.until(lambda: wheels and live.call("start").success)
    began = to_seconds(wheels[-1].header.stamp)
    live.until(lambda: abs(wheels[-1].twist.twist.linear.x) > 0.5, 100)
    first.kill()
    start_operator(live.folder / "second")
    live.until(lambda: "Searching" in live.log("operator"))
    assert live.call("stop").success
    result = live.result("operator", 30)
    took = to_seconds(wheels[-1].header.stamp) - began
    assert result["seconds"] > took / 2 and "journal" not in str(result["notes"])
    with (live.folder / "out" / "trace.csv").open() as file:
        row = next(csv.DictReader(file))
    assert (float(row["x"]), float(row["y"])) == pytest.approx(
        SCENARIO.team.starts[0].point, abs=0.02
    )


@pytest.mark.long
def test_robots_that_meet_head_on_in_a_corridor_pass_at_its_one_bay(live):
    from nav_msgs.msg import Odometry

    from searchcoord_ros.ros.topics import SENSOR, goals_topic

    corridor = save_map(live.folder, room(8, 2, (0, 0.9, 4.8, 2), (5.8, 0.9, 8, 2)))
    ends = Pose(0.6, 0.45, 0), Pose(7.4, 0.45, math.pi)
    robots = [{"start": [x, y, math.degrees(yaw)]} for x, y, yaw in ends]
    document = {"format_version": 1, "map": str(corridor), "simulation": {"target": "none"}}
    (path := live.folder / "corridor.yaml").write_text(json.dumps(document | {"robots": robots}))
    for node in Stacks(read_scenario(path), live.folder).sim(live.folder, False, 8.0):
        live.start(node)
    wheels = [live.hear(Odometry, f"/{name}/odom", SENSOR) for name in SCENARIO.team.names]
    topic = goals_topic()
    goals = live.node.create_publisher(topic.kind, topic.name, topic.qos)
    live.until(lambda: all(wheels) and goals.get_subscription_count())
    goals.publish(topic.write(ends[::-1]))
    live.until(lambda: "The trip is over: every robot has arrived" in live.log("operator"), 120)
    tracks = [
        {(m.header.stamp.sec, m.header.stamp.nanosec): m.pose.pose.position for m in each}
        for each in wheels
    ]
    pairs = [(tracks[0][t], tracks[1][t]) for t in sorted(tracks[0].keys() & tracks[1].keys())]
    assert min(math.hypot(a.x - b.x, a.y - b.y) for a, b in pairs) > 0.54
    assert [each.x for each in pairs[-1]] == pytest.approx([7.4, 0.6], abs=0.06)


def test_the_doctor_names_what_is_missing_when_nothing_runs(live):
    code, said = live.doctor(SCENARIO.path, 2)
    assert code == 3
    assert "team, peers: the operator's node is not heard" in said
    assert "robot2, Nav2: /robot2/controller_server does not answer" in said


def test_a_robot_of_another_release_is_named_in_the_log_and_the_diagnostics(live):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
    from std_msgs.msg import String

    Record(live.folder).write_scenario(SCENARIO)
    live.start(NodeSpec("planner", "/robot1", common(live.folder, sim_time=False)))
    states = live.node.create_publisher(String, "/team/states", 1)
    health = live.hear(DiagnosticArray, "/diagnostics")

    def warning():
        states.publish(String(data='{"protocol":1,"team":"us","robot":1}'))
        return next((s for r in health for s in r.status if s.level != DiagnosticStatus.OK), None)

    status = live.until(warning)
    complaint = f"robot2 speaks protocol 1, not {PROTOCOL}; install the same release"
    assert complaint in status.message
    assert complaint in "".join(log.read_text() for log in live.folder.glob("*planner.log"))
    assert {each.key: each.value for each in status.values}["protocol"] == str(PROTOCOL)


def test_the_walker_steers_a_body_through_free_floor_once_the_search_begins(live):
    from geometry_msgs.msg import PoseStamped, Twist
    from nav_msgs.msg import Odometry

    from searchcoord_ros.ros.topics import SENSOR, topics

    environment = environment_of(SCENARIO)
    Record(live.folder).write_scenario(SCENARIO)
    live.start(NodeSpec("walker", "/", common(live.folder, sim_time=False)))
    first = embedded_world(SCENARIO, environment).target.point
    body, topic = np.array(first), topics(digest_of(environment.cspace, SCENARIO.team))[Verdict]
    odometry = live.node.create_publisher(Odometry, "/target/odom", 1)
    verdicts = live.node.create_publisher(topic.kind, topic.name, 1)
    speeds, poses = (
        live.hear(Twist, "/target/cmd_vel"),
        live.hear(PoseStamped, "/target/pose", SENSOR),
    )

    def gazebo(phase):
        while speeds:
            linear = speeds.pop().linear
            body[:] += linear.x * 0.2, linear.y * 0.2
        message = Odometry()
        message.header.stamp = live.node.get_clock().now().to_msg()
        message.pose.pose.position.x, message.pose.pose.position.y = body.tolist()
        odometry.publish(message)
        verdicts.publish(topic.write(Verdict(phase=phase)))
        assert environment.cspace.grid.is_clear(tuple(body), tuple(body), 0.1)

    live.until(lambda: gazebo(Phase.WAITING) or len(poses) > 3)
    assert tuple(body) == first
    live.until(lambda: gazebo(Phase.SEARCHING) or math.dist(body, first) > 0.5)
    assert math.dist((poses[-1].pose.position.x, poses[-1].pose.position.y), body) < 0.4
    found = tuple(body)
    live.until(lambda: gazebo(Phase.FOUND) or math.dist(body, found) > 0.5)
