import itertools
import random

import numpy as np
import pytest
from graphs import all_paths, grid, line, random_graph, reward
from scipy import sparse

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.planning.graph.problem import Problem, Status
from searchcoord_ros.planning.graph.published.fhpe import PathPlanner
from searchcoord_ros.planning.graph.published.joint import best_joint_paths
from searchcoord_ros.planning.graph.solve import solve
from searchcoord_ros.tracking.motion import random_walk


def scene(seed, most_cells=9):
    """A graph and a patchy belief, with a target that walks, stands still or jumps."""
    luck, numbers = random.Random(seed), np.random.default_rng(seed)
    graph = random_graph(luck, size := luck.randint(2, most_cells))
    jumps = numbers.random((size, size)) * (numbers.random((size, size)) < 0.3) + np.eye(size) / 9
    models = random_walk(graph), np.eye(size), jumps / jumps.sum(axis=1, keepdims=True)
    belief = numbers.random(size) * (numbers.random(size) < 0.8) / size
    return luck, graph, sparse.csr_matrix(models[seed % 3]), belief


@pytest.mark.parametrize("seed", range(45))
def test_each_path_is_as_good_as_brute_force_finds(seed):
    luck, graph, motion, belief = scene(seed)
    depth, cells = luck.randint(1, 4), luck.choices(range(len(graph)), k=3)
    shared = [luck.choice(all_paths(graph, cell, depth)) for cell in cells[: seed % 2]]
    paths, added = PathPlanner(graph, motion, depth).allocate(cells[1:], belief, shared)
    before = reward(belief, motion, shared)
    for cell, path in zip(cells[1:], paths, strict=True):
        choices = all_paths(graph, cell, depth)
        best = max(reward(belief, motion, [*shared, each]) for each in choices)
        shared.append(path)
        assert path in choices
        assert reward(belief, motion, shared) == pytest.approx(best, abs=1e-11)
    assert added == pytest.approx(best - before, abs=1e-11)


@pytest.mark.parametrize("seed", range(30))
def test_the_objective_is_monotone_and_submodular(seed):
    luck, graph, motion, belief = scene(seed)
    planner = PathPlanner(graph, motion, 3)
    *team, extra = (luck.choice(all_paths(graph, luck.randrange(len(graph)), 3)) for _ in range(5))
    gains = [
        reward(belief, motion, [*team[:size], extra]) - reward(belief, motion, team[:size])
        for size in range(5)
    ]
    best_gains = [planner.allocate([0], belief, team[:size])[1] for size in range(5)]
    for series in (gains, best_gains):
        assert all(more + 1e-12 >= less >= -1e-12 for more, less in itertools.pairwise(series))


@pytest.mark.parametrize("seed", range(30))
def test_sequential_allocation_earns_at_least_half_of_the_joint_optimum(seed):
    luck, graph, motion, belief = scene(seed)
    cells = luck.choices(range(len(graph)), k=3)
    _, optimum, _ = best_joint_paths(graph, motion, cells, belief, 2)
    _, earned = PathPlanner(graph, motion, 2).allocate(cells, belief)
    assert optimum / 2 - 1e-12 <= earned <= optimum + 1e-12


@pytest.mark.parametrize("seed", range(9))
def test_joint_enumeration_equals_brute_force(seed):
    luck, graph, motion, belief = scene(seed, 6)
    cells = luck.choices(range(len(graph)), k=2)
    teams = list(itertools.product(*(all_paths(graph, cell, 2) for cell in cells)))
    paths, value, tried = best_joint_paths(graph, motion, cells, belief, 2)
    assert tried == len(teams)
    assert value == pytest.approx(max(reward(belief, motion, team) for team in teams))
    assert value == pytest.approx(reward(belief, motion, paths.T.tolist()))


def test_a_robot_heads_for_belief_beyond_its_horizon():
    assert PathPlanner(line(30), depth=3).best_path(5, np.eye(30)[29]) == (6, 7, 8)


def test_a_robot_leaves_to_a_teammate_what_that_will_catch():
    planner = PathPlanner(line(5), sparse.identity(5), depth=2)
    belief = np.array([0.3, 0, 0, 0, 0.7])
    assert planner.best_path(2, belief) == (3, 4)
    assert planner.best_path(2, belief, [[4], []]) == (1, 0)


@pytest.mark.parametrize(("cell", "size", "shared"), [(5, 5, []), (0, 4, []), (0, 5, [[-1]])])
def test_what_does_not_fit_the_graph_never_reaches_the_kernel(cell, size, shared):
    with pytest.raises(BadInputError, match="does not fit"):
        PathPlanner(line(5)).best_path(cell, np.ones(size), shared)


@pytest.mark.parametrize("algorithm", ["fhpe", "joint"])
def test_a_hunt_promises_nothing_and_leaves_next_to_nothing(algorithm):
    result = solve(algorithm, Problem(grid(2, 3), (0,)))
    assert (result.status, result.plan.optimizers) == (Status.NO_GUARANTEE, {0})
    assert result.cost.uncaptured < 1e-6
