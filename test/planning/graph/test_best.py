import itertools
import random

import pytest
from graphs import clearing_steps, graph_of, grid, line, random_graph, random_problem

from searchcoord_ros.planning.graph.anytime import orders
from searchcoord_ros.planning.graph.anytime.dispatch import Dispatcher, Policy
from searchcoord_ros.planning.graph.problem import Options, Problem, Status
from searchcoord_ros.planning.graph.search import Search
from searchcoord_ros.planning.graph.solve import solve, solve_with_fewest
from searchcoord_ros.planning.stopping import Budget, Stop


@pytest.mark.parametrize("in_seconds", [False, True])
def test_a_team_as_large_as_an_order_is_wide_clears_under_any_policy(in_seconds):
    for seed in range(150):
        problem, luck = random_problem(seed, 30, 5), random.Random(seed)
        search = Search(problem, Options(), Budget(Stop()), seed)
        order = orders.grown(search.arrays, luck)
        search = search.with_team(order.width + seed % 3, search.budget)
        state, policy = search.contamination(), Policy().varied(luck, 200) if seed % 4 else Policy()
        dispatcher = Dispatcher(search.arrays, in_seconds)
        schedule = dispatcher.schedule(state.places(), state.contaminated_flags(), order, policy)
        plan = schedule.plan(search.problem.starts)
        assert clearing_steps(search.problem, plan) is not None, seed
        assert all(len(dict(step)) == len(step) for step in plan.steps), seed


def test_two_robots_go_both_ways_along_a_line_and_that_is_known_to_be_optimal():
    result = solve("best", Problem(line(11), (5, 5)))
    assert result.cost.clearing_steps == result.bounds.steps == 5


def test_seconds_count_where_the_graph_has_them():
    seconds = {(0, 1): 100, (1, 2): 1, (2, 3): 1, (3, 4): 1, (4, 0): 1}
    problem = Problem(graph_of(list(seconds), seconds=seconds), (0, 0))
    quickest = solve("best", problem, stop=Stop(iterations=6))
    shortest = solve("best", problem, Options(deadline=2), Stop(iterations=6))
    assert (quickest.cost.seconds, quickest.cost.clearing_steps) == (4, 4)
    assert (shortest.cost.seconds, shortest.cost.clearing_steps) == (102, 2)


def test_a_team_too_small_to_begin_afresh_finishes_what_is_left_of_a_large_graph():
    hall = [(u, v) for u, around in enumerate(grid(8, 70).drivable) for v in around if u < v]
    wing = [*itertools.pairwise(range(559, 580)), (579, 561)]
    problem = Problem(graph_of(hall + wing), (559, 3), frozenset(range(560, 580)))
    result = solve("best", problem, stop=Stop(iterations=2))
    assert clearing_steps(problem, result.plan) == result.cost.clearing_steps is not None


def test_a_deadline_trades_clearing_time_for_an_earlier_capture():
    problem = Problem(random_graph(random.Random(3), 40, plain=True), (0,) * 6)
    fast = solve("best", problem, stop=Stop(iterations=4)).cost
    result = solve("best", problem, Options(deadline=2 * fast.clearing_steps), Stop(iterations=7))
    assert result.cost.clearing_steps <= 2 * fast.clearing_steps
    assert result.cost.expected_steps < fast.expected_steps


def test_a_deadline_that_cannot_be_met_still_gives_the_quickest_plan():
    result = solve("best", Problem(line(9), (0,)), Options(deadline=3), Stop(iterations=2))
    assert (result.status, result.cost.clearing_steps) == (Status.LATE, 8)


def test_a_long_grid_takes_as_many_robots_as_it_is_wide():
    result = solve_with_fewest("best", grid(5, 120), 300, stop=Stop(iterations=2))
    assert result.guaranteed
    assert len(result.plan.start) == 5
