"""How one robot's processes know at once that another has died.

Each holds a lock on a file, which the kernel frees however the process ends. Unlike a silence on
a topic, that takes no time to notice, and a busy computer cannot feign it.
"""

import fcntl
import math
import os
import struct
from pathlib import Path
from typing import NamedTuple

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import require_folder

_BEAT = struct.Struct("d?")


class Pulse(NamedTuple):
    """Whether a process lives, and its last `beat`, by `time.monotonic`."""

    alive: bool
    beat: float = -math.inf
    driving: bool = False


class Lifeline:
    """The file of the process `name`, which that process holds and one other watches."""

    def __init__(self, folder: Path, name: str) -> None:
        require_folder(folder)
        try:
            self._file = os.open(folder / name, os.O_CREAT | os.O_RDWR, 0o600)
        except OSError as error:
            raise BadInputError(f"{folder / name}: cannot be opened: {error.strerror}") from None

    def hold(self) -> None:
        fcntl.flock(self._file, fcntl.LOCK_SH)  # This waits only while the watcher looks.

    def let_go(self) -> None:
        fcntl.flock(self._file, fcntl.LOCK_UN)

    def beat(self, now: float, driving: bool) -> None:
        os.pwrite(self._file, _BEAT.pack(now, driving), 0)

    def pulse(self) -> Pulse:
        """For the watcher."""
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.let_go()
            alive = False
        except BlockingIOError:
            alive = True
        last = os.pread(self._file, _BEAT.size, 0)
        return Pulse(alive, *_BEAT.unpack(last)) if len(last) == _BEAT.size else Pulse(alive)
