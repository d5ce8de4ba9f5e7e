"""`searchcoord doctor`."""

import sys
import textwrap
from pathlib import Path

import click

from searchcoord_ros.cli import exit_codes
from searchcoord_ros.cli.site_options import PATH
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.mission.scenario import read_scenario
from searchcoord_ros.ros.checkup import faults


@click.command(context_settings={"show_default": True})
@click.argument("scenario_file", metavar="SCENARIO.yaml", type=PATH)
@click.option(
    "--time", "seconds", type=float, default=8.0, metavar="SECONDS", help="Time to listen."
)
@click.option("--seed", type=click.IntRange(0), expose_value=False, help="Has no effect here.")
def doctor(scenario_file: Path, seconds: float) -> None:
    """Check a live system before anything moves.

    Checks peers, maps, clocks, tf, scans, Nav2, command types and starts, and says how to mend
    each fault. It only listens. The exit code is 3 if there is a fault.
    """
    if not 2 <= seconds <= 600:
        raise BadInputError(f"--time is {seconds:g}; it must be from 2 to 600")
    scenario = read_scenario(scenario_file)
    terrain = scenario.ground().terrain
    try:
        from searchcoord_ros.ros.probe import overhear
    except ImportError as error:
        raise BadInputError(f"{error.name} is not installed: source ROS 2") from None
    click.echo(f"Listening to {', '.join(scenario.names)} for {seconds:g} s.", err=True)
    found = faults(scenario, terrain, overhear(scenario.names, terrain.digest, seconds))
    for fault in found:
        click.echo(f"{fault.subject}, {fault.check}: {fault.problem}")
        click.echo(textwrap.indent(fault.remedy, "    "))
    if found:
        click.echo(f"{len(found)} {'fault' if len(found) == 1 else 'faults'} found.")
        sys.exit(exit_codes.NO_SOLUTION)
    click.echo("No fault found.")
