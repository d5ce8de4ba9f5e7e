"""Progress on standard error: a live line on a terminal, and an occasional line elsewhere."""

import contextlib
import math
import time
from collections.abc import Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

from searchcoord_ros.common.notes import notes_to
from searchcoord_ros.results.progress import Listener

_LINE_EVERY = 5.0  # s


class _Terminal(Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress, self._printed = progress, -math.inf
        self._task = progress.add_task("", total=1.0)

    def note(self, text: str) -> None:
        self._progress.console.print(
            text, markup=False, emoji=False, highlight=False, soft_wrap=True
        )

    def status(self, text: str, share: float | None = None) -> None:
        # Rounded down: 100% must mean all.
        text += "" if share is None else f", {math.floor(share * 100)}% clear"
        self._progress.update(self._task, description=text, completed=min(share or 0.0, 0.999))
        if self._progress.disable and time.monotonic() - self._printed > _LINE_EVERY:
            self._printed = time.monotonic()
            self.note(text)


@contextlib.contextmanager
def terminal() -> Iterator[Listener]:
    console = Console(stderr=True)
    columns = SpinnerColumn(), BarColumn(20), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as live:
        listener = _Terminal(live)
        with notes_to(listener.note):
            yield listener
