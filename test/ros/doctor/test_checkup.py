"""Each of the doctor's rules, broken in turn on a system that is otherwise sound."""

import math
from dataclasses import replace

import numpy as np
import pytest
from buildings import FLAT, OFFICE, ROOT
from guarded import ring_and_hall
from stock_nav2 import STOCK
from tags import corners

from searchcoord_ros.coordination.wire import PROTOCOL, digest_of
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.mapping.map_file import read_map
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Scan
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.ros.doctor.checkup import faults, remarks
from searchcoord_ros.ros.doctor.findings import NodeHealth, Overheard, Robot

SCENARIO = read_scenario(ROOT / "config" / "flat.yaml")
CSPACE = environment_of(SCENARIO).cspace
DIGEST = digest_of(CSPACE, SCENARIO.team)
FAN, MAP = Beams.of(CSPACE.profile), read_map(FLAT)[0]


def scans(*times, beams=FAN, farthest=4.0):
    return [Scan(time, beams, np.linspace(1, farthest, beams.count)) for time in times]


def smoother(speed=1.0, acceleration=2.5):
    limits = {"max_velocity": [speed, 0, 2.0], "max_accel": [acceleration, 0, 3.2]}
    return {
        "controller_server": STOCK,
        "velocity_smoother": limits | {"max_decel": [-2.5, 0, -3.2]},
    }


def sound():
    robots = [
        Robot(
            controller="active",
            parameters=smoother(),
            has_manager=True,
            tf_publishers=1,
            scans=scans(0, 0.1, 0.2),
            scan_listeners={"local_costmap"},
            odometry_publishers=1,
            odometry_frame="odom",
            odometry_listeners={"controller_server"},
            commands_sent={"Twist"},
            commands_taken={"Twist"},
            map=MAP,
            observation=Observation(n, 0, start, FAN),
        )
        for n, start in enumerate(SCENARIO.team.starts)
    ]
    values = {
        "protocol": str(PROTOCOL),
        "team": DIGEST,
        "use_sim_time": "false",
        "navigator": "nav2",
        "phase": "waiting",
    }
    names = [
        "/operator",
        *(f"/{r}/{n}" for r in SCENARIO.team.names for n in ("planner", "bridge")),
    ]
    return Overheard(robots, {name: NodeHealth("", values, -0.01) for name in names}, 0, 1)


def robot(**changes):
    return lambda heard: vars(heard.robots[1]).update(changes)


def observation(**changes):
    return robot(observation=replace(sound().robots[1].observation, **changes))


def bridge(fault="", ahead=0.0, **values):
    health = NodeHealth(fault, sound().nodes["/operator"].values | values, ahead)
    return lambda heard: heard.nodes.update({"/robot2/bridge": health})


def test_a_laser_that_echoes_less_far_than_the_plans_assume_is_named():
    team = Team.uniform(replace(SCENARIO.site.profile, max_range=20), SCENARIO.team.starts)
    found = faults(replace(SCENARIO, team=team), DIGEST, sound())
    assert {fault.remedy for fault in found} == {"Lower profile.max_range."}


def test_a_sound_system_has_no_fault():
    assert faults(SCENARIO, DIGEST, sound()) == []


@pytest.mark.parametrize(
    ("damage", "check", "problem", "remedy"),
    [
        (
            lambda h: h.nodes.pop("/operator"),
            "peers",
            "operator's node is not heard",
            "operator:=true",
        ),
        (lambda h: h.nodes.pop("/robot2/planner"), "peers", "of its planner", "robot:=robot2"),
        (lambda h: vars(h).update(operators=2), "peers", "2 operator's nodes", "all but one"),
        (lambda h: vars(h).update(clock_publishers=2), "clocks", "2 publishers", "clock once"),
        (bridge(protocol="99", team="other"), "releases", "another release", "same release"),
        (bridge(protocol=None), "releases", "another release", "same release"),
        (bridge(team="other"), "maps", "differ", "Copy the same files"),
        (bridge(use_sim_time="true"), "clocks", "nothing publishes", "use_sim_time:=false"),
        (bridge("tf has no map to base_link"), "bridge", "tf has no map", "hardware.md"),
        (robot(controller=None), "Nav2", "does not answer", "nav2:=true"),
        (robot(controller="inactive"), "Nav2", "inactive, not active", "odom to base_link"),
        (robot(has_manager=False), "Nav2", "no lifecycle_manager_navigation", "PurePursuit"),
        (robot(parameters={"controller_server": {}}), "Nav2", "no controller", "stock Nav2"),
        (
            robot(parameters=smoother(speed=0.26)),
            "speed",
            "0.26, not 0.75",
            "profile.speed to 0.26",
        ),
        (robot(parameters=smoother(acceleration=0.01)), "speed", "0.01, not 0.3", "Raise that"),
        (
            robot(parameters={"controller_server": STOCK | {"FollowPath.vx_max": 0.3}}),
            "speed",
            "its controller allows a speed of 0.3",
            "profile.speed to 0.3",
        ),
        (
            robot(parameters={"local_costmap": {"robot_radius": 0.27, "resolution": 0.05}}),
            "size",
            "refuses lanes",
            "profile.radius to 0.32",
        ),
        (
            robot(is_odometry_mismatched=True),
            "odometry",
            "best effort",
            "qos_overrides./robot2/odom",
        ),
        (robot(odometry_publishers=0), "odometry", "publishes /robot2/odom", "odom_topic"),
        (robot(odometry_frame="a/odom"), "odometry", "'a/odom'", "odom_frame: a/odom"),
        (robot(odometry_listeners=set()), "odometry", "barely turn", "to /robot2/odom"),
        (robot(tf_publishers=0), "tf", "/robot2/tf", "tf: shared"),
        (robot(scans=[]), "scans", "/robot2/scan", "scan_topic"),
        (robot(scans=scans(0, 0, 0)), "scans", "do not advance", "stamp"),
        (robot(scans=scans(0, 0.5, 1)), "scans", "0.50 s apart", "5 Hz"),
        (bridge(laser="most of its ranges are 0"), "scans", "ranges are 0", "profile"),
        (robot(commands_taken=set()), "commands", "nothing takes /robot2/cmd_vel", "cmd_vel_topic"),
        (robot(commands_taken={"TwistStamped"}), "commands", "says Twist", "cmd_vel: TwistStamped"),
        (robot(commands_sent={"TwistStamped"}), "commands", "gets TwistStamped", "_vel: false"),
        (robot(map=read_map(OFFICE)[0]), "maps", "not the scenario's map", "flat.yaml"),
        (robot(map=replace(MAP, origin=MAP.origin._replace(x=0))), "maps", "not the", "flat.yaml"),
        (observation(beams=Beams(-1, 0.01, 201, 8)), "scans", "covers 116°", "profile.fov"),
        (observation(beams=replace(FAN, first=math.pi / 2)), "scans", "covers 0°", "face ahead"),
        (observation(beams=replace(FAN, reach=5.5)), "scans", "reaches 5.5 m", "profile.range"),
        (
            observation(beams=Beams(-math.pi / 2, math.pi / 36, 37, 8)),
            "scans",
            "5.0° apart",
            "finer steps",
        ),
        (
            observation(beams=Beams(-math.pi, math.pi / 180, 360, 8)),
            "scans",
            "beyond 5.7 m",
            "beam_spacing to 1.",
        ),
        (observation(mount=(0.22, 0)), "tf", "0.22 m ahead", "laser_offset to 0.22"),
        (observation(mount=(0.5, 0)), "tf", "0.50 m from the turning axis", "within 0.4 m"),
        (observation(pose=SCENARIO.team.starts[0]), "start", "0.85 m from its start", "Move it"),
    ],
)
def test_each_fault_is_found_alone_with_its_remedy(damage, check, problem, remedy):
    damage(heard := sound())
    (fault,) = faults(SCENARIO, DIGEST, heard)
    assert (fault.check, problem in fault.problem, remedy in fault.remedy) == (check, True, True), (
        fault
    )


def test_nodes_on_wall_time_among_simulated_ones_are_named():
    bridge(use_sim_time="true")(heard := sound())
    heard.clock_publishers = 1
    named = {fault.subject for fault in faults(SCENARIO, DIGEST, heard)}
    assert named == heard.nodes.keys() - {"/robot2/bridge"}


def test_a_clock_that_is_out_is_a_fault_only_for_ranges():
    bridge(ahead=-40)(heard := sound())
    assert faults(SCENARIO, DIGEST, heard) == []
    ranged = replace(SCENARIO.request, anchors=corners(10, 7))
    (fault,) = faults(replace(SCENARIO, request=ranged), DIGEST, heard)
    assert "-40.00 s" in fault.problem


def test_a_range_max_that_is_only_the_farthest_return_is_no_fault():
    beams = replace(FAN, reach=5.2)
    observation(beams=beams)(heard := sound())
    heard.robots[1].scans = scans(0, 0.1, beams=beams, farthest=5.2)
    assert faults(SCENARIO, DIGEST, heard) == []


def test_what_does_not_hinder_a_search_is_only_remarked():
    robot(scan_listeners=set(), remark="its laser takes its last beam first")(heard := sound())
    assert faults(SCENARIO, DIGEST, heard) == []
    reversed_sweep, deaf_costmap = remarks(SCENARIO, heard)
    assert ("last beam first" in reversed_sweep, "/robot2/scan" in deaf_costmap) == (True, True)


def test_an_all_round_laser_may_start_its_turn_anywhere():
    observation(beams=Beams(0, math.tau / 720, 720, 12))(heard := sound())
    assert faults(SCENARIO, DIGEST, heard) == []


def sound_mixed(scenario):
    """The fixed laser has nothing but its scans and its one node."""
    heard = sound()
    heard.robots.append(Robot())
    for number, (each, member) in enumerate(zip(heard.robots, scenario.team, strict=True)):
        beams = Beams.of(member.profile)
        each.scans = scans(0, 0.1, 0.2, beams=beams, farthest=3.0)
        each.observation = Observation(number, 0, member.pose, beams)
        each.parameters = {} if member.is_fixed else smoother(speed=member.profile.speed)
        each.map = None
    names = "snail/planner", "snail/bridge", "hare/planner", "hare/bridge", "corner/fixed_laser"
    heard.nodes = {f"/{name}": heard.nodes["/operator"] for name in ("operator", *names)}
    return heard


def like_the_snails(heard, member, field):
    setattr(heard.robots[member], field, getattr(heard.robots[0], field))


def with_the_snails_laser(heard, member):
    snails, own = heard.robots[0].observation, heard.robots[member].observation
    heard.robots[member].observation = replace(own, beams=snails.beams)


def blind_corner(heard):
    health = replace(heard.nodes["/operator"], fault="its scans do not fit the map")
    heard.nodes["/corner/fixed_laser"] = health


@pytest.mark.parametrize(
    ("damage", "subject", "problem"),
    [
        (lambda h: like_the_snails(h, 1, "parameters"), "hare", "0.3, not 1"),
        (lambda h: with_the_snails_laser(h, 1), "hare", "reaches 3.5 m, not 6 m"),
        (lambda h: with_the_snails_laser(h, 2), "corner", "reaches 3.5 m, not 8 m"),
        (lambda h: h.nodes.pop("/corner/fixed_laser"), "corner", "heard of its fixed_laser"),
        (lambda h: h.robots[2].scans.clear(), "corner", "no scans come on /corner/scan"),
        (blind_corner, "corner", "do not fit the map"),
    ],
)
def test_each_member_is_held_to_its_own_profile_and_a_fixed_laser_needs_no_nav2(
    tmp_path, damage, subject, problem
):
    scenario = ring_and_hall(tmp_path)
    heard = sound_mixed(scenario)
    assert (faults(scenario, DIGEST, heard), list(remarks(scenario, heard))) == ([], [])
    damage(heard)
    (fault,) = faults(scenario, DIGEST, heard)
    assert (fault.subject, problem in fault.problem) == (subject, True), fault
