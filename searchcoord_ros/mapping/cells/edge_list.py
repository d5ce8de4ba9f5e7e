"""Reading a graph of cells from a list of its borders, `u v` on each line."""

import re
import unicodedata
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE, read_text
from searchcoord_ros.mapping.cells.graph import MAX_CELLS, CellGraph

MAX_BYTES = 5 * MEGABYTE
MAX_BORDERS = 100_000
_HEADINGS = {("u", "v"), ("from", "to"), ("source", "target")}


def read_edge_list(path: Path) -> CellGraph:
    """Cells keep their names as text and are numbered in the order of first mention.

    `#` begins a comment. Blanks separate the names; on a line with none between them, a comma
    or a semicolon does. Repeated borders count once, and `u u` only names a cell.
    """
    number: dict[str, int] = {}
    borders: set[tuple[int, int]] = set()
    rows = _rows(path)
    for line, names in rows:
        u, v = (number.setdefault(name, len(number)) for name in names)
        if u != v:
            borders.add((min(u, v), max(u, v)))
        if len(number) > MAX_CELLS or len(borders) > MAX_BORDERS:
            raise BadInputError(
                f"{path}, line {line}: a graph has at most {MAX_CELLS} cells "
                f"and {MAX_BORDERS} borders"
            )
    if not number:
        raise BadInputError(f"{path}: lists no borders; write two cell names on each line")
    around: list[list[int]] = [[] for _ in number]
    for u, v in sorted(borders):
        around[u].append(v)
        around[v].append(u)
    reached = _reached(around)
    for line, (name, _) in rows:
        if number[name] not in reached:
            raise BadInputError(
                f"{path}, line {line}: no way leads to cell '{name}' from cell '{rows[0][1][0]}' "
                f"of line {rows[0][0]}; join them, or put # before a line that is no border"
            )
    neighbours = tuple(map(tuple, around))
    return CellGraph(tuple(number), neighbours, neighbours)


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    text = unicodedata.normalize("NFC", read_text(path, MAX_BYTES))
    rows = []
    for line, content in enumerate(re.sub("[\u200b\ufeff]", "", text).split("\n"), 1):
        content = content.partition("#")[0]
        names = content.split()
        if len(names) != 2 or names[0][-1] in ",;" or names[1][0] in ",;":
            names = re.findall(r"[^\s,;]+", content)
        names = [re.sub(r'^"(.+)"$', r"\1", name) for name in names]
        if names and (len(names) != 2 or not "".join(names).isprintable()):
            raise BadInputError(
                f"{path}, line {line}: expected two cell names, found {content.strip()[:60]!r}"
            )
        if names:
            rows.append((line, names))
    if len(rows) > 1 and tuple(name.lower() for name in rows[0][1]) in _HEADINGS:
        later = {name for _, names in rows[1:] for name in names}
        if later.isdisjoint(rows[0][1]):
            return rows[1:]
    return rows


def _reached(around: list[list[int]]) -> set[int]:
    reached, waiting = {0}, [0]
    while waiting:
        fresh = set(around[waiting.pop()]) - reached
        reached |= fresh
        waiting.extend(fresh)
    return reached
