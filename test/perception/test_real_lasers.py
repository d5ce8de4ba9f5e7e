"""Lasers as they are on robots: out of step, off the centre, sweeping, and sometimes wrong."""

import math
from dataclasses import replace

import numpy as np
import pytest
from buildings import ALL_ROUND, NOBODY, flat, network_of, room, save_map
from searchcoord_ros.perception.comparison import compare, is_blind

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.mapping.site import Environment, Site
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.pose_history import PoseHistory, between
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.sim.world import World
from searchcoord_ros.verification.alignment import Aligner
from searchcoord_ros.verification.audit import Audit, rays_of

HERE, FAN = Pose(2, 2, 0), Beams.of(Profile())


@pytest.fixture(scope="module")
def cspace(tmp_path_factory):
    walls = (0, 0, 6, 0.1), (0, 3.9, 6, 4), (0, 0, 0.1, 4), (5.9, 0, 6, 4)
    return Environment(Site(save_map(tmp_path_factory.mktemp("room"), room(6, 4, *walls)))).cspace


def unseen(cspace, observation, point):
    audit = Audit(cspace)
    audit.observe(0, [rays_of(cspace.grid, observation)])
    return audit.left()[cspace.grid.pixel_at(point)]


def observation_of(cspace, ranges, beams=FAN, **more):
    return compare(cspace, 0, HERE, Scan(0, beams, ranges, **more))[0]


def test_a_laser_ahead_of_the_axle_does_not_see_beside_the_axle(cspace):
    centred = observation_of(cspace, FAN.to_walls(cspace.grid, HERE))
    ahead = observation_of(cspace, FAN.to_walls(cspace.grid, Pose(2.4, 2, 0)), mount=(0.4, 0))
    assert (ahead.short, ahead.clusters, ahead.pose) == ((), (), HERE)
    assert unseen(cspace, ahead, (2, 3)) and not unseen(cspace, centred, (2, 3))


@pytest.mark.parametrize(
    ("beams", "missed"),
    [(Beams(-0.8, 0.01, 161, 8), (2.3, 3.5)), (replace(FAN, reach=2), (5, 2))],
    ids=["narrower", "shorter"],
)
def test_a_lesser_laser_than_the_profile_counts_for_what_it_is(cspace, beams, missed):
    observation = observation_of(cspace, beams.to_walls(cspace.grid, HERE), beams)
    assert unseen(cspace, observation, missed) and not unseen(cspace, observation, (3.5, 2))


def test_beams_that_a_wall_should_have_returned_see_nothing(cspace):
    ranges = FAN.to_walls(cspace.grid, HERE)
    ranges[160:200] = np.inf
    observation = observation_of(cspace, ranges)
    assert unseen(cspace, observation, (5, 2)) and not unseen(cspace, observation, (3, 3))


@pytest.mark.parametrize("reading", [np.inf, 7.9])
def test_a_dead_laser_or_a_lost_robot_gives_no_look(cspace, reading):
    bridge, scan = Bridge(0, cspace), Scan(0, FAN, np.full(FAN.count, reading))
    assert is_blind(observation_of(cspace, scan.ranges))
    for message in Fix(0, HERE), scan:
        bridge.receive(message, 0)
    assert not any(isinstance(message, Observation) for message in bridge.tick(0))
    assert "do not fit the map" in bridge.fault(0)


def test_a_scan_is_placed_between_poses_and_never_beyond_or_across_a_gap():
    track = PoseHistory()
    for time, yaw in (0.1, -3.1), (0.0, 3.1), (1.0, 0.0):
        track.add(Fix(time, Pose(time, 0, yaw)))
    x, _, yaw = track.at(0.05)
    assert (x, abs(yaw)) == pytest.approx((0.05, math.pi), abs=1e-4)
    assert [track.at(time) for time in (-0.02, 0.5, 1.02)] == [None] * 3


def test_beams_are_laid_where_they_pointed_while_the_robot_turned():
    track = PoseHistory()
    for time in 0.0, 0.1:
        track.add(Fix(time, Pose(0, 0, 2 * time)))
    pose, scan = track.place(Scan(0, FAN, np.ones(FAN.count), sweep=0.1))
    truly = FAN.angles(Pose(0, 0, 0)) + np.linspace(0, 0.2, FAN.count)
    assert scan.beams.angles(pose) == pytest.approx(truly, abs=1e-4)


def test_an_instant_between_two_scans_counts_only_what_both_saw(cspace):
    aligner, audit = Aligner(1), Audit(cspace)
    for time, yaw in (0.0, 0.0), (0.2, math.pi / 2):
        aligner.add(Observation(0, time, HERE._replace(yaw=yaw), FAN))
    ((before, after),) = aligner.take(0.1).spans
    audit.observe(0.1, [], [(rays_of(cspace.grid, before), rays_of(cspace.grid, after))])
    places = (4, 3), (4, 1), (1, 3)
    assert [audit.left()[cspace.grid.pixel_at(place)] for place in places] == [False, True, True]


@pytest.mark.parametrize("following", [None, 0.35])
def test_a_robot_does_not_guard_on_the_strength_of_its_last_scan(following):
    aligner = Aligner(1)
    for time in filter(None, [0.01, following]):
        aligner.add(Observation(0, time, HERE, FAN))
    assert aligner.take(0.05).spans == ()


@pytest.mark.parametrize(
    ("periods", "profile", "outcome"),
    [
        ((0.1, 0.137), Profile(), Phase.CLEARED),
        ((0.07, 0.21), ALL_ROUND, Phase.CLEARED),
        ((0.4, 0.4), ALL_ROUND, Phase.INCOMPLETE),
    ],
)
def test_a_whole_search_with_lasers_at_their_own_rates(periods, profile, outcome):
    environment, briefing = flat(profile, robots=2, limit=200 if outcome is Phase.CLEARED else 120)
    world = World(environment.cspace, briefing.schedule.starts, NOBODY, 0)
    network, beams = network_of(environment, briefing, world), Beams.of(profile)
    due, before = [0.03, 0.11], world.poses

    def sense(robot):
        yield Fix(world.time, world.poses[robot])
        while due[robot] <= world.time:
            pose = between(world.poses[robot], before[robot], (world.time - due[robot]) / TICK)
            eye = Observation(robot, 0, pose, beams, mount=(0.03, 0)).eye
            yield Scan(due[robot], beams, beams.to_walls(environment.cspace.grid, eye), (0.03, 0))
            due[robot] += periods[robot]
        before[robot] = world.poses[robot]

    world.sense = sense
    while not network.operator.phase.final:
        network.step()
    assert network.operator.phase is outcome, network.operator.member.verdict.reason
