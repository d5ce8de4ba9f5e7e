import math
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from buildings import SAMPLES, cluttered, require

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.site import Environment, Site
from searchcoord_ros.ros.bringup.scenario import read_scenario
from searchcoord_ros.ros.gazebo.world import LASER_HEIGHT, bridged_topics, world

SCENARIO = read_scenario(SAMPLES / "scenario-v1.yaml")


@pytest.fixture(scope="module")
def sdf():
    return world(SCENARIO, SCENARIO.environment())


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def checked(folder, text):
    tool = shutil.which("gz") or shutil.which("ign")
    require(tool, "libsdformat's command (ignition-tools and libsdformat-dev)")
    (folder / "world.sdf").write_text(text)
    command = [tool, "sdf", "--check", str(folder / "world.sdf")]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    return done.stdout.strip(), [
        line for line in done.stderr.splitlines() if "backtrace" not in line
    ]


def test_libsdformat_accepts_the_world(sdf, tmp_path):
    verdict, complaints = checked(tmp_path, sdf)
    # Gazebo reads this element itself, and libsdformat passes it on with a warning.
    assert (verdict, [line for line in complaints if "gz_frame_id" not in line]) == ("Valid.", [])


def test_libsdformat_would_refuse_a_joint_without_its_link(sdf, tmp_path):
    assert checked(tmp_path, sdf.replace("<child>left_wheel", "<child>lost"))[0] != "Valid."


@pytest.mark.parametrize("seed", [0, 1])
def test_the_walls_are_the_maps_even_when_it_is_rotated_and_speckled(tmp_path, seed):
    environment = Environment(Site(cluttered(tmp_path, seed)))
    grid, starts = environment.cspace.grid, (Pose(*environment.cspace.start, 0),)
    request = replace(SCENARIO.request, robots=1, starts=starts)
    text = world(replace(SCENARIO, site=environment.site, request=request), environment)
    building = ElementTree.fromstring(text).find("world/model[@name='building']")
    x, y, _, _, _, yaw = numbers(building, "pose")
    turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    for part in "visual", "collision":
        boxes = []
        for solid in building.iterfind(f"link/{part}"):
            centre = np.array(numbers(solid, "pose")[:3])
            half = np.array(numbers(solid, "geometry/box/size")) / 2
            if abs(centre[2] - LASER_HEIGHT) < half[2]:
                boxes.append(shapely.box(*(centre - half)[:2], *(centre + half)[:2]))
        walls = shapely.transform(shapely.union_all(boxes), lambda xy: xy @ turn + (x, y))
        shapely.prepare(walls)
        faces = ~grid.free & sum(
            np.roll(grid.free, by, axis) for by in (1, -1) for axis in (0, 1)
        ).astype(bool)
        for pixels, walled in (grid.free, False), (faces, True):
            centres = grid.all_to_map(np.argwhere(pixels)[:, ::-1] + 0.5)
            assert set(shapely.contains_xy(walls, *centres.T).tolist()) == {walled}


def test_each_robot_stands_on_its_start_within_its_radius_and_has_the_profiles_laser(sdf):
    for name, start in zip(SCENARIO.names, SCENARIO.starts, strict=True):
        robot = ElementTree.fromstring(sdf).find(f"world/model[@name='{name}']")
        assert numbers(robot, "pose") == pytest.approx([start.x, start.y, 0, 0, 0, start.yaw])
        length, width, _ = numbers(robot, ".//box/size")
        assert math.hypot(length, width) / 2 < SCENARIO.site.profile.radius
        span = numbers(robot, ".//max_angle")[0] - numbers(robot, ".//min_angle")[0]
        assert (math.degrees(span), *numbers(robot, ".//range/max")) == pytest.approx((270, 6))


def test_every_topic_of_the_world_is_bridged_once_and_so_is_the_clock(sdf):
    used = [e.text for e in ElementTree.fromstring(sdf).iter() if e.tag.endswith("topic")]
    rows = {row["topic_name"]: row for row in bridged_topics(SCENARIO)}
    assert len(rows) == len(bridged_topics(SCENARIO))
    assert sorted([*rows, "/target/tf"]) == sorted([*used, "/clock"])
    assert rows["/clock"]["direction"] == "GZ_TO_ROS"
    commands = [rows[f"/robot{number}/cmd_vel"]["ros_type_name"] for number in (1, 2)]
    assert commands == ["geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"]
