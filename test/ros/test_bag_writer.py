"""Bags that survive their recorder, and that `ros2 bag play` can use."""

import shutil
from types import SimpleNamespace as Thing

from rosbags.interfaces import QosDurability
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore

from searchcoord_ros.perception.recordings.containers import messages_in
from searchcoord_ros.ros.bag_writer import BagWriter

TYPES = get_typestore(Stores.ROS2_JAZZY).types


def pose(second):
    header = TYPES["std_msgs/msg/Header"](TYPES["builtin_interfaces/msg/Time"](second, 0), "map")
    level = TYPES["geometry_msgs/msg/Quaternion"](0.0, 0.0, 0.0, 1.0)
    return Thing(header=header, pose=Thing(position=Thing(x=1.0, y=2.0, z=0.0), orientation=level))


def test_a_bag_that_is_never_closed_holds_all_up_to_its_last_flush(tmp_path):
    bag = BagWriter(tmp_path / "bag")
    for second in range(5):
        bag.write_pose("/robot1/tf", pose(second))
        if second == 2:
            bag.flush()
    left = shutil.copytree(tmp_path / "bag", tmp_path / "as a kill leaves it")
    bag.close()
    read = messages_in(left)
    assert [message.transforms[0].header.stamp.sec for *_, message in read] == [0, 1, 2]


def test_only_static_transforms_are_stored_as_latched(tmp_path):
    bag = BagWriter(tmp_path / "bag")
    for topic in "/robot1/tf", "/robot1/tf_static", "/tf_static":
        bag.write_pose(topic, pose(1))
    bag.close()
    with Reader(tmp_path / "bag") as reader:
        offered = [each.ext.offered_qos_profiles for each in reader.connections]
    latched = [QosDurability.TRANSIENT_LOCAL]
    assert [[qos.durability for qos in each] for each in offered] == [[], latched, latched]
