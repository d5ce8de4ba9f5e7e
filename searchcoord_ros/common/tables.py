"""Reading CSV as spreadsheets and people save it."""

import csv
import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import read_text

_HEADER_WITHIN = 20  # lines


class Row:
    def __init__(self, place: str, values: dict[str, str], decimal_comma: bool) -> None:
        self.place, self._values, self._decimal_comma = place, values, decimal_comma

    def has(self, column: str) -> bool:
        return bool(self._values.get(column))

    def text(self, column: str) -> str:
        if not self._values[column]:
            raise BadInputError(f"{self.place}: {column} is empty")
        return self._values[column]

    def number(self, column: str) -> float:
        written = self.text(column)
        plain = written.replace("\N{MINUS SIGN}", "-")
        try:
            value = float(plain.replace(",", ".") if self._decimal_comma else plain)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise BadInputError(f"{self.place}: {column} is '{written[:40]}', not a finite number")
        return value


def read_table(
    path: Path, columns: Sequence[str], limit: int, optional: Sequence[str] = ()
) -> Iterator[Row]:
    """Find the header, whatever its case, delimiter or the titles above it, and yield the rows."""
    text = read_text(path, limit)
    skipped, delimiter, names = _find_header(path, text, columns)
    lines = io.StringIO(text.split("\n", skipped)[-1] if text.count("\n") >= skipped else "")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for fields in reader:
            fields = [field.strip() for field in fields]
            if not any(fields) or _is_remark(fields) or list(map(_name, fields)) == names:
                continue
            place = f"{path}, line {skipped + reader.line_num}"
            if len(fields) <= max(map(names.index, columns)) or any(fields[len(names) :]):
                raise BadInputError(f"{place}: has {len(fields)} values for {len(names)} columns")
            values = {column: fields[names.index(column)] for column in columns}
            values |= {name: f for name, f in zip(names, fields, strict=False) if name in optional}
            yield Row(place, values, delimiter != ",")
    except csv.Error as error:
        raise BadInputError(f"{path}, line {skipped + reader.line_num}: {error}") from None


def _is_remark(fields: Sequence[str]) -> bool:
    """A spreadsheet's error, such as #N/A, is a faulty value and not a remark."""
    return fields[0].startswith("# ") or (fields[0].startswith("#") and not any(fields[1:]))


def _name(heading: str) -> str:
    return heading.strip().strip('"').strip().lower()


def _find_header(path: Path, text: str, columns: Sequence[str]) -> tuple[int, str, list[str]]:
    for number, line in enumerate(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN], 1):
        for delimiter in ",;\t|":
            names = [_name(heading) for heading in line.split(delimiter)]
            if all(column in names for column in columns):
                if repeated := [column for column in columns if names.count(column) > 1]:
                    raise BadInputError(f"{path}, line {number}: has two columns '{repeated[0]}'")
                return number, delimiter, names
    raise BadInputError(f"{path}: has no header line with the columns {', '.join(columns)}")
