"""`searchcoord visit`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from searchcoord_ros.cli.options.json_output import answer, json_option
from searchcoord_ros.cli.options.site import PATH, numbers, site_options
from searchcoord_ros.cli.terminal import terminal
from searchcoord_ros.common.errors import NoSolutionError
from searchcoord_ros.common.signals import first_interrupt
from searchcoord_ros.model.choices import OBJECTIVES, TOUR_ALGORITHMS

if TYPE_CHECKING:
    from searchcoord_ros.planning.tours.itinerary import Itinerary

_NAMED = 8  # unreachable targets in the message; the file has them all


@click.command()
@click.argument("targets", metavar="[TARGETS]", type=PATH, required=False)
@click.option(
    "--start",
    "ids",
    metavar="ID[,ID...]",
    multiple=True,
    help="The target at which each robot starts.  [default: one robot, at the first]",
)
@click.option(
    "--from",
    "points",
    type=numbers("X,Y"),
    metavar="X,Y",
    multiple=True,
    help="A robot that starts at a point; may be repeated.",
)
@click.option("--algorithm", type=click.Choice(TOUR_ALGORITHMS), default="best", show_default=True)
@click.option(
    "--objective",
    type=click.Choice(OBJECTIVES),
    default="distance",
    show_default=True,
    help="What best minimises: the total, the time to finish, or the expected time to find.",
)
@click.option(
    "--time",
    "seconds",
    type=float,
    metavar="SECONDS",
    help="Search this long.  [default: a fixed effort for best, and at most 60 for exact]",
)
@click.option(
    "--map", "map_file", type=PATH, metavar="MAP.yaml|SCENARIO.yaml", help="Use driving distances."
)
@click.option("--out", type=PATH, required=True, metavar="TOURS.json", help="Gets the tours.")
@click.option("--picture", type=PATH, metavar="FILE.png", help="Draw them (png, svg or pdf).")
@site_options
@json_option
def visit(targets: Path | None, map_file: Path | None, out: Path, **options: Any) -> None:
    """Share out places to visit among robots, and put them in order.

    TARGETS is a CSV, YAML or TSPLIB file. Without it, every cell of the map is visited. The
    options from --fov to --floor apply to a map. Ctrl-C keeps the best tours so far. If a target
    is out of reach, the tours cover the others and the exit code is 3.

    \b
    Examples:
      searchcoord visit places.csv --start 1,1,7 --out tours.json
      searchcoord visit --map office.yaml --start 1,1 --objective finish --out tours.json
    """
    from searchcoord_ros import api
    from searchcoord_ros.cli.options.scenario import scenario_from

    tours = {name: options.pop(name) for name in ("algorithm", "objective", "seconds", "picture")}
    if options["level"] and not map_file:
        raise click.UsageError("--level needs --map with a building's scenario")
    site = scenario_from(map_file, options) if map_file else None
    ids = [each.strip() for group in options["ids"] for each in group.split(",")]
    with first_interrupt() as cancel, terminal() as listener:
        itinerary = api.visit(
            targets,
            [*ids, *options["points"]],
            site=site,
            cancel=cancel,
            out=out,
            listener=listener,
            seed=site.site.seed if site else options["seed"],
            **tours,
        )
    answer(out)
    click.echo("\n".join([*_summary(itinerary), f"Wrote {out}"]))
    if titles := [target.title for target in itinerary.unreachable]:
        more = f" and {len(titles) - _NAMED} more" if len(titles) > _NAMED else ""
        raise NoSolutionError(f"no robot can reach {', '.join(titles[:_NAMED])}{more}")


def _summary(itinerary: Itinerary) -> Iterator[str]:
    solution = itinerary.solution
    cost = itinerary.solution.cost
    yield f"Targets for each robot: {', '.join(str(len(tour) - 1) for tour in solution.tours)}."
    yield (
        f"Distance: {cost.total:.2f} in all, {cost.longest:.2f} on the longest tour, "
        f"{cost.expected:.2f} expected until a find."
    )
    if solution.proved:
        yield "No tours are shorter."
    elif solution.bound is not None:
        yield f"Stopped before a proof; no tours are shorter than {solution.bound:.2f}."
