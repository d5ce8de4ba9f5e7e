"""The launch files under real `ros2 launch`, from a built and sourced workspace."""

import contextlib
import importlib.util
import json

import pytest
from buildings import FLAT, ROOT, SAMPLES
from consoles import Client
from live import Live, need_packages


@pytest.fixture
def live(tmp_path):
    need_packages("searchcoord_ros", "ros2launch")
    with contextlib.closing(Live(tmp_path)) as live:
        yield live


def test_the_simulation_clears_the_flat_and_ends_cleanly_on_ctrl_c(live):
    robots = [{"start": [7.7, 1.7, 0]}, {"start": [8.5, 2.0, 0]}]
    document = {"format_version": 1, "map": str(FLAT), "robots": robots}
    scenario, out = live.folder / "my team's $(file).yaml", live.folder / "y: #1"
    scenario.write_text(json.dumps(document | {"simulation": {"target": "none"}}))
    launch = live.launch("sim", "sim.launch.py", scenario=scenario, out=out, real_time_factor=0)
    live.until(lambda: "Replay:" in live.log("sim"), 200)
    assert json.loads((out / "result.json").read_text())["outcome"] == "cleared"
    assert live.interrupt(launch) == 0
    assert live.log("sim").count("process has finished cleanly") == 6


def test_people_answer_on_the_console_and_the_search_then_begins(live):
    team = {"scenario": ROOT / "config" / "people.yaml", "out": live.folder / "out"}
    launch = live.launch("sim", "sim.launch.py", **team, console=0, real_time_factor=3)
    live.until(lambda: "Link for porter" in live.log("sim"), 120)
    console = Client(live.log("sim").splitlines())
    for name in "warden", "porter":
        told = console.state(name, lambda state: state["instruction"]["replies"])["instruction"]
        here = {"reply": "here", "number": told["number"]}
        assert (told["title"], console.ask("answer", console.token(name), here)[0]) == (
            "Go to Hall",
            200,
        )
    console.state(until=lambda state: state["phase"] != "waiting")
    assert live.interrupt(launch) == 0
    assert live.log("sim").count("process has finished cleanly") == 8


def test_a_bad_scenario_ends_the_launch_with_one_plain_error(live):
    launch = live.launch("robot", "robot.launch.py", scenario=FLAT, robot="robot1")
    live.until(lambda: launch.poll() is not None)
    assert launch.returncode == 1
    assert "flat.yaml: is not a scenario" in live.log("robot")
    assert "Traceback" not in live.log("robot")


@pytest.mark.parametrize(
    ("name", "given", "count"),
    [
        ("gazebo", {}, 33),
        ("monitor", {"operator": "true"}, 4),
        ("robot", {"robot": "robot2", "nav2": "true", "amcl": "true"}, 8),
    ],
)
def test_a_launch_file_gives_its_processes_and_describes_its_arguments(
    tmp_path, name, given, count
):
    need_packages("searchcoord_ros")
    from launch import LaunchContext
    from launch.actions import ExecuteProcess, SetEnvironmentVariable

    spec = importlib.util.spec_from_file_location(name, ROOT / "launch" / f"{name}.launch.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    *arguments, start = module.generate_launch_description().entities
    context, scenario = LaunchContext(), SAMPLES / "scenario-v1.yaml"
    context.launch_configurations.update(
        given, scenario=str(scenario), out=str(tmp_path), journals=str(tmp_path)
    )
    for argument in arguments:
        argument.visit(context)
        assert argument.description.split(" Valid choices")[0].endswith(".")
    actions = [each for each in start.visit(context) if type(each) is not SetEnvironmentVariable]
    assert [isinstance(each, ExecuteProcess) for each in actions] == [True] * count
