"""Saving a run's files, so that a full disk or a lost folder costs as little as it can."""

import contextlib
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError, UnsavedError
from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.results.storage.reserve import Reserve
from searchcoord_ros.results.trace import FIXED_LASERS

RESULT = "result.json"
RUN_FILES = (RESULT, "trace.csv", FIXED_LASERS, "report.html")


def forget_results(out: Path) -> None:
    """If this run dies, an earlier one's all-clear must not pass for its own."""
    for name in RUN_FILES:
        try:
            (out / name).unlink()
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            raise BadInputError(f"{out / name}: cannot be replaced: {error.strerror}") from None


def save_results(out: Path, files: Mapping[str, str | bytes], verdict: str) -> None:
    """Write the files, which include RESULT, by name to `out`.

    If any fails, all are tried in a new temporary folder, and UnsavedError says where each is.
    """
    stale = ""
    try:
        forget_results(out)
    except BadInputError:
        stale = f" The files in {out} may be an earlier run's."
    if not (faults := _write_each(out, files)):
        return
    lost = list(faults)
    kept = ""
    with contextlib.suppress(OSError):
        refuge = Path(tempfile.mkdtemp(prefix="searchcoord-results-"))
        failed_again = _write_each(refuge, files)
        lost = [name for name in faults if name in failed_again]
        if len(lost) < len(faults):
            kept = f" Kept in {refuge}: {', '.join(n for n in files if n not in failed_again)}."
        else:
            shutil.rmtree(refuge)
    if written := [name for name in files if name not in faults]:
        kept += f" Written to {out}: {', '.join(written)}."
    losses = f" Lost: {', '.join(lost)}." if lost else ""
    first_fault = next(iter(faults.values()))
    raise UnsavedError(f"{first_fault}.{kept}{losses}{stale}", verdict, str(files[RESULT]))


def _write_each(folder: Path, files: Mapping[str, str | bytes]) -> dict[str, str]:
    """The fault of each file that could not be written."""
    faults = {}
    for name, content in files.items():
        Reserve(folder).give_up(len(content.encode() if isinstance(content, str) else content))
        try:
            write_atomically(folder / name, content)
        except BadInputError as error:
            faults[name] = str(error)
    return faults
