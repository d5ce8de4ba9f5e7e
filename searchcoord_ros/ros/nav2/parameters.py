"""Nav2's parameters for a robot that must keep to its lane. They suit Jazzy and Kilted alike.

There is no planner, behaviour tree or recovery: a guard that takes a detour or spins to recover
lets the evader past. Only the controller and the velocity smoother move the robot.
"""

import math
from pathlib import Path
from typing import Any

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.profile import Profile

CONTROLLER, DRIVE_CHECKER, TURN_CHECKER = "search_lane", "search_drive", "search_turn"
MAP_FRAME, ODOM_FRAME, BASE_FRAME = "map", "odom", "base_link"
_RATE = 20.0  # Hz
_LAG = 0.1  # s from a pose to the wheels' answer
_LONGEST_APPROACH = 2.5  # m; the controller sees no farther than half its costmap
_PIXEL = 0.025  # m
Parameters = dict[str, Any]


def lane_plugins(profile: Profile) -> Parameters:
    """The three plugins of controller_server that the bridge asks for by name."""
    braking, near = profile.acceleration, profile.position_tolerance / 2
    speed = min(profile.speed, math.sqrt(_LONGEST_APPROACH * braking))
    # The drive ends `near` short of its goal. From this speed the robot rolls just that far.
    creep = braking * (math.sqrt(_LAG**2 + 2 * near / braking) - _LAG)
    checker = {"plugin": "nav2_controller::SimpleGoalChecker", "stateful": True}
    return {
        CONTROLLER: {
            "plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController",
            "desired_linear_vel": round(speed, 3),
            "approach_velocity_scaling_dist": round(max(speed**2 / braking, speed * 0.8), 3),
            "min_approach_linear_velocity": round(min(creep, speed), 3),
            "use_regulated_linear_velocity_scaling": False,
            "use_cost_regulated_linear_velocity_scaling": False,
            # Steering for a point beyond the goal keeps the heading steady on arrival.
            "use_fixed_curvature_lookahead": True,
            "interpolate_curvature_after_goal": True,
            "curvature_lookahead_dist": 0.3,
            "lookahead_dist": round(max(0.4, speed**2 / (2 * braking)), 3),
            "max_allowed_time_to_collision_up_to_carrot": round(max(1.0, speed / braking / 2), 3),
            "rotate_to_heading_min_angle": 0.35,
            "rotate_to_heading_angular_vel": round(math.radians(profile.turn_rate) * 0.6, 3),
            "max_angular_accel": round(min(math.radians(profile.turn_acceleration) / 2, 1.0), 3),
            "transform_tolerance": 0.3,
        },
        DRIVE_CHECKER: checker | {"xy_goal_tolerance": near, "yaw_goal_tolerance": 3.2},
        TURN_CHECKER: checker
        | {
            "xy_goal_tolerance": 0.3,
            "yaw_goal_tolerance": round(math.radians(profile.yaw_tolerance) * 0.4, 4),
        },
    }


def navigation(profile: Profile, namespace: str, stamped: bool) -> dict[str, Parameters]:
    """By node name, below the robot's namespace."""
    turn_rate, turning = map(math.radians, (profile.turn_rate, profile.turn_acceleration))
    return {
        "controller_server": {
            "enable_stamped_cmd_vel": stamped,
            "controller_frequency": _RATE,
            "costmap_update_timeout": 1.0,
            "controller_plugins": [CONTROLLER],
            "goal_checker_plugins": [DRIVE_CHECKER, TURN_CHECKER],
            "progress_checker_plugins": ["progress_checker"],
            "progress_checker": {
                "plugin": "nav2_controller::PoseProgressChecker",
                "required_movement_radius": 0.05,
                "required_movement_angle": 0.1,
                "movement_time_allowance": 10.0,
            },
            **lane_plugins(profile),
        },
        "local_costmap/local_costmap": _costmap(profile, namespace),
        "velocity_smoother": {
            "enable_stamped_cmd_vel": stamped,
            "smoothing_frequency": _RATE,
            "max_velocity": [profile.speed, 0.0, turn_rate],
            "min_velocity": [0.0, 0.0, -turn_rate],
            "max_accel": [profile.acceleration, 0.0, turning],
            "max_decel": [-profile.acceleration, 0.0, -turning],
            "velocity_timeout": 0.5,
        },
    }


def _costmap(profile: Profile, namespace: str) -> Parameters:
    side = math.ceil(2 * _LONGEST_APPROACH + 0.5)
    return {
        "global_frame": ODOM_FRAME,
        "robot_base_frame": BASE_FRAME,
        "rolling_window": True,
        "width": side,
        "height": side,
        "resolution": _PIXEL,
        "update_frequency": 5.0,
        "publish_frequency": 0.5,
        # Lanes pass walls by 2 cm. With the whole radius, rounding to pixels would close doors.
        "robot_radius": round(max(profile.radius - 3 * _PIXEL, profile.radius / 2), 3),
        "footprint_padding": 0.0,
        "plugins": ["obstacle_layer"],
        "obstacle_layer": {
            "plugin": "nav2_costmap_2d::ObstacleLayer",
            "observation_sources": "scan",
            "scan": {
                # Jazzy and Kilted resolve a relative name differently.
                "topic": f"{namespace}/scan",
                "data_type": "LaserScan",
                "marking": True,
                "clearing": True,
                "inf_is_valid": True,
                "max_obstacle_height": 2.0,
            },
        },
    }


def localization(map_file: Path, start: Pose) -> dict[str, Parameters]:
    """AMCL begins from the start that the user's scenario gives, and updates often."""
    return {
        "map_server": {"yaml_filename": str(map_file)},
        "amcl": {
            "global_frame_id": MAP_FRAME,
            "odom_frame_id": ODOM_FRAME,
            "base_frame_id": BASE_FRAME,
            "set_initial_pose": True,
            "initial_pose": {"x": start.x, "y": start.y, "yaw": start.yaw},
            "update_min_d": 0.05,
            "update_min_a": 0.05,
            "max_beams": 180,
            "sigma_hit": 0.05,
            **{f"alpha{number}": 0.02 for number in range(1, 4)},
            "alpha4": 0.002,  # A turn on the spot hardly moves the robot.
        },
    }
