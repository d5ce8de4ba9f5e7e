"""The team's verdicts over whole searches. Above all, none may be a false all-clear."""

import math
from dataclasses import replace

import numpy as np
import pytest
from buildings import ALL_ROUND, Search, asked, first_plan, flat, planned, room, save_map, walled

from searchcoord_ros.coordination.protocol import Sighting
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.site import Site
from searchcoord_ros.perception.readings import Scan


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("target", ["evading", "random"])
def test_a_walker_is_always_found_where_they_are(target, seed):
    search = Search(*flat([ALL_ROUND, Profile()][seed % 2]), Simulation(target), seed)
    assert search.outcome == "found"
    assert (
        np.hypot(*np.subtract(search.verdict.result.finding.point, search.world.target.point)) < 1
    )


@pytest.mark.parametrize("seed", range(3))
def test_someone_who_keeps_still_is_listed_where_they_are(seed):
    search = Search(*flat([ALL_ROUND, Profile()][seed % 2]), Simulation("still"), seed)
    (listed,) = search.verdict.result.layer.suspects
    assert search.outcome == "swept"
    assert math.dist((listed.x, listed.y), search.world.target.point) < 0.3


@pytest.mark.parametrize("seed", range(3))
def test_noise_and_teammates_raise_no_detection(seed):
    noisy = Simulation("none", range_noise=0.03, position_noise=0.015, yaw_noise=0.01)
    assert Search(*flat(Profile(), robots=3), noisy, seed).outcome == "cleared"


def test_a_person_whom_no_detector_reports_still_prevents_an_all_clear():
    environment, scenario = flat()
    search = Search(environment, asked(scenario, detector="outside"), Simulation("still"), 1)
    (listed,) = search.verdict.result.layer.suspects
    assert search.outcome == "swept"
    assert math.dist((listed.x, listed.y), search.world.target.point) < 0.3


def test_an_outside_detector_ends_the_search():
    def report(search):
        if search.world.time == 10:
            search.network.planners[1].receive(Sighting((2.0, 6.0)), 10)

    finding = Search(*flat(), meddle=report).verdict.result.finding
    assert (finding.point, finding.time, finding.robot) == ((2.0, 6.0), 10, None)


def test_an_unmapped_cupboard_is_no_person_and_no_all_clear(tmp_path):
    environment, scenario = planned(Site(save_map(tmp_path, room(6, 4)), ALL_ROUND, start=(1, 2)))
    search = Search(environment, scenario, Simulation("none", ((4, 2, 0.8),)))
    assert (search.outcome, len(search.verdict.result.layer.suspects)) == ("covered", 1)


def test_what_a_failing_laser_let_through_is_searched_again():
    environment, scenario = flat()
    blackouts = []

    def blind(search):
        world = search.world
        vars(world).pop("sense", None)
        leader = search.network.planners[0].leader
        if not blackouts and leader and leader._team.auditor.floors[0].audit.share_behind > 0.3:
            blackouts.append(world.time)
        if not (blackouts and world.time < blackouts[0] + 1.5):
            return
        sense = world.sense

        def nothing(robot):
            fix, scan = sense(robot)
            return fix, Scan(scan.time, scan.beams, np.full_like(scan.ranges, np.nan))

        world.sense = nothing

    search = Search(environment, scenario, meddle=blind)
    assert (search.outcome, search.sweeps > 1) == ("cleared", True)


def test_a_nook_that_a_laser_should_see_and_does_not_is_looked_at_from_elsewhere(tmp_path):
    environment, scenario = planned(
        Site(save_map(tmp_path, walled(room(7, 1.3))), ALL_ROUND, start=(1, 0.65))
    )

    def dim(search):
        for lidar in search.world.lidars.values():
            lidar.beams = replace(lidar.beams, reach=4.5)

    search = Search(environment, scenario, meddle=dim)
    assert (search.outcome, search.metres(0) > 1) == ("cleared", True), search.reasons


@pytest.mark.long
def test_a_plan_is_dropped_as_soon_as_much_of_what_it_cleared_is_lost():
    def lose(search):
        leader = search.network.planners[0].leader
        audit = leader and leader._team.auditor.floors[0].audit
        if audit and search.verdict.searches == 1 and audit.share_behind > 0.3:
            audit.void()

    search = Search(*flat(Profile(), robots=2), meddle=lose)
    assert (search.outcome, "got past the guards" in search.reasons) == ("cleared", True)


@pytest.mark.long
def test_a_plan_is_also_dropped_for_a_leak_while_it_has_cleared_little():
    lost = []

    def lose(search):
        leader = search.network.planners[0].leader
        audit = leader and leader._team.auditor.floors[0].audit
        if audit and search.verdict.searches == 1 and audit.share_behind > 0.1:
            lost.append(audit.share_behind)
            audit.void()

    search = Search(*flat(Profile(), robots=2), meddle=lose)
    assert 0.1 < max(lost) < 0.2
    assert (search.outcome, "past the guards" in search.reasons) == ("cleared", True)
    assert "left something" not in search.reasons


def test_a_plan_that_is_cut_short_is_not_believed():
    environment, scenario = flat()
    whole = first_plan(environment, scenario).schedule
    assert Search(environment, scenario, schedule=replace(whole, moves=whole.moves[:2])).sweeps == 2


def test_a_place_that_no_robot_can_look_into_is_never_called_clear(tmp_path):
    """The door is wide enough for a person, and too narrow for a Pioneer."""
    path = save_map(tmp_path, walled(room(7, 4, (4, 0.6, 4.6, 4))))
    environment, scenario = planned(Site(path, start=(2, 2)))
    search = Search(environment, scenario)
    assert [place.kind for place in environment.zoning.floor.unseen] == ["blind"]
    (place,) = search.verdict.result.layer.unchecked
    assert (search.outcome, place.kind) == ("swept", "blind") and place.x > 4.6
