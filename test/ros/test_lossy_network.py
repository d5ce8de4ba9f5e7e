"""Robots in network namespaces of their own, on real DDS, with packets lost and a partition."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time

import pytest
from buildings import ALL_ROUND, FLAT, flat

import searchcoord_ros
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.deployment import describe
from searchcoord_ros.ros.bringup.launcher import LIFELINE, ros_is_installed
from searchcoord_ros.ros.bringup.stacks import write_parameters

HOSTS = ["simulator", "operator", "robot1", "robot2", "robot3"]


class Lan:
    """The simulator stands for each robot's own sensors, so its link alone loses nothing."""

    def __init__(self):
        self.made, self.children = [], []

    def ip(self, host, *words, **more):
        subprocess.run(
            ["ip", "netns", "exec", self.name(host), *words], check=True, timeout=20, **more
        )

    def name(self, host):
        return f"searchcoord-{os.getpid()}-{host}"

    def address(self, host):
        return f"10.77.0.{HOSTS.index(host) + 1}"

    def build(self):
        for host in "switch", *HOSTS:
            subprocess.run(["ip", "netns", "add", self.name(host)], check=True, timeout=20)
            self.made.append(self.name(host))
        bridge = "ip link add name lan up type bridge mcast_snooping 0"
        self.ip("switch", *bridge.split())
        for host in HOSTS:
            peer = f"peer name eth0 netns {self.name(host)}"
            self.ip("switch", *f"ip link add name {host} up master lan type veth {peer}".split())
            for command in (
                f"ip address add {self.address(host)}/24 dev eth0",
                "ip link set eth0 up",
                "ip link set lo up",
                "ip route add default dev eth0",
            ):
                self.ip(host, *command.split())
        self.filter()

    def filter(self, cut_off=None):
        for host in HOSTS[1:]:
            rules = [
                f"ip saddr {self.address(other)} "
                f"numgen random mod 100 <= {99 if cut_off in (host, other) else 29} drop;"
                for other in HOSTS[1:]
                if other != host
            ]
            chain = f"chain wifi {{ type filter hook input priority 0; {' '.join(rules)} }}"
            self.ip(
                host,
                "nft",
                "-f",
                "-",
                text=True,
                input=f"flush ruleset\ntable ip t {{\n{chain}\n}}\n",
            )

    def start(self, node, folder):
        host, label = node.namespace.strip("/") or node.name, node.label.replace("/", "_")
        file = write_parameters(folder / f"{label}.yaml", {"/**": node.parameters})
        command = [
            sys.executable,
            "-m",
            f"searchcoord_ros.ros.nodes.{node.name}_node",
            "--ros-args",
        ]
        command += ["--params-file", file, "-r", f"__ns:={node.namespace}"]
        settings = {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",  # which here is only these namespaces
            "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",  # Shared memory would go round the filter.
            "ROS_STATIC_PEERS": "",
            "ROS_LOG_DIR": str(folder),
            "OPENBLAS_NUM_THREADS": "1",
            LIFELINE: "1",
        }
        with (folder / f"{label}.log").open("w") as log:
            inside = ["ip", "netns", "exec", self.name(host), *command]
            pipes = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log}
            self.children.append(subprocess.Popen(inside, env=os.environ | settings, **pipes))

    def close(self):
        for child in self.children:
            child.kill()
            child.communicate(timeout=20)
        for name in self.made:
            subprocess.run(["ip", "netns", "delete", name], check=False, timeout=20)


@pytest.fixture
def lan():
    if not (
        ros_is_installed() and os.geteuid() == 0 and shutil.which("ip") and shutil.which("nft")
    ):
        pytest.skip("it needs rclpy, root, iproute2 and nftables")
    with contextlib.closing(Lan()) as lan:
        try:
            lan.build()
        except subprocess.CalledProcessError as refusal:
            pytest.skip(f"this kernel or container refuses: {refusal}")
        yield lan


@pytest.mark.slow
def test_the_flat_is_cleared_through_30_percent_loss_and_a_partition(lan, tmp_path):
    scenario, record, out = flat(robots=3)[1], Record(tmp_path), tmp_path / "out"
    record.write_scenario(scenario)
    for node in describe(tmp_path, scenario, tmp_path / "journals", 6, out=str(out)):
        lan.start(node, tmp_path)
    deadline = time.monotonic() + 200

    def until(condition):
        while not any(map(condition, record.snapshots())):
            logs = "".join(log.read_text()[-800:] for log in tmp_path.glob("*.log"))
            assert time.monotonic() < deadline, logs
            time.sleep(0.2)

    until(lambda snapshot: snapshot.moves_done > 1 or snapshot.verdict.phase.final)
    lan.filter(cut_off="robot1")
    until(lambda snapshot: snapshot.verdict.searches > 1 or snapshot.verdict.phase.final)
    lan.filter()
    until(lambda snapshot: (out / "report.html").exists())
    result = json.loads((out / "result.json").read_text())
    assert (result["outcome"], result["rounds"] > 1) == ("cleared", True), result["message"]
    assert searchcoord_ros.audit(searchcoord_ros.Site(FLAT, ALL_ROUND), out / "trace.csv").passed
