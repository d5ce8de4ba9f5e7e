import itertools
import math

import numpy as np
import pytest
from buildings import FLAT, room, save_map, walled

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.site import Site
from searchcoord_ros.sim.behaviours import BEHAVIOURS, Walker
from searchcoord_ros.sim.targets import SPEEDS, SimulatedPerson

HALLS = 8  # in a ring, each with an office
_AROUND = tuple(
    (*sorted([(n - 1) % HALLS, (n + 1) % HALLS]), n + HALLS) if n < HALLS else (n - HALLS,)
    for n in range(2 * HALLS)
)
RING = CellGraph(tuple(map(str, range(2 * HALLS))), _AROUND, _AROUND)


def walk(kind, steps, seed=0):
    walker = Walker(kind, RING, 0, np.random.default_rng(seed))
    return [0, *(walker.step() for _ in range(steps))]


@pytest.mark.parametrize(("kind", "stay"), [("daily", 0.8), ("gallery", 0.2), ("escape", 0.1)])
def test_each_stays_in_offices_as_published_and_keeps_to_borders(kind, stay):
    moves = list(itertools.pairwise(walk(kind, 5000)))
    assert all(b == a or b in _AROUND[a] for a, b in moves)
    assert np.mean([a == b for a, b in moves if a >= HALLS]) == pytest.approx(stay, abs=0.03)


def test_escape_sees_the_most_rooms_and_daily_the_fewest():
    seen = [np.mean([len(set(walk(k, 20, seed))) for seed in range(50)]) for k in BEHAVIOURS]
    assert seen[0] < seen[1] < seen[2]


@pytest.mark.parametrize("kind", BEHAVIOURS)
def test_on_a_map_each_walks_from_cell_to_cell_off_the_walls(kind):
    environment = Environment(Site(FLAT))
    target, points = (
        SimulatedPerson(kind, environment.visibility.sight, [], np.random.default_rng(1)),
        [],
    )
    for _ in range(900):
        target.step(0.2, [])
        points.append(target.point)
    assert all(environment.cspace.grid.is_clear(a, b, 0.1) for a, b in itertools.pairwise(points))
    assert max(math.dist(*pair) for pair in itertools.pairwise(points)) < 0.201 * SPEEDS[kind]
    assert len(set(environment.zoning.cells_at(np.array(points)))) > 2


def test_nobody_starts_within_a_robot_even_in_its_blind_sector(tmp_path):
    site = Site(save_map(tmp_path, walled(room(3, 2))), Profile(fov=270, radius=0.22))
    sight, robot = Environment(site).visibility.sight, Pose(0.8, 1.0, 0.0)
    for seed in range(30):
        person = SimulatedPerson("still", sight, [robot], np.random.default_rng(seed))
        assert math.dist(person.point, robot.point) > 0.45
