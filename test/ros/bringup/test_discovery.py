import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from buildings import require

from searchcoord_ros.ros.bringup.discovery import more_peers, over_udp
from searchcoord_ros.ros.bringup.launcher import ros_is_installed

LOCAL = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": "2"}


def test_every_added_peer_is_on_this_computer_and_in_this_domain(tmp_path):
    (path,) = set(more_peers(LOCAL, tmp_path).values())
    profile = ElementTree.parse(path)
    ports = [int(each.text) for each in profile.iterfind(".//{*}port")]
    assert {each.text for each in profile.iterfind(".//{*}address")} == {"127.0.0.1"}
    assert (len(ports), min(ports), max(ports)) == (120, 7910, 8148)


@pytest.mark.parametrize(
    "change",
    [{"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}, {"FASTRTPS_DEFAULT_PROFILES_FILE": "mine.xml"}],
)
def test_a_users_own_discovery_is_left_alone(tmp_path, change):
    assert more_peers(LOCAL | change, tmp_path) == {}


def test_on_a_network_shared_memory_is_left_out_unless_the_user_has_chosen(tmp_path):
    assert over_udp({}, tmp_path) == {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    assert over_udp({"FASTDDS_BUILTIN_TRANSPORTS": "LARGE_DATA"}, tmp_path) == {}


CHATTER = """
import os, select, sys, rclpy
from std_msgs.msg import Int32
rclpy.init()
node, heard = rclpy.create_node("chatter"), []
node.create_subscription(Int32, "chat", lambda message: heard.append(message.data), 10)
outlet, is_met = node.create_publisher(Int32, "chat", 10), False
while not select.select([sys.stdin], [], [], 0.01)[0]:
    outlet.publish(Int32(data=os.getpid()))
    rclpy.spin_once(node, timeout_sec=0)
    if not is_met and (is_met := len(set(heard)) == 2):
        print("met", flush=True)
"""


@pytest.mark.timeout(90)
def test_launched_processes_meet_and_have_no_port_in_shared_memory(tmp_path):
    require(ros_is_installed(), "rclpy")
    own = os.environ | LOCAL | {"ROS_DOMAIN_ID": str(40 + os.getpid() % 10)}
    given = {
        "env": own | over_udp(own, tmp_path),
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
    }
    command = sys.executable, "-c", CHATTER
    with subprocess.Popen(command, **given) as first, subprocess.Popen(command, **given) as second:
        assert [each.stdout.readline() for each in (first, second)] == [b"met\n"] * 2
        for each in first, second:
            assert "_port" not in Path(f"/proc/{each.pid}/maps").read_text()
