"""How messages that other software speaks say which floor they are on."""

import pytest
from buildings import require
from storeys import tiny

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import Click, Sighting
from searchcoord_ros.execution.messages import LoadFloor
from searchcoord_ros.perception.readings import Fix
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.results.live.view import LiveView
from searchcoord_ros.ros.bringup.launcher import ros_is_installed

POSE = Pose(1.0, 2.0, 0.5)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    require(ros_is_installed(), "rclpy")
    scenario = tiny(tmp_path_factory.mktemp("building"))
    return environment_of(scenario), scenario


@pytest.fixture
def heard(site):
    """A message as it is read, after it was written with another frame, if one is given."""
    from searchcoord_ros.ros.topics import topics

    def hear(message, frame=None):
        topic = topics("team", building=site[0].building)[type(message)]
        ros = topic.write(message)
        ros.header.frame_id = frame or ros.header.frame_id
        return topic.read(ros)

    return hear


@pytest.mark.parametrize(
    "message",
    [Fix(3.0, POSE, 1), LoadFloor(1, POSE), Sighting((1.0, 2.0), floor=1), Click((1.0, 2.0), 1)],
)
def test_the_frame_names_the_floor(heard, message):
    assert heard(message) == heard(message, "/L2/map") == message
    assert heard(message, "L1/map").floor == 0
    with pytest.raises(DecodeError, match=r"its frame is 'odom', not .*'L2/map'"):
        heard(message, "odom")


def test_a_person_on_a_floor_that_is_not_named_or_misspelt_is_still_reported(heard):
    sighting = Sighting((1.0, 2.0))
    assert heard(sighting, "map") == heard(sighting, "attic/map") == sighting


def test_a_click_in_rviz_is_on_the_floor_that_is_drawn_there(site, heard):
    x, y = (LiveView(*site).offsets[1] + (1.0, 2.0)).tolist()
    assert heard(Click((x, y)), "map") == Click(pytest.approx((1.0, 2.0)), 1)
    assert heard(Click((1.0, 2.0)), "map") == Click((1.0, 2.0), 0)


def test_goals_are_on_the_robots_floors_on_one_floor_or_each_on_its_own(site):
    from searchcoord_ros.ros.topics import goals_topic

    topic = goals_topic(("L1", "L2"))
    ros = topic.write([POSE, POSE])
    ros.poses[0].position.z = 1.0
    for frame, floors in ("map", []), ("L2/map", [1, 1]), ("floors", [1, 0]):
        ros.header.frame_id = frame
        assert topic.read(ros) == ([POSE, POSE], floors)
    ros.poses[0].position.z = 2.0
    with pytest.raises(DecodeError, match="from 0 to 1"):
        topic.read(ros)
