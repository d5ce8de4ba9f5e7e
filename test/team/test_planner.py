from dataclasses import replace

import pytest
from buildings import ALL_ROUND, FLAT, Search, flat, planned

from searchcoord_ros.floor.site import Site
from searchcoord_ros.sim.world import Simulation
from searchcoord_ros.sweep.planner import Sweeper
from searchcoord_ros.sweep.polish import to_schedule
from searchcoord_ros.team.messages import Order, Phase, State, Verdict
from searchcoord_ros.team.planner import Planner


def with_optimizers():
    ground, briefing = flat()
    sweeper = Sweeper(ground.survey, 0)
    sweep = sweeper.finish(sweeper.at_start(5, frozenset({2, 3, 4})), improve=False)
    schedule = to_schedule(sweep.stage, sweep.last, sweep.starts, ground.zoning.labels)
    return ground, replace(briefing, schedule=schedule)


@pytest.mark.parametrize("faults", [{}, {"loss": 0.3, "delay": 1.0}])
def test_optimizers_roam_among_the_clearers_without_touching_or_blocking_them(faults):
    search = Search(*with_optimizers(), **faults)
    assert (search.outcome, search.verdict.round) == ("cleared", 0)
    assert sum(search.metres(robot) for robot in (2, 3, 4)) > 8


@pytest.mark.parametrize("seed", range(3))
def test_a_team_of_optimizers_finds_someone_who_stands_still(seed):
    search = Search(
        *flat(algorithm="fhpe", robots=3), Simulation("still"), seed, loss=0.2, delay=0.5
    )
    assert search.outcome == "found"


def test_the_combined_algorithm_gives_spare_robots_the_optimizer_role():
    _, briefing = planned(Site(FLAT, ALL_ROUND), algorithm="combined", robots=5, alpha=1.0)
    assert 0 < len(briefing.schedule.optimizers) < 5


def said(planner, kind, now):
    return [message for message in planner.tick(now) if isinstance(message, kind)][-1]


def test_a_clearer_waits_for_the_auditor_and_for_exactly_its_prerequisites():
    ground, briefing = flat()
    first, second = (briefing.schedule.moves_of(robot)[0] for robot in range(2))
    moves = replace(first, needs=(0, 0)), replace(second, needs=(1, 0))
    briefing = replace(briefing, schedule=replace(briefing.schedule, moves=moves))
    leader, follower = (Planner(robot, briefing, ground) for robot in range(2))
    state = said(leader, State, 0)
    follower.receive(replace(state, sequence=5), 0)
    follower.receive(Verdict(0, 0, Phase.SEARCHING), 0)
    assert not said(follower, Order, 0).way
    for stale_or_foreign in {"sequence": 4}, {"sequence": 6, "plan": "another"}, {"robot": 7}:
        follower.receive(replace(state, done=1, **stale_or_foreign), 1)
    assert not said(follower, Order, 1).way
    follower.receive(replace(state, done=1, sequence=7), 9)
    assert not said(follower, Order, 9).way
    follower.receive(Verdict(10, 0, Phase.SEARCHING), 10)
    assert said(follower, Order, 10).way == second.way


def test_planners_come_to_share_the_same_cleared_set():
    ground, briefing = flat()
    planners = Search(ground, briefing).network.planners
    everything = f"{2 ** len(ground.zoning.floor.cells) - 1:x}"
    assert {said(planner, State, 1e4).cleared for planner in planners} == {everything}
