"""Table 1 of Sariel and Balch: open tours from node 1."""

import time

from benchmarks.graphs import public
from benchmarks.output import table
from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.planning.tours.costs import straight
from searchcoord_ros.planning.tours.itinerary import problem_of
from searchcoord_ros.planning.tours.solve import solve
from searchcoord_ros.planning.tours.target_file import read_targets

_PUBLISHED_FAC = {"att48": 33537.83, "eil51": 444.01, "berlin52": 8104.99, "eil101": 725.31}
_HEURISTICS = ("best", "fac", "cc", "prim", "prim-sd")


def section() -> str:
    rows = []
    for name, published in _PUBLISHED_FAC.items():
        problem = problem_of(read_targets(public(f"tsplib/{name}.tsp")), 1, straight)
        began = time.monotonic()
        exact = solve("exact", problem)
        least, seconds = exact.cost.total, time.monotonic() - began
        totals = [solve(each, problem, Stop(2)).cost.total for each in _HEURISTICS]
        proof = f"{least:.2f} ({seconds:.1f} s{'' if exact.proved else ', not proved'})"
        gaps = (f"{total:.2f} (+{max(total / least - 1, 0):.1%})" for total in totals)
        rows.append([name, proof, *gaps, published])
    names = (f"`{each}`" for each in ("exact", *_HEURISTICS))
    return table(["Instance", *names, "The paper's FAC"], rows)
