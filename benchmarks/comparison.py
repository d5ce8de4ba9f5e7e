"""Every algorithm on the office and the museum, over several start cells and seeds."""

from benchmarks.graphs import published
from benchmarks.output import picture, spread, table, two_panels
from searchcoord_ros.common.errors import NoSolutionError
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.planning.graph.problem import Options, Result
from searchcoord_ros.planning.graph.request import plan_search
from searchcoord_ros.planning.stopping import Stop

_TEAMS = {"office": 5, "museum": 7}
_RUNS = (("1", 1), ("20", 2), ("45", 3))  # Start cell and seed.
_STOP = Stop(2)
_ENTRANTS = {
    "`best`": ("best", Options()),
    "`best`, alpha 0.75": ("best", Options(alpha=0.75)),
    "`combined`, alpha 0.25": ("combined", Options(alpha=0.25)),
    "`combined`, alpha 0.75": ("combined", Options(alpha=0.75)),
    "`ggsst`": ("ggsst", Options()),
    "`gsst`": ("gsst", Options()),
    "`rhgc`": ("rhgc", Options()),
    "`parish`, 2010 rule": ("parish", Options()),
    "`parish`, 2005 rule": ("parish", Options(selection="epsilon-greedy")),
    "`fhpe`": ("fhpe", Options()),
}


def _columns(results: list[Result], promises: bool) -> list[str]:
    clearing = [result for result in results if result.guaranteed]
    steps = spread([len(result.plan.steps) for result in clearing])
    if 0 < len(clearing) < len(results):
        steps += f", in {len(clearing)} of {len(results)} runs"
    counted = clearing if promises else results
    return [steps, spread([result.cost.expected_steps for result in counted], 1)]


def _fewest(graph: CellGraph, algorithm: str) -> str:
    teams, bound = [], 0
    for start, seed in _RUNS:
        try:
            result = plan_search(graph, [start], None, algorithm, Options(), _STOP, seed)
        except NoSolutionError:
            continue
        teams.append(len(result.plan.start))
        bound = result.bounds.robots
    return spread(teams) + (f" (bound {bound})" if algorithm == "best" else "")


def _fronts(graphs: dict[str, CellGraph]) -> str:
    figure = two_panels()
    for axes, (name, graph) in zip(figure.axes, graphs.items(), strict=True):
        for algorithm in ("combined", "best"):
            found = plan_search(graph, ["1"], _TEAMS[name], algorithm, Options(0.75), Stop(5), 0)
            worst = [len(choice.plan.steps) for choice in found.front]
            expected = [choice.cost.expected_steps for choice in found.front]
            axes.step(worst, expected, "o-", where="post", markersize=4, label=algorithm)
        axes.set(xlabel="Steps to clear", ylabel="Expected steps to capture")
        axes.set_title(f"{name.title()}, {_TEAMS[name]} robots, 5 s")
        axes.legend()
    return picture(figure, "fronts", "Pareto fronts of combined and best")


def section() -> str:
    graphs, rows = {name: published(name) for name in _TEAMS}, []
    for label, (algorithm, options) in _ENTRANTS.items():
        rows.append([label])
        for name, graph in graphs.items():
            results = [
                plan_search(graph, [start], _TEAMS[name], algorithm, options, _STOP, seed)
                for start, seed in _RUNS
            ]
            rows[-1] += _columns(results, promises=algorithm != "fhpe")
    headings = [f"{name.title()}: {what}" for name in _TEAMS for what in ("clearing", "expected")]
    teams = [
        [f"`{algorithm}`", *(_fewest(graph, algorithm) for graph in graphs.values())]
        for algorithm in ("best", "ggsst", "gsst", "rhgc", "parish")
    ]
    tables = table(["Steps", *headings], rows), table(["Smallest team", "Office", "Museum"], teams)
    return "\n\n".join([*tables, _fronts(graphs)])
