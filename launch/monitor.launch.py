"""The operator's computer: RViz and, for real robots, the operator's node."""

from searchcoord_ros.ros.bringup.launching import console, description, flag, shipped, value


def generate_launch_description():
    return description(
        lambda stacks, given: stacks.monitor(
            given.path("out") if given.flag("operator") else None,
            shipped("monitor.rviz") if given.flag("rviz") else None,
            given.flag("use_sim_time"),
        ),
        value("scenario", shipped("flat.yaml"), "The scenario file. RViz does not use it."),
        flag("rviz", True, "Start RViz."),
        flag("operator", False, "Start the operator's node. The simulations have their own."),
        value("out", "out", "The folder for result.json, trace.csv and report.html."),
        console(),
        flag("use_sim_time", False, "Take the time from /clock."),
    )
