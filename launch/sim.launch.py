"""The whole stack on the embedded simulator."""

from searchcoord_ros.ros.bringup.launching import bag, console, description, flag, shipped, value


def generate_launch_description():
    return description(
        lambda stacks, given: stacks.sim(
            given.path("out"), given.flag("autostart"), given.number("real_time_factor")
        ),
        value("scenario", shipped("flat.yaml"), "The scenario file."),
        value("out", "out", "The folder for result.json, trace.csv and report.html."),
        console(),
        flag("autostart", True, "Begin without a call of /team/start."),
        value("real_time_factor", 1.0, "A cap on the simulator's speed; 0 for no cap."),
        bag(),
    )
