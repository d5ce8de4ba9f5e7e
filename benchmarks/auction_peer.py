"""`best` beside PyVRP on pr1002, at equal time."""

import importlib.metadata

import numpy as np

from benchmarks.graphs import MissingDataError, public
from benchmarks.output import spread, table
from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.planning.tours.check import check
from searchcoord_ros.planning.tours.costs import straight
from searchcoord_ros.planning.tours.itinerary import problem_of
from searchcoord_ros.planning.tours.problem import TourProblem
from searchcoord_ros.planning.tours.solve import solve
from searchcoord_ros.planning.tours.target_file import read_targets

SECONDS = 5
SEEDS = (0, 1, 2)


def _pyvrp(problem: TourProblem, seed: int) -> float:
    try:
        import pyvrp
        from pyvrp.stop import MaxRuntime
    except ImportError:
        raise MissingDataError("PyVRP is not installed; pip install 'pyvrp>=0.14'") from None
    robots = problem.robots
    costs = np.round(problem.costs * 10).astype(np.int64)
    costs[:, :robots] = 0  # A free way home makes a tour open.
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in costs],
        [pyvrp.Client(node) for node in range(robots, problem.size)],
        [pyvrp.Depot(robot) for robot in range(robots)],
        [pyvrp.VehicleType(1, start_depot=robot, end_depot=robot) for robot in range(robots)],
        [costs],
        [np.zeros_like(costs)],
    )
    tours = [[robot] for robot in range(robots)]
    for route in pyvrp.solve(data, MaxRuntime(SECONDS), seed, collect_stats=False).best.routes():
        tours[route.vehicle_type()] += [robots + stop.idx for stop in route if stop.is_client()]
    return check(problem, tours).total


def section() -> str:
    targets, rows = read_targets(public("tsplib/pr1002.tsp")), []
    for robots in 1, 10:
        problem = problem_of(targets, robots, straight)
        theirs = [_pyvrp(problem, seed) for seed in SEEDS]
        ours = [solve("best", problem, Stop(SECONDS), seed).cost.total for seed in SEEDS]
        gap = np.median(ours) / np.median(theirs) - 1
        rows.append([robots, spread(ours), spread(theirs), f"{gap:+.1%}"])
    peer = f"PyVRP {importlib.metadata.version('pyvrp')}"
    return table(["Robots", f"`best`, {SECONDS} s", f"{peer}, {SECONDS} s", "Difference"], rows)
