"""No verb takes the first floor of a building for the whole."""

import json
from pathlib import Path

import pytest
import yaml
from buildings import room, save_map, walled
from storeys import BuildingSearch, tiny

import searchcoord_ros
from searchcoord_ros.cli.run import _scenario, run
from searchcoord_ros.results.storage.journal import Journal


@pytest.fixture
def house(tmp_path):
    """Two bare rooms of different sizes, one above the other."""
    floors = []
    for name, length in ("L1", 4), ("L2", 6):
        (tmp_path / name).mkdir()
        path = save_map(tmp_path / name, walled(room(length, 3)))
        floors.append({"name": name, "map": str(path)})
    stairs = {"name": "the stairs", "kind": "stairs", "at": {"L1": [1, 1], "L2": [1, 1]}}
    robots = [{"floor": "L1", "start": [2, 2, 0]}, {"floor": "L2", "start": [3, 2, 0]}]
    keys = {"profile": {"fov": 360}, "floors": floors, "links": [stairs], "robots": robots}
    (tmp_path / "house.yaml").write_text(yaml.safe_dump({"format_version": 2, **keys}))
    return tmp_path / "house.yaml"


def audit(house, *stays):
    """Each stay is a robot, its floor, and the ticks for which it stands there."""
    rows = (f"{t / 5},{robot},2,2,0,{floor}\n" for robot, floor, ticks in stays for t in ticks)
    (trace := house.with_name("trace.csv")).write_text("t,robot,x,y,yaw,floor\n" + "".join(rows))
    return searchcoord_ros.audit(house, trace)


def test_an_evader_takes_the_stairs_behind_a_robot_that_changes_floors(house):
    result = audit(house, ("robot1", "L1", range(5)), ("robot1", "L2", range(5, 10)))
    assert (result.passed, {place.floor for place in result.left}) == (False, {"L1"})
    result = audit(house, ("robot1", "L1", range(5)), ("robot2", "L2", range(7, 10)))
    assert (result.passed, {place.floor for place in result.left}) == (False, {"L1"})


def test_robots_at_one_point_of_two_floors_clear_both_and_do_not_touch(house):
    result = audit(house, ("robot1", "L1", range(9)), ("robot2", "L2", range(5, 9)))
    assert (result.passed, result.cleared_at) == (True, pytest.approx(1.1, abs=0.15))
    assert [(place.kind, place.name) for place in result.unsearched] == [("stairs", "the stairs")]


@pytest.mark.parametrize(("floor", "complaint"), [("", "needs a floor"), ("L3", "not one of")])
def test_a_trace_of_a_building_must_name_its_floors(house, floor, complaint):
    with pytest.raises(searchcoord_ros.BadInputError, match=f"line 2: .*{complaint}"):
        audit(house, ("robot1", floor, range(3)))


def test_a_trace_of_two_floors_is_not_audited_on_one_map(house):
    audit(house, ("robot1", "L1", range(3)), ("robot2", "L2", range(3)))
    lone = searchcoord_ros.read_scenario(house).site.map
    with pytest.raises(searchcoord_ros.BadInputError, match="on a second floor"):
        searchcoord_ros.audit(lone, house.with_name("trace.csv"))


@pytest.mark.parametrize(
    "words",
    [
        "cells house.yaml",
        "plan house.yaml --out p.json",
        "plan house.yaml --on-floor --out p.json",
        "teams house.yaml",
        "compare house.yaml --algorithm best",
        "replay house.yaml scans.csv",
        "route house.yaml tasks.csv --out r.json",
        "visit --map house.yaml --out t.json",
        "locate --map house.yaml --anchors a.csv --ranges r.csv --out t.csv",
        "run house.yaml --start 2,2",
        "run house.yaml --exclude mask.yaml",
        "run house.yaml --room Hall=2,2",
        "run house.yaml --target-at 2,2",
        "run house.yaml --world true.yaml",
    ],
)
def test_what_is_for_one_floor_asks_which(searchcoord, house, words):
    code, said = searchcoord(*words.split())
    assert (code, "choose L1 or L2 with --level" in said) == (2, True)


def test_a_level_gives_that_floors_cells_and_targets(searchcoord, house):
    assert "14 m²" in searchcoord("cells", house, "--level", "L2")[1]
    Path("t.csv").write_text("id,x,y,floor\nlow,1,2,L1\nhigh,5,1,L2\n")
    code, said = searchcoord("visit", "t.csv", "--map", house, "--level", "L2", "--out", "t.json")
    assert (code, "not on L2: 1 target" in said) == (0, True)
    assert json.loads(Path("t.json").read_text())["tours"][0][1:] == ["high"]


def test_locate_takes_the_anchors_of_its_level(searchcoord, house):
    Path("a.csv").write_text("anchor,x,y,floor\nA,2,1,L2\nB,5,0,L2\nC,1,2,L2\nD,5,2,L1\n")
    ranges = {"A": 3.16, "B": 2, "C": 4, "D": 3}
    rows = (f"{t / 2},{name},{metres}\n" for t in range(12) for name, metres in ranges.items())
    Path("r.csv").write_text("t,anchor,range\n" + "".join(rows))
    track = searchcoord_ros.locate("a.csv", "r.csv", map_file=house, level="L2")
    assert (track.used, track.points[-1][1:]) == (36, pytest.approx((5, 2), abs=0.3))


def test_the_places_of_a_run_are_on_its_level(house):
    words = "--level L2 --start 4,1 --room Hall=2,2 --target-at 5,2 --last-seen 5,1"
    with run.make_context("run", [str(house), *words.split()]) as context:
        scenario = _scenario(house, context.params)
    low, high = scenario.site.floors
    assert (low.rooms, high.rooms[0].name, high.start) == ((), "Hall", (4, 1))
    assert (scenario.team.floors, scenario.simulation.floor) == ((1, 1), 1)
    assert scenario.request.tracking.last_seen_on == "L2"


def test_journals_give_each_pose_its_floor(tmp_path):
    scenario = tiny(tmp_path, (0,), algorithm="cover")
    search = BuildingSearch(scenario)
    journal = Journal(tmp_path / "journals", search.scenario, search.network.planners[0].member)
    search.until(lambda: journal.write(search.world.time) or search.network.operator.phase.final)
    journal.write(search.world.time)
    outcome = searchcoord_ros.recover(tmp_path / "journals", tmp_path / "out")
    floors = [row.split(",")[-1] for row in (tmp_path / "out/trace.csv").read_text().split()]
    assert (outcome.outcome, list(dict.fromkeys(floors))) == ("covered", ["floor", "L1", "L2"])
    with pytest.raises(searchcoord_ros.BadInputError, match="which are of L1, L2"):
        searchcoord_ros.recover(tmp_path / "journals", tmp_path / "out", map_file=scenario.site.map)
