"""`import`: from a building of Open-RMF to a scenario and maps."""

import math
import re

import numpy as np
import pytest
from buildings import DATA
from rmf_buildings import DOOR, LIFT, building, save

import searchcoord_ros as sc
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.map_file import read_map


@pytest.fixture
def imported(tmp_path):
    def convert(document, robots=3):
        made = sc.import_building(
            save(tmp_path, document), tmp_path / "out", robots=robots, replace=True
        )
        return sc.read_scenario(made.scenario)

    return convert


def space(scenario, floor):
    return Environment(scenario.floor.floors[floor]).cspace


def test_levels_of_other_scales_and_turns_come_into_one_frame(imported):
    scenario = imported(building())
    (lift,) = scenario.site.links
    assert (lift.name, lift.kind, lift.places) == ("lift", "lift", {0: LIFT, 1: LIFT})
    assert [(d.name, d.between) for each in scenario.site.floors for d in each.doors] == [
        ("down", DOOR),
        ("up", DOOR),
    ]
    for floor in 0, 1:
        cspace = space(scenario, floor)
        assert cspace.can_drive((2, 2), (4.5, 2))
        assert cspace.can_drive((9, 1), LIFT)
        assert not cspace.can_drive((2, 1), (4.5, 1))
        assert not cspace.can_drive((7.5, 3), LIFT)
        assert not cspace.openings
        assert not cspace.sealed.any()


def test_no_gap_is_left_behind_a_cabin(imported):
    grid, _ = read_map(imported(building()).site.map)
    assert grid.occupied[grid.pixel_at((9.88, 3))]
    assert grid.occupied[grid.pixel_at((9, 3.88))]


def test_metres_are_neither_scaled_nor_mirrored(imported):
    document = building(lambda x, y: [x, y], lambda x, y: [x, y])
    for level in document["levels"].values():
        level |= {"fiducials": [], "measurements": []}
    scenario = imported(document | {"coordinate_system": "cartesian_meters"})
    assert scenario.site.links[0].places == {0: LIFT, 1: LIFT}


def test_only_the_reference_level_gives_the_scale(imported, notes):
    document = building()
    document["levels"]["L2"]["measurements"][0][2]["distance"][1] = 20
    assert imported(document).site.other_floors[0].doors[0].between == DOOR
    assert any("The fiducials count" in each for each in notes)
    doubled = imported(document | {"reference_level_name": "L2"})
    assert math.dist(*doubled.site.doors[0].between) == pytest.approx(2, abs=0.01)


def test_robots_start_on_the_chargers_and_parking_spots_that_fit_and_then_nearby(imported):
    scenario = imported(building(), robots=5)
    starts = [each.point for each in scenario.team.starts]
    assert starts[:2] == [(1, 1), (6, 1)]
    assert all(space(scenario, 0).can_drive(each, each) for each in starts)
    assert min(math.dist(a, b) for a in starts for b in starts if a != b) > 0.99
    assert {(p.fov, p.radius) for p in scenario.team.profiles} == {(360, 0.22)}
    assert scenario.site.docks[0] == sc.Dock("plug", (1, 1, math.radians(45)))
    assert [each.name for each in scenario.site.rooms] == ["hall", "study"]
    with pytest.raises(sc.BadInputError, match=r"has room for \d+ robots to start, and not for 50"):
        imported(building(), robots=50)


def test_a_stairwell_is_a_hole_and_the_suggested_link_works(imported, notes):
    scenario = imported(building())
    upper = space(scenario, 1)
    assert upper.holes[upper.grid.pixel_at((5.7, 3.2))]
    assert not space(scenario, 0).holes.any()
    assert any("does not say where the stairs are" in each for each in notes)
    scenario.path.write_text(re.sub("(?m)^#(  - )", r"\1", scenario.path.read_text()))
    stairs = sc.read_scenario(scenario.path).site.links[-1]
    assert (stairs.kind, {*stairs.places}) == ("stairs", {0, 1})
    assert upper.arena[upper.grid.pixel_at(stairs.places[1])]
    assert math.dist(stairs.places[1], (5.75, 3.25)) < 1.7


def test_a_building_with_no_sign_of_stairs_is_never_cleared(imported, tmp_path):
    document = building()
    document["levels"]["L2"]["holes"] = []
    scenario = imported(document)
    request = sc.Request(3, seconds=0)
    outcome = sc.run(scenario, tmp_path / "run", request, sc.Simulation("none"), transport="memory")
    assert outcome.outcome == "swept"
    assert [each.name for each in outcome.unsearched] == ["stairs that are not placed yet"]


def test_a_lift_is_solid_where_it_does_not_stop_and_unknown_if_it_has_no_doors(imported, notes):
    document = building()
    del document["lifts"]["lift"]["level_doors"]["L2"]
    scenario = imported(document)
    grid, _ = read_map(scenario.site.other_floors[0].map)
    assert grid.occupied[grid.pixel_at(LIFT)]
    assert "The lift lift has doors on 1 level, so it is no link." in notes
    del document["lifts"]["lift"]["level_doors"]
    ground = space(imported(document), 0)
    assert ground.holes[ground.grid.pixel_at(LIFT)]


def test_a_level_without_a_floor_is_what_its_walls_enclose(imported):
    document = building()
    drawn = space(imported(document), 0).arena
    del document["levels"]["L1"]["floors"]
    assert np.array_equal(space(imported(document), 0).arena, drawn)


@pytest.mark.parametrize("name", ["../up: #1", "010", "1e3", "no", "楼上", "l1", "x\n- y", ""])
def test_any_name_stays_text_and_gives_a_plain_file(tmp_path, imported, name):
    document = building()
    lift = document["lifts"]["lift"]
    document["levels"][name] = document["levels"].pop("L2")
    document["levels"][name]["doors"][0][2]["name"][1] = name
    lift["level_doors"][name] = lift["level_doors"].pop("L2")
    lift["x"], lift["y"], lift["reference_floor_name"] = 225, -75, "L1"
    site = imported(document).site
    assert site.floor_names[1] == (name.replace("\n", " ") or "level 1")
    assert site.door_names[1] == (name.replace("\n", " ") or "door 1")
    assert len({each.map.name.lower() for each in site.floors}) == 2
    assert all(re.fullmatch(r"\w+\.(png|yaml)", p.name, re.A) for p in (tmp_path / "out").iterdir())


def test_doors_that_share_a_name_both_lose_it(imported):
    document = building()
    document["levels"]["L2"]["doors"][0][2]["name"][1] = "down"
    assert imported(document).site.door_names == ["down 1", "down 2"]


@pytest.mark.parametrize(
    ("key", "value", "complaint"),
    [
        ("coordinate_system", "wgs84", "at coordinate_system: 'wgs84' cannot be imported"),
        ("reference_level_name", "L22", "there is no level 'L22'; did you mean 'L2'"),
        ("levels.L1.measurements", [], "levels.L1: the reference level has no measurement"),
        ("levels.L1.measurements", [[0, 0, {"distance": [3, 1]}]], "its ends are in one place"),
        ("levels.L1.measurements", [[0, 1, {"distance": [3, 900]}]], "check the measurements"),
        ("levels.L2.fiducials", [[0, 0, "a"]], "levels.L2.fiducials: two must have the same"),
        ("levels.L2.walls", [[0, 99, {}]], "levels.L2.walls[0]: there is no vertex 99"),
        ("lifts.lift.level_doors", {"L1": ["frnt"]}, "no door 'frnt'; did you mean 'front'"),
        ("lifts.lift.width", "wide", "at lifts.lift.width"),
        ("lifts.lift.x", 1e7, "check the measurements"),
        ("levels", [], "at levels"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(searchcoord, tmp_path, key, value, complaint):
    document = part = building()
    *steps, last = key.split(".")
    for step in steps:
        part = part[step]
    part[last] = value
    code, said = searchcoord("import", save(tmp_path, document), "--robots", 2, "--out", "out")
    assert (code, complaint in said) == (2, True), said
    assert not (tmp_path / "out").exists()


def test_neither_edits_nor_the_input_are_overwritten(searchcoord, tmp_path):
    source = save(tmp_path, building())
    command = "import", source, "--robots", 2, "--out", "."
    assert searchcoord(*command)[0] == searchcoord(*command)[0] == 0
    (tmp_path / "scenario.yaml").write_text("edited")
    assert searchcoord(*command)[0] == 2
    assert (tmp_path / "scenario.yaml").read_text() == "edited"
    assert searchcoord(*command, "--replace")[0] == 0
    source.replace(tmp_path / "scenario.yaml")
    code, said = searchcoord("import", "scenario.yaml", *command[2:], "--replace")
    assert (code, "would be overwritten" in said) == (2, True)


def test_the_hotel_of_rmf_demos(tmp_path):
    if not (hotel := DATA / "rmf" / "hotel.building.yaml").exists():
        pytest.skip(f"the hotel is not under {DATA}; set SEARCHCOORD_DATA")
    scenario = sc.read_scenario(sc.import_building(hotel, tmp_path, robots=7).scenario)
    assert [len(each.holes) for each in scenario.site.floors] == [0, 1, 1]
    for floor in range(3):
        cspace = space(scenario, floor)
        cabins = [cspace.grid.pixel_at(link.places[floor]) for link in scenario.site.links]
        assert [cspace.drivable[each] for each in cabins] == [True, True]
