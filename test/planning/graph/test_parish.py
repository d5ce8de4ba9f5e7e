import pytest
from graphs import graph_of, line

from searchcoord_ros.planning.graph.problem import Options, Problem
from searchcoord_ros.planning.graph.solve import solve
from searchcoord_ros.planning.stopping import Stop

COMB = graph_of([(cell % 3, cell) for cell in range(3, 12)] + [(0, 1), (1, 2)])


@pytest.mark.parametrize("selection", ["exponential", "epsilon-greedy"])
def test_restarts_find_the_straight_walk(selection):
    result = solve("parish", Problem(line(6), (0,)), Options(selection=selection), Stop(None, 20))
    assert result.cost.moves == 5


@pytest.mark.parametrize("team_size", [2, 3])
def test_teams_clear_sooner_than_robots_that_plan_alone(team_size):
    def steps(size):
        trials = (
            solve("parish", Problem(COMB, (3, 5, 8)), Options(team_size=size), Stop(None, 1), seed)
            for seed in range(12)
        )
        return sum(len(trial.plan.steps) if trial.guaranteed else 1000 for trial in trials)

    assert steps(team_size) < steps(1)
