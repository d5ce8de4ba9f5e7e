"""Inspections of a building."""

import math
from dataclasses import replace

import pytest
from storeys import BRISK, STOREY, BuildingSearch, tiny

from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.model.faults import Faults, LiftFault
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.planning.tours.building_costs import BuildingCosts
from searchcoord_ros.planning.tours.costs import straight

ROOM = STOREY.middle_of(0)


def targets(folder, *floors):
    """One above the other."""
    rows = (f"{floor},{ROOM[0]},{ROOM[1]},{floor}\n" for floor in floors)
    (folder / "targets.csv").write_text("id,x,y,floor\n" + "".join(rows))
    return str(folder / "targets.csv")


def inspect(scenario):
    search = BuildingSearch(scenario)
    search.until(lambda: search.snapshots and search.verdict.phase.final)
    return search, {visit.target.id: visit.robots for visit in search.verdict.result.visits}


def test_a_way_to_another_floor_costs_its_ride_and_needs_an_open_lift(tmp_path):
    scenario = tiny(tmp_path, stairs=True)
    building = environment_of(scenario).building
    places = [ROOM, (*ROOM, 1)]
    costs = BuildingCosts(building, scenario.team[0], [straight] * 2)(places, places)
    to_lift = math.dist(ROOM, building.landing(0, 0, BRISK).point)
    assert costs[0, 1] == pytest.approx(costs[1, 0])
    assert costs[0, 1] > 2 * to_lift + 3 * BRISK.speed
    closed = BuildingCosts(building, scenario.team[0], [straight] * 2, closed={0})
    assert closed(places, places).tolist() == [[0, math.inf], [math.inf, 0]]


def test_each_robot_visits_the_cells_of_its_own_floor(tmp_path):
    search, visits = inspect(tiny(tmp_path, (0, 1), visit="cells"))
    assert (search.verdict.phase, search.witness.rides) == (Phase.DONE, 0)
    assert {(name[:3], by) for name, by in visits.items()} == {("L1/", (0,)), ("L2/", (1,))}


@pytest.mark.parametrize("algorithm", ["best", "fac"])
def test_a_robot_keeps_its_targets_through_a_long_ride(tmp_path, algorithm):
    visit = targets(tmp_path, "L1", "L2", "L3")
    scenario = tiny(tmp_path, (0, 0), (STOREY,) * 3, lift=15, visit=visit, algorithm=algorithm)
    search, visits = inspect(scenario)
    assert (search.verdict.phase, search.witness.rides) == (Phase.DONE, 2)
    assert all(len(by) == 1 for by in visits.values())


def test_targets_beyond_a_failed_lift_are_reported(tmp_path):
    scenario = tiny(tmp_path, (0,), visit=targets(tmp_path, "L1", "L2"))
    fire = Simulation("none", faults=Faults(lifts=(LiftFault("fire", 0),)))
    search, visits = inspect(replace(scenario, simulation=fire))
    assert (search.verdict.phase, visits) == (Phase.INCOMPLETE, {"L1": (0,), "L2": ()})
    assert "no robot can reach 1 of the targets" in search.verdict.reason
