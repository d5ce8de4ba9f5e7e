"""The doctor's rules for what moves a robot: Nav2, odometry and the base's commands."""

import math
from collections.abc import Iterator

from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.profile import LIMITS, Profile
from searchcoord_ros.ros.doctor.findings import Fault, Robot
from searchcoord_ros.ros.doctor.limits import least_radius, lowest_limits
from searchcoord_ros.ros.nav2.parameters import (
    MANAGER,
    PURE_PURSUIT,
    UnsuitableNav2Error,
    choose_plugins,
)

_ROUNDING = 1.01


def driving_faults(names: RobotInterface, robot: Robot, profile: Profile) -> Iterator[Fault]:
    if not robot.tf_publishers:
        other = "shared" if names.tf == "separate" else "separate"
        remedy = f"Start its drivers, or write tf: {other} for this robot in the scenario."
        yield Fault(names.name, "tf", f"nothing publishes {names.tf_topic}", remedy)
    yield from _controller(names, robot)
    yield from _odometry(names, robot)
    yield from _speeds(names.name, robot, profile)
    yield from _size(names.name, robot, profile)
    yield from _commands(names, robot)


def _controller(names: RobotInterface, robot: Robot) -> Iterator[Fault]:
    name = names.name
    parameters = robot.parameters.get("controller_server")
    if robot.controller is None:
        remedy = (
            f"Start Nav2 in the namespace {names.namespace}, or give robot.launch.py nav2:=true."
        )
        yield Fault(name, "Nav2", f"{names.resolve('controller_server')} does not answer", remedy)
    elif robot.controller != "active":
        frames = f"{names.odom_frame} to {names.base_frame}"
        remedy = f"Read its log. It becomes active only once tf has {frames}."
        yield Fault(name, "Nav2", f"controller_server is {robot.controller}, not active", remedy)
    elif parameters is not None:
        try:
            kind = parameters[f"{choose_plugins(parameters).controller}.plugin"]
        except UnsuitableNav2Error as error:
            remedy = (
                "Give it a controller and nav2_controller::SimpleGoalChecker, as stock Nav2 has."
            )
            yield Fault(name, "Nav2", str(error), remedy)
            return
        if kind != PURE_PURSUIT and not robot.has_manager:
            problem = f"it has no {MANAGER}, through which the bridge loads pure pursuit"
            remedy = f"Give its lifecycle manager that name, or use the controller {PURE_PURSUIT}."
            yield Fault(name, "Nav2", problem, remedy)


def _odometry(names: RobotInterface, robot: Robot) -> Iterator[Fault]:
    """Pure pursuit turns no faster than the measured rate allows, so it needs odometry."""
    name = names.name
    topic = names.resolve(names.odom_topic)
    if not robot.odometry_publishers:
        remedy = "Start the base's driver, or give this robot's odom_topic in the scenario."
        yield Fault(name, "odometry", f"nothing publishes {topic}", remedy)
    elif robot.odometry_frame not in (None, names.odom_frame):
        problem = f"its frame is '{robot.odometry_frame}'; the scenario says '{names.odom_frame}'"
        remedy = f"Write odom_frame: {robot.odometry_frame} for this robot in the scenario."
        yield Fault(name, "odometry", problem, remedy)
    elif robot.controller == "active" and "controller_server" not in robot.odometry_listeners:
        problem = f"controller_server does not hear {topic}, so it can barely turn"
        yield Fault(name, "odometry", problem, f"Set its parameter odom_topic to {topic}.")
    elif robot.is_odometry_mismatched:
        problem = f"{topic} is best effort, and controller_server takes only reliable odometry"
        remedy = f"Give it qos_overrides.{topic}.subscription.reliability: best_effort."
        yield Fault(name, "odometry", problem, remedy)


def _speeds(name: str, robot: Robot, profile: Profile) -> Iterator[Fault]:
    """A robot that is held below the plan's speeds leaves its curves, and overshoots its stops."""
    for key, (most, source) in lowest_limits(robot.parameters).items():
        if (planned := getattr(profile, key)) > most * _ROUNDING:
            problem = f"its {source} allows a {key} of {most:.3g}, not {planned:g}"
            remedy = f"Lower profile.{key} to {math.floor(most * 100) / 100:g}."
            is_possible = most >= LIMITS[key][0]
            yield Fault(name, "speed", problem, remedy if is_possible else "Raise that limit.")


def _size(name: str, robot: Robot, profile: Profile) -> Iterator[Fault]:
    if (least := least_radius(robot.parameters)) and least > profile.radius * _ROUNDING:
        problem = f"its local costmap refuses lanes planned for a radius of {profile.radius:g} m"
        remedy = (
            f"Raise profile.radius to {math.ceil(least * 100 - 1e-3) / 100:g}, "
            "or give the costmap a smaller footprint or finer pixels."
        )
        yield Fault(name, "size", problem, remedy)


def _commands(names: RobotInterface, robot: Robot) -> Iterator[Fault]:
    name = names.name
    topic = names.resolve(names.cmd_vel_topic)
    wanted = names.cmd_vel
    if not robot.commands_taken:
        remedy = "Start the base's driver, or give this robot's cmd_vel_topic in the scenario."
        yield Fault(name, "commands", f"nothing takes {topic}", remedy)
    elif wanted not in robot.commands_taken:
        taken = min(robot.commands_taken)
        remedy = f"Write cmd_vel: {taken} for this robot in the scenario."
        yield Fault(name, "commands", f"the base takes {taken}; the scenario says {wanted}", remedy)
    elif robot.controller == "active" and wanted not in robot.commands_sent:
        sent = " and ".join(sorted(robot.commands_sent)) or "nothing"
        remedy = f"Have Nav2 send there, with enable_stamped_cmd_vel: {str(names.stamped).lower()}."
        yield Fault(name, "commands", f"{topic} gets {sent}; the base takes {wanted}", remedy)
