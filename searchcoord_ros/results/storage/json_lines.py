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
    """Raises OSError. Whatever crashes, at most a half-written last line is lost."""
    with path.open("ab") as file:
        file.write(lines)
