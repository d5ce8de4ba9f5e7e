"""A Gazebo world, made from the embedded simulator's as it is at the start."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.team import robot_name
from searchcoord_ros.ros.gazebo import sdf
from searchcoord_ros.ros.gazebo.models import (
    SensorSettings,
    build_fixed_laser,
    build_person,
    build_robot,
)
from searchcoord_ros.ros.gazebo.walls import WALL_HEIGHT, wall_mesh
from searchcoord_ros.sim.bodies import STANDING
from searchcoord_ros.sim.staging import target_body
from searchcoord_ros.sim.targets import SimulatedPerson
from searchcoord_ros.sim.world import World

PHYSICS_STEP = 0.01  # s
STEP_TOPIC = "/step"
TARGET = "target"
_NAME = "search"
# A paused Gazebo runs its loop at this multiple of real time too, which costs processor time.
_FASTEST = 5.0
_FREE_RUNNING_RATES = 10.0, 25.0  # Hz of scans and of true poses


def walkers(world: World) -> dict[str, Pose]:
    """Where each person should be, by the name of their model."""
    searchers = {f"person{n}": each.pose for n, each in enumerate(world.people.values(), 1)}
    return searchers | {name: person.pose for name, person in sought(world).items()}


def sought(world: World) -> dict[str, SimulatedPerson]:
    """The people who are searched for, by the name of their model."""
    others = {f"{TARGET}{number}": each for number, each in enumerate(world.others, 2)}
    return {TARGET: world.target} | others if world.target else {}


def truth_topic(robot: int) -> str:
    """The ROS topic of a robot's true pose, which no node of the team hears."""
    return f"/truth/{robot_name(robot)}"


def write_world(
    folder: Path,
    world: World,
    simulation: Simulation,
    interfaces: Mapping[int, RobotInterface],
    real_time_factor: float | None,
) -> Path:
    """Write world.sdf and its mesh, which need no model from anywhere else.

    Without a `real_time_factor`, the world takes one step for each message on STEP_TOPIC. With
    one it runs by itself, and has no human searchers, since nothing would move them.
    """
    stepped = real_time_factor is None
    root = Element("sdf", version="1.9")
    scene = SubElement(root, "world", name=_NAME)
    _add_systems(scene, real_time_factor)
    write_atomically(mesh := folder.absolute() / "walls.stl", wall_mesh(world.cspace.grid))
    _add_building(scene, world.cspace.grid, mesh)
    _add_obstacles(scene, simulation)
    rates = (1 / TICK, 2 / PHYSICS_STEP) if stepped else _FREE_RUNNING_RATES
    sensors = SensorSettings(*rates, simulation.range_noise)
    for agent_id, interface in interfaces.items():
        member = world.team[agent_id]
        name = RobotInterface.simulated(world.team, agent_id).name
        model = sdf.add_model(scene, name, member.pose, static=member.is_fixed)
        if member.is_fixed:
            build_fixed_laser(model, member, interface, sensors)
        else:
            build_robot(model, member.profile, interface, sensors)
    for name, pose in walkers(world).items():
        if stepped or name in sought(world):
            body = target_body(simulation) if name in sought(world) else STANDING
            build_person(sdf.add_model(scene, name, pose), sensors, body)
    indent(root)
    write_atomically(path := folder / "world.sdf", tostring(root, "utf-8", xml_declaration=True))
    return path


def bridged_topics(world: World, interfaces: Mapping[int, RobotInterface]) -> list[dict[str, str]]:
    """What ros_gz_bridge carries. One bridge has them all, so the clock has one publisher."""
    odometry = "nav_msgs/msg/Odometry", "Odometry"
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    scan = "sensor_msgs/msg/LaserScan", "LaserScan"
    for robot, each in interfaces.items():
        model = RobotInterface.simulated(world.team, robot).namespace
        rows.append((f"{model}/scan", each.resolve(each.scan_topic), *scan))
        if robot in world.team.fixed:
            continue
        twist = f"geometry_msgs/msg/{each.cmd_vel}"
        rows += [
            (f"{model}/cmd_vel", each.resolve(each.cmd_vel_topic), twist, "Twist"),
            (f"{model}/odom", each.resolve(each.odom_topic), *odometry),
            (f"{model}/truth", truth_topic(robot), *odometry),
            (f"{model}/tf", each.tf_topic, "tf2_msgs/msg/TFMessage", "Pose_V"),
        ]
    for name in sought(world):
        rows.append((f"/{name}/cmd_vel", f"/{name}/cmd_vel", "geometry_msgs/msg/Twist", "Twist"))
        rows.append((f"/{name}/odom", f"/{name}/odom", *odometry))
    return [
        {
            "gz_topic_name": gz_topic,
            "ros_topic_name": ros_topic,
            "ros_type_name": ros_type,
            "gz_type_name": f"gz.msgs.{gz_type}",
            "direction": "ROS_TO_GZ" if gz_type == "Twist" else "GZ_TO_ROS",
        }
        for gz_topic, ros_topic, ros_type, gz_type in rows
    ]


def _add_systems(scene: Element, real_time_factor: float | None) -> None:
    physics = SubElement(scene, "physics", name="default", type="ignored")
    sdf.fill(physics, max_step_size=PHYSICS_STEP, real_time_factor=real_time_factor or _FASTEST)
    sdf.add_plugin(scene, "Physics")
    sdf.add_plugin(scene, "Sensors", render_engine="ogre2")
    if real_time_factor is None:
        # Gazebo steps on a service call, which the relay cannot make.
        trigger = sdf.add_plugin(scene, "TriggeredPublisher")
        SubElement(trigger, "input", type="gz.msgs.Empty", topic=STEP_TOPIC)
        request = "pause: true, multi_step: 1"
        kinds = {"reqType": "gz.msgs.WorldControl", "repType": "gz.msgs.Boolean"}
        name = f"/world/{_NAME}/control"
        SubElement(trigger, "service", kinds, name=name, timeout="10000", reqMsg=request)
    else:
        sdf.add_plugin(scene, "UserCommands")
        sdf.add_plugin(scene, "SceneBroadcaster")
        sun = SubElement(scene, "light", name="sun", type="directional")
        sdf.fill(sun, diffuse="0.9 0.9 0.9 1", direction="-0.3 0.2 -1", cast_shadows="false")


def _add_building(scene: Element, grid: Grid, mesh: Path) -> None:
    link = SubElement(
        sdf.add_model(scene, "building", grid.origin, static=True), "link", name="all"
    )
    sdf.add_solid(link, "walls", (0, 0, 0), sdf.fill(Element("mesh"), uri=str(mesh)), sdf.GREY)
    depth, width = (pixels * grid.resolution for pixels in grid.free.shape)
    sdf.add_solid(
        link, "floor", (width / 2, depth / 2, -0.05), sdf.box(width, depth, 0.1), "1 1 1 1"
    )


def _add_obstacles(scene: Element, simulation: Simulation) -> None:
    for kind, discs in ("obstacle", simulation.obstacles), ("barrier", simulation.barriers):
        for number, (x, y, radius) in enumerate(discs, 1):
            model = sdf.add_model(scene, f"{kind}{number}", Pose(x, y, 0), static=True)
            link = SubElement(model, "link", name="all")
            at = (0, 0, WALL_HEIGHT / 2)
            sdf.add_collision(link, kind, at, sdf.cylinder(radius, WALL_HEIGHT))
            if kind == "obstacle":
                sdf.add_visual(link, kind, at, sdf.cylinder(radius, WALL_HEIGHT), sdf.BLACK)
