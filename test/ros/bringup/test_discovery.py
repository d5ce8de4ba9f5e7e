from xml.etree import ElementTree

import pytest

from searchcoord_ros.ros.bringup.discovery import more_peers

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
