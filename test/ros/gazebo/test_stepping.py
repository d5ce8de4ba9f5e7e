"""Searches in real Gazebo, which the package starts in a network namespace of its own."""

import contextlib
import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from buildings import FLAT, flat, furnished_flat, require
from guarded import ring_and_hall

from searchcoord_ros import api
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.execution.messages import Stroke
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.site import Site
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.ros.gazebo import server
from searchcoord_ros.ros.gazebo.stepping import GazeboWorld
from searchcoord_ros.ros.simulators import embedded_world

IN_GAZEBO = Simulation("none", simulator="gazebo")


@pytest.fixture(scope="module")
def _gazebo():
    with contextlib.suppress(BadInputError):
        return server.find_gazebo()
    return require(False, "Gazebo (see `make gazebo`)")


@pytest.mark.usefixtures("_gazebo")
def test_the_flat_is_cleared_and_gazebos_true_poses_pass_the_audit(tmp_path):
    site = Site(FLAT, Profile(fov=360, radius=0.22))
    outcome = api.run(site, tmp_path, Request(2, seconds=0), IN_GAZEBO, transport="memory")
    assert outcome.outcome == "cleared", outcome.message
    assert api.audit(site, tmp_path / "trace.csv").passed


@pytest.mark.usefixtures("_gazebo")
def test_a_person_who_starts_out_of_sight_is_found_in_a_furnished_flat(tmp_path):
    site = Site(FLAT, Profile(fov=360, radius=0.22))
    world = replace(IN_GAZEBO, target="random", world=furnished_flat(tmp_path))
    outcome = api.run(site, tmp_path / "out", Request(2, seconds=0), world, transport="memory")
    assert outcome.outcome == "found", outcome.message
    assert outcome.seconds > 2


@pytest.mark.usefixtures("_gazebo")
def test_a_small_robot_turns_on_the_spot_sees_true_ranges_and_brakes_level(tmp_path):
    environment, scenario = flat(Profile(radius=0.12, acceleration=2), robots=2, seconds=0)
    scenario = replace(scenario, simulation=replace(IN_GAZEBO, range_noise=0.0))
    twin = embedded_world(scenario, environment)

    def worst_range_error():
        for base, real in zip(twin.bases, world.bases, strict=True):
            base.pose = real.pose
        expected, seen = (np.minimum(each.sense(0)[1].ranges, 8) for each in (twin, world))
        # A beam that grazes an edge may end on either side of it.
        return np.min([abs(seen - np.roll(expected, by)) for by in (-1, 0, 1)], axis=0).max()

    with contextlib.closing(GazeboWorld(scenario, environment, tmp_path)) as world:
        own, gazebos = (
            Path(f"/proc/{p}/ns/net").readlink() for p in (os.getpid(), world.server.process_group)
        )
        assert own != gazebos
        start = world.poses[0]
        world.command(0, Stroke(1, start, start._replace(yaw=-1.57), turning=True))
        for _ in range(15):
            world.tick()
        turned = world.poses[0]
        assert math.dist(start.point, turned.point) < 0.005
        assert turned.yaw == pytest.approx(-1.57, abs=0.02)
        world.command(0, Stroke(2, turned, turned._replace(y=turned.y - 1), turning=False))
        for _ in range(12):
            world.tick()
            assert worst_range_error() < 0.15
        assert world.poses[0].y == pytest.approx(turned.y - 1, abs=0.03)
        assert (
            0.001
            < abs(
                math.hypot(*world.odometry(0).point) - math.dist(start.point, world.poses[0].point)
            )
            < 0.05
        )


@pytest.mark.long
@pytest.mark.usefixtures("_gazebo")
@pytest.mark.parametrize(("posture", "clothes"), [("lying", "light"), ("sitting", "black")])
def test_gazebos_lasers_see_the_person_as_the_embedded_ones_do(tmp_path, posture, clothes):
    environment, scenario = flat(Profile(fov=360, radius=0.22), robots=2, seconds=0)
    start, grid = scenario.team.starts[0], environment.cspace.grid
    places = grid.centres(np.flatnonzero(grid.fits(0.9)))
    apart = np.hypot(*(places - start.point).T)
    place = next(p for p in places[apart > 1.5].tolist() if grid.is_clear(start.point, p, 0.2))
    nobody = replace(IN_GAZEBO, range_noise=0.0)
    person = replace(nobody, target="still", target_at=place, posture=posture, clothes=clothes)
    empty, expected = (
        embedded_world(replace(scenario, simulation=each), environment)
        .sense(0)[1]
        .ranges.clip(max=8)
        for each in (nobody, person)
    )
    with contextlib.closing(
        GazeboWorld(replace(scenario, simulation=person), environment, tmp_path)
    ) as world:
        seen = world.sense(0)[1].ranges.clip(max=8)
    on_person = expected != empty
    assert on_person.sum() > 5
    assert np.mean(abs(seen - expected)[on_person] < 0.05) > 0.8


@pytest.mark.slow
@pytest.mark.usefixtures("_gazebo")
def test_unlike_robots_and_a_fixed_laser_that_hangs_upside_down_clear_a_floor(tmp_path):
    scenario = replace(ring_and_hall(tmp_path, upside_down=True), simulation=IN_GAZEBO)
    outcome = api.run(scenario, tmp_path / "out", transport="memory")
    assert outcome.outcome == "cleared", outcome.message
    audit = api.audit(scenario, tmp_path / "out" / "trace.csv")
    assert audit.passed, audit.message


@pytest.mark.usefixtures("_gazebo")
def test_a_laser_that_hangs_upside_down_scans_in_mirror_image_as_the_embedded_one(tmp_path):
    exact = replace(IN_GAZEBO, range_noise=0.0)
    scenario = replace(ring_and_hall(tmp_path, upside_down=True), simulation=exact)
    environment = environment_of(scenario)
    (expected,) = embedded_world(scenario, environment).sense(2)
    with contextlib.closing(GazeboWorld(scenario, environment, tmp_path)) as world:
        (seen,) = world.sense(2)
    theirs, ours = (each.ranges.clip(max=8) for each in (seen, expected))
    assert np.mean(abs(theirs - ours) < 0.05) > 0.95
    assert np.mean(abs(theirs - ours[::-1]) < 0.05) < 0.7


def test_without_gazebo_the_run_says_how_to_get_it(monkeypatch, searchcoord):
    monkeypatch.setattr(server.shutil, "which", lambda *_, **__: None)
    code, said = searchcoord("run", FLAT, "--simulator", "gazebo", "--transport", "memory")
    assert (code, "make gazebo" in said) == (2, True)
