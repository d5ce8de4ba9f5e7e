"""A scenario's robots on Nav2's loopback simulator."""

from pathlib import Path

import yaml
from buildings import FLAT

from searchcoord_ros.ros.bringup.scenario import read_scenario

PACKAGES = "searchcoord_ros", "nav2_loopback_sim", "nav2_amcl", "nav2_controller"


def write_scenario(live, robots, profile=(), **keys):
    path, profile = live.folder / "scenario.yaml", {"beam_spacing": 1.0, **dict(profile)}
    document = {"format_version": 1, "map": str(FLAT), "profile": profile, "robots": robots}
    path.write_text(yaml.safe_dump(document | keys))
    return read_scenario(path)


def simulate(live, scenario, amcl):
    """Without `amcl`, the simulator gives the true poses. Also starts the operator's node."""
    launch_file = Path(__file__).parent / "ros" / "loopback.launch.py"
    live.launch("loopback", launch_file, scenario=scenario.path, amcl=amcl)
    live.launch("monitor", "monitor.launch.py", scenario=scenario.path, operator=True, rviz=False)
    for names, start in zip(scenario.interfaces, scenario.starts, strict=True):
        place(live, names, start)


def place(live, names, start):
    """The simulator hears this, and so does AMCL."""
    from geometry_msgs.msg import PoseWithCovarianceStamped

    from searchcoord_ros.ros.topics import write_pose

    outlet = live.node.create_publisher(PoseWithCovarianceStamped, names.resolve("initialpose"), 1)
    live.until(outlet.get_subscription_count)
    # The simulator looks its laser up in tf only until it is placed.
    live.wait(4)
    message, stamped = PoseWithCovarianceStamped(), write_pose(start, 0)
    message.header, message.pose.pose = stamped.header, stamped.pose
    outlet.publish(message)


def launch_robot(live, scenario, name, **arguments):
    given = {"scenario": scenario.path, "robot": name, "journals": live.folder}
    return live.launch(name, "robot.launch.py", **given, **arguments)


def start(live):
    live.until(lambda: live.wait(1) or live.call("start").success, 90)
