"""Two searches in a row on real DDS, from dock to dock. The test only moves the wall clock."""

import contextlib
import json
import math
import os
import sys
from pathlib import Path

import pytest
from buildings import ROOT, require
from hooks import Hook
from live import Live
from night_watch import hall

from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.ros.bringup.stacks import Stacks, write_parameters

STILL = 8.4, 0.6
SECRET = "s3cr3t-t0k3n"


@pytest.fixture
def live(tmp_path):
    require(ros_is_installed(), "rclpy")
    with contextlib.closing(Live(tmp_path)) as live:
        yield live


def start(live, node):
    if node.name == "bridge":
        return live.start(node)
    name = node.label.replace("/", "_")
    file = write_parameters(live.folder / f"{name}.yaml", {"/**": node.parameters})
    script = Path(__file__).with_name("night_nodes.py")
    arguments = "--ros-args", "--params-file", file, "-r", f"__ns:={node.namespace}"
    return live.run(name, sys.executable, script, node.name, *arguments)


def set_clock(folder, text):
    (folder / "next").symlink_to(text)
    (folder / "next").replace(folder / "wall_clock")


@pytest.mark.slow
@pytest.mark.timeout(600)
def test_a_team_does_two_searches_untouched(live, tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray
    from std_msgs.msg import String

    from searchcoord_ros.ros.topics import LATCHED

    def has_said(**wanted):
        assert all(child.poll() is None for child in children)
        said = [{v.key: v.value for v in each.status[0].values} for each in health[-20:]]
        own = [each for each in said if "round" in each]
        return own and wanted.items() <= own[-1].items()

    people = {"target": "random", "target_at": STILL, "others_at": [[7.8, 3.0], [5.0, 5.0]]}
    with Hook(failures=2) as hook:
        path = hall(
            tmp_path,
            camera={"trusted": True},
            search={"find": "all", "times": ["22:00"]},
            simulation=people | {"obstacles": [[8.6, 5.6, 0.12]]},
            webhook=f"{hook.address}/{SECRET}",
        )
        (tmp_path / "record").mkdir()
        out = tmp_path / "out"
        paths = os.environ.get("PYTHONPATH"), str(ROOT), str(ROOT / "test")
        live.environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        set_clock(tmp_path, "2030-03-01T21:59:00")
        health = live.hear(DiagnosticArray, "/diagnostics")
        nodes = Stacks(read_scenario(path), tmp_path / "record").sim(out, False, 0.0)
        children = [start(live, node) for node in nodes]
        live.until(lambda: has_said(phase="waiting"), 120)
        set_clock(tmp_path, "2030-03-01T22:00:00")
        live.until(lambda: has_said(phase="found", round="resting"), 300)
        set_clock(tmp_path, "2030-03-02T22:00:00")
        live.until(lambda: has_said(search="2", round="resting"), 300)
        late_comer = live.hear(String, "/team/news", LATCHED)
        live.until(lambda: len(late_comer) == len(hook.taken) >= 5)

    assert [json.loads(each.data) for each in late_comer] == hook.taken
    told = [(each["search"], each["kind"]) for each in hook.taken if each["kind"] != "sighting"]
    assert told == [(1, "find")] * 3 + [(1, "ending"), (2, "ending")]
    first, second = (json.loads(f.read_text()) for f in sorted(out.glob("searches/*/result.json")))
    assert (first["outcome"], len(first["everyone"])) == ("found", 3)
    assert min(math.dist(STILL, (each["x"], each["y"])) for each in first["everyone"]) < 0.4
    assert (second["outcome"], second["everyone"]) == ("cleared", [])
    assert first["began"] < second["began"] and "updated_map" in second["map"]
    assert "robot2 is low on battery" in " ".join(second["notes"])
    assert second["things"][0]["vouched"]["by"] == "robot1's camera"
    last = json.loads((tmp_path / "record" / "truth.jsonl").read_text().splitlines()[-2])
    assert [round(x, 2) for x, _, _ in last["poses"]] == [0.32] * 3
    for file in [*out.rglob("*"), *tmp_path.glob("*.log")]:
        assert file.is_dir() or SECRET.encode() not in file.read_bytes(), file
