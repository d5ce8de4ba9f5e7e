"""`searchcoord locate`."""

from pathlib import Path
from typing import Any

import click

from searchcoord_ros import api
from searchcoord_ros.cli.options.json_output import answer, json_option
from searchcoord_ros.cli.options.site import PATH, level_option, resolution_option, seed_option
from searchcoord_ros.cli.options.tracking import tracking_from, tracking_options
from searchcoord_ros.cli.terminal import terminal
from searchcoord_ros.common.files import require_outputs
from searchcoord_ros.common.names import counted
from searchcoord_ros.model.choices import RANGE_UNITS
from searchcoord_ros.model.tracking import Tracking


@click.command(context_settings={"show_default": True})
@click.option(
    "--anchors", type=PATH, required=True, metavar="A.csv", help="Columns anchor, x, y; maybe z."
)
@click.option(
    "--ranges", type=PATH, required=True, metavar="R.csv", help="Columns t, anchor, range."
)
@click.option("--map", "map_file", type=PATH, metavar="MAP.yaml", help="Keep the tag off walls.")
@level_option
@resolution_option
@click.option("--out", type=PATH, required=True, metavar="TRACK.csv", help="Gets columns t, x, y.")
@click.option("--picture", type=PATH, metavar="TRACK.png", help="Also draw the track.")
@click.option(
    "--unit",
    type=click.Choice(RANGE_UNITS),
    default="m",
    help="Of ranges whose heading names none.",
)
@tracking_options
@seed_option
@json_option
def locate(anchors: Path, ranges: Path, out: Path, **options: Any) -> None:
    """Replay a log of UWB ranges into a track.

    Each position comes from the ranges up to its time only, as it would on a robot.

    \b
    Examples:
      searchcoord locate --anchors anchors.csv --ranges ranges.csv --out track.csv
      searchcoord locate --anchors a.csv --ranges r.csv --map lab.yaml --out t.csv --picture t.png
    """
    from searchcoord_ros.common.codec import encode
    from searchcoord_ros.model.scenario_file.reader import scenario_of

    require_outputs([options["map_file"]], [out, options["picture"]])
    known = scenario_of(options["map_file"]).request.tracking if options["map_file"] else None
    tracking = tracking_from(options, known) or Tracking()
    with terminal() as listener:
        track = api.locate(
            anchors,
            ranges,
            tracking,
            out=out,
            listener=listener,
            **{
                name: options[name]
                for name in ("map_file", "level", "resolution", "picture", "unit", "seed")
            },
        )
    answer(encode(track))
    _, x, y = track.points[-1]
    click.echo(
        f"{counted(len(track.points), 'position')} from {counted(track.used, 'range')}, "
        f"ending at {x:.2f},{y:.2f}."
    )
    if tracking.update == "subcell":
        click.echo(
            f"The ranges read about {track.scale:.3f} times the distance {track.bias:+.2f} m, "
            f"with {track.noise:.2f} m of noise."
        )
