"""The one place that decodes users' text files and replaces output files."""

import codecs
import contextlib
import json
import os
import re
import stat
import tempfile
import uuid
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from searchcoord_ros.common.errors import BadInputError

MEGABYTE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
File = str | PathLike[str]


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a regular file's content, refusing one of more than `limit` bytes unread."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise BadInputError(f"{path}: is not a regular file")
        if status.st_size > limit:
            raise BadInputError(
                f"{path}: is {status.st_size / MEGABYTE:.1f} MB; "
                f"the limit for this kind of file is {limit / MEGABYTE:g} MB"
            )
        return path.read_bytes()
    except OSError as error:
        raise BadInputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path, limit: int, remarks: bool = False) -> str:
    """Return UTF-8, UTF-16 or UTF-32 text without its byte-order mark, with LF line ends.

    With `remarks`, what follows a # may be in any code page, since nothing reads it.
    """
    raw = read_bytes(path, limit)
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    if remarks and encoding is None:
        raw = re.sub(rb"(?:^|\s)#[^\r\n]*", lambda m: m[0].decode(errors="ignore").encode(), raw)
    try:
        text = raw.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise BadInputError(
            f"{path}, line {line}: is not Unicode text; save the file as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def read_json(path: Path, limit: int) -> Any:
    """Return a JSON document. NaN and Infinity, which JSON does not have, are refused."""

    text = read_text(path, limit)

    def refuse(word: str) -> float:
        at = next(m.start() for m in re.finditer(rf'"(?:[^"\\]|\\.)*"|({word})', text) if m[1])
        raise json.JSONDecodeError(f"{word} is not a number that JSON allows", text, at)

    try:
        return json.loads(text, parse_constant=refuse)
    except json.JSONDecodeError as error:
        raise BadInputError(
            f"{path}, line {error.lineno}, column {error.colno}: is not JSON: {error.msg}"
        ) from None
    except (RecursionError, ValueError):
        raise BadInputError(f"{path}: is nested too deeply or holds too long a number") from None


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` whole or not at all, creating its folder."""
    _require_replaceable(path)
    scratch = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise BadInputError(f"{path}: cannot be written: {error.strerror}") from None


def _require_replaceable(path: Path) -> None:
    """Renaming a file onto a device or a pipe would destroy it."""
    with contextlib.suppress(OSError):
        if not stat.S_ISREG(mode := path.stat().st_mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "not a regular file"
            raise BadInputError(f"{path}: cannot be written: it is {kind}")


def require_outputs(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse now what would otherwise fail, or replace an input, after a long search."""
    taken = [os.path.realpath(path) for path in inputs if path]
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken:
            raise BadInputError(f"{path}: is named twice, and would be overwritten")
        taken.append(os.path.realpath(path))
        _require_replaceable(path)
        folder = next(each for each in path.absolute().parents if os.path.lexists(each))
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise BadInputError(f"{path}: cannot be written: {folder} is no writable folder")


def require_folder(path: Path) -> None:
    """Create a folder for results, and fail now rather than after the work if it is unusable."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise BadInputError(f"{path}: cannot be used as a folder: {error.strerror}") from None
