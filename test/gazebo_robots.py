"""A scenario's robots in Gazebo, under real `ros2 launch`. These tests run in real time."""

import bisect
import contextlib
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from buildings import FLAT
from live import Live, need_packages, own_network
from scipy.spatial import KDTree

from searchcoord_ros.mapping.map_file import read_map
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.ros.gazebo.world import truth_topic


@contextlib.contextmanager
def in_gazebo(folder, *packages):
    need_packages("searchcoord_ros", "ros_gz_bridge", "nav2_amcl", "nav2_controller", *packages)
    if not shutil.which("gz"):
        pytest.skip("gz is not on the PATH")
    with own_network(), contextlib.closing(Live(folder)) as live:
        yield live


def write_scenario(live, robots, **keys):
    document = {"format_version": 1, "map": str(FLAT), "robots": robots}
    path = live.folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(document | {"simulation": {"target": "none"}} | keys))
    return read_scenario(path)


def launch_bodies(live, scenario):
    """With the operator's node, as for real robots."""
    live.launch(
        "bodies", Path(__file__).parent / "ros" / "bodies.launch.py", scenario=scenario.path
    )
    return launch_operator(live, scenario)


def launch_operator(live, scenario):
    given = {"scenario": scenario.path, "operator": True, "rviz": False, "use_sim_time": True}
    return live.launch("monitor", "monitor.launch.py", **given)


def launch_robot(live, scenario, name, **arguments):
    given = {"scenario": scenario.path, "robot": name, "journals": live.folder}
    return live.launch(name, "robot.launch.py", use_sim_time=True, **given, **arguments)


def start(live):
    live.until(lambda: live.wait(1) or live.call("start").success, 90)


def gap_to_walls(map_file, points):
    grid, _ = read_map(map_file)
    walls = (np.argwhere(grid.occupied)[:, ::-1] + 0.5) * grid.resolution + grid.origin[:2]
    return KDTree(walls).query(points)[0].min() - grid.resolution / 2


class Track:
    """The true poses of one robot."""

    def __init__(self, live, robot=0):
        from nav_msgs.msg import Odometry

        self._heard, self._sent = [], []
        live.node.create_subscription(Odometry, truth_topic(robot), self._hear, 1000)

    def _hear(self, message, info):
        self._heard.append(message)
        self._sent.append(info["source_timestamp"] / 1e9)

    def last_before(self, wall_time):
        """The number of a pose, or None while no later one has come. DDS can be seconds late."""
        later = bisect.bisect(self._sent, wall_time)
        return later - 1 if later < len(self) else None

    def __len__(self):
        return len(self._heard)

    def time(self, at=-1):
        stamp = self._heard[at].header.stamp
        return stamp.sec + stamp.nanosec / 1e9

    def points(self, since=0):
        places = (each.pose.pose.position for each in self._heard[since:])
        return [(place.x, place.y) for place in places]

    def speed(self, seconds=0.2):
        """Over the last `seconds`, since Gazebo's own figure has spikes. At first it is NaN."""
        earlier = (
            at for at in range(len(self) - 1, -1, -1) if self.time(at) <= self.time() - seconds
        )
        if (at := next(earlier, None)) is None:
            return math.nan
        first, *_, last = self.points(at)
        return math.dist(first, last) / (self.time() - self.time(at))
