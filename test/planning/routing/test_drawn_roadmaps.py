"""Open-RMF's nav graphs, and edges that run over nodes or across each other."""

import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest
import yaml


@pytest.fixture
def route(searchcoord):
    """Route on two-way lanes; return the exit code, what was said, and the paths."""

    def call(points, lanes, *tasks, levels=("L1",), options=()):
        arcs = [[*ends, {}] for lane in lanes for ends in (lane, lane[::-1])]
        level = {"vertices": [[*point, {"name": ""}] for point in points], "lanes": arcs}
        Path("0.yaml").write_text(yaml.safe_dump({"levels": dict.fromkeys(levels, level)}))
        rows = "".join("{},{},{},{}\n".format(*points[a][:2], *points[b][:2]) for a, b in tasks)
        Path("t.csv").write_text("start_x,start_y,goal_x,goal_y\n" + rows)
        code, said = searchcoord("route", "0.yaml", "t.csv", "--out", "r.json", *options)
        written = Path("r.json").exists() and json.loads(Path("r.json").read_text())["paths"]
        return code, said, written

    return call


def closest(paths):
    """The least distance between two robots that drive each step at a steady speed."""
    steps = max(map(len, paths))
    places = np.array([path + path[-1:] * (steps + 1 - len(path)) for path in paths], float)
    shares = np.linspace(0, 1, 41)[:, None, None, None]
    driven = places[:, :-1] * (1 - shares) + places[:, 1:] * shares
    pairs = itertools.combinations(range(len(paths)), 2)
    return min(np.linalg.norm(driven[:, a] - driven[:, b], axis=-1).min() for a, b in pairs)


def test_an_rmf_nav_graph_is_a_roadmap(route):
    code, _, paths = route([(1, 1), (1, 6), (-2.5, 6)], [(0, 1), (1, 2)], (2, 0))
    assert (code, paths) == (0, [[[-2.5, 6], [1, 6], [1, 1]]])


@pytest.mark.parametrize(
    ("points", "lanes", "levels", "words"),
    [
        ([(0, 0), (1, 0)], [(0, 1)], ("L1", "L2"), "levels L1, L2"),
        ([(0, 0), (1, 0)], [(0, 2)], ("L1",), "lanes[0]: there is no vertex 2"),
        ([(0, 0, 0), (90, 0, 0)], [(0, 1)], ("L1",), "building_map_generator nav"),
    ],
)
def test_an_rmf_file_that_is_no_single_floor_is_refused(route, points, lanes, levels, words):
    code, said, _ = route(points, lanes, (0, 1), levels=levels)
    assert (code, words in said) == (2, True)


@pytest.mark.parametrize("algorithm", ["best", "network"])
def test_a_robot_goes_round_one_that_is_parked_on_its_edge(route, algorithm):
    points, lanes = [(0, 0), (0, 3), (0, 6), (3, 3)], [(0, 2), (0, 3), (3, 2), (1, 3)]
    code, said, paths = route(points, lanes, (0, 2), (1, 1), options=("--algorithm", algorithm))
    assert (code, paths[0], "left out" in said) == (0, [[0, 0], [3, 3], [0, 6]], True)
    assert route(points, lanes, (0, 2))[2] == [[[0, 0], [0, 6]]]


def test_with_no_way_round_the_parked_robot_makes_room(route):
    code, _, paths = route([(0, 0), (0, 3), (0, 6), (3, 3)], [(0, 2), (1, 3)], (0, 2), (1, 1))
    assert (code, [0, 3] in paths[0], closest(paths) > 1) == (0, True, True)


@pytest.mark.parametrize(
    ("points", "lanes", "other"),
    [
        ([(0, 0), (0, 6), (0.3, 3), (3, 3)], [(0, 1), (2, 3)], (2, 2)),
        ([(0, 0), (0, 6), (-3, 3), (3, 3)], [(0, 1), (2, 3)], (2, 3)),
    ],
)
def test_routes_that_would_still_meet_are_not_written(route, points, lanes, other):
    code, said, paths = route(points, lanes, (0, 1), other)
    assert (code, "would drive through robot" in said, paths) == (3, True, False)


@pytest.mark.parametrize("seed", range(4))
def test_robots_keep_apart_on_a_lattice_with_short_cuts(route, seed):
    luck, points = random.Random(seed), [(3 * x, 3 * y) for x in range(4) for y in range(4)]
    pairs = list(itertools.combinations(range(16), 2))
    lanes = [(a, b) for a, b in pairs if b - a == 4 or (b - a == 1 and b % 4)]
    tasks = zip(luck.sample(range(16), 6), luck.sample(range(16), 6), strict=True)
    code, _, paths = route(points, lanes + luck.sample(pairs, 25), *tasks)
    assert (code, closest(paths) > 0.54) == (0, True)
