import json
import subprocess
import sys

import pytest
from buildings import ALL_ROUND, FLAT, ROOT, SAMPLES

import searchcoord_ros


def test_the_core_loads_neither_ros_nor_plotting():
    code = "from searchcoord_ros import *; import sys; "
    code += "print(*{'rclpy', 'matplotlib'} & sys.modules.keys())"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=60, check=True)
    assert done.stdout.strip() == b""


def test_the_public_names_are_these_and_each_is_documented():
    assert searchcoord_ros.__all__ == [
        "Anchor", "BadInputError", "Faults", "Listener", "NoSolutionError", "Outage", "Profile",
        "Request", "SearchError", "Simulation", "Site", "Tracking",
        "audit", "cells", "locate", "plan", "recover", "run",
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
