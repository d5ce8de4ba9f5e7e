import csv
import json
from pathlib import Path

import pytest
from buildings import FLAT, SAMPLES, public_map, ring, room, save_map, walled
from PIL import Image

from searchcoord_ros.common.codec import decode
from searchcoord_ros.planning.algorithms import algorithm_named, algorithm_names
from searchcoord_ros.results.outcome import Outcome
from searchcoord_ros.results.trace import read_trace

QUICK = ["--fov", 360, "--radius", 0.22]
EMPTY = [*QUICK, "--transport", "memory", "--target", "none"]
DRIVEN = [name for name in algorithm_names() if algorithm_named(name).drives_robots]


def result(folder="out"):
    return json.loads(Path(folder, "result.json").read_text())


@pytest.mark.long
def test_an_empty_flat_is_cleared_repeatably_and_its_trace_passes_the_audit(searchcoord):
    code, said = searchcoord("run", FLAT, *EMPTY, "--out", "out")
    assert (code, result()["outcome"], result()["left"]) == (0, "cleared", [])
    assert "Cleared after" in said
    assert result()["finished_by"] == "best"
    rows = list(csv.DictReader(Path("out/trace.csv").read_text().splitlines()))
    assert list(rows[0]) == ["t", "robot", "x", "y", "yaw"]
    assert [row["t"] for row in rows[:4]] == ["0.000", "0.000", "0.200", "0.200"]

    searchcoord("run", FLAT, *EMPTY, "--out", "again")
    for name in "result.json", "trace.csv", "report.html":
        assert Path("out", name).read_bytes() == Path("again", name).read_bytes()

    assert searchcoord("audit", FLAT, "out/trace.csv", *QUICK)[0] == 0
    code, said = searchcoord(
        "audit", FLAT, "out/trace.csv", "--radius", 0.22, "--fov", 90, "--picture", "left.png"
    )
    assert (code, "Not cleared" in said) == (3, True)
    assert Image.open("left.png").width > 500


def test_a_found_person_is_placed_in_the_room_that_the_user_named(searchcoord):
    assert (
        searchcoord("cells", FLAT, *QUICK, "--out", "floor.geojson", "--picture", "floor.png")[0]
        == 0
    )
    floor = Path("floor.geojson")
    floor.write_text(floor.read_text().replace('"name": null', '"name": "[bold]Küche $x^$"'))
    assert searchcoord("cells", FLAT, *QUICK, "--floor", floor, "--picture", "floor.svg")[0] == 0
    code, said = searchcoord(
        "run", FLAT, *QUICK, "--floor", floor, "--transport", "memory", "--time", 0
    )
    assert (code, result()["outcome"], result()["found"]["name"]) == (
        0,
        "found",
        "[bold]Küche $x^$",
    )
    assert "Found someone in [bold]Küche $x^$ at" in said


@pytest.mark.parametrize("algorithm", ["best", "combined"])
def test_too_few_robots_are_told_how_many_it_takes_and_claim_nothing(
    searchcoord, tmp_path, algorithm
):
    code, said = searchcoord(
        "run", ring(tmp_path), *EMPTY, "--robots", 1, "--algorithm", algorithm, "--limit", 60
    )
    facts = result()
    assert (code, facts["outcome"], facts["guaranteed"], facts["finished_by"]) == (
        3,
        "covered",
        False,
        "cover",
    )
    assert f"{facts['robots_needed']} are needed" in said
    assert facts["metres_driven"] > 5
    assert facts["left"][0]["area"] > 1


@pytest.mark.parametrize("algorithm", DRIVEN)
def test_every_algorithm_lists_someone_round_a_corner(searchcoord, tmp_path, algorithm):
    path = save_map(tmp_path, walled(room(6, 6, (1.5, 1.5, 6, 6))))
    person = "--target", "still", "--target-at", "0.2,4.5"
    options = "--algorithm", algorithm, "--time", 0.3, "--limit", 40, "--start", "5,0.7"
    code, _ = searchcoord("run", path, *QUICK, "--transport", "memory", *person, *options)
    (listed,) = result()["objects"]
    assert (code, result()["algorithm"]) == (3, algorithm)
    assert (listed["x"], listed["y"]) == pytest.approx((0.2, 4.5), abs=0.25)


def test_a_fenced_room_is_reported_and_only_exclusion_clears_the_rest(searchcoord, tmp_path):
    path = save_map(tmp_path, walled(room(6, 6, (1.5, 1.5, 6, 6))))
    mask = save_map(tmp_path, room(3, 6, (0, 0, 3, 6)), "mask")
    assert searchcoord("run", path, *EMPTY, "--keepout", mask)[0] == 3
    assert {place["kind"] for place in result()["unsearched"]} == {"blind"}
    frames = read_trace(Path("out/trace.csv"))
    assert min(at.pose.x for _, poses in frames for at in poses.values()) > 3.22
    code, said = searchcoord("run", path, *EMPTY, "--exclude", mask)
    assert (code, "excluded on your word" in said) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["missing.yaml"], "missing.yaml: cannot be read"),
        ([FLAT.with_suffix(".png")], "give the map's YAML file"),
        ([FLAT, "--start", "6,1"], "is in a wall; the nearest place with room is"),
        ([FLAT, "--start", "6;1"], "is not X,Y"),
        ([FLAT, "--robots", 0], "1 to 50 robots"),
        ([FLAT, "--fov", 400], "fov is 400"),
        ([FLAT, "--alpha", 2], "alpha"),
        ([FLAT, "--deadline", -1], "a deadline cannot be negative"),
        ([FLAT, "--time", "nan"], "finite"),
        ([FLAT, "--out", FLAT], "cannot be used as a folder"),
    ],
)
def test_bad_input_gets_a_message_and_exit_code_2(searchcoord, arguments, complaint):
    code, said = searchcoord("run", *arguments)
    assert (code, complaint in said) == (2, True), said


def test_without_ros_the_memory_transport_is_used_and_named(searchcoord, monkeypatch):
    monkeypatch.setattr("searchcoord_ros.api.searching.ros_is_installed", lambda: False)
    code, said = searchcoord("run", FLAT, *QUICK, "--time", 0)
    assert (code, result()["transport"], "in-memory transport" in said) == (0, "memory", True)
    assert searchcoord("run", FLAT, "--transport", "ros")[0] == 2


@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [
        ("0,a,3,2,0", 0, "Cleared after 0 s"),
        ("0,a,3,2,0\n0,b,3.3,2,0", 3, "each other in 1"),
        ("0,a,3,2,0\n0,b,0.1,2,0", 3, "a wall in 1"),
        ("0,a,3,2,0\n0,a,4,2,0", 2, "line 3: a has two poses"),
        ("0,a,3,2,90", 2, "radians"),
        ("0,a,30,2,0", 2, "outside the mapped floor"),
        ("", 2, "no rows"),
    ],
)
def test_each_rule_of_the_trace_audit(searchcoord, tmp_path, rows, code, words):
    Path("trace.csv").write_text(f"t,robot,x,y,yaw\n{rows}\n")
    found, said = searchcoord("audit", save_map(tmp_path, room(6, 4)), "trace.csv", *QUICK)
    assert (found, words in said) == (code, True), said


def test_a_robot_that_jumps_or_a_gap_in_the_trace_clears_nothing(searchcoord, tmp_path):
    path = save_map(tmp_path, room(6, 6, (1.5, 1.5, 6, 6)))
    for rows in "0,a,5,0.7,0\n0.2,a,0.7,0.7,0", "0,a,5,0.7,0\n9,a,0.7,5,0":
        Path("trace.csv").write_text(f"t,robot,x,y,yaw\n{rows}\n")
        assert searchcoord("audit", path, "trace.csv", *QUICK)[0] == 3


def test_the_frozen_run_files_open_whole(searchcoord):
    outcome = decode(Outcome, result(SAMPLES / "run-v1"))
    assert (outcome.outcome, outcome.robots, outcome.profile.fov) == ("cleared", 2, 360)
    assert searchcoord("audit", FLAT, SAMPLES / "run-v1" / "trace.csv", *QUICK)[0] == 0


@pytest.mark.slow
def test_a_public_house_is_cleared_by_four_robots_or_fewer(searchcoord):
    assert searchcoord("run", public_map("aws_small_house"), *EMPTY)[0] == 0
    assert result()["robots"] <= 4


def test_faults_are_simulated_and_the_result_tells_of_them(searchcoord, tmp_path):
    team = "--fov", 360, "--robots", 3, "--time", 0, "--target", "none"
    code, said = searchcoord("run", FLAT, *team, "--loss", 0.2, "--outage", "planner,robot2,8,12")
    result = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (code, result["transport"], result["rounds"] > 1) == (0, "memory", True), said
    assert any("robot2 restarted" in note for note in result["notes"])


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (("--outage", "crash,5"), "is not KIND,ROBOT"),
        (("--outage", "crash,2,5"), "names 2; the team has robot1, robot2"),
        (("--outage", "crush,robot1,5"), "did you mean 'crash'"),
        (("--outage", "crash,robot1,9,5"), "end after its start"),
        (("--outage", "crash,robot9,5", "--fov", 360, "--time", 0), "names robot9"),
        (("--loss", 2), "from 0 to 1"),
        (("--delay", 1, "--transport", "ros"), "memory transport only"),
    ],
)
def test_an_impossible_fault_is_refused(searchcoord, options, complaint):
    code, said = searchcoord("run", FLAT, *options)
    assert (code, complaint in said) == (2, True), said
