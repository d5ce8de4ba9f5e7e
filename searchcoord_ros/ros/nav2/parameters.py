"""Nav2's parameters for a robot that must keep to its lane. They suit Jazzy to Lyrical.

There is no planner, behaviour tree or recovery: a guard that takes a detour or spins to recover
lets the evader past. Only the controller and the velocity smoother move the robot.
"""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from searchcoord_ros.common.errors import SearchError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.profile import Profile

CONTROLLER = "search_lane"
DRIVE_CHECKER = "search_drive"
TURN_CHECKER = "search_turn"
PURE_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
FIXED_LOOKAHEAD = "use_fixed_curvature_lookahead"
MANAGER = "lifecycle_manager_navigation"  # of a stock Nav2
_SIMPLE_CHECKER = "nav2_controller::SimpleGoalChecker"
_PURSUIT_SPEEDS = "max_linear_vel", "desired_linear_vel"  # from Lyrical on, and before
_SPEEDS = "vx_max", "max_vel_x", "max_speed_xy", "v_linear_max"  # MPPI, DWB twice, graceful
_TURN_RATES = "wz_max", "max_vel_theta", "v_angular_max"
# Chosen. They have been tried in Gazebo, and not on hardware.
_RATE = 20.0  # Hz
_LAG = 0.1  # s from a pose to the wheels' answer
_LOOKAHEAD = 0.3  # m at low speed; a longer one cuts corners
_LOOKAHEAD_TIME = 0.75  # s at higher speeds, for a base that is as nimble as this:
_NIMBLE = 100.0  # degrees a second squared
_APPROACH = 0.3  # m over which the controller itself slows for the goal
_COSTMAP_SIDE = 4  # m
_PIXEL = 0.025  # m
# The controller takes the nearest pose for the robot's place. Looking far along a path that goes
# into a room and out again, it takes the way back, and spins round at full speed.
_SEARCHED = 0.8  # m along the path
_WAIT_FOR_DRIVERS = 1e6  # s; after this the costmap gives up on tf, and Nav2 for good
Parameters = dict[str, Any]


class UnsuitableNav2Error(SearchError):
    """A controller_server that cannot be made to keep to a lane."""


class Plugins(NamedTuple):
    """The ids of the controller_server's plugins that a goal names. Lyrical has path handlers."""

    controller: str
    drive_checker: str
    turn_checker: str
    progress_checker: str
    path_handler: str

    @property
    def ours(self) -> bool:
        return self[:3] == (CONTROLLER, DRIVE_CHECKER, TURN_CHECKER)


def choose_plugins(parameters: Mapping[str, Any]) -> Plugins:
    """From a controller_server's parameters: our own if it has them, or else the most suitable."""

    def best(kind: str, ours: str, suits: str) -> str:
        ids = parameters.get(f"{kind}_plugins") or [""]
        ranked = sorted(ids, key=lambda n: (n != ours, parameters.get(f"{n}.plugin") != suits))
        return str(ranked[0])

    plugins = Plugins(
        best("controller", CONTROLLER, PURE_PURSUIT),
        best("goal_checker", DRIVE_CHECKER, _SIMPLE_CHECKER),
        best("goal_checker", TURN_CHECKER, _SIMPLE_CHECKER),
        best("progress_checker", "", "nav2_controller::PoseProgressChecker"),
        best("path_handler", "", ""),
    )
    if f"{plugins.controller}.plugin" not in parameters:
        raise UnsuitableNav2Error("controller_server has no controller")
    if f"{plugins.turn_checker}.yaw_goal_tolerance" not in parameters:
        raise UnsuitableNav2Error("controller_server has no goal checker that checks a heading")
    return plugins


def smoother_limits(parameters: Mapping[str, Any]) -> dict[str, float]:
    """A velocity smoother's limits, by the names and in the units of a profile."""
    match parameters:
        case {"max_velocity": speeds, "max_accel": speeding, "max_decel": braking}:
            return {
                "speed": speeds[0],
                "turn_rate": math.degrees(speeds[-1]),
                "acceleration": min(speeding[0], -braking[0]),
                "turn_acceleration": math.degrees(min(speeding[-1], -braking[-1])),
            }
    return {}


def controller_limits(parameters: Mapping[str, Any]) -> dict[str, float]:
    """A controller_server's limits, by the names and in the units of a profile.

    They are those of its first controller, and of the one that a search takes.
    """
    ids = list(parameters.get("controller_plugins") or [])
    searching = [n for n in ids if parameters.get(f"{n}.plugin") == PURE_PURSUIT]
    speeds: list[float] = []
    turn_rates: list[float] = []
    for name in ids[:1] + ([CONTROLLER] if CONTROLLER in ids else searching[:1]):
        prefixes = f"{name}.", f"{name}.primary_controller."  # A rotation shim wraps another.
        own = {
            key.removeprefix(prefix): value
            for key, value in parameters.items()
            for prefix in prefixes
            if key.startswith(prefix) and isinstance(value, float) and value > 0
        }
        # Pure pursuit's parameters stay declared once the bridge has loaded it.
        keys = () if name in searching else _SPEEDS
        speeds += [own[key] for key in keys if key in own] or [
            own[key] for key in _PURSUIT_SPEEDS if key in own
        ][:1]
        turn_rates += [math.degrees(own[key]) for key in _TURN_RATES if key in own]
    found = {"speed": speeds, "turn_rate": turn_rates}
    return {key: min(values) for key, values in found.items() if values}


def tuned(
    profile: Profile, plugins: Plugins, turning: bool, limits: Mapping[str, float]
) -> Parameters:
    """What the bridge sets at run time, by full name, for a turn on the spot or for a drive.

    `limits` are those of the robot's own controller.
    """
    speed = min(profile.speed, limits.get("speed", math.inf))
    pursuit = dict.fromkeys(_PURSUIT_SPEEDS, speed) | _pursuit(profile)
    for name, most in (
        ("min_approach_linear_velocity", speed),
        ("rotate_to_heading_angular_vel", math.radians(limits.get("turn_rate", math.inf))),
    ):
        pursuit[name] = min(pursuit[name], most)
    settings = [
        (plugins.controller, pursuit),
        (plugins.progress_checker, _PROGRESS),
        (plugins.path_handler, {"max_robot_pose_search_dist": _SEARCHED}),
        (plugins.turn_checker if turning else plugins.drive_checker, _tolerances(profile, turning)),
    ]
    named = ((plugin, each) for plugin, each in settings if plugin and not plugins.ours)
    return {f"{plugin}.{name}": value for plugin, each in named for name, value in each.items()}


_PROGRESS = {
    "required_movement_radius": 0.05,
    "required_movement_angle": 0.1,
    "movement_time_allowance": 20.0,
}


def _lookahead_time(profile: Profile) -> float:
    """Steering for too near a point changes the turn rate faster than the base can, and the robot
    weaves ever wider. The change that is asked for falls with the cube of the lookahead."""
    sluggishness = max(1.0, _NIMBLE / profile.turn_acceleration)
    return round(_LOOKAHEAD_TIME * math.pow(sluggishness, 1 / 3), 2)


def steady_speed(profile: Profile) -> float:
    """The m/s up to which the fixed lookahead will do. Above, it must grow with the speed."""
    return round(_LOOKAHEAD / _lookahead_time(profile), 2)


def _pursuit(profile: Profile) -> Parameters:
    """Pure pursuit's settings. It does not brake for the goal in time; the bridge's limit does."""
    braking = profile.acceleration
    near = profile.position_tolerance / 2
    speed = profile.speed
    seconds = _lookahead_time(profile)
    # The drive ends `near` short of its goal. From this speed the robot rolls just that far.
    creep = braking * (math.sqrt(_LAG**2 + 2 * near / braking) - _LAG)
    return {
        "min_approach_linear_velocity": round(min(creep, speed), 3),
        "approach_velocity_scaling_dist": _APPROACH,
        "use_regulated_linear_velocity_scaling": False,
        "use_cost_regulated_linear_velocity_scaling": False,
        "allow_reversing": False,
        "use_rotate_to_heading": True,
        "rotate_to_heading_min_angle": 0.8,
        # Steering for a point beyond the goal keeps the heading steady on arrival. Nav2 does that
        # only with a fixed lookahead, so the bridge switches to the growing one for fast stretches.
        FIXED_LOOKAHEAD: True,
        "interpolate_curvature_after_goal": True,
        "curvature_lookahead_dist": _LOOKAHEAD,
        "use_velocity_scaled_lookahead_dist": True,
        "lookahead_time": seconds,
        "min_lookahead_dist": _LOOKAHEAD,
        "max_lookahead_dist": round(max(_LOOKAHEAD, speed * seconds), 2),
        "max_robot_pose_search_dist": _SEARCHED,
        "rotate_to_heading_angular_vel": round(math.radians(profile.turn_rate) * 0.6, 3),
        "max_angular_accel": round(min(math.radians(profile.turn_acceleration) / 2, 1.0), 3),
        "transform_tolerance": 0.3,
    }


def _tolerances(profile: Profile, turning: bool) -> Parameters:
    """A turn ignores the place, and a drive the heading."""
    heading = round(math.radians(profile.yaw_tolerance) * 0.4, 4)
    place, heading = (0.3, heading) if turning else (profile.position_tolerance / 2, 3.2)
    return {"stateful": True, "xy_goal_tolerance": place, "yaw_goal_tolerance": heading}


def lane_plugins(profile: Profile) -> Parameters:
    """Our own three plugins. With these, the bridge sets little at run time."""
    renamed = os.environ.get("ROS_DISTRO", "jazzy") >= "lyrical"
    speed = {"max_linear_vel" if renamed else "desired_linear_vel": profile.speed}
    return {
        CONTROLLER: {"plugin": PURE_PURSUIT, **speed, **_pursuit(profile)},
        DRIVE_CHECKER: {"plugin": _SIMPLE_CHECKER, **_tolerances(profile, turning=False)},
        TURN_CHECKER: {"plugin": _SIMPLE_CHECKER, **_tolerances(profile, turning=True)},
    }


def navigation(profile: Profile, robot: RobotInterface) -> dict[str, Parameters]:
    """By node name, below the robot's namespace."""
    turn_rate, turning = map(math.radians, (profile.turn_rate, profile.turn_acceleration))
    odometry = robot.resolve(robot.odom_topic)
    return {
        "controller_server": {
            "enable_stamped_cmd_vel": robot.stamped,
            "odom_topic": odometry,
            # Lyrical asks for reliable odometry, and so would hear nothing of a Create 3's.
            f"qos_overrides.{odometry}.subscription.reliability": "best_effort",
            "controller_frequency": _RATE,
            "costmap_update_timeout": 1.0,
            "controller_plugins": [CONTROLLER],
            "goal_checker_plugins": [DRIVE_CHECKER, TURN_CHECKER],
            "progress_checker_plugins": ["progress_checker"],
            "progress_checker": {"plugin": "nav2_controller::PoseProgressChecker", **_PROGRESS},
            "PathHandler": {"max_robot_pose_search_dist": _SEARCHED},
            **lane_plugins(profile),
        },
        "local_costmap/local_costmap": _costmap(profile, robot),
        "velocity_smoother": {
            "enable_stamped_cmd_vel": robot.stamped,
            "odom_topic": odometry,
            "smoothing_frequency": _RATE,
            "max_velocity": [profile.speed, 0.0, turn_rate],
            "min_velocity": [0.0, 0.0, -turn_rate],
            "max_accel": [profile.acceleration, 0.0, turning],
            "max_decel": [-profile.acceleration, 0.0, -turning],
            # It repeats a dead controller's last command for so long.
            "velocity_timeout": 0.25,
        },
    }


def _costmap(profile: Profile, robot: RobotInterface) -> Parameters:
    return {
        "global_frame": robot.odom_frame,
        "robot_base_frame": robot.base_frame,
        "initial_transform_timeout": _WAIT_FOR_DRIVERS,
        "rolling_window": True,
        "width": _COSTMAP_SIDE,
        "height": _COSTMAP_SIDE,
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
                # Nav2's releases resolve a relative name differently.
                "topic": robot.resolve(robot.scan_topic),
                "data_type": "LaserScan",
                "marking": True,
                "clearing": True,
                "inf_is_valid": True,
                "max_obstacle_height": 2.0,
            },
        },
    }


def localization(map_file: Path, start: Pose, robot: RobotInterface) -> dict[str, Parameters]:
    """AMCL begins from the start that the user's scenario gives, and updates often."""
    return {
        "map_server": {"yaml_filename": str(map_file), "frame_id": robot.map_frame},
        "amcl": {
            "global_frame_id": robot.map_frame,
            "odom_frame_id": robot.odom_frame,
            "base_frame_id": robot.base_frame,
            "scan_topic": robot.resolve(robot.scan_topic),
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
