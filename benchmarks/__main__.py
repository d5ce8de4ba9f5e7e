"""Regenerate the tables and plots of docs/benchmarks.md."""

import importlib
import os
import pkgutil
import platform
import re
import time
from collections.abc import Callable
from pathlib import Path

import click

from benchmarks.graphs import ROOT, MissingDataError
from searchcoord_ros.common.files import write_atomically

PAGE = ROOT / "docs" / "benchmarks.md"


def _sections() -> dict[str, Callable[[], str]]:
    names = (found.name for found in pkgutil.iter_modules([str(Path(__file__).parent)]))
    modules = {
        name: importlib.import_module(f"benchmarks.{name}") for name in names if name[0] != "_"
    }
    return {name: each.section for name, each in modules.items() if hasattr(each, "section")}


def _hardware() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text() if details.exists() else "")
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def _store(name: str, text: str) -> None:
    page = PAGE.read_text(encoding="utf-8")
    block = f"<!-- {name} -->\n{text}\n<!-- /{name} -->"
    pattern = f"<!-- {name} -->.*?<!-- /{name} -->"
    page, found = re.subn(pattern, lambda _: block, page, flags=re.DOTALL)
    write_atomically(PAGE, page if found else f"{page}\n{block}\n")


SECTIONS = _sections()


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(SECTIONS)))
def main(names: tuple[str, ...]) -> None:
    """Measure the named sections, or all, and write them into docs/benchmarks.md."""
    for name in names or SECTIONS:
        began = time.monotonic()
        try:
            text = SECTIONS[name]()
        except MissingDataError as error:
            click.echo(f"{name}: skipped: {error}")
            continue
        _store(name, f"{text}\n\n`python -m benchmarks {name}` on {_hardware()}.")
        click.echo(f"{name}: {time.monotonic() - began:.0f} s\n{text}\n")


if __name__ == "__main__":
    main()
