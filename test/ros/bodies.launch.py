"""Gazebo in place of a scenario's real robots: only their wheels, lasers and tf."""

from searchcoord_ros.ros.bringup.deployment import Program
from searchcoord_ros.ros.bringup.launching import description, value


def bodies(stacks, _):
    processes = stacks.gazebo(stacks.folder, autostart=False, gui=False, nav2=False)
    return [process for process in processes if isinstance(process, Program)]


def generate_launch_description():
    return description(bodies, value("scenario", None, "The scenario file."))
