"""Room on the disk that is set aside at the start, so that one which fills costs no verdict.

Failing to set any aside never stops a search.
"""

import contextlib
import os
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path

from searchcoord_ros.common.files import MEGABYTE
from searchcoord_ros.results.storage.json_lines import append

_FOR_RESULTS = 16 * MEGABYTE  # A report is thinned to a few megabytes, and the rest is smaller.
_FOR_A_LOG = 4 * MEGABYTE  # A journal grows by about 2 kB a second.
_SLACK = 16_384  # bytes for a file's last block and its entry in the folder


class Reserve:
    """A hidden file that holds room for the results in their folder."""

    def __init__(self, out: Path) -> None:
        self._path = out / ".room-for-results"

    def hold(self) -> None:
        with contextlib.suppress(OSError), self._path.open("wb") as file:
            _grow(file.fileno(), _FOR_RESULTS)

    def give_up(self, size: int) -> None:
        with contextlib.suppress(OSError), self._path.open("r+b") as file:
            _shrink(file.fileno(), size)

    def release(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()


@contextlib.contextmanager
def room_for_results(out: Path) -> Iterator[None]:
    """`save_results` draws on it."""
    reserve = Reserve(out)
    reserve.hold()
    try:
        yield
    finally:
        reserve.release()


class ReservedLog:
    """A log that goes on when its disk is full. Its room has no name, so no crash leaves it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._room: int | None = None
        with contextlib.suppress(OSError), tempfile.TemporaryFile(dir=path.parent) as file:
            self._room = os.dup(file.fileno())
            weakref.finalize(self, os.close, self._room)
            _grow(self._room, _FOR_A_LOG)

    def append(self, lines: bytes) -> None:
        """Raises OSError."""
        try:
            append(self._path, lines)
        except OSError:
            if self._room is None:
                raise
            _shrink(self._room, len(lines))
            append(self._path, lines)


def _grow(file: int, size: int) -> None:
    """On a disk that is nearly full, it takes no more than half of what is left."""
    disk = os.fstatvfs(file)
    os.posix_fallocate(file, 0, min(size, disk.f_bavail * disk.f_frsize // 2))


def _shrink(file: int, size: int) -> None:
    """Free just enough for so many bytes, since whatever filled the disk would take more."""
    os.ftruncate(file, max(0, os.fstat(file).st_size - size - _SLACK))
