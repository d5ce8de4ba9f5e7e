"""The nodes about ranges, as real rclpy processes on real DDS."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from buildings import FLAT, OFFICE, asked, flat, require
from tags import corners
from terminals import BOTH, LES, Device

import searchcoord_ros
from searchcoord_ros import Request, Simulation, Site
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.launcher import LIFELINE, ros_is_installed

DOMAIN = 30 + os.getpid() % 10


class Bench:
    """Starts nodes, and talks to them from a node in this process."""

    def __init__(self, folder):
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray
        from rclpy.executors import SingleThreadedExecutor

        self.folder, self.children, self.context = folder, [], rclpy.Context()
        self.context.init(domain_id=DOMAIN)
        self.node = rclpy.create_node("bench", context=self.context)
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")

    def start(self, name, *arguments, **parameters):
        command = [
            sys.executable,
            "-m",
            f"searchcoord_ros.ros.nodes.{name}_node",
            "--ros-args",
            *arguments,
        ]
        command += [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
        more = {"ROS_DOMAIN_ID": str(DOMAIN), "ROS_LOG_DIR": str(self.folder), LIFELINE: "1"}
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.children.append(subprocess.Popen(command, env=os.environ | more, **pipes))
        return self.children[-1]

    def listen(self, kind, topic):
        from rclpy.qos import qos_profile_sensor_data

        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos_profile_sensor_data)
        return heard

    def said(self, words):
        return [s for each in self._diagnostics for s in each.status if words in s.message]

    def until(self, condition, repeat=lambda: None):
        deadline, due = time.monotonic() + 60, 0
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            if time.monotonic() > due:
                due = time.monotonic() + 0.1
                repeat()
            self._executor.spin_once(timeout_sec=0.05)
        return found

    def close(self):
        for child in self.children:
            child.terminate()
        try:
            for child in self.children:
                said = child.communicate(timeout=15)[1]
                assert "Traceback" not in said, said
        finally:
            for child in self.children:
                child.kill()
            self.node.destroy_node()
            self.context.shutdown()


@pytest.fixture(autouse=True)
def _ros():
    require(ros_is_installed(), "rclpy")


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.close()


def pairs(ranges):
    return {(each.header.frame_id, round(each.range, 2)) for each in ranges}


def test_a_simulated_tag_becomes_a_grid_and_faults_become_diagnostics(bench, tmp_path):
    from geometry_msgs.msg import PoseStamped
    from nav_msgs.msg import OccupancyGrid
    from sensor_msgs.msg import Range

    Record(tmp_path).write_scenario(asked(flat()[1], anchors=corners(10, 7)))
    for name in "belief", "radio":
        bench.start(name, record=tmp_path)
    grids, pose = bench.listen(OccupancyGrid, "/belief"), PoseStamped()
    pose.pose.position.x, pose.pose.position.y = 2.0, 1.5

    def peak_is_at_the_tag():
        info, corner = grids[-1].info, grids[-1].info.origin.position
        row, column = divmod(int(np.argmax(grids[-1].data)), info.width)
        x, y = corner.x + column * info.resolution, corner.y + row * info.resolution
        return np.hypot(x - 2, y - 1.5) < 0.8 and np.count_nonzero(grids[-1].data) < 400

    tag = bench.node.create_publisher(PoseStamped, "/target/pose", 10)
    bench.until(lambda: grids and peak_is_at_the_tag(), lambda: tag.publish(pose))
    driver, wrong = bench.node.create_publisher(Range, "/uwb/ranges", 10), Range(range=5230.0)
    wrong.header.frame_id = "A"
    status = bench.until(lambda: bench.said("like millimetres"), lambda: driver.publish(wrong))[0]
    values = {each.key: float(each.value) for each in status.values}
    assert min(values["used"], values["millimetres"]) > 0


def test_the_serial_node_outlives_unplugging(bench, tmp_path):
    from sensor_msgs.msg import Range

    device, ranges = Device(tmp_path / "tag"), bench.listen(Range, "/uwb/ranges")
    device.plug()
    bench.start("dwm1001", port=device.path)
    for _ in range(2):
        bench.until(lambda: pairs(ranges) == set(BOTH), lambda: device.say(f"\xfe=\r\n{LES}\r\n"))
        assert ranges[-1].header.stamp.sec > 0
        before = len(bench.said("cannot be used"))
        device.unplug()
        bench.until(lambda before=before: len(bench.said("cannot be used")) > before)
        ranges.clear()
        device.plug()
    device.unplug()


def test_another_drivers_messages_are_mapped_and_a_misspelt_field_is_named(bench):
    from sensor_msgs.msg import JointState, Range

    settings = {"type": "sensor_msgs/msg/JointState", "id_field": "name", "unit": "mm"}
    bench.start("range_adapter", "-r", "driver:=/vendor", range_field="position", **settings)
    misspelt = bench.start("range_adapter", range_field="positon", **settings)
    driver = bench.node.create_publisher(JointState, "/vendor", 10)
    message = JointState(name=["1151", "0CA8"], position=[6480.0, 6510.0])
    ranges = bench.listen(Range, "/uwb/ranges")
    bench.until(lambda: pairs(ranges) == set(BOTH), lambda: driver.publish(message))
    assert misspelt.wait(60) == 2
    assert "did you mean 'position'" in misspelt.stderr.read()


def hunt(folder, site, listener=None, **request):
    request, still = Request(1, "fhpe", **request), Simulation("still")
    return searchcoord_ros.run(site, folder, request, still, transport="ros", listener=listener)


@pytest.mark.slow
def test_a_tagged_target_is_found_sooner_with_anchors_than_without(tmp_path):
    for seed in 3, 4:  # With 2, the person stands beside the start, and is seen without anchors.
        site = Site(OFFICE, seed=seed)
        steered = hunt(tmp_path, site, anchors=corners(22, 14, 2.2), limit=60)
        assert steered.outcome == "found"
        # The search without anchors need only run until it has lost.
        unsteered = hunt(tmp_path, site, limit=steered.seconds + 3)
        assert all(each.t > steered.seconds for each in unsteered.objects)


@pytest.mark.slow
def test_the_search_goes_on_when_the_belief_node_is_killed(tmp_path):
    killed = []

    class Killer(searchcoord_ros.Listener):
        def status(self, text, share=None):
            if share and not killed:
                for child in Path("/proc/thread-self/children").read_text().split():
                    if "belief_node" in Path(f"/proc/{child}/cmdline").read_text():
                        os.kill(int(child), signal.SIGKILL)
                        killed.append(child)

    outcome = hunt(tmp_path, Site(FLAT, seed=1), Killer(), anchors=corners(10, 7), limit=200)
    assert (len(killed), len(outcome.objects)) == (1, 1)
    assert outcome.seconds > 8
