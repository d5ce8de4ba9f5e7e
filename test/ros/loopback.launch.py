"""Nav2's loopback simulator in place of a scenario's robots: their wheels, lasers and tf."""

import math

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, TimerAction
from launch_ros.actions import Node

from searchcoord_ros.ros.bringup.launching import Arguments
from searchcoord_ros.ros.bringup.scenario import read_scenario


def robot(names, profile, localised):
    """Its laser is sparse, off the centre, and out of step with its teammates."""
    half, laser = math.radians(profile.fov) / 2, f"{names.name}/laser"
    settings = {
        "base_frame_id": names.base_frame,
        "odom_frame_id": names.odom_frame,
        "scan_frame_id": laser,
        "enable_stamped_cmd_vel": names.stamped,
        "publish_clock": False,
        "publish_map_odom_tf": localised,
        "update_duration": 0.02,
        "scan_publish_dur": 0.17,
        "scan_range_max": profile.range,
        "scan_angle_min": -half,
        "scan_angle_max": half + math.radians(profile.beam_spacing),
        "scan_angle_increment": math.radians(profile.beam_spacing),
    }
    mount = ["--x", "0.03", "--z", "0.3", "--frame-id", names.base_frame, "--child-frame-id", laser]
    own = {"namespace": names.namespace, "remappings": names.tf_remappings}
    return [
        Node(package="tf2_ros", executable="static_transform_publisher", arguments=mount, **own),
        Node(
            package="nav2_loopback_sim",
            executable="loopback_simulator",
            parameters=[settings],
            **own,
        ),
    ]


def nodes(context):
    given = Arguments(context.launch_configurations)
    scenario, localised = read_scenario(given.path("scenario")), not given.flag("amcl")
    served = {"yaml_filename": str(scenario.site.map), "bond_heartbeat_period": 0.0}
    managed = {"autostart": True, "node_names": ["map_server"], "bond_timeout": 0.0}
    robots = [
        node
        for names in scenario.interfaces
        for node in robot(names, scenario.site.profile, localised)
    ]
    return [
        Node(package="nav2_map_server", executable="map_server", parameters=[served]),
        Node(
            package="nav2_lifecycle_manager", executable="lifecycle_manager", parameters=[managed]
        ),
        # A simulator asks for the map once, and is blind for good if it is not yet served.
        TimerAction(period=5.0, actions=robots),
    ]


def generate_launch_description():
    arguments = map(DeclareLaunchArgument, ("scenario", "amcl"))
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])
