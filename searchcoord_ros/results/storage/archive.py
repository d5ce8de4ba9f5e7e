"""A folder for each search's results, named by when it began."""

import datetime
import itertools
import shutil
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.results.storage.saving import RUN_FILES

SEARCHES = "searches"


class Archive:
    """The copy of one search's files, which the next search replaces in `out`.

    The folder's name is noted in the file `memo`, for a node that is started again.
    """

    def __init__(self, out: Path, memo: Path) -> None:
        self._out = out
        self._memo = memo

    def keep(self, began: datetime.datetime) -> Path:
        """Call this whenever the results have been written."""
        try:
            folder = self._folder(began)
            files = [self._out / name for name in RUN_FILES]
            for file in (*files, *self._out.glob("updated_map*")):
                if file.is_file():
                    shutil.copyfile(file, folder / file.name)
        except OSError as error:
            where = self._out / SEARCHES
            raise BadInputError(f"{where}: cannot keep the results: {error.strerror}") from None
        return folder

    def _folder(self, began: datetime.datetime) -> Path:
        searches = self._out / SEARCHES
        if self._memo.exists():
            folder = searches / self._memo.read_text()
        else:
            name = began.strftime("%Y-%m-%d_%H-%M-%S")
            names = itertools.chain([name], (f"{name}_{n}" for n in itertools.count(2)))
            folder = next(searches / each for each in names if not (searches / each).exists())
            self._memo.write_text(folder.name)
        folder.mkdir(parents=True, exist_ok=True)
        return folder
