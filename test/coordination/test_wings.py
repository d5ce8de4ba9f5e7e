"""The search of a wing, and areas that are excluded but open."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from buildings import ROOT, room, save_map, walled
from storeys import BRISK, BuildingSearch

import searchcoord_ros as sc
from benchmarks.building_truth import Witness
from benchmarks.evader import Lasers
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.mapping.environment import Environment

WEST = sc.Room("West", box=(0, 0, 6.05, 5))
EAST = sc.Room("East", at=(8, 2.5))
IN_THE_EAST = 9.3, 0.6


def two_wings(folder):
    """The west has two rooms, and a door leads from its southern one to the east."""
    walls = (6, 0, 6.1, 0.8), (6, 1.8, 6.1, 5), (1.2, 2.5, 6, 2.6)
    return save_map(folder, walled(room(10, 5, *walls)))


def wing_search(site, robots, simulation=None):
    scenario = sc.Scenario(site, simulation=simulation or sc.Simulation("none"))
    return WingSearch(scenario.asking(sc.Request(robots, seconds=0, limit=500)))


class WingSearch(BuildingSearch):
    """Its evader has the whole building, and must not be in the wing at an all-clear."""

    def __init__(self, scenario):
        super().__init__(scenario)
        self._whole = Environment(replace(self.scenario.floor, only=())).building
        self.witness = Witness(self.world, self._whole, self.scenario.simulation)

    def to_the_end(self):
        self.until(lambda: self.snapshots and self.verdict.phase.final)
        lasers = [Lasers(each.cspace, self.world.team, (), (), None) for each in self._whole.floors]
        left = self.witness._left(lasers, keeps_still=False, answered=set())
        floors = self.environment.building.floors
        inside = (own & ~floor.cspace.beyond for own, floor in zip(left, floors, strict=True))
        self.leaves_room = any(each.any() for each in inside)
        self.is_anyone_outside = any(each.any() for each in left)
        assert not (self.leaves_room and self.verdict.phase in (Phase.CLEARED, Phase.SWEPT))
        return self


@pytest.fixture
def west(tmp_path):
    return sc.Site(two_wings(tmp_path), BRISK, (3, 1.2), rooms=(WEST, EAST), only=("West",))


@pytest.mark.parametrize("start", [(3, 1.2), (8, 3.5)], ids=["from inside", "from outside"])
def test_a_wing_of_one_floor_is_cleared_with_its_way_in_guarded(west, start):
    search = wing_search(replace(west, start=start), None).to_the_end()
    assert (search.verdict.phase, len(search.scenario.team)) == (Phase.CLEARED, 2)


def test_a_robot_that_must_leave_the_way_in_gives_no_all_clear(west):
    search = wing_search(west, 1).to_the_end()
    assert search.verdict.phase is Phase.COVERED and search.leaves_room
    assert "too few to clear this wing" in search.verdict.reason


@pytest.mark.parametrize("kind", ["evading", "random"])
def test_someone_who_tries_to_get_in_is_seen_or_stays_out(west, kind):
    search = wing_search(west, 2, sc.Simulation(kind, target_at=IN_THE_EAST))
    search.world.target.goal = 5.5, 4.5
    search.to_the_end()
    is_outside = search.world.target.point[0] > 6.05
    assert search.verdict.phase is (Phase.FOUND if kind == "random" else Phase.CLEARED)
    assert is_outside or kind == "random"


def test_a_door_that_is_reported_shut_saves_the_guard(west):
    door = sc.Door("Link door", ((6.05, 0.8), (6.05, 1.8)))
    simulation = sc.Simulation("none", shut_doors=(sc.ShutDoor("Link door"),))
    search = wing_search(replace(west, doors=(door,)), 1, simulation)
    assert search.until(lambda: search.plans).plans[0].proposal.merit.value == "clears"
    search.until(lambda: search.verdict.phase.final)
    assert search.verdict.phase is Phase.CLEARED


def test_objects_outside_the_wing_are_not_listed(west):
    simulation = sc.Simulation("none", obstacles=((7.5, 1.3, 0.2), (3, 4.7, 0.2)))
    search = wing_search(west, 2, simulation)
    search.until(lambda: search.snapshots and search.verdict.phase.final)
    assert [round(each.x) for each in search.verdict.result.layer.suspects] == [3]


@pytest.mark.parametrize("only", [("Ground",), ("Office", "Library")])
def test_a_wing_of_a_building_is_guarded_against_its_links(only):
    lodge = sc.read_scenario(ROOT / "maps" / "lodge.yaml")
    scenario = replace(lodge, site=replace(lodge.site, only=only), simulation=sc.Simulation("none"))
    search = WingSearch(scenario.asking(replace(lodge.request, seconds=0)))
    assert search.to_the_end().verdict.phase is Phase.CLEARED
    assert search.is_anyone_outside


def test_the_verdict_names_the_wing(searchcoord, tmp_path):
    flags = "--fov", 360, "--radius", 0.22, "--time", 0, "--target", "none", "--transport", "memory"
    command = "run", two_wings(tmp_path), "--room", "East=8,2.5", *flags, "--only"
    code, said = searchcoord(*command, "East")
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (code, result["only"]) == (0, ["East"])
    assert "nobody is in East, as far as the robots reach." in said
    assert [each["kind"] for each in result["unsearched"]] == ["excluded"]
    code, said = searchcoord(*command, "Est")
    assert (code, "there is no room or floor 'Est'; did you mean 'East'?" in said) == (2, True)


def test_the_report_calls_nothing_searched_that_is_outside_the_wing(searchcoord, tmp_path):
    flags = "--only", "Kitchen", "--time", 0, "--target", "none", "--transport", "memory"
    assert searchcoord("run", ROOT / "maps" / "lodge.yaml", *flags)[0] == 0
    page = (tmp_path / "out" / "report.html").read_text()
    assert re.findall(r'"([\w ]+) is searched"', page) == ["Kitchen on Ground"]


def test_an_excluded_area_that_is_open_is_listed_until_somebody_vouches(tmp_path):
    mask = save_map(tmp_path, room(10, 5, (6.05, 0, 10, 5)), "mask")
    site = sc.Site(two_wings(tmp_path), BRISK, (3, 1.2), exclude=mask)
    request = sc.Request(2, seconds=0)

    def search(site, **world):
        simulation = sc.Simulation("none", **world)
        return sc.run(site, tmp_path / "out", request, simulation, transport="memory")

    assert search(site).outcome == "cleared"  # There the mask is a wall in truth too.
    opened = search(site, world=site.map)
    (way,) = (each for each in opened.unsearched if each.kind != "excluded")
    assert (opened.outcome, way.kind) == ("swept", "way_in")
    assert np.allclose((way.x, way.y), (5.8, 1.3), atol=0.3)
    answered = sc.vouch(tmp_path / "out", everything=True, by="Ana").map
    assert search(replace(site, map=answered), world=site.map).outcome == "cleared"
