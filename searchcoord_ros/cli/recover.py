"""`searchcoord recover`."""

import sys
from pathlib import Path

import click

from searchcoord_ros import api
from searchcoord_ros.cli import exit_codes
from searchcoord_ros.cli.site_options import PATH


@click.command(context_settings={"show_default": True})
@click.argument("journals", metavar="JOURNALS...", type=PATH, nargs=-1, required=True)
@click.option("--out", type=PATH, default="out", metavar="DIR", help="The folder for the results.")
@click.option("--map", "map_file", type=PATH, metavar="MAP.yaml", help="If the map has moved.")
@click.option("--seed", type=int, expose_value=False, help="Has no effect here.")
def recover(journals: tuple[Path, ...], out: Path, map_file: Path | None) -> None:
    """Write a run's results from its planners' journals, after a crash.

    \b
    Example:
      searchcoord recover out/journals --out recovered
    """
    outcome = api.recover(journals, out, map_file=map_file)
    click.echo(outcome.message)
    click.echo(f"Replay: {out / 'report.html'}")
    if outcome.outcome == "incomplete":
        sys.exit(exit_codes.NO_SOLUTION)
