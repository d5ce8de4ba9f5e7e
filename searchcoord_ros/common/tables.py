"""Reading CSV as spreadsheets and people save it."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from searchcoord_ros.common.documents import misspelling
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import read_text
from searchcoord_ros.common.names import tidy

_HEADER_WITHIN = 20  # lines
_WIDEST_HEADER = 100_000  # characters
_OUR_UNIT = re.compile(r"(\((m|s|rad)\)|\[(m|s|rad)\])$")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TOTALS = ("total", "totals", "sum")


class Numbers:
    """Reads one file's numbers, which may have decimal points or decimal commas.

    1.200 might be twelve hundred, so it is refused in a file that has both marks. Where commas
    part the fields, the point counts as seen.
    """

    def __init__(self, delimiter: str = " ") -> None:
        self._marks = {"."} if delimiter == "," else set()
        self._doubts: dict[str, str] = {}
        self._sure_of_point = delimiter == ","

    def read(self, written: str, what: str) -> float:
        plain = written.replace("\N{MINUS SIGN}", "-")
        try:
            value = float(plain.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise BadInputError(f"{what} is '{written[:40]}', not a finite number")
        if mark := "," if "," in plain else "." if "." in plain else "":
            self._marks.add(mark)
            doubtful = mark not in self._doubts and not (mark == "." and self._sure_of_point)
            if doubtful and _MAYBE_THOUSANDS.fullmatch(plain):
                self._doubts[mark] = f"{what} is '{written}'"
            if self._doubts and len(self._marks) > 1:
                raise BadInputError(
                    f"{next(iter(self._doubts.values()))}, where '{next(iter(self._doubts))}' may "
                    "mark thousands or decimals; write decimal points only, and no thousands marks"
                )
        return value


class Row:
    def __init__(self, place: str, values: dict[str, str], numbers: Numbers) -> None:
        self.place, self._values, self._numbers = place, values, numbers

    def has(self, column: str) -> bool:
        return bool(self._values.get(column))

    def text(self, column: str) -> str:
        if not self._values[column]:
            raise BadInputError(f"{self.place}: {column} is empty")
        return self._values[column]

    def number(self, column: str) -> float:
        return self._numbers.read(self.text(column), f"{self.place}: {column}")


def read_table(
    path: Path, columns: Sequence[str], limit: int, optional: Sequence[str] = ()
) -> Iterator[Row]:
    """Find the header, whatever its case, delimiter or the titles above it, and yield the rows."""
    lines = read_text(path, limit).split("\n", _HEADER_WITHIN)
    skipped, delimiter, names = _find_header(path, lines[:_HEADER_WITHIN], columns, optional)
    body = io.StringIO("\n".join(lines[skipped:]))
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    wanted = {name: names.index(name) for name in (*columns, *optional) if name in names}
    last, numbers = max(wanted[column] for column in columns), Numbers(delimiter)
    try:
        for written in reader:
            fields = list(map(tidy, written))
            if not any(fields) or _is_remark(fields) or _is_header(fields, names):
                continue
            place = f"{path}, line {skipped + reader.line_num}"
            if len(fields) <= last or any(fields[len(names) :]):
                raise BadInputError(f"{place}: has {len(fields)} values for {len(names)} columns")
            values = {name: fields[at] for name, at in wanted.items() if at < len(fields)}
            if any(field.lower() in _TOTALS for field in (fields[0], *values.values())):
                raise BadInputError(f"{place}: looks like a row of totals; remove or rename it")
            yield Row(place, values, numbers)
    except csv.Error as error:
        raise BadInputError(f"{path}, line {skipped + reader.line_num}: {error}") from None


def _is_remark(fields: Sequence[str]) -> bool:
    """A spreadsheet's error, such as #N/A, is a faulty value and not a remark."""
    return fields[0].startswith("# ") or (fields[0].startswith("#") and not any(fields[1:]))


def _is_header(fields: Sequence[str], names: list[str]) -> bool:
    """Files that were joined end to end repeat it."""
    return _name(fields[0]) == names[0] and list(map(_name, fields)) == names


def _name(heading: str) -> str:
    """`Start X (m)` is start_x."""
    return "_".join(_OUR_UNIT.sub("", tidy(heading).strip('" ').lower()).split())


def _find_header(
    path: Path, lines: Sequence[str], columns: Sequence[str], optional: Sequence[str]
) -> tuple[int, str, list[str]]:
    """The line's number, its delimiter and its names."""
    candidates = (
        (number, delimiter, list(map(_name, line[:_WIDEST_HEADER].split(delimiter))))
        for number, line in enumerate(lines, 1)
        for delimiter in ",;\t|"
    )
    number, delimiter, names = max(candidates, key=lambda c: len({*columns} & {*c[2]}))
    missing = [column for column in columns if column not in names]
    known, place = (*columns, *optional), f"{path}, line {number}"
    if len(missing) == len(columns):
        raise BadInputError(f"{path}: has no header line with the columns {', '.join(columns)}")
    if slip := misspelling(names, known):
        raise BadInputError(f"{place}: the column {slip}")
    if missing:
        raise BadInputError(
            f"{place}: has no column '{missing[0]}'; the header needs {', '.join(columns)}"
        )
    if repeated := [column for column in known if names.count(column) > 1]:
        raise BadInputError(f"{place}: has two columns '{repeated[0]}'")
    return number, delimiter, names
