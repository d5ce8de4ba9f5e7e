"""The one place that decodes users' text files and replaces output files."""

import codecs
import contextlib
import gzip
import io
import json
import os
import re
import stat
import tempfile
import uuid
import zlib
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.notes import note

MEGABYTE = 1_000_000
_GZIP = b"\x1f\x8b"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls
# Latin-1 takes any bytes, so bs4 never asks whichever detector happens to be installed.
_ENCODINGS = ["utf-8", "windows-1252", "iso-8859-1"]
_CONTROL_CHARACTER = re.compile(r"[\x01-\x08\x0e-\x19\x80-\x9f]")
File = str | PathLike[str]


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a regular file's content, refusing one of more than `limit` bytes unread."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise BadInputError(f"{path}: is not a regular file")
        if status.st_size > limit:
            raise BadInputError(
                f"{path}: is {_size_beyond(status.st_size, limit)}; "
                f"the limit for this kind of file is {limit / MEGABYTE:g} MB"
            )
        return path.read_bytes()
    except OSError as error:
        raise BadInputError(f"{path}: cannot be read: {error.strerror}") from None


def _size_beyond(size: int, limit: int) -> str:
    """In megabytes, unless it would then look no larger than the limit."""
    megabytes = round(size / MEGABYTE, 1)
    return f"{megabytes} MB" if megabytes > limit / MEGABYTE else f"{size:,} bytes"


def read_text(path: Path, limit: int) -> str:
    """Return a file's text without its byte-order mark, with LF line ends. It may be gzipped.

    What is not Unicode is read as Windows-1252, with a note.
    """
    from bs4.dammit import UnicodeDammit  # Here, since it takes 40 ms that `--help` can do without.

    raw = read_bytes(path, limit)
    if raw.startswith(_GZIP):
        raw = _unzipped(path, raw, limit)
    if raw.startswith(_WORKBOOKS):
        raise BadInputError(f"{path}: is a workbook or an archive, not text; save it as CSV")
    if raw in (b"", codecs.BOM_UTF8):
        return ""  # bs4 would log that it failed.
    decoded = UnicodeDammit(raw, user_encodings=_ENCODINGS)
    text = str(decoded.unicode_markup).replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text[:2]:  # UTF-16 that lacks its byte-order mark, or is damaged
        raise _not_text(path, 1)
    if not str(decoded.original_encoding).startswith("utf"):
        _report_code_page(path, text)
    return text.removesuffix("\x1a")


def _unzipped(path: Path, packed: bytes, limit: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as file:
            raw = file.read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise BadInputError(f"{path}: is a gzip file that is damaged or cut off") from None
    if len(raw) > limit:
        raise BadInputError(
            f"{path}: unpacks to more than {limit / MEGABYTE:g} MB, the limit for this kind of file"
        )
    return raw


def _report_code_page(path: Path, text: str) -> None:
    """Refuse what is not Windows-1252 either. Otherwise show a line by which to judge the guess."""
    lines = list(enumerate(text.split("\n"), 1))
    for number, line in lines:
        if _CONTROL_CHARACTER.search(line):
            raise _not_text(path, number)
    number, line = next((number, line) for number, line in lines if not line.isascii())
    note(
        f"{path}: is not UTF-8, so it is read as Windows-1252. Line {number} is then "
        f"'{tidy(line)[:60]}'. If that looks wrong, save the file as UTF-8."
    )


def _not_text(path: Path, line: int) -> BadInputError:
    return BadInputError(f"{path}, line {line}: is not Unicode text; save the file as UTF-8")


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


@contextlib.contextmanager
def scratch_folder(fallback: Path) -> Iterator[Path]:
    """A temporary folder, within `fallback` if the usual place is full."""
    for parent in (None, fallback):
        try:
            folder = tempfile.TemporaryDirectory(
                prefix="searchcoord-", dir=parent, ignore_cleanup_errors=True
            )
            break
        except OSError as error:
            cause = error.strerror
    else:
        raise BadInputError(f"{fallback}: has no room for a temporary folder: {cause}")
    with folder as name:
        yield Path(name).absolute()
