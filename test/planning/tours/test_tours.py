import itertools
import random
import threading

import numpy as np
import pytest
from buildings import DATA

from benchmarks.point_robots import scattered
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.choices import TOUR_ALGORITHMS as ALGORITHMS
from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.planning.tours.check import InvalidToursError, check
from searchcoord_ros.planning.tours.costs import straight
from searchcoord_ros.planning.tours.itinerary import problem_of
from searchcoord_ros.planning.tours.problem import Objective, TourProblem
from searchcoord_ros.planning.tours.solve import solve
from searchcoord_ros.planning.tours.target_file import read_targets
from searchcoord_ros.planning.tours.targets import Target


def drawn(robots, targets, seed, objective=Objective.DISTANCE):
    luck = random.Random(seed)
    costs = problem_of(scattered(robots + targets, 100, luck), robots, straight).costs
    return TourProblem(costs, robots, np.array([luck.random() ** 3 for _ in costs]), objective)


def on_a_line(robots, *xs):
    return problem_of([Target(str(n), (x, 0.0)) for n, x in enumerate(xs)], robots, straight)


def divided():
    """Two robots on either side of a wall, and the last target out of reach."""
    problem, side = on_a_line(2, 0, 1, 2, 3, 4, 5), np.array([0, 1, 0, 1, 0, 2])
    problem.costs[side[:, None] != side] = np.inf
    return problem


@pytest.mark.parametrize("objective", Objective)
@pytest.mark.parametrize("seed", range(3))
def test_best_matches_enumeration(objective, seed):
    problem = drawn(2, 5, seed, objective)
    least = min(
        check(problem, [[0, *order[:cut]], [1, *order[cut:]]]).of(objective)
        for order in itertools.permutations(range(2, 7))
        for cut in range(6)
    )
    assert solve("best", problem).cost.of(objective) == pytest.approx(least)


@pytest.mark.parametrize("robots", [1, 3])
def test_exact_finds_the_optimum_from_poor_tours(robots, monkeypatch):
    problem = drawn(robots, 25, 4)
    poor = solve("prim", problem).tours
    monkeypatch.setattr("searchcoord_ros.planning.tours.exact.best", lambda *_: poor)
    found = solve("exact", problem)
    assert found.proved
    assert found.cost.total == pytest.approx(solve("best", problem).cost.total)


def test_exact_stops_with_its_bound_or_refuses():
    found = solve("exact", drawn(1, 60, 0), Stop(0))
    assert not found.proved
    assert 0 < found.bound < found.cost.total
    with pytest.raises(BadInputError, match="at most 300"):
        solve("exact", drawn(1, 301, 0))


def test_a_seed_repeats_its_tours_and_a_cancelled_search_returns_some():
    problem, cancel = drawn(3, 80, 1), threading.Event()
    first, second = (solve("best", problem, Stop(iterations=200), 7) for _ in range(2))
    assert first == second
    cancel.set()
    assert solve("best", problem, Stop(1000, cancel=cancel)).tours


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_walls_ties_and_nothing_to_do(algorithm):
    found = solve(algorithm, divided())
    assert (found.tours, found.unreachable) == ([[0, 2, 4], [1, 3]], [5])
    assert solve(algorithm, on_a_line(2, 1, 1, 1, 1, 1)).cost.total == 0
    together = solve(algorithm, on_a_line(2, 0, 0, -2, 3)).cost.total
    assert together == (7 if "prim" in algorithm else 5)  # One tree takes both sides.
    assert solve(algorithm, on_a_line(1, 0)).tours == [[0]]


def test_fac_and_prim_sd_take_the_short_side_first():
    problem = on_a_line(1, 0, 1, 2.5, 4, 5.5, -2)
    firsts = {name: solve(name, problem).tours[0][1] for name in ("cc", "prim", "prim-sd", "fac")}
    assert firsts == {"cc": 1, "prim": 1, "prim-sd": 5, "fac": 5}


@pytest.mark.parametrize(("name", "total"), [("att48", 33537.83), ("berlin52", 8104.99)])
def test_fac_gives_the_published_total(name, total):
    if not (path := DATA / "tsplib" / f"{name}.tsp").exists():
        pytest.skip(f"{name} is not under {DATA}; set SEARCHCOORD_DATA")
    found = solve("fac", problem_of(read_targets(path), 1, straight))
    assert found.cost.total == pytest.approx(total, abs=0.02)


@pytest.mark.parametrize(
    ("tours", "unreachable", "fault"),
    [
        ([[0, 2, 4]], [5], "one tour"),
        ([[1, 3], [0, 2, 4]], [5], "its start"),
        ([[0, 2, 4, 9], [1, 3]], [5], "no target"),
        ([[0, 2], [1, 3]], [5], "missed"),
        ([[0, 2, 4, 2], [1, 3]], [5], "repeated"),
        ([[0, 2], [1, 3]], [4, 5], "can be reached"),
        ([[0, 2], [1, 3, 4]], [5], "no way"),
    ],
)
def test_the_checker_holds_each_rule(tours, unreachable, fault):
    with pytest.raises(InvalidToursError, match=fault):
        check(divided(), tours, unreachable)
