"""`searchcoord recover`."""

import sys
from pathlib import Path

import click

from searchcoord_ros import api
from searchcoord_ros.cli import exit_codes
from searchcoord_ros.cli.options.json_output import answer, json_option
from searchcoord_ros.cli.options.site import PATH, idle_seed_option, resolution_option
from searchcoord_ros.cli.terminal import terminal


@click.command(context_settings={"show_default": True})
@click.argument("journals", metavar="JOURNALS...", type=PATH, nargs=-1, required=True)
@click.option("--out", type=PATH, default="out", metavar="DIR", help="The folder for the results.")
@click.option(
    "--map", "map_file", type=PATH, metavar="MAP.yaml|SCENARIO.yaml", help="If the maps have moved."
)
@resolution_option
@idle_seed_option
@json_option
def recover(
    journals: tuple[Path, ...], out: Path, map_file: Path | None, resolution: float | None
) -> None:
    """Write a run's results from its planners' journals, after a crash.

    \b
    Examples:
      searchcoord recover out/journals --out recovered
      searchcoord recover robot1.jsonl robot2.jsonl --map office.yaml
    """
    with terminal() as listener:
        listener.status("Putting the journals together")
        outcome = api.recover(journals, out, map_file=map_file, resolution=resolution)
    answer(out / "result.json")
    click.echo(outcome.message)
    click.echo(f"Replay: {out / 'report.html'}")
    if outcome.outcome in ("incomplete", "swept", "covered"):
        sys.exit(exit_codes.NO_SOLUTION)
