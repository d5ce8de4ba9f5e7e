import itertools
import json
import random
import threading

import numpy as np
import pytest
from buildings import FLAT
from graphs import all_paths, graph_of, grid, line, random_graph, reward, ring

import searchcoord_ros as sc
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.planning.graph.optimal.proof import TOLERANCE, Prover
from searchcoord_ros.planning.graph.optimal.relaxation import Moves, Relaxation
from searchcoord_ros.planning.graph.plan import DISCOUNT
from searchcoord_ros.planning.graph.problem import Options, Problem
from searchcoord_ros.planning.graph.search import Search
from searchcoord_ros.planning.graph.solve import solve
from searchcoord_ros.planning.stopping import Budget, Stop
from searchcoord_ros.tracking.motion import advance


def drawn(seed, robots):
    """A search with an uneven belief, and a relaxation whose memory is short or long."""
    luck = random.Random(seed)
    size = luck.randint(3, 7)
    belief = np.array([luck.random() ** 3 for _ in range(size)])
    starts = tuple(luck.randrange(2) for _ in range(robots))
    problem = Problem(random_graph(luck, size), starts, None, belief / belief.sum())
    search = Search(problem, Options(), Budget(Stop()), 0)
    moves = Moves.of(search)
    return luck, search, moves, Relaxation(search, moves, luck.choice([1, 2, 4]))


def best_by_listing(search, belief, cells, depth):
    teams = itertools.product(*(all_paths(search.graph, cell, depth) for cell in cells))
    return max(reward(belief, search.motion, paths) for paths in teams)


@pytest.mark.parametrize("seed", range(12))
def test_after_any_opening_no_way_on_earns_more_than_the_relaxation(seed):
    luck, search, moves, relaxation = drawn(seed, 1 + seed % 2)
    belief, states = search.prior, relaxation.standing(np.array([search.problem.starts]))
    for step in range(6):
        cells = relaxation.cells(states)[0].tolist()
        rest = Problem(search.graph, tuple(cells), None, belief)
        earned = DISCOUNT**step * solve("fhpe", rest, stop=Stop(iterations=40)).cost.reward
        assert relaxation.bound(step, states, belief.sum()[None])[0] >= earned - 1e-12
        choices = np.array([[luck.randrange(moves.counts[cell]) for cell in cells]])
        states = relaxation.moved(states, choices)
        assert (relaxation.cells(states) == moves.onward[cells, choices]).all()
        belief = advance(belief, search.motion, relaxation.cells(states)[0])


@pytest.mark.parametrize("seed", range(8))
def test_no_threshold_below_a_real_plan_is_ever_proved(seed):
    _, search, moves, relaxation = drawn(seed, robots := 1 + seed % 2)
    listed = best_by_listing(search, search.prior, search.problem.starts, 4 // robots)
    hunted = solve("fhpe", search.problem).cost.reward - search.problem.found_at_start()
    proved = Prover(search, moves, relaxation).prove(0.0, 5e6)
    assert max(listed, hunted) - 1e-12 <= proved < search.prior.sum()


def test_a_star_has_its_known_optimum():
    # Whoever waits in the middle catches half of what is left in each step.
    result = solve("pomdp", Problem(graph_of([(0, leaf) for leaf in range(1, 7)]), (0,)))
    waiting = 1 / 7 + 6 / 7 * (DISCOUNT / 2) / (1 - DISCOUNT / 2)
    assert result.cost.reward == pytest.approx(waiting, abs=1e-5)
    assert waiting <= result.bounds.reward <= waiting + 2 * TOLERANCE


@pytest.mark.parametrize("problem", [Problem(ring(5), (0,)), Problem(line(7), (3, 3))])
def test_on_a_small_graph_the_plan_meets_the_bound(problem):
    result = solve("pomdp", problem)
    assert 0 <= result.bounds.reward - result.cost.reward <= 2 * TOLERANCE
    assert result.cost.reward >= solve("fhpe", problem).cost.reward - 1e-6
    assert not result.guaranteed


def test_looking_far_ahead_beats_fhpe_where_the_likelier_end_is_beyond_its_horizon():
    belief = np.zeros(16)
    belief[0], belief[15] = 0.1, 0.9
    problem = Problem(line(16), (3,), None, belief)
    short = solve("fhpe", problem, Options(depth=3)).cost.reward
    assert solve("pomdp", problem, Options(depth=3)).cost.reward > short + 0.02


def test_a_search_that_is_stopped_at_once_still_has_a_true_bound():
    (cancel := threading.Event()).set()
    problem = Problem(grid(3, 3), (0,))
    stopped = solve("pomdp", problem, stop=Stop(cancel=cancel))
    assert solve("fhpe", problem).cost.reward - 1e-6 <= stopped.cost.reward
    assert stopped.cost.reward < stopped.bounds.reward < 1


@pytest.mark.parametrize(
    "problem",
    [
        Problem(line(201), (0,)),
        Problem(line(5), (0,) * 4),
        Problem(graph_of([(0, leaf) for leaf in range(1, 40)]), (0,) * 3),
    ],
)
def test_too_large_a_problem_is_refused(problem):
    with pytest.raises(BadInputError, match="pomdp takes at most"):
        solve("pomdp", problem)


def test_plan_reports_the_bound_and_run_refuses_the_algorithm(searchcoord, tmp_path):
    (tmp_path / "g.edges").write_text("a b\n")
    sc.plan("g.edges", sc.Request(algorithm="pomdp"), out="plan.json")
    plan = json.loads((tmp_path / "plan.json").read_text())
    # Half is found at the start. Of the other half, stepping across finds all.
    assert (plan["start"], plan["cost"]["reward"]) == (["a"], pytest.approx(0.975))
    assert plan["upper_bounds"]["reward"] == pytest.approx(0.975)
    with pytest.raises(BadInputError, match="pomdp drives no robots"):
        sc.run(sc.Site(FLAT), "out", sc.Request(algorithm="pomdp"), transport="memory")
