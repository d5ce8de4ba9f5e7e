"""Algorithms from other packages: how they are found, and that no bad plan of theirs gets out."""

import json
import os
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from buildings import ROOT
from graphs import grid, line, ring

import searchcoord_ros as sc
from searchcoord_ros.planning.algorithms import algorithm_named, algorithm_names
from searchcoord_ros.planning.graph.problem import Options, Problem, Status
from searchcoord_ros.planning.graph.solve import solve, solve_with_fewest
from searchcoord_ros.planning.stopping import Stop


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A working folder, and no memory of the plug-ins of other tests."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    sys.modules.pop("mine", None)
    algorithm_named.cache_clear()


@pytest.fixture
def plug_in(monkeypatch):
    def named(on_cells, **traits):
        algorithm = sc.Algorithm(on_cells=on_cells, **traits)
        monkeypatch.setattr(sc, "UNDER_TEST", algorithm, raising=False)
        return "searchcoord_ros:UNDER_TEST"

    return named


def register(folder, package, entry):
    (info := folder / f"{package}-1.dist-info").mkdir()
    (info / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[searchcoord_ros.algorithms]\n{entry}\n")
    sys.path.append(str(folder))


def test_the_built_in_algorithms_are_entry_points_with_their_traits():
    built_in = "astar best combined cover fhpe ggsst gsst joint parish pomdp rhgc"
    assert set(built_in.split()) <= set(algorithm_names())

    def having(trait, value=True):
        return [name for name in built_in.split() if getattr(algorithm_named(name), trait) == value]

    assert having("clears", False) == ["cover", "fhpe", "joint", "pomdp"]
    assert having("covers") == ["cover"]
    assert having("drives_robots", False) == ["pomdp"]
    assert having("forms_teams") == ["parish"]
    assert having("optimizes_jointly") == ["joint"]
    assert having("splits_spare_robots") == having("alpha", 0.5) == ["combined"]


def test_help_lists_what_is_installed_and_imports_none_of_it(folder, searchcoord):
    register(folder, "theirs", "zigzag = no_such_module:IT")
    code, text = searchcoord("plan", "--help")
    assert code == 0 and "zigzag" in text and "ggsst" in text


@pytest.mark.parametrize(
    ("name", "source", "message"),
    [
        ("combind", "", "not one of the algorithms astar, .*did you mean 'combined'"),
        ("absent.module:IT", "", "cannot be loaded: ModuleNotFoundError: No module named 'absent'"),
        ("mine:IT", "", "'mine:IT' cannot be loaded: AttributeError.*IT"),
        ("mine:IT", "\n1 / 0", r"ZeroDivisionError.*mine.py, line 2\)"),
        ("mine:IT", "def (", r"SyntaxError.*mine.py, line 1\)"),
        ("mine:IT", "raise SystemExit", "cannot be loaded: SystemExit"),
        ("mine:IT", "def IT(problem): pass", "is a function, not a searchcoord_ros.Algorithm"),
        ("mine:IT", "import searchcoord_ros as sc; IT = sc.Algorithm()", "needs a function"),
        (":", "", "cannot be loaded"),
    ],
)
def test_a_name_that_leads_to_no_algorithm_is_explained(folder, name, source, message):
    (folder / "mine.py").write_text(source)
    with pytest.raises(sc.BadInputError, match=message):
        algorithm_named(name)


def test_no_package_can_take_over_a_name_unnoticed(folder):
    register(folder, "theirs", "gsst = mine:IT")
    with pytest.raises(sc.BadInputError, match=r"in both searchcoord_ros and theirs.* or mine:IT"):
        algorithm_named.cache_clear()
        algorithm_named("gsst")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([[(0, 2)]], "step 1: robot 0 crosses no drivable border from cell '0' .* to cell '2'"),
        ([[(0, 1)], [(0, 10**30)]], "step 2: .* which is no cell"),
        ([[(0, -1)]], "which is no cell"),
        ([[(-1, 1)]], "there is no robot -1"),
        ([[(0, 1), (0, 2)]], "a robot moves twice"),
        ([[(0, 1)]], "leaves cells where an evader can be"),
        ([], "leaves cells where an evader can be"),
        ([(0, 1), (0, 2)], "step 1: 0 is not a move"),
        ([[(0, "1")]], r"\(0, '1'\) is not a move"),
        ([[(0, 1.0)]], "is not a move"),
        ([1, 2], "step 1: 1 is not a list of moves"),
        ({"steps": []}, "it is a dict, not a list of steps"),
    ],
)
def test_a_bad_plan_is_refused_in_the_algorithms_name(plug_in, answer, message):
    name = plug_in(lambda problem: answer)
    with pytest.raises(sc.BadInputError, match=f"'{name}' gave a bad plan: .*{message}"):
        solve(name, Problem(line(3), (0,)))


def test_a_plan_that_visits_every_cell_but_lets_the_evader_back_is_refused(plug_in):
    round_trip = [[(0, 1)], [(0, 2), (1, 1)], [(0, 3)]]
    with pytest.raises(sc.BadInputError, match="evader can be"):
        solve(plug_in(lambda problem: round_trip), Problem(ring(4), (0, 0)))


def test_an_exception_is_told_with_its_place(plug_in):
    name = plug_in(lambda problem: problem.graph.drivable[99])
    with pytest.raises(sc.BadInputError, match=r"failed: IndexError.*test_plugins.py, line \d+"):
        solve(name, Problem(line(3), (0,)))


def test_a_hunters_plan_needs_only_legal_moves_and_it_cannot_rig_its_cost(plug_in):
    def hunt(problem):
        problem.belief[:] = 0
        problem.motion.data[:] = 0
        return [[(np.int64(0), np.int32(1))], []]

    result = solve(plug_in(hunt, clears=False), Problem(line(6), (0,), belief=np.full(6, 1 / 6)))
    assert (result.status, result.plan.steps) == (Status.NO_GUARANTEE, (((0, 1),), ()))
    assert result.cost.uncaptured > 0.5


def test_a_plug_in_is_given_the_problem_and_a_repeatable_random(plug_in):
    given = []

    def note(problem):
        given.append((problem, problem.random.random(), list(problem.rounds(3))))

    name, problem = plug_in(note, alpha=0.3), Problem(line(6), (2,), frozenset({5}))
    for seed, stop in (1, Stop()), (1, Stop(0)), (2, Stop()):
        assert solve(name, problem, Options(), stop, seed).status is Status.NOT_FOUND
    first, draws, rounds = given[0][0], [each[1] for each in given], [each[2] for each in given]
    assert (first.starts, first.contaminated, first.alpha) == ((2,), {3, 4, 5}, 0.3)
    assert first.spread({5}, [1, 3]) == {4, 5}
    assert draws[0] == draws[1] != draws[2]
    assert rounds == [[0, 1, 2], [0], [0, 1, 2]]


def test_a_plug_in_can_build_on_a_built_in_one_and_gets_the_team_that_it_needs(plug_in):
    def wasteful(problem):
        return sc.Algorithm.named("ggsst").on_cells(problem) if len(problem.starts) > 3 else None

    result = solve_with_fewest(plug_in(wasteful), grid(2, 4), 0, stop=Stop(iterations=1))
    assert result.guaranteed and len(result.plan.start) == 4


def test_an_algorithm_for_the_floor_says_that_it_cannot_plan_on_cells(plug_in):
    with pytest.raises(sc.BadInputError, match="only on the floor"):
        solve(plug_in(None, on_floor=print), Problem(line(3), (0,)))


@pytest.mark.slow
def test_the_manuals_example_installs_and_its_commands_run(folder):
    manual = (ROOT / "docs" / "plugins.md").read_text()

    def blocks(language):
        return re.findall(f"^```{language}\n(.*?)^```", manual, re.S | re.M)

    def python(*arguments):
        paths = [str(folder / "site"), os.environ.get("PYTHONPATH", "")]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))}
        command = [sys.executable, "-m", *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0, done.stdout + done.stderr

    (folder / "maps").symlink_to(ROOT / "maps")
    (folder / "nearest").mkdir()
    names = "pyproject.toml", "nearest_first.py", "greedy_drives.py"
    for name, text in zip(names, [*blocks("toml"), *blocks("py")], strict=True):
        (folder / "nearest" / name).write_text(text)
    install, *commands = map(shlex.split, "".join(blocks("shell")).splitlines())
    python(*install, "--no-index", "--no-build-isolation", "--no-deps", "--target", "site")
    for _, *arguments in commands:
        python("searchcoord_ros", *arguments)
    assert json.loads((folder / "plan.json").read_text())["guaranteed"]
    result = json.loads((folder / "out" / "result.json").read_text())
    assert (result["outcome"], result["finished_by"]) == ("cleared", "nearest")
    drives = json.loads((folder / "drives.json").read_text())
    assert (drives["guaranteed"], drives["finished_by"]) == (True, "greedy")
