"""The office and the museum from cell 1, beside the figures of the 2010 paper."""

from benchmarks.graphs import published
from benchmarks.output import table
from searchcoord_ros.planning.graph.problem import Options
from searchcoord_ros.planning.graph.request import plan_search
from searchcoord_ros.planning.stopping import Stop

_SECONDS = 30
# Algorithm, measure, robots and deadlines in office and museum, and Table 2 of the paper.
_ROWS = (
    ("best", "clearing", (5, 7), (None, None), "39 and 37 (combined)"),
    ("best", "clearing", (3, 5), (None, None), "74 and 47 (GSST)"),
    ("best", "expected", (5, 7), (39, 37), "15.5 and 14.9 (combined)"),
    ("fhpe", "expected", (5, 7), (None, None), "5.4 and 9.3"),
    ("ggsst", "clearing", (5, 7), (None, None), "39 and 37 (combined)"),
)


def section() -> str:
    graphs, rows = (published("office"), published("museum")), []
    for algorithm, measure, teams, deadlines, paper in _ROWS:
        figures = []
        for graph, robots, deadline in zip(graphs, teams, deadlines, strict=True):
            options = Options(deadline=deadline)
            result = plan_search(graph, ["1"], robots, algorithm, options, Stop(_SECONDS), 0)
            cost = result.cost
            if measure == "clearing":
                figures.append(f"{cost.clearing_steps} (bound {result.bounds.steps})")
            else:
                clears = f" (clears in {cost.clearing_steps})" if deadline else ""
                figures.append(f"{cost.expected_steps:.2f}{clears}")
        name = f"`{algorithm}`" + (
            ", deadline {} and {}".format(*deadlines) if deadlines[0] else ""
        )
        rows.append([name, "{} and {}".format(*teams), f"{measure} steps", *figures, paper])
    return table(["Algorithm", "Robots", "Measure", "Office", "Museum", "The 2010 paper"], rows)
