"""The whole stack in Gazebo, in a world made from the scenario's map, with a Nav2 per robot."""

from searchcoord_ros.ros.bringup.launching import console, description, flag, shipped, value


def generate_launch_description():
    return description(
        lambda stacks, given: stacks.gazebo(
            given.path("out"), given.flag("autostart"), given.flag("gui")
        ),
        value("scenario", shipped("flat.yaml"), "The scenario file."),
        value("out", "out", "The folder for result.json, trace.csv and report.html."),
        console(),
        flag("autostart", True, "Begin once every robot is ready, without a call of /team/start."),
        flag("gui", True, "Show Gazebo's window."),
    )
