"""`searchcoord cells`."""

from pathlib import Path
from typing import Any

import click

from searchcoord_ros import api
from searchcoord_ros.cli.options.json_output import answer, json_option
from searchcoord_ros.cli.options.site import PATH, site_options, start_option
from searchcoord_ros.cli.terminal import terminal
from searchcoord_ros.common.files import require_outputs
from searchcoord_ros.common.names import counted


@click.command()
@click.argument("map_file", metavar="MAP.yaml|SCENARIO.yaml", type=PATH)
@click.option("--out", type=PATH, metavar="FLOOR.geojson", help="Write the cells and borders.")
@click.option("--picture", type=PATH, metavar="FILE.png", help="Draw them (png, svg or pdf).")
@start_option
@site_options
@json_option
def cells(map_file: Path, out: Path | None, picture: Path | None, **options: Any) -> None:
    """Divide a map into cells and borders.

    \b
    Examples:
      searchcoord cells office.yaml --out office.geojson --picture office.png
      searchcoord cells office.yaml --floor edited.geojson --out checked.geojson
      searchcoord cells drawing.png --resolution 0.05 --picture cells.png
    """
    from searchcoord_ros.cli.options.scenario import scenario_from
    from searchcoord_ros.mapping.cells.geojson import floor_document

    scenario = scenario_from(map_file, options)
    site = scenario.site
    # A floor file may be refreshed in place.
    require_outputs([scenario.path, site.map, site.keepout, site.exclude], [out, picture])
    with terminal() as listener:
        floor = api.cells(scenario, out=out, picture=picture, listener=listener)
    answer(floor_document(floor))
    area = sum(floor.areas)
    parts = counted(len(floor.cells), "cell"), counted(len(floor.borders), "border")
    click.echo(f"{' and '.join(parts)} on {area:.0f} m².")
    for line in floor.describe_unseen():
        click.echo(line)
