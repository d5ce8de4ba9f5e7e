import json
import subprocess
import sys
from collections import Counter

import pytest
from buildings import ALL_ROUND, FLAT, ROOT, SAMPLES
from roads import PASSING_PLACE, save_movingai

import searchcoord_ros
from searchcoord_ros.cli.verbs import searchcoord as command


def test_the_core_loads_neither_ros_nor_plotting():
    code = "from searchcoord_ros import *; import sys; "
    code += "print(*{'rclpy', 'matplotlib'} & sys.modules.keys())"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=60, check=True)
    assert done.stdout.strip() == b""


def test_the_public_names_are_these_and_each_is_documented():
    assert searchcoord_ros.__all__ == [
        "Algorithm", "Anchor", "BadInputError", "CellProblem", "Dock", "Door", "Faults",
        "FloorSearch", "Guidance",
        "LiftFault", "Link",
        "Listener", "NoSolutionError", "Outage", "Profile", "Request", "Room", "Scenario",
        "SearchError", "ShutDoor", "Simulation", "Site", "Tracking",
        "audit", "cells", "compare", "doctor", "draft", "drives", "import_building", "locate",
        "plan", "read_scenario", "recover", "replay", "route", "run", "teams", "visit", "vouch",
    ]  # fmt: skip
    manual = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in searchcoord_ros.__all__ if f"`{name}" not in manual] == []


def test_a_map_and_its_floor_file_give_the_same_plan(searchcoord, tmp_path):
    searchcoord_ros.cells(searchcoord_ros.Site(FLAT, ALL_ROUND), out="floor.geojson")
    quick = "--algorithm", "gsst", "--fov", 360, "--radius", 0.22
    assert searchcoord("plan", FLAT, *quick, "--out", "a.json")[0] == 0
    assert searchcoord("plan", "floor.geojson", *quick, "--out", "b.json")[0] == 0
    assert (tmp_path / "a.json").read_text() == (tmp_path / "b.json").read_text()


def test_a_plan_can_start_in_a_named_room(tmp_path):
    request = searchcoord_ros.Request(algorithm="astar")
    searchcoord_ros.plan(
        SAMPLES / "floor-v1.geojson", request, start="Küche", out=tmp_path / "plan.json"
    )
    assert json.loads((tmp_path / "plan.json").read_text())["start"] == ["1", "1"]
    with pytest.raises(searchcoord_ros.BadInputError, match="no cell 'Bad'"):
        searchcoord_ros.plan(SAMPLES / "floor-v1.geojson", start="Bad")


def test_every_verb_has_its_function():
    functions = {name for name in searchcoord_ros.__all__ if name.islower()}
    # `draft` is `doctor --write`, and `drives` is `plan --on-floor`.
    verbs = {"import_building" if verb == "import" else verb for verb in command.commands}
    assert {*verbs, "draft", "drives", "read_scenario"} == functions


def test_routes_are_returned_as_they_are_written(tmp_path):
    files, out = save_movingai(tmp_path, PASSING_PLACE, "ab", "ba"), tmp_path / "routes.json"
    routes, written = searchcoord_ros.route(*files, out=out), json.loads(out.read_text())
    assert routes.solved and routes.makespan == written["makespan"]
    assert [list(map(list, path)) for path in routes.paths] == written["paths"]


def test_tours_are_returned_by_their_targets(tmp_path):
    (places := tmp_path / "places.csv").write_text("name,x,y\nfar,9,0\ndoor,0,0\nnear,2,0\n")
    tours = searchcoord_ros.visit(places, "door", objective="finish")
    assert [target.name for target in tours.tours[0]] == ["door", "near", "far"]
    assert tours.cost.longest == 9
    with pytest.raises(searchcoord_ros.BadInputError, match="objective 'soon' is not one of"):
        searchcoord_ros.visit(places, objective="soon")


def test_no_folder_is_crowded():
    sources = [p for p in (ROOT / "searchcoord_ros").rglob("*.py") if not p.name.startswith("__")]
    assert max(Counter(path.parent for path in sources).values()) <= 17
