"""`searchcoord route`."""

from pathlib import Path
from typing import Any

import click

from searchcoord_ros.cli.options.json_output import answer, json_option
from searchcoord_ros.cli.options.site import (
    PATH,
    level_option,
    numbers,
    resolution_option,
    seed_option,
)
from searchcoord_ros.cli.terminal import terminal
from searchcoord_ros.common.errors import BadInputError, NoSolutionError
from searchcoord_ros.common.names import counted
from searchcoord_ros.common.signals import first_interrupt
from searchcoord_ros.model.choices import ROUTE_ALGORITHMS
from searchcoord_ros.model.profile import Profile


@click.command(context_settings={"show_default": True})
@click.argument("roadmap", type=PATH)
@click.argument("tasks", type=PATH)
@click.option("--agents", type=int, metavar="N", help="Take the first N tasks.  [default: all]")
@click.option("--algorithm", type=click.Choice(ROUTE_ALGORITHMS), default="best")
@click.option("--leave-at-goal", is_flag=True, help="Robots leave the roadmap on arrival.")
@click.option(
    "--time",
    "seconds",
    type=float,
    metavar="SECONDS",
    help="Plan this long.  [default: a fixed effort, so that a seed repeats its routes]",
)
@click.option("--out", type=PATH, required=True, metavar="ROUTES.json", help="The routes.")
@click.option("--replay", type=PATH, metavar="PAGE.html", help="Also write a page that plays them.")
@click.option(
    "--guides", type=int, metavar="G", help="network: how many.  [default: 1 in 12 vertices]"
)
@click.option("--no-penalty", is_flag=True, help="network: do not penalise turning back.")
@click.option("--as-published", is_flag=True, help="network: do not resolve deadlocks.")
@click.option(
    "--radius", default=Profile.radius, metavar="M", help="Of a robot, to space a map for."
)
@click.option("--keepout", type=PATH, metavar="MASK.yaml", help="A Nav2 keepout mask for a map.")
@click.option(
    "--region",
    type=numbers("X,Y"),
    metavar="X,Y",
    help="A point in the part of a map to use.  [default: the largest part]",
)
@level_option
@resolution_option
@seed_option
@json_option
def route(roadmap: Path, tasks: Path, out: Path, replay: Path | None, **options: Any) -> None:
    """Find collision-free routes for many robots.

    ROADMAP is a MovingAI .map, a Nav2 route graph, an Open-RMF nav graph, a map's YAML file
    or a scenario.
    TASKS is a MovingAI .scen, or a CSV file with the columns start_x, start_y, goal_x and goal_y.
    Robots that share a start queue for it. Ctrl-C keeps the best routes so far.

    \b
    Examples:
      searchcoord route maze.map maze.scen --agents 50 --time 10 --out routes.json
      searchcoord route office.yaml tasks.csv --algorithm network --out r.json --replay r.html
    """
    from searchcoord_ros import api
    from searchcoord_ros.cli.options.scenario import scenario_from
    from searchcoord_ros.planning.routing.guides.districts import Guidance

    guidance = Guidance(options["guides"], not options["no_penalty"], not options["as_published"])
    if options["algorithm"] != "network" and guidance != Guidance():
        raise BadInputError("--guides, --no-penalty and --as-published need --algorithm network")
    on_site = {name: options[name] for name in ("radius", "keepout", "seed", "level", "resolution")}
    region = [options["region"]] if options["region"] else []
    site = scenario_from(roadmap, on_site | {"start": tuple(region)})
    with first_interrupt() as cancel, terminal() as listener:
        routes = api.route(
            site,
            tasks,
            guidance=guidance,
            cancel=cancel,
            out=out,
            replay=replay,
            listener=listener,
            **{name: options[name] for name in ("agents", "algorithm", "leave_at_goal", "seconds")},
        )
    if routes.solved:
        answer(out)
        click.echo(
            f"{counted(len(routes.paths), 'robot')} arrive{'s' * (len(routes.paths) == 1)} "
            f"within {counted(routes.makespan, 'step')}. The routes take "
            f"{routes.sum_of_costs} in all, {routes.path_ratio:.3f} times their shortest paths.\n"
            f"Wrote {out}"
        )
    if routes.paths and replay:
        click.echo(f"Wrote {replay}")
    if not routes.solved:
        raise NoSolutionError(f"{routes.status}: {routes.reason}")
