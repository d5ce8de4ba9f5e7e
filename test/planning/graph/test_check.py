import random

import pytest
from graphs import clearing_steps, graph_of, line, random_problem, ring

from searchcoord_ros.planning.graph.check import InvalidPlanError, check
from searchcoord_ros.planning.graph.plan import Plan
from searchcoord_ros.planning.graph.problem import Problem


def plan_of(start, *steps, optimizers=()):
    return Plan(start, tuple(map(tuple, steps)), frozenset(optimizers))


def test_costs_of_a_walk_along_a_line():
    cost = check(Problem(line(3), (0,)), plan_of((0,), [(0, 1)], [(0, 2)]), must_clear=True)
    # Two thirds are at large in step 1; then only the half of cell 2's third that stayed put.
    assert cost.expected_steps == pytest.approx(2 / 3 + 1 / 6)
    assert (cost.clearing_steps, cost.moves, cost.uncaptured) == (2, 2, 0)


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (plan_of((0, 1)), "does not start where"),
        (plan_of((0, 0), [(0, 1), (0, 2)]), "step 1: a robot moves twice"),
        (plan_of((0, 0), [], [(2, 1)]), "step 2: there is no robot 2"),
        (plan_of((0, 0), [(-1, 1)]), "no robot -1"),
        (plan_of((0, 0), [(0, 2)]), "no drivable border"),
        (plan_of((0, 0), [(0, 0)]), "no drivable border"),
        (plan_of((0, 0), [(0, 9)]), "no drivable border"),
        (plan_of((0, 0), optimizers=[2]), "not in the team"),
        (plan_of((0, 0), [(0, 1)]), "leaves cells"),
        (plan_of((0, 0), [(0, 1)], [(0, 2)], optimizers=[1]), "relies on a robot"),
    ],
)
def test_each_rule_refuses_a_plan_that_breaks_it(plan, fault):
    triangle = graph_of([(0, 1), (1, 2)], gaps=[(0, 2)])
    with pytest.raises(InvalidPlanError, match=fault):
        check(Problem(triangle, (0, 0)), plan, must_clear=True)


def test_a_lone_robot_never_clears_a_ring():
    laps = plan_of((0,), *([(0, cell % 4)] for cell in range(1, 13)))
    assert check(Problem(ring(4), (0,)), laps).clearing_steps is None


def test_the_evader_slips_through_between_two_moves_of_one_step():
    relief, guard, last = (0, 1), (1, 2), [(0, 3)]
    hall = Problem(graph_of([(0, 1), (1, 2), (1, 3), (1, 4)]), (0, 1), frozenset({2, 3}))
    assert check(hall, plan_of((0, 1), [relief, guard], last)).clearing_steps == 2
    assert check(hall, plan_of((0, 1), [guard, relief], last)).clearing_steps is None


def test_the_checker_agrees_with_flooding_the_whole_graph_after_each_move():
    outcomes = set()
    for seed in range(300):
        problem, luck = random_problem(seed, 7, 4), random.Random(seed)
        at, steps = list(problem.starts), []
        for _ in range(25 if len(problem.graph) > 1 else 0):
            movers = luck.sample(range(len(at)), luck.randint(0, len(at)))
            for robot in movers:
                at[robot] = luck.choice(problem.graph.drivable[at[robot]])
            steps.append([(robot, at[robot]) for robot in movers])
        plan = plan_of(problem.starts, *steps)
        outcomes.add(clearing_steps(problem, plan))
        assert check(problem, plan).clearing_steps == clearing_steps(problem, plan), seed
    assert {None, 0, 5} <= outcomes
