"""Parish against A*, and FHPE+SA against joint enumeration, where the exact methods can run."""

import statistics

from benchmarks.graphs import small_floor
from benchmarks.output import spread, table
from searchcoord_ros.planning.graph.problem import Options, Problem
from searchcoord_ros.planning.graph.published.joint import affordable_depth
from searchcoord_ros.planning.graph.solve import solve, solve_with_fewest
from searchcoord_ros.planning.stopping import Stop

_FLOORS = 8
_TRIALS = 20


def _parish_rows(cells: int, loops: int) -> list[list[object]]:
    graphs = [small_floor(cells, loops, seed) for seed in range(_FLOORS)]
    teams = [solve_with_fewest("astar", graph, 0).plan.start for graph in graphs]
    problems = list(map(Problem, graphs, teams))
    optima = [solve("astar", problem) for problem in problems]
    rows: list[list[object]] = []
    for options in (Options(selection="epsilon-greedy"), Options()):
        trials = [
            (solve("parish", problem, options, Stop(iterations=1), seed), optimum.cost.moves)
            for problem, optimum in zip(problems, optima, strict=True)
            for seed in range(_TRIALS)
        ]
        ratios = [trial.cost.moves / least for trial, least in trials if trial.guaranteed]
        rows.append([
            f"{cells}, {loops}",
            options.selection,
            f"{len(ratios) / len(trials):.0%}",
            f"{ratios.count(1) / len(trials):.0%}",
            f"{statistics.median(ratios):.2f}" if ratios else "none",
            round(statistics.median(trial.effort.nodes for trial, _ in trials)),
            spread([optimum.effort.nodes for optimum in optima]),
        ])  # fmt: skip
    return rows


def _joint_row(robots: int) -> list[object]:
    ratios, slower, depths = [], [], []
    for seed in range(_FLOORS):
        problem = Problem(small_floor(30, 5, seed), (seed,) * robots)
        options = Options(depth=affordable_depth(problem.graph, robots, 2))
        joint, sequential = (solve(name, problem, options) for name in ("joint", "fhpe"))
        ratios.append(sequential.cost.expected_steps / joint.cost.expected_steps)
        slower.append(joint.effort.nodes / sequential.effort.nodes)
        depths.append(options.depth)
    return [robots, spread(depths), spread(ratios, 2), spread(slower)]


def section() -> str:
    parish = table(
        ["Cells, loops", "Parish rule", "Clears", "Matches A*", "Length / optimum",
         "Parish nodes", "A* nodes"],
        [row for size in ((6, 0), (10, 1), (16, 2)) for row in _parish_rows(*size)],
    )  # fmt: skip
    headings = ["Robots", "Depth", "Expected steps, `fhpe` / `joint`", "Nodes, `joint` / `fhpe`"]
    return f"{parish}\n\n{table(headings, map(_joint_row, (2, 3)))}"
