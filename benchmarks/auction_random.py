"""The random study of Sariel and Balch: deviation from the optimum in an area of 100 by 100."""

import itertools
import random
import statistics

from benchmarks.output import table
from benchmarks.point_robots import scattered
from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.planning.tours.costs import straight
from searchcoord_ros.planning.tours.itinerary import problem_of
from searchcoord_ros.planning.tours.solve import solve

RUNS = 100
_HEURISTICS = ("best", "fac", "cc", "prim", "prim-sd")


def _deviations(robots: int, targets: int, run: int) -> list[float]:
    luck = random.Random(f"{robots} {targets} {run}")
    problem = problem_of(scattered(robots + targets, 100, luck), robots, straight)
    # With another seed, the bound that exact starts from is not the tours that it judges.
    optimum = solve("exact", problem, seed=1)
    if not optimum.proved:
        raise RuntimeError(f"no proof for {robots} robots, {targets} targets and run {run}")
    totals = (solve(each, problem, Stop(iterations=1000)).cost.total for each in _HEURISTICS)
    return [max(100 * (total / optimum.cost.total - 1), 0) for total in totals]


def section() -> str:
    rows = []
    for robots, targets in itertools.product((1, 5, 20, 50), (10, 30, 50)):
        columns = zip(*(_deviations(robots, targets, run) for run in range(RUNS)), strict=True)
        cells = (f"{statistics.mean(c):.2f} ± {statistics.stdev(c):.2f}" for c in columns)
        rows.append([robots, targets, *cells])
    return table(["Robots", "Targets", *(f"`{each}`, %" for each in _HEURISTICS)], rows)
