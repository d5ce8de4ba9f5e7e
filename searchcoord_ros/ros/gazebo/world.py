"""A Gazebo world for a scenario, and the topics that ros_gz carries to and from it."""

import math
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from scipy import ndimage

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Grid, Mask
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.ros.bringup.scenario import Scenario
from searchcoord_ros.ros.nav2.parameters import BASE_FRAME, ODOM_FRAME
from searchcoord_ros.sim.simulation import Simulation
from searchcoord_ros.sim.targets import SimulatedPerson
from searchcoord_ros.sim.world import World

LASER_HEIGHT = 0.34  # m
_WALL_HEIGHT, _PERSON_HEIGHT = 1.0, 1.7  # m
_WALL_PIXELS = 2
_PIONEER_RADIUS = 0.27  # m; another radius scales the body's length and width
_BODY = 0.40, 0.28, 0.17  # m
_WHEEL_RADIUS, _WHEEL_WIDTH, _TRACK = 0.0975, 0.04, 0.33  # m
_CASTER_RADIUS, _CASTER_BEHIND = 0.03, 0.17  # m
_GREY, _RED, _BLUE, _BLACK = "0.7 0.7 0.7 1", "0.8 0.1 0.1 1", "0.1 0.3 0.8 1", "0.1 0.1 0.1 1"


def world(scenario: Scenario, environment: Environment) -> str:
    """SDF 1.9, which needs no file or model from anywhere else."""
    root, cspace = Element("sdf", version="1.9"), environment.cspace
    scene = SubElement(root, "world", name="search")
    _fill(SubElement(scene, "physics", name="default", type="ignored"), max_step_size=0.002)
    for system in "Physics", "UserCommands", "SceneBroadcaster":
        _plugin(scene, system)
    _plugin(scene, "Sensors", render_engine="ogre2")
    sun = SubElement(scene, "light", name="sun", type="directional")
    _fill(sun, diffuse="0.9 0.9 0.9 1", direction="-0.3 0.2 -1", cast_shadows="false")
    _building(scene, cspace.grid)
    for number, (x, y, radius) in enumerate(scenario.simulation.obstacles, 1):
        link = SubElement(_model(scene, f"obstacle{number}", Pose(x, y, 0), True), "link", name="a")
        _solid(link, "a", (0, 0, _WALL_HEIGHT / 2), _BLACK, _cylinder(radius, _WALL_HEIGHT))
    for name, start in zip(scenario.names, scenario.starts, strict=True):
        _robot(_model(scene, name, start), name, cspace.profile)
    if target := walking_target(environment, scenario.starts, scenario.simulation):
        _person(_model(scene, "target", Pose(*target.point, 0)), cspace.profile.evader_radius)
    indent(root)
    return tostring(root, "unicode", xml_declaration=True) + "\n"


def walking_target(
    environment: Environment, starts: Sequence[Pose], simulation: Simulation
) -> SimulatedPerson | None:
    """The embedded simulator's person. Every call gives one who starts at the same place."""
    return World(
        environment.cspace, starts, simulation, environment.site.seed, environment.zoning
    ).target


def bridged_topics(scenario: Scenario) -> list[dict[str, str]]:
    """One bridge carries them all, so the clock has one publisher."""
    odometry = "nav_msgs/msg/Odometry", "Odometry", "GZ_TO_ROS"
    rows = [("/clock", "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    for robot, name in enumerate(scenario.names):
        twist = "TwistStamped" if robot in scenario.stamped else "Twist"
        rows += [
            (f"/{name}/cmd_vel", f"geometry_msgs/msg/{twist}", "Twist", "ROS_TO_GZ"),
            (f"/{name}/odom", *odometry),
            (f"/{name}/tf", "tf2_msgs/msg/TFMessage", "Pose_V", "GZ_TO_ROS"),
            (f"/{name}/scan", "sensor_msgs/msg/LaserScan", "LaserScan", "GZ_TO_ROS"),
        ]
    if scenario.simulation.target != "none":
        rows.append(("/target/cmd_vel", "geometry_msgs/msg/Twist", "Twist", "ROS_TO_GZ"))
        rows.append(("/target/odom", *odometry))
    return [
        {"topic_name": n, "ros_type_name": ros, "gz_type_name": f"gz.msgs.{gz}", "direction": way}
        for n, ros, gz, way in rows
    ]


def _rectangles(mask: Mask) -> Iterator[tuple[int, int, int, int]]:
    """West, south, east and north of rectangles that tile a mask: equal runs, stacked."""
    begun: dict[tuple[int, int], int] = {}
    for row, line in enumerate(np.pad(mask, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(np.diff(line)).tolist()
        runs = list(zip(edges[::2], edges[1::2], strict=True))
        for west, east in sorted(begun.keys() - set(runs)):
            yield west, begun.pop((west, east)), east, row
        for run in runs:
            begun.setdefault(run, row)


def _building(scene: Element, grid: Grid) -> None:
    """Unknown and excluded space is wall, as it is for the plan. Only its face is built."""
    link = SubElement(_model(scene, "building", grid.origin, True), "link", name="walls")
    walls = ndimage.binary_dilation(grid.free, EIGHT_WAYS, _WALL_PIXELS) & ~grid.free
    for number, corners in enumerate(_rectangles(walls)):
        west, south, east, north = (pixels * grid.resolution for pixels in corners)
        centre = (west + east) / 2, (south + north) / 2, _WALL_HEIGHT / 2
        _solid(link, f"wall{number}", centre, _GREY, _box(east - west, north - south, _WALL_HEIGHT))
    depth, width = (pixels * grid.resolution for pixels in grid.free.shape)
    _solid(link, "floor", (width / 2, depth / 2, -0.05), "1 1 1 1", _box(width, depth, 0.1))


def _robot(model: Element, name: str, profile: Profile) -> None:
    scale = profile.radius / _PIONEER_RADIUS
    length, width, height = _BODY[0] * scale, _BODY[1] * scale, _BODY[2]
    base = SubElement(model, "link", name=BASE_FRAME)
    # The weight is between the axle and the caster, and low enough not to tip when braking.
    _inertia(base, 7.5, (-0.06 * scale, 0, 0.12), 0.12 * scale**2)
    _solid(base, "body", (0, 0, 0.237 - height / 2), _RED, _box(length, width, height))
    ball = Element("sphere")
    _fill(ball, radius=_CASTER_RADIUS)
    caster = _solid(base, "caster", (-_CASTER_BEHIND * scale, 0, _CASTER_RADIUS), _BLACK, ball)
    _fill(SubElement(SubElement(SubElement(caster, "surface"), "friction"), "ode"), mu=0, mu2=0)
    # A mast in the scan plane would blind its own laser, so it ends just below.
    mast = _cylinder(max(profile.mast_radius, 0.01), LASER_HEIGHT - 0.257)
    _solid(base, "mast", (0, 0, (LASER_HEIGHT + 0.217) / 2), _BLUE, mast)
    _laser(base, name, profile)
    for side, sign in ("left", 1), ("right", -1):
        _wheel(model, side, sign * _TRACK * scale / 2)
    turning = math.radians(profile.turn_acceleration)
    _plugin(
        model,
        "DiffDrive",
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=_TRACK * scale,
        wheel_radius=_WHEEL_RADIUS,
        topic=f"/{name}/cmd_vel",
        max_linear_acceleration=profile.acceleration,
        min_linear_acceleration=-profile.acceleration,
        max_angular_acceleration=turning,
        min_angular_acceleration=-turning,
    )
    _true_odometry(model, name)


def _wheel(model: Element, side: str, offset: float) -> None:
    link = SubElement(model, "link", name=f"{side}_wheel")
    _fill(link, pose=_numbers(0, offset, _WHEEL_RADIUS, -math.pi / 2, 0, 0))
    _inertia(link, 0.75, (0, 0, 0), 0.003)
    _solid(link, "tyre", (0, 0, 0), _BLACK, _cylinder(_WHEEL_RADIUS, _WHEEL_WIDTH))
    joint = SubElement(model, "joint", name=f"{side}_axle", type="revolute")
    _fill(joint, parent=BASE_FRAME, child=f"{side}_wheel")
    _fill(SubElement(joint, "axis"), xyz="0 0 1")


def _laser(base: Element, name: str, profile: Profile) -> None:
    beams, sensor = Beams.of(profile), SubElement(base, "sensor", name="laser", type="gpu_lidar")
    _fill(sensor, pose=_numbers(0, 0, LASER_HEIGHT, 0, 0, 0), topic=f"/{name}/scan")
    _fill(sensor, update_rate=10, always_on="true", gz_frame_id="laser")
    lidar, last = SubElement(sensor, "lidar"), beams.first + beams.step * (beams.count - 1)
    fan = SubElement(SubElement(lidar, "scan"), "horizontal")
    _fill(fan, samples=beams.count, resolution=1, min_angle=beams.first, max_angle=last)
    _fill(SubElement(lidar, "range"), min=0.05, max=profile.range, resolution=0.01)
    _fill(SubElement(lidar, "noise"), type="gaussian", mean=0, stddev=0.01)


def _person(model: Element, radius: float) -> None:
    """Lasers see it, but it has no collision shape, so it cannot push a robot or get stuck."""
    link = SubElement(model, "link", name=BASE_FRAME)
    _fill(link, gravity="false")
    _inertia(link, 70, (0, 0, 0), 10)
    body = _cylinder(radius, _PERSON_HEIGHT)
    link.remove(_solid(link, "body", (0, 0, _PERSON_HEIGHT / 2), _BLUE, body))
    _plugin(model, "VelocityControl", topic="/target/cmd_vel")
    _true_odometry(model, "target")


def _true_odometry(model: Element, name: str) -> None:
    topics = {"odom_topic": f"/{name}/odom", "tf_topic": f"/{name}/tf"}
    frames = {"odom_frame": ODOM_FRAME, "robot_base_frame": BASE_FRAME}
    _plugin(model, "OdometryPublisher", odom_publish_frequency=30, **topics, **frames)


def _numbers(*values: float) -> str:
    return " ".join(f"{value:.10g}" for value in values)


def _fill(parent: Element, /, **children: str | float) -> None:
    for tag, value in children.items():
        SubElement(parent, tag).text = value if isinstance(value, str) else _numbers(value)


def _plugin(parent: Element, system: str, **settings: str | float) -> None:
    words = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in system)
    names = {"filename": f"gz-sim{words}-system", "name": f"gz::sim::systems::{system}"}
    _fill(SubElement(parent, "plugin", names), **settings)


def _model(scene: Element, name: str, pose: Pose, static: bool = False) -> Element:
    model = SubElement(scene, "model", name=name)
    _fill(model, static=str(static).lower(), pose=_numbers(pose.x, pose.y, 0, 0, 0, pose.yaw))
    return model


def _box(*size: float) -> Element:
    _fill(box := Element("box"), size=_numbers(*size))
    return box


def _cylinder(radius: float, length: float) -> Element:
    _fill(cylinder := Element("cylinder"), radius=radius, length=length)
    return cylinder


def _solid(link: Element, name: str, at: tuple[float, ...], colour: str, shape: Element) -> Element:
    """Add a shape to be seen and to be hit, and return the latter."""
    visual, collision = (SubElement(link, t, name=f"{name}_{t}") for t in ("visual", "collision"))
    for element in visual, collision:
        _fill(element, pose=_numbers(*at, 0, 0, 0))
        SubElement(element, "geometry").append(shape)
    _fill(SubElement(visual, "material"), ambient=colour, diffuse=colour)
    return collision


def _inertia(link: Element, mass: float, at: tuple[float, ...], moment: float) -> None:
    inertial = SubElement(link, "inertial")
    _fill(inertial, pose=_numbers(*at, 0, 0, 0), mass=mass)
    _fill(SubElement(inertial, "inertia"), ixx=moment, iyy=moment, izz=moment, ixy=0, ixz=0, iyz=0)
