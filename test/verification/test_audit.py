import math

import numpy as np
import pytest
from buildings import ALL_ROUND, cluttered, room, save_map
from searchcoord_ros.perception.comparison import compare

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.execution.messages import Goal
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.mapping.site import Environment, Site
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.detector import Detector
from searchcoord_ros.perception.readings import Scan
from searchcoord_ros.sim.simulation import Simulation
from searchcoord_ros.sim.world import World
from searchcoord_ros.verification.audit import Audit, rays_of


def rays(cspace, pose, discs=(), spoil=lambda ranges: ranges):
    beams = Beams.of(cspace.profile)
    scan = Scan(0, beams, spoil(beams.to_anything(cspace.grid, pose, discs)))
    return rays_of(cspace.grid, compare(cspace, 0, pose, scan)[0])


def one_look(tmp_path, profile=ALL_ROUND, **options):
    cspace = Environment(Site(save_map(tmp_path, room(6, 4)), profile)).cspace
    audit = Audit(cspace)
    audit.observe(0, [rays(cspace, Pose(2, 2, 0), **options)])
    return audit, lambda x, y: audit.left()[cspace.grid.pixel_at((x, y))]


def test_one_look_round_clears_a_plain_room(tmp_path):
    assert one_look(tmp_path)[0].cleared


def test_what_is_behind_the_laser_or_beyond_its_range_is_left(tmp_path):
    _, is_left = one_look(tmp_path, Profile(range=3))
    assert [is_left(1, 2), is_left(4, 2), is_left(5.6, 2)] == [True, False, True]


def test_an_unmapped_thing_leaves_its_shadow(tmp_path):
    _, is_left = one_look(tmp_path, discs=[(3, 2, 0.3)])
    assert [is_left(5, 2), is_left(3, 3.5)] == [True, False]


@pytest.mark.parametrize("nothing", [math.nan, 0.0, -math.inf])
def test_beams_that_tell_nothing_clear_nothing(tmp_path, nothing):
    audit, _ = one_look(tmp_path, spoil=lambda ranges: np.full_like(ranges, nothing))
    assert audit.share_searched == 0


@pytest.mark.parametrize(
    ("blink", "gap", "cleared"),
    [(None, None, True), (50, None, False), (None, 50, False)],
    ids=["unbroken", "one scan is missing", "two scans are too far apart"],
)
def test_a_corridor_is_cleared_only_by_unbroken_watch(tmp_path, blink, gap, cleared):
    path = save_map(tmp_path, room(12, 1.5))
    cspace = Environment(Site(path, Profile(fov=360, range=2))).cspace
    audit, time = Audit(cspace), 0.0
    for at, x in enumerate(np.linspace(0.8, 11.2, 100)):
        time += 1.0 if at == gap else 0.2
        audit.observe(time, [] if at == blink else [rays(cspace, Pose(x, 0.75, 0))])
    assert audit.cleared == cleared


def test_a_glimpse_makes_cleared_floor_contaminated_again(tmp_path):
    cspace = Environment(Site(save_map(tmp_path, room(6, 4)), ALL_ROUND)).cspace
    audit, pose = Audit(cspace), Pose(2, 2, 0)
    audit.observe(0, [rays(cspace, pose)])
    audit.observe(0.2, [rays(cspace, pose, [(4, 2, 0.25)])])
    assert audit.cleared
    audit.suspect([(3.75, 2.0)])
    assert audit.left()[cspace.grid.pixel_at((5, 2))]


@pytest.mark.parametrize("seed", range(6))
def test_the_place_where_a_person_is_is_never_ruled_out(tmp_path, seed):
    """Even in full view, since no beam passes through them."""
    environment, rng = (
        Environment(Site(cluttered(tmp_path, seed), Profile(fov=[180, 360][seed % 2]))),
        np.random.default_rng(seed),
    )
    cspace, roadmap = environment.cspace, environment.visibility.roadmap
    stations = rng.choice(len(roadmap.points), 2, replace=False).tolist()
    simulation = Simulation(["evading", "random", "still"][seed % 3])
    world = World(cspace, [Pose(*roadmap.point(s), 0) for s in stations], simulation, seed)
    audit, detector = Audit(cspace), Detector(environment.profile)
    for tick in range(250):
        sensed = [world.sense(robot) for robot in range(2)]
        observations = [
            compare(cspace, r, fix.pose, scan)[0] for r, (fix, scan) in enumerate(sensed)
        ]
        audit.observe(
            world.time, [rays_of(cspace.grid, observation) for observation in observations]
        )
        audit.suspect(glimpse.point for glimpse in detector.unexplained(observations, observations))
        row, column = cspace.grid.pixel_at(world.target.point)
        assert audit.left()[row - 1 : row + 2, column - 1 : column + 2].any()
        for robot in range(2 * (tick % 40 == 0)):
            stations[robot] = rng.choice(roadmap.neighbours[stations[robot]])
            world.command(robot, Goal(Pose(*roadmap.point(stations[robot]), rng.uniform(-3, 3))))
        world.tick()
