"""From a roadmap file and a task file to checked routes, their file and their replay page."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from searchcoord_ros.common.errors import NoSolutionError
from searchcoord_ros.common.files import require_outputs, write_atomically
from searchcoord_ros.common.notes import notes_to_listener
from searchcoord_ros.mapping.site import Site
from searchcoord_ros.planning.routing.check import check
from searchcoord_ros.planning.routing.guides.districts import Districts
from searchcoord_ros.planning.routing.guides.network import network_routes
from searchcoord_ros.planning.routing.job import Routing, read_job
from searchcoord_ros.planning.routing.mapf.best import best_routes
from searchcoord_ros.planning.routing.overlaps import first_contact
from searchcoord_ros.planning.routing.routes_file import write_routes
from searchcoord_ros.planning.routing.tasks import Limit, RoutingResult, RoutingStatus, Tasks
from searchcoord_ros.results.pages.routes import render_routes
from searchcoord_ros.results.progress import Listener

File = str | PathLike[str]


@notes_to_listener
def route(
    site: Site,
    tasks: File,
    routing: Routing | None = None,
    limit: Limit | None = None,
    *,
    out: File | None = None,
    replay: File | None = None,
    listener: Listener | None = None,
) -> tuple[Tasks, RoutingResult]:
    """Find collision-free routes on a MovingAI map, a Nav2 or Open-RMF graph, or a map's YAML.

    `out` is written only if all robots arrive. `replay` also shows guided robots that do not.
    """
    routing, listener = routing or Routing(), listener or Listener()
    limit = replace(limit or Limit(), on_progress=listener.status)
    require_outputs([*site.files, Path(tasks)], [Path(each) for each in (out, replay) if each])
    listener.status("Reading the roadmap")
    job = read_job(site, Path(tasks), routing)
    for note in job.notes:
        listener.note(note)
    guided = routing.algorithm == "network"
    if guided:
        outcome = network_routes(job.tasks, routing.guidance, limit, site.seed)
    else:
        outcome = best_routes(job.tasks, limit, site.seed)
    if outcome.paths is not None:
        check(job.tasks, outcome.paths, outcome.status is RoutingStatus.SOLVED)
        drawn = job.backdrop.is_drawn and outcome.status is RoutingStatus.SOLVED
        if drawn and (contact := first_contact(job.tasks, outcome.paths, 2 * site.profile.radius)):
            raise NoSolutionError(f"{site.map}: {contact}")
        if out and outcome.status is RoutingStatus.SOLVED:
            write_routes(Path(out), job.tasks, outcome.paths)
        if replay:
            districts = Districts(job.tasks.graph, routing.guidance) if guided else None
            write_atomically(
                Path(replay), render_routes(job.tasks, outcome, job.backdrop, districts)
            )
    return job.tasks, outcome
