"""A ride on Nav2's real map server, AMCL and controller, under `ros2 launch`, in real time."""

import contextlib
import math
import os
import signal
import time

import numpy as np
import pytest
import yaml
from live import Live, need_packages
from storeys import BRISK, STOREY, tiny

from benchmarks.drawn_buildings import Storey
from searchcoord_ros.common.geometry import Pose, compose
from searchcoord_ros.mapping.map_file import read_map
from searchcoord_ros.sim.lidar import Lidar

UPPER = Storey(length=7.0, rooms=2, frame=Pose(20.0, -8.0, 0.0))
START = Pose(1.5, 1.1, math.pi)


class Body:
    """A base and a laser. The `floor` changes when the test says that the lift has arrived."""

    def __init__(self, live, maps):
        from geometry_msgs.msg import Twist
        from nav_msgs.msg import Odometry
        from sensor_msgs.msg import LaserScan
        from tf2_msgs.msg import TFMessage

        from searchcoord_ros.ros.topics import SENSOR

        node = live.node
        self.floor, self.odometry, self._ticked = 0, START, time.time()
        self._grids = [read_map(each)[0] for each in maps]
        self._lidar = Lidar(BRISK, (), 0.01, np.random.default_rng(0))
        self._commands = live.hear(Twist, "/robot1/cmd_vel")
        self._tf = node.create_publisher(TFMessage, "/robot1/tf", 10)
        self._odom = node.create_publisher(Odometry, "/robot1/odom", 10)
        self._scans = node.create_publisher(LaserScan, "/robot1/scan", SENSOR)
        node.create_timer(0.05, self._move)
        node.create_timer(0.15, self._scan)

    @property
    def pose(self):
        return Pose(*(STOREY, UPPER)[self.floor].at(*self.odometry.point), self.odometry.yaw)

    def _move(self):
        from geometry_msgs.msg import TransformStamped, Twist
        from nav_msgs.msg import Odometry
        from tf2_msgs.msg import TFMessage

        from searchcoord_ros.ros.topics import write_pose

        twist = self._commands[-1] if self._commands else Twist()
        seconds, self._ticked = time.time() - self._ticked, time.time()
        moved = compose(self.odometry, (twist.linear.x * seconds, 0.0))
        self.odometry = moved._replace(yaw=moved.yaw + twist.angular.z * seconds)
        stamped = write_pose(self.odometry, self._ticked, "odom")
        link = TransformStamped(header=stamped.header, child_frame_id="base_link")
        link.transform.translation.x, link.transform.translation.y = self.odometry.point
        link.transform.rotation = stamped.pose.orientation
        self._tf.publish(TFMessage(transforms=[link]))
        odometry = Odometry(header=stamped.header, child_frame_id="base_link")
        odometry.pose.pose, odometry.twist.twist = stamped.pose, twist
        self._odom.publish(odometry)

    def _scan(self):
        from searchcoord_ros.ros.topics import topics

        for scan in self._lidar.scans(
            self._ticked, lambda _: self.pose, self._grids[self.floor], []
        ):
            self._scans.publish(topics("")[type(scan)].write(scan))


@pytest.mark.slow
@pytest.mark.timeout(500)
def test_nav2_changes_floors_and_a_restarted_bridge_knows_the_new_one(tmp_path):
    need_packages("searchcoord_ros", "nav2_amcl", "nav2_controller", "nav2_velocity_smoother")
    from std_msgs.msg import String

    maps = [floor.map for floor in tiny(tmp_path, storeys=(STOREY, UPPER)).site.floors]
    cabins = {"L1": list(STOREY.west_cabin), "L2": list(UPPER.west_cabin)}
    document = {
        "format_version": 2,
        "profile": {"fov": 360, "radius": 0.22, "beam_spacing": 1, "acceleration": 0.6},
        "floors": [{"name": each.stem, "map": str(each)} for each in maps],
        "links": [{"name": "Lift", "kind": "lift", "at": cabins, "seconds": 5}],
        "robots": [{"start": [*START.point, 180]}],
        "search": {"algorithm": "cover", "time": 0},
    }
    (path := tmp_path / "scenario.yaml").write_text(yaml.safe_dump(document))
    with contextlib.closing(Live(tmp_path)) as live:
        body = Body(live, maps)
        looks = live.hear(String, "/team/looks")
        live.launch("monitor", "monitor.launch.py", scenario=path, operator=True, rviz=False)
        given = {"scenario": path, "robot": "robot1", "journals": tmp_path}
        live.launch("robot1", "robot.launch.py", nav2=True, amcl=True, **given)
        live.until(lambda: looks and "worked by the operator" in live.log("monitor"), 120)
        code, said = live.doctor(path, 4)
        assert code == 0 and "asked to work Lift" in said, said
        live.until(lambda: live.wait(1) or live.call("start").success, 60)
        live.until(lambda: "open_on_L1" in live.log("monitor"), 150)
        assert live.call("lift1/open_on_L1").success
        live.until(lambda: "open_on_L2" in live.log("monitor"))
        live.until(lambda: "Handling LoadMap" in live.log("robot1"))
        body.floor = 1
        live.wait(3)
        assert live.call("lift1/open_on_L2").success
        live.until(lambda: "Let its doors close" in live.log("monitor"))
        assert body.odometry.x > 0 and "cannot take" not in live.log("monitor")

        boot = yaml.safe_load(looks[-1].data)["boot"]
        os.kill(live.pid("robot1", "nav2_bridge"), signal.SIGKILL)
        live.until(lambda: f'"boot":{boot}' not in looks[-1].data)
        look = yaml.safe_load(looks[-1].data)
        assert look["floor"] == 1 and math.dist(look["pose"][:2], body.pose.point) < 0.2
        assert live.result("monitor", 200)["outcome"] in ("covered", "cleared")
        assert live.log("robot1").count("Handling LoadMap") == 1
