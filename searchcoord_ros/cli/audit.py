"""`searchcoord audit`."""

import sys
from pathlib import Path
from typing import Any

import click

from searchcoord_ros import api
from searchcoord_ros.cli import exit_codes
from searchcoord_ros.cli.options.json_output import answer, json_option
from searchcoord_ros.cli.options.site import PATH, site_options
from searchcoord_ros.cli.terminal import terminal
from searchcoord_ros.common.files import require_outputs


@click.command()
@click.argument("map_file", metavar="MAP.yaml|SCENARIO.yaml", type=PATH)
@click.argument("trace", metavar="TRACE.csv", type=PATH)
@click.option("--out", type=PATH, metavar="AUDIT.json", help="Write the result.")
@click.option("--picture", type=PATH, metavar="FILE.png", help="Draw what is left.")
@site_options
@json_option
def audit(
    map_file: Path, trace: Path, out: Path | None, picture: Path | None, **options: Any
) -> None:
    """Check whether a recorded drive cleared a map or a building, without touching anything.

    Give the scenario, or the laser and the radius that the robots had.

    \b
    Examples:
      searchcoord audit office.yaml out/trace.csv --fov 180 --picture left.png
      searchcoord audit office.yaml drive.csv --fov 360 --radius 0.22 --json
    """
    from searchcoord_ros.cli.options.scenario import scenario_from
    from searchcoord_ros.common.codec import encode

    scenario = scenario_from(map_file, options, all_floors=True)
    require_outputs([*scenario.files, trace], [out, picture])
    with terminal() as listener:
        result = api.audit(scenario, trace, out=out, picture=picture, listener=listener)
    answer(encode(result))
    click.echo(result.message)
    if not result.passed:
        sys.exit(exit_codes.NO_SOLUTION)
