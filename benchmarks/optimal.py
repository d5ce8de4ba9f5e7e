"""How far the planners are from the best possible reward, as in figure 2 of the 2008 paper."""

from benchmarks.graphs import published
from benchmarks.output import table
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.planning.graph.problem import Options, Result
from searchcoord_ros.planning.graph.request import plan_search
from searchcoord_ros.planning.stopping import Stop

# Start cell and team. `best` needs 3 robots to clear the office, and 4 for the museum.
_CASES = (("1", 1), ("20", 1), ("45", 1), ("1", 2), ("1", 3))


def _row(graph: CellGraph, start: str, robots: int) -> list[str]:
    def planned(algorithm: str, options: Options) -> Result:
        return plan_search(graph, [start], robots, algorithm, options, Stop(), 0)

    reference = planned("pomdp", Options())
    bound = reference.bounds.reward or 1.0

    def scored(result: Result) -> str:
        return f"{result.cost.reward:.3f} ({1 - result.cost.reward / bound:.1%})"

    clearing = planned("best", Options(alpha=1.0)) if robots >= reference.bounds.robots else None
    best = scored(clearing) if clearing and clearing.guaranteed else "cannot clear"
    return [f"{bound:.3f}", scored(reference), scored(planned("fhpe", Options())), best]


def section() -> str:
    rows = [
        [name.capitalize(), start, robots, *_row(published(name), start, robots)]
        for name in ("office", "museum")
        for start, robots in _CASES
    ]
    headings = "Graph", "Start", "Robots", "Upper bound", "`pomdp`", "`fhpe`", "`best`, alpha 1"
    return table(headings, rows)
