"""The searchcoord command, and the one place where failures become exit codes."""

import io
import sys

from searchcoord_ros.cli import exit_codes
from searchcoord_ros.common.errors import BadInputError, NoSolutionError, UnsavedError
from searchcoord_ros.common.signals import interrupted, interruptible


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A narrow locale must not cost the result.
    try:
        with interruptible():
            code = _run_verb()
    except (KeyboardInterrupt, Exception) as error:
        if not (interrupted.is_set() or isinstance(error, KeyboardInterrupt)):
            raise
        print("Aborted!", file=sys.stderr)
        code = exit_codes.INTERRUPTED
    sys.exit(code)


def _run_verb() -> int:
    # Imported here, where Ctrl-C is already taken care of.
    import click

    from searchcoord_ros.cli.verbs import searchcoord

    try:
        return int(searchcoord(prog_name="searchcoord", standalone_mode=False) or 0)
    except click.Abort:
        raise KeyboardInterrupt from None
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except NoSolutionError as error:
        click.echo(f"Error: {error}", err=True)
        return exit_codes.NO_SOLUTION
    except BadInputError as error:
        if isinstance(error, UnsavedError):
            click.echo(error.verdict, err="--json" in sys.argv)
        click.echo(f"Error: {error}", err=True)
        return exit_codes.BAD_INPUT
    except OSError as error:
        # Files are read and written through common.files, so this is mostly a full standard output.
        click.echo(f"Error: {error}", err=True)
        return exit_codes.BAD_INPUT
