import io
import json
import random
import signal
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from graphs import random_graph

from searchcoord_ros.api import graphs as api
from searchcoord_ros.cli.main import main
from searchcoord_ros.mapping.cells.edge_list import read_edge_list
from searchcoord_ros.planning.graph.plan_file import read_plan
from searchcoord_ros.planning.stopping import Budget


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the verb beside two graphs, for a few iterations; return its exit code and output."""
    monkeypatch.chdir(tmp_path)
    Path("loop.edges").write_text("hall 01\n01 lab\nlab store\nstore hall\n")
    floor = random_graph(random.Random(5), 45, plain=True).neighbours
    Path("floor.edges").write_text("".join(f"{u} {v}\n" for u in range(45) for v in floor[u]))
    plan_search = api.plan_search

    def run(line, answer="", **stopping):
        def briefly(*arguments):
            stop = replace(arguments[5], **({"iterations": 10} | stopping))
            return plan_search(*arguments[:5], stop, arguments[6])

        monkeypatch.setattr(api, "plan_search", briefly)
        out = [] if "--out" in line else ["--out", "p.json"]
        monkeypatch.setattr(sys, "argv", ["searchcoord", "plan", *out, *line.split()])
        monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return run


def written():
    return json.loads(Path("p.json").read_text())


def test_by_default_the_fewest_robots_clear_as_fast_as_they_can(run):
    code, text = run("loop.edges --start 01")
    assert code == 0
    assert "Clears with 2 robots in 2 steps" in text
    assert "Lower bounds: 2 robots; 2 steps" in text
    assert (written()["start"], written()["guaranteed"]) == (["01", "01"], True)
    assert len(read_plan(Path("p.json"), read_edge_list(Path("loop.edges"))).steps) == 2


def test_each_robot_may_have_a_start_of_its_own(run):
    assert run("loop.edges --start hall --start lab")[0] == 0
    assert written()["start"] == ["hall", "lab"]


def test_too_few_robots_get_a_hunt_and_exit_code_3(run):
    code, text = run("loop.edges --robots 1 --front f.png")
    assert code == 3
    assert "1 robot cannot clear this graph; 2 are needed" in text
    assert written()["steps"]
    assert (written()["guaranteed"], written()["optimizers"]) == (False, [0])
    assert not Path("f.png").exists()


def test_a_hunt_that_was_asked_for_is_no_failure(run):
    code, text = run("loop.edges --algorithm fhpe")
    assert (code, written()["guaranteed"]) == (0, False)
    assert "No guarantee" in text


def test_a_missed_deadline_exits_3_with_the_quickest_plan(run):
    code, text = run("loop.edges --deadline 1")
    assert (code, len(written()["steps"])) == (3, 2)
    assert "no plan can clear within 1 step" in text


@pytest.mark.parametrize("answer", ["1\n", "99\n1\n", ""])
def test_the_user_picks_from_the_front(run, answer):
    code, text = run("floor.edges --robots 9 --algorithm combined --alpha 1 --pick --front f.svg",
                     answer)  # fmt: skip
    steps = [int(row.split()[1]) for row in text.splitlines() if row.startswith("  ")]
    assert code == 0
    assert len(steps) > 1
    assert len(written()["steps"]) == steps[0 if answer else -1]
    assert "steps to clear" in Path("f.svg").read_text()


def test_ctrl_c_keeps_the_best_plan_so_far(run, monkeypatch):
    before, pressed = signal.getsignal(signal.SIGINT), []

    def press_once(budget, text):
        if not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    monkeypatch.setattr(Budget, "report", press_once)
    code, text = run("floor.edges --robots 9 --time 9999", iterations=None)
    assert (code, written()["guaranteed"]) == (0, True)
    assert "Stopped early" in text
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("none.edges", "none.edges: cannot be read"),
        ("loop.edges --start hal", "did you mean 'hall'?"),
        ("loop.edges --start 9", "names such as 'hall', '01', 'lab'"),
        ("loop.edges --robots 0", "1 to 500 robots"),
        ("loop.edges --robots 3 --start hall --start lab", "2 start cells do not fit 3 robots"),
        ("loop.edges --alpha 2", "alpha must be from 0 to 1"),
        ("loop.edges --time nan", "finite number of seconds"),
        ("loop.edges --front f.doc", "end in .png"),
        ("loop.edges --out loop.edges", "would be overwritten"),
        ("loop.edges --out floor.edges/p.json", "cannot be written"),
        ("floor.edges --algorithm astar", "at most 30 cells"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(run, line, fault):
    code, text = run(line)
    assert code == 2
    assert fault in text
    assert sorted(path.name for path in Path().iterdir()) == ["floor.edges", "loop.edges"]
