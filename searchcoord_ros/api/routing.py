"""From a roadmap file and a task file to checked routes, their file and their replay page."""

import threading
from dataclasses import dataclass, replace
from pathlib import Path

from searchcoord_ros.common.errors import NoSolutionError
from searchcoord_ros.common.files import File, require_outputs, write_atomically
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.common.notes import Listener, note, progress, with_listener
from searchcoord_ros.model.scenario_file.reader import Source, scenario_of
from searchcoord_ros.planning.routing.check import check
from searchcoord_ros.planning.routing.guides.districts import Districts, Guidance
from searchcoord_ros.planning.routing.guides.network import network_routes
from searchcoord_ros.planning.routing.job import Routing, read_job
from searchcoord_ros.planning.routing.mapf.best import best_routes
from searchcoord_ros.planning.routing.overlaps import first_contact
from searchcoord_ros.planning.routing.routes_file import write_routes
from searchcoord_ros.planning.routing.tasks import Paths, RoutingResult, RoutingStatus, Tasks
from searchcoord_ros.planning.stopping import Budget, Stop
from searchcoord_ros.results.pages.routes import render_routes


@dataclass(frozen=True)
class Routes:
    """The result of `route`. Unless it is `solved`, any `paths` stop short of the goals."""

    status: str  # "solved", "unsolvable", "out of time" or "stuck"
    reason: str = ""  # why it is not solved
    paths: tuple[tuple[Point, ...], ...] = ()  # by robot: its place at each step
    enters: tuple[int, ...] = ()  # by robot: the step at which its path begins
    sum_of_costs: int = 0
    makespan: int = 0
    path_ratio: float = 0.0  # the sum of costs over that of the shortest paths

    @property
    def solved(self) -> bool:
        return self.status == RoutingStatus.SOLVED.value


@with_listener
def route(
    roadmap: Source,
    tasks: File,
    *,
    agents: int | None = None,
    algorithm: str = "best",
    leave_at_goal: bool = False,
    guidance: Guidance | None = None,
    seconds: float | None = None,
    cancel: threading.Event | None = None,
    out: File | None = None,
    replay: File | None = None,
    listener: Listener | None = None,
) -> Routes:
    """Find collision-free routes on a MovingAI map, a Nav2 or Open-RMF graph, or a map's YAML.

    `out` is written only if all robots arrive. `replay` also shows guided robots that do not.
    """
    scenario = scenario_of(roadmap)
    scenario.require_one_floor("route")
    site = scenario.floor
    if scenario.team.movers:  # Any robot may be given any route.
        site = replace(site, profile=scenario.team.widest.profile, start=scenario.site.start)
    routing = Routing(agents, leave_at_goal, algorithm, guidance or Guidance())
    budget = Budget(Stop(seconds, cancel=cancel))
    require_outputs([*scenario.files, Path(tasks)], [Path(each) for each in (out, replay) if each])
    progress("Reading the roadmap")
    job = read_job(site, Path(tasks), routing)
    for text in job.notes:
        note(text)
    is_guided = algorithm == "network"
    if is_guided:
        result = network_routes(job.tasks, routing.guidance, budget.rest(), site.seed)
    else:
        result = best_routes(job.tasks, budget.rest(), site.seed)
    if result.paths is None:
        return Routes(result.status.value, result.reason)
    is_solved = result.status is RoutingStatus.SOLVED
    check(job.tasks, result.paths, is_solved)
    may_overlap = is_solved and job.backdrop.is_drawn
    if may_overlap and (contact := first_contact(job.tasks, result.paths, 2 * site.profile.radius)):
        raise NoSolutionError(f"{site.map}: {contact}")
    if out and is_solved:
        write_routes(Path(out), job.tasks, result.paths)
    if replay:
        districts = Districts(job.tasks.graph, routing.guidance) if is_guided else None
        write_atomically(Path(replay), render_routes(job.tasks, result, job.backdrop, districts))
    return _routes(job.tasks, result, result.paths)


def _routes(tasks: Tasks, result: RoutingResult, paths: Paths) -> Routes:
    points = [(x, y) for x, y in tasks.graph.points.tolist()]
    return Routes(
        status=result.status.value,
        reason=result.reason,
        paths=tuple(tuple(points[vertex] for vertex in path) for path in paths.vertices),
        enters=paths.enters,
        sum_of_costs=paths.cost,
        makespan=paths.makespan,
        path_ratio=paths.ratio(tasks),
    )
