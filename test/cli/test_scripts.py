"""What every verb offers to scripts."""

import json
import sys
import types
from pathlib import Path

import pytest
from buildings import FLAT, SAMPLES, room, save_map

from searchcoord_ros.cli.main import main
from searchcoord_ros.cli.verbs import searchcoord as group
from searchcoord_ros.common.codec import decode, encode
from searchcoord_ros.results.trace_audit import TraceAudit
from searchcoord_ros.ros.doctor.findings import Fault

FILES = {
    "loop.edges": "a b\nb c\nc Küche\nKüche a\n",
    "trace.csv": "t,robot,x,y,yaw\n0,a,1,1,0\n",
    "grid.map": "type octile\nheight 1\nwidth 4\nmap\n..@.\n",
    "near.csv": "start_x,start_y,goal_x,goal_y\n0,0,1,0\n",
    "far.csv": "start_x,start_y,goal_x,goal_y\n0,0,3,0\n",
    "places.csv": "anchor,x,y\nA,0,0\nB,3,4\n",
    "ranges.csv": "t,anchor,range\n0,A,2\n0,B,3\n",
}


@pytest.fixture
def script(monkeypatch, capsys, tmp_path):
    """Run a verb with --json; return its exit code, its document if any, and standard error."""
    monkeypatch.chdir(tmp_path)
    save_map(tmp_path, room(3, 2))
    for name, text in FILES.items():
        Path(name).write_text(text)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["searchcoord", *map(str, arguments), "--json"])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        return ending.value.code, json.loads(out) if out else None, err

    return call


@pytest.mark.parametrize("verb", group.commands)
def test_help_shows_examples_a_seed_and_json(searchcoord, verb):
    _, said = searchcoord(verb, "--help")
    for part in "Examples:", f"  searchcoord {verb} ", "--seed", "--json":
        assert part in said


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("cells map.yaml", 0),
        ("plan loop.edges", 0),
        ("plan loop.edges --robots 1", 3),
        ("audit map.yaml trace.csv", 3),
        ("route grid.map near.csv", 0),
        ("visit places.csv --algorithm fac", 0),
    ],
)
def test_the_document_is_the_file(script, line, expected):
    code, document, said = script(*line.split(), "--out", "out.json")
    assert (code, document) == (expected, json.loads(Path("out.json").read_text())), said
    assert document["format_version"] == 1


def test_run_prints_its_result(script):
    options = "--resolution", 0.05, "--fov", 360, "--time", 0, "--transport", "memory"
    code, document, _ = script("run", "map.png", *options)
    assert (code, document) == (0, json.loads(Path("out/result.json").read_text()))


def test_recover_prints_its_result(script):
    _, document, said = script("recover", SAMPLES / "journals-v1", "--map", FLAT)
    assert document == json.loads(Path("out/result.json").read_text())
    assert document["message"] in said


def test_locate_prints_its_track(script):
    files = "--anchors", "places.csv", "--ranges", "ranges.csv", "--out", "track.csv"
    code, document, _ = script("locate", *files)
    assert (code, document["used"], len(document["points"])) == (0, 2, 1)


def test_the_doctor_prints_its_faults(script, monkeypatch):
    probe, fault = types.SimpleNamespace(overhear=lambda *_: None), Fault("a", "b", "c", "d")
    monkeypatch.setitem(sys.modules, "searchcoord_ros.ros.doctor.probe", probe)
    monkeypatch.setattr("searchcoord_ros.api.checking.faults", lambda *_: [fault])
    monkeypatch.setattr("searchcoord_ros.api.checking.remarks", lambda *_: [])
    assert script("doctor", SAMPLES / "scenario-v1.yaml")[:2] == (3, {"faults": [vars(fault)]})


def test_no_solution_is_a_document_and_bad_input_is_none(script):
    code, document, _ = script("route", "grid.map", "far.csv", "--out", "out.json")
    assert (code, document) == (3, {"error": "unsolvable: robot 1 has no way from 0,0 to 3,0"})
    code, document, said = script("cells", "gone.yaml")
    assert (code, document, "gone.yaml: cannot be read" in said) == (2, None, True)


def test_the_frozen_audit_opens_whole():
    frozen = json.loads((SAMPLES / "audit-v1.json").read_text())
    audit = decode(TraceAudit, frozen)
    assert (audit.passed, audit.robots, audit.left[0].kind) == (False, 2, frozen["left"][0]["kind"])
    again = encode(audit)
    for place, was in zip(again.pop("left"), frozen.pop("left"), strict=True):
        assert {key: place[key] for key in was} == was
    assert {key: again[key] for key in frozen} == frozen
