"""One fault at a time, and what the team makes of it."""

import math
from dataclasses import replace

import pytest
from buildings import NOBODY, Search, first_plan, planned

from benchmarks.trials import environment_of
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.model.faults import Outage
from searchcoord_ros.model.simulation import Simulation


def team(robots, floor="pillars"):
    return planned(environment_of(floor, 360).site, robots=robots, seconds=None)


@pytest.mark.parametrize(
    ("outage", "said"),
    [
        (Outage("crash", {0}, 6), "robot2 took the lead"),
        (Outage("crash", {2}, 6), "robot3 fell silent"),
        (Outage("planner", {1}, 6, 7), "robot2 restarted"),
        (Outage("laser", {1}, 5), "robot2 is not guarding: its last scan"),
        (Outage("pose", {1}, 5), "robot2 is not guarding: its scans do not fit the map"),
        (Outage("clock", {1}, 6), "robot2 restarted"),
    ],
    ids=str,
)
def test_the_team_names_the_fault_and_clears_all_the_same(outage, said):
    search = Search(*team(3), outages=(outage,))
    assert (search.outcome, said in search.reasons) == ("cleared", True), search.reasons


def test_too_few_go_on_to_cover_and_say_why():
    search = Search(*team(2, "ring"), outages=(Outage("crash", {1}, 4),))
    assert search.outcome == "covered"
    assert "robot2 is silent; 1 robot is too few to clear the rest" in search.verdict.reason
    assert (search.snapshots[-1].summary.too_few, search.metres(0) > 3) == (1, True)


@pytest.mark.parametrize("start", [0, 4], ids=["late", "restarted"])
def test_a_robot_that_comes_back_is_taken_in(start):
    robots = 2 if start else 3
    outages = (
        Outage("crash", {1}, start, 20 if start else 60),
        *[Outage("laser", {2}, 0)] * (robots - 2),
    )
    search = Search(*team(robots, "ring"), outages=outages)
    assert (search.outcome, "robot2 joined" in search.reasons) == ("cleared", True)


def test_a_short_partition_only_delays_the_plan():
    search = Search(*team(3), outages=(Outage("partition", {2}, 5, 14),))
    assert (search.outcome, search.sweeps) == ("cleared", 1)


def test_a_cut_off_guard_stops_counting_and_counts_again_once_its_looks_are_in():
    environment, scenario = team(2, "ring")
    cut = first_plan(environment, scenario).summary.seconds * 0.6

    def hold(search):  # So that only the evidence changes.
        if search.world.time >= cut and search.network.operator.phase is not Phase.PAUSED:
            search.network.operator.pause(search.world.time)
        if search.world.time >= cut + 70:
            search.network.operator.stop(search.world.time)

    outages = (Outage("partition", {1}, cut + 5, cut + 40),)
    search = Search(environment, scenario, meddle=hold, outages=outages)
    clear = [each.clear for each in search.snapshots if each.verdict.time > cut + 3]
    assert min(clear) < clear[0] - 0.1
    assert clear[-1] == pytest.approx(clear[0], abs=0.02)


def test_robots_get_round_a_door_that_is_blocked_to_them_alone():
    environment, scenario = team(3, "rooms")
    door = None
    for move in first_plan(environment, scenario).schedule.moves:
        x, y, _ = move.way[-1]
        if door is None and all(math.dist((x, y), s.point) > 1 for s in scenario.team.starts):
            door = (x, y, 0.2)
    search = Search(environment, scenario, replace(NOBODY, barriers=(door,)))
    assert (search.outcome, "cannot reach" in search.reasons) == ("cleared", True)


def test_a_robot_whose_wheels_are_dead_is_left_standing():
    first = first_plan(*team(3)).schedule.moves[0].robot

    def jam(search):
        search.world.bases[first].step = lambda: None

    search = Search(*team(3), meddle=jam)
    assert (search.outcome, "cannot reach" in search.reasons) == ("cleared", True)


def test_clocks_that_disagree_by_minutes_find_a_person_at_the_true_time():
    search = Search(*team(2), Simulation("random"), 1, skew=300, loss=0.2, delay=1)
    assert search.outcome == "found"
    assert 0 < search.verdict.result.finding.time < search.world.time


def test_when_every_clock_jumps_back_the_team_starts_afresh():
    search = Search(*team(2), outages=(Outage("clock", {0, 1}, 8),))
    undisturbed = Search(*team(2))
    assert (search.outcome, search.world.time > undisturbed.world.time) == ("cleared", True)
