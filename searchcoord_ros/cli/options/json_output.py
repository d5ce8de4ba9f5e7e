"""`--json`: one JSON document on standard output, and all words for people on standard error."""

import contextlib
import functools
import json
import sys
from pathlib import Path
from typing import Any, cast

import click

from searchcoord_ros.cli.options.site import Command
from searchcoord_ros.common.errors import NoSolutionError, UnsavedError

_KEY = "searchcoord.answer"


def answer(document: dict[str, Any] | Path) -> None:
    """Say what `--json` is to print when the verb ends: a document, or a JSON file it wrote."""
    click.get_current_context().meta[_KEY] = document


def json_option(command: Command) -> Command:
    """Adds `--json` to a verb that calls `answer`. Bad input prints no document."""

    @click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON document.")
    @functools.wraps(command)
    def verb(as_json: bool, **options: Any) -> None:
        if not as_json:
            command(**options)
            return
        meta = click.get_current_context().meta
        try:
            with contextlib.redirect_stdout(sys.stderr):
                command(**options)
        except (NoSolutionError, SystemExit) as ending:
            _print(meta.get(_KEY, {"error": str(ending)}))
            raise
        except UnsavedError as error:
            _print(json.loads(error.result))
            raise
        _print(meta[_KEY])

    return cast(Command, verb)


def _print(document: dict[str, Any] | Path) -> None:
    # On one line and in ASCII, so that no locale can harm it.
    content = json.loads(document.read_bytes()) if isinstance(document, Path) else document
    click.echo(json.dumps(content))
