from dataclasses import replace

import pytest
from buildings import ALL_ROUND, FLAT, NOBODY, Search, asked, flat, with_roles

from searchcoord_ros import api
from searchcoord_ros.coordination.driving.base_link import BaseLink
from searchcoord_ros.coordination.driving.driver import Driver
from searchcoord_ros.coordination.protocol import State
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.site import Site


@pytest.mark.slow
def test_optimizers_roam_among_the_clearers_without_touching_or_blocking_them():
    """With `best` they would give way altogether, and mostly stand in so small a flat."""
    environment, scenario = flat(algorithm="combined", robots=5)
    scenario = with_roles(scenario, *["clearer"] * 2, *["optimizer"] * 3)
    search = Search(environment, scenario, loss=0.3, delay=1.0)
    assert (search.outcome, search.sweeps) == ("cleared", 1)
    assert sum(search.metres(robot) for robot in (2, 3, 4)) > 8


@pytest.mark.parametrize("seed", range(3))
def test_a_team_of_optimizers_lists_someone_who_stands_still(seed):
    team = flat(algorithm="fhpe", robots=3)
    search = Search(*team, Simulation("still"), seed, until_listed=True, loss=0.2, delay=0.5)
    assert search.has_listed_the_person


def test_a_clearer_waits_for_its_lease_and_for_exactly_its_prerequisites():
    environment, scenario = flat()
    plan = Search(environment, asked(scenario, limit=6)).network.operator.member.plan
    schedule = plan.proposal.schedule
    first, second = (schedule.moves_of(robot)[0] for robot in range(2))
    moves = replace(first, needs=(0, 0)), replace(second, needs=(1, 0))
    proposal = replace(plan.proposal, schedule=replace(schedule, moves=moves))
    base = BaseLink(environment.profile, scenario.team.starts[1], 1)
    follower = Driver(1, replace(plan, proposal=proposal), base, scenario, environment)
    own = replace(follower.report(base.state(0)), robot=1)
    behind = replace(own, robot=0)
    done = replace(behind, progress=replace(own.progress, done=1))
    elsewhere = replace(done, progress=replace(done.progress, ballot=7))
    for mate, leased in (behind, True), (elsewhere, True), (done, False):
        follower.tick(0, [own, mate], leased)
        assert not base.way
    follower.tick(0, [own, done], True)
    assert base.way == second.way


def test_planners_come_to_share_the_same_cleared_set():
    environment, scenario = flat()
    shared, first = {}, {}

    def note(agent_id, message):
        ballot = message.progress.ballot if isinstance(message, State) else 0
        if ballot and ballot == first.setdefault(agent_id, ballot):
            shared[agent_id] = message.progress.cleared

    Search(environment, scenario, meddle=lambda search: setattr(search.network, "tap", note))
    assert set(shared.values()) == {f"{2 ** len(environment.zoning.floor.cells) - 1:x}"}


@pytest.mark.slow
def test_parish_clears_the_flat_in_teams_and_an_audit_of_the_trace_agrees(tmp_path):
    request = Request(4, "parish")
    outcome = api.run(Site(FLAT, ALL_ROUND), tmp_path, request, NOBODY, transport="memory")
    assert (outcome.outcome, outcome.algorithm) == ("cleared", "parish")
    assert api.audit(Site(FLAT, ALL_ROUND), tmp_path / "trace.csv").passed
