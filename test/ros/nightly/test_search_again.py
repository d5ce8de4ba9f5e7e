"""Further searches of one launch, on real DDS."""

import contextlib
import json
import subprocess
import sys

import pytest
from buildings import open_room, require
from consoles import Client
from live import Live

from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.ros.bringup.launcher import ros_is_installed
from searchcoord_ros.ros.bringup.stacks import Stacks


@pytest.mark.long
def test_the_next_search_has_the_last_ones_answers_and_outlasts_restarts(tmp_path):
    require(ros_is_installed(), "rclpy")
    scenario = {
        "format_version": 2,
        "map": str(open_room(tmp_path)),
        "profile": {"fov": 360, "radius": 0.22},
        "robots": [{"start": [1, 1, 0]}],
        "search": {"time": 0},
        "simulation": {"target": "none"},
        "console": 0,
    }
    (path := tmp_path / "team.yaml").write_text(json.dumps(scenario))
    out = tmp_path / "out"

    def outcomes():
        with contextlib.suppress(ValueError):  # One may be half copied.
            files = sorted(out.glob("searches/*/result.json"))
            return [json.loads(each.read_text())["outcome"] for each in files]

    with contextlib.closing(Live(tmp_path)) as live:
        nodes = {
            each.name: each for each in Stacks(read_scenario(path), tmp_path).sim(out, True, 0.0)
        }
        children = {name: live.start(node) for name, node in nodes.items()}
        live.until(lambda: outcomes() == ["swept"] and "Replay" in live.log("operator"), 120)
        vouch = sys.executable, "-m", "searchcoord_ros", "vouch", out, "--all"
        subprocess.run(vouch, check=True, capture_output=True)
        console = Client(live.log("operator").splitlines())
        assert console.state()["again"]
        assert console.ask("command", console.token(), {"name": "search_again"})[0] == 200
        live.until(lambda: outcomes() == ["swept", "cleared"], 120)
        assert console.state(until=lambda state: state["phase"] == "cleared")["places"] is not None

        for name in "operator", "bridge":
            children[name].kill()
            children[name].wait()
            live.start(nodes[name])
        live.until(lambda: "Search 2 of this launch" in live.log("operator"))
        live.until(lambda: not live.call("pause").message.endswith("it is waiting"))
        assert live.call("search_again").success and not live.call("search_again").success
        live.until(lambda: outcomes() == ["swept", "cleared", "cleared"], 120)
