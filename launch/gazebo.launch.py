"""The whole stack in Gazebo, in a world made from the scenario's map, with a Nav2 per robot."""

from searchcoord_ros.ros.bringup.launching import bag, console, description, flag, shipped, value


def generate_launch_description():
    return description(
        lambda stacks, given: stacks.gazebo(
            given.path("out"),
            given.flag("autostart"),
            given.flag("gui"),
            given.flag("nav2"),
            given.number("real_time_factor"),
        ),
        value("scenario", shipped("flat.yaml"), "The scenario file."),
        value("out", "out", "The folder for result.json, trace.csv and report.html."),
        console(),
        flag("autostart", True, "Begin once every robot is ready, without a call of /team/start."),
        flag("gui", True, "Show Gazebo's window."),
        flag("nav2", True, "Start Nav2 and AMCL for each robot. Otherwise start your own."),
        value("real_time_factor", 1.0, "A cap on Gazebo's speed. Lower it on a slow computer."),
        bag(),
    )
