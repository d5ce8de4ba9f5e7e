"""The searchcoord command, and the one place where failures become exit codes."""

import io
import sys

import click

from searchcoord_ros.cli import exit_codes
from searchcoord_ros.cli.audit import audit
from searchcoord_ros.cli.cells import cells
from searchcoord_ros.cli.doctor import doctor
from searchcoord_ros.cli.locate import locate
from searchcoord_ros.cli.plan import plan
from searchcoord_ros.cli.recover import recover
from searchcoord_ros.cli.route import route
from searchcoord_ros.cli.run import run
from searchcoord_ros.cli.visit import visit
from searchcoord_ros.common.errors import BadInputError, NoSolutionError


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="searchcoord_ros")
def searchcoord() -> None:
    """Search a building with a team of robots.

    Exit codes: 0 done, 2 bad input, 3 no solution or not cleared.
    """


for verb in audit, cells, doctor, locate, plan, recover, route, run, visit:
    searchcoord.add_command(verb)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A narrow locale must not cost the result.
    try:
        searchcoord(prog_name="searchcoord")
    except (BadInputError, NoSolutionError) as error:
        click.echo(f"Error: {error}", err=True)
        bad_input = isinstance(error, BadInputError)
        sys.exit(exit_codes.BAD_INPUT if bad_input else exit_codes.NO_SOLUTION)
