"""`searchcoord run` as users start it, with real rclpy processes on real DDS."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from buildings import ALL_ROUND, FLAT, PLACES, require, room, save_map
from guarded import ring_and_hall

import searchcoord_ros
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.launcher import ros_is_installed


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found


def is_running(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")")[1].split()[0] != "Z"
    return False


class Run:
    def __init__(self, folder, *options, environment=(), floor=FLAT, effort=("--time", "0")):
        self.folder = folder
        command = [sys.executable, "-m", "searchcoord_ros", "run", floor, "--transport", "ros"]
        command += ["--fov", "360", "--radius", "0.22", "--target", "none", *effort, *options]
        self.process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | dict(environment),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def nodes(self):
        """The nodes' process ids by module, once the robots are driving."""
        pid = self.process.pid
        child = until(lambda: Path(f"/proc/{pid}/task/{pid}/children").read_text().split())[0]
        record = Record(Path(f"/proc/{child}/cwd"))

        def seconds_of_searching():
            return sum(each.verdict.phase is Phase.SEARCHING for each in record.snapshots())

        until(lambda: seconds_of_searching() > 5)
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return {
            int(child): Path(f"/proc/{child}/cmdline").read_text().split("\0")[2]
            for child in children
        }

    def result(self):
        said, _ = self.process.communicate(timeout=200)
        assert "Traceback" not in said
        return self.process.returncode, json.loads(
            (self.folder / "out" / "result.json").read_text()
        )


@pytest.fixture
def start(tmp_path):
    require(ros_is_installed(), "rclpy")
    runs = []
    yield lambda *options, **more: runs.append(Run(tmp_path, *options, **more)) or runs[-1]
    for run in runs:
        run.process.kill()
        run.process.wait(10)


@pytest.mark.slow
@pytest.mark.timeout(600)
def test_25_robots_clear_the_flat_on_one_computer(start):
    run = start("--robots", "25", "--radius", "0.15", "--mast-radius", "0.03")
    run.process.wait(500)
    code, result = run.result()
    assert (code, result["outcome"], result["robots"]) == (0, "cleared", 25)


@pytest.mark.long
def test_clearers_and_optimizers_clear_a_flat_as_separate_processes(start, tmp_path):
    run = start("--algorithm", "combined", "--robots", "4", "--alpha", "1", effort=())
    nodes = run.nodes()
    code, result = run.result()
    assert sorted(name.split(".")[-1] for name in nodes.values()) == [
        *["bridge_node"] * 4, "operator_node", *["planner_node"] * 4, "simulator_node",
    ]  # fmt: skip
    assert (code, result["outcome"], result["transport"]) == (0, "cleared", "ros"), result
    assert result["optimizers"] > 0, result
    assert not any(map(is_running, nodes))
    assert searchcoord_ros.audit(
        searchcoord_ros.Site(FLAT, ALL_ROUND), tmp_path / "out" / "trace.csv"
    ).passed


@pytest.mark.slow
def test_unlike_robots_and_a_fixed_laser_clear_a_floor_as_separate_processes(tmp_path):
    require(ros_is_installed(), "rclpy")
    scenario, out = ring_and_hall(tmp_path), tmp_path / "out"
    outcome = searchcoord_ros.run(scenario.path, out, transport="ros")
    assert outcome.outcome == "cleared", outcome.message
    audit = searchcoord_ros.audit(scenario.path, out / "trace.csv")
    assert audit.passed, audit.message
    assert searchcoord_ros.recover([out / "journals"], tmp_path / "again").outcome == "cleared"


@pytest.mark.long
def test_ctrl_c_leaves_no_process_and_keeps_the_partial_results(start, tmp_path):
    run = start("--real-time-factor", "5")
    nodes = run.nodes()
    os.killpg(run.process.pid, signal.SIGINT)
    code, result = run.result()
    assert (code, result["outcome"], "interrupted" in result["message"]) == (3, "incomplete", True)
    assert result["left"]
    assert (tmp_path / "out" / "trace.csv").read_text().count("\n") > 50
    assert (tmp_path / "out" / "report.html").exists()
    assert not any(map(is_running, nodes))


@pytest.mark.long
def test_a_planner_is_killed_and_restarted_and_the_journals_alone_give_the_record(start, tmp_path):
    run = start("--real-time-factor", "8")
    leader = next(pid for pid, name in run.nodes().items() if "planner" in name)
    command, variables = (
        Path(f"/proc/{leader}/{name}").read_text().split("\0")[:-1]
        for name in ("cmdline", "environ")
    )
    os.kill(leader, signal.SIGKILL)
    environment = dict(variable.split("=", 1) for variable in variables)
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE) as restarted:
        try:
            code, result = run.result()
        finally:
            restarted.terminate()
    assert (code, result["outcome"], result["rounds"] > 1) == (0, "cleared", True), result
    assert len(list((tmp_path / "out" / "journals").iterdir())) == 3
    site, again = searchcoord_ros.Site(FLAT, ALL_ROUND), tmp_path / "again"
    assert searchcoord_ros.audit(site, tmp_path / "out" / "trace.csv").passed
    recovered = searchcoord_ros.recover([tmp_path / "out" / "journals"], again)
    assert (recovered.outcome, recovered.rounds) == ("cleared", result["rounds"])


@pytest.mark.long
def test_the_nodes_end_even_if_the_command_is_killed(start, tmp_path):
    run = start(
        "--real-time-factor",
        "1.5",
        environment={"TMPDIR": str(tmp_path), "SEARCHCOORD_DOMAIN_ID": "18"},
    )
    nodes = run.nodes()
    run.process.kill()
    assert until(lambda: not any(map(is_running, nodes)), 20)


@pytest.mark.slow
def test_an_inspection_takes_a_clicked_target_and_outlives_a_robot(start, tmp_path):
    (tmp_path / "places.csv").write_text(PLACES)
    options = "--visit", "places.csv", "--robots", "3", "--real-time-factor", "8"
    # The robot dies far from any target, and where there is no door for it to block.
    hall = save_map(tmp_path, room(24, 7))
    run = start(
        *options, "--start", "22,3.5", environment={"SEARCHCOORD_DOMAIN_ID": "17"}, floor=hall
    )
    with publisher(17, "/clicked_point", listeners=3) as click:
        for pid in run.nodes():
            if "__ns:=/robot3" in Path(f"/proc/{pid}/cmdline").read_text():
                os.kill(pid, signal.SIGTERM)
        click(2.0, 6.0)
        code, result = run.result()
    visited = {target["id"] for target in result["targets"] if target["robots"]}
    assert (code, result["outcome"]) == (0, "done"), result["message"]
    assert (len(visited), "added@2.00,6.00" in visited) == (5, True)
    assert any("robot3 fell silent" in note for note in result["notes"]), result


@contextlib.contextmanager
def publisher(domain, topic, listeners):
    """Yields a function that publishes a point, once DDS has found the planners."""
    import rclpy
    from geometry_msgs.msg import PointStamped

    context = rclpy.Context()
    rclpy.init(context=context, domain_id=domain)
    node = rclpy.create_node("user", context=context)

    def publish(x, y):
        message = PointStamped()
        message.header.frame_id, message.point.x, message.point.y = "map", x, y
        outlet.publish(message)

    try:
        outlet = node.create_publisher(PointStamped, topic, 10)
        until(lambda: outlet.get_subscription_count() >= listeners)
        yield publish
    finally:
        node.destroy_node()
        context.shutdown()


@pytest.mark.long
def test_an_outside_detector_reports_on_a_topic(start):
    run = start(
        "--real-time-factor",
        "5",
        "--detector",
        "outside",
        "--robots",
        "2",
        environment={"SEARCHCOORD_DOMAIN_ID": "19"},
    )
    with publisher(19, "/team/sightings", listeners=2) as report:
        run.nodes()
        until(lambda: report(2.0, 6.0) or run.process.poll() is not None)
    code, result = run.result()
    assert (code, result["found"]["x"], result["found"]["robot"]) == (0, 2.0, None)
