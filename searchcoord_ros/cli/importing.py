"""`searchcoord import`."""

import shlex
from pathlib import Path

import click

from searchcoord_ros import api
from searchcoord_ros.cli.options.json_output import answer, json_option
from searchcoord_ros.cli.options.site import PATH, idle_seed_option
from searchcoord_ros.cli.terminal import terminal
from searchcoord_ros.common.names import counted
from searchcoord_ros.model.profile import MAX_ROBOTS


@click.command("import")
@click.argument("building", metavar="SITE.building.yaml", type=PATH)
@click.option(
    "--robots",
    type=click.IntRange(1, MAX_ROBOTS),
    required=True,
    metavar="K",
    help="How many start on the first level.",
)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="For the scenario and maps.")
@click.option("--replace", is_flag=True, help="Overwrite an earlier import, with your edits.")
@idle_seed_option
@json_option
def import_building(building: Path, robots: int, out: Path, replace: bool) -> None:
    """Make a scenario and maps from a building of Open-RMF.

    It takes the levels, lifts, doors, chargers and named places of a traffic editor's file, and
    says what that file does not tell, such as where the stairs are.

    \b
    Examples:
      searchcoord import hotel.building.yaml --robots 7 --out hotel
    """
    from searchcoord_ros.common.codec import encode

    with terminal() as listener:
        made = api.import_building(building, out, robots=robots, replace=replace, listener=listener)
    answer(encode(made))
    click.echo(f"Wrote {made.scenario} and {counted(len(made.maps), 'map')}.")
    click.echo(f"Search it with: searchcoord run {shlex.quote(str(made.scenario))} --out out")
