"""The form of every log: JSON lines, appended as things happen."""

import json
from collections.abc import Iterable
from pathlib import Path

from searchcoord_ros.common.codec import encode


def lines_of(entries: Iterable[object]) -> bytes:
    """Fields that hold their defaults are left out."""
    documents = (json.dumps(encode(entry, brief=True), separators=(",", ":")) for entry in entries)
    return "".join(f"{document}\n" for document in documents).encode()


def append(path: Path, lines: bytes) -> None:
    """Whatever crashes, at most a half-written last line is lost.

    After an OSError none of the `lines` is in the file, so that later ones can follow.
    """
    with path.open("ab", buffering=0) as file:
        size = file.tell()
        try:
            while lines:
                lines = lines[file.write(lines) :]
        except OSError:
            file.truncate(size)
            raise
