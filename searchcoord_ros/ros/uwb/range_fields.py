"""Finding ranges in another driver's message, by the names of its fields. Needs no ROS."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.tracking.ranges import UNITS


@dataclass(frozen=True)
class RangeFields:
    """Fields are dotted paths, from each entry of `list_field` if there is one.

    `range_field` may be an array. Without `id_field`, an anchor's id is its range's position,
    from 0. Only entries whose `tag_field` reads `tag` count. `hex_ids` writes 10 as 000A.
    """

    range_field: str
    id_field: str = ""
    list_field: str = ""
    unit: str = "m"
    hex_ids: bool = False
    tag_field: str = ""
    tag: str = ""

    def __post_init__(self) -> None:
        if self.unit not in UNITS:
            raise BadInputError(f"the unit '{self.unit}' is not one of {', '.join(UNITS)}")
        if bool(self.tag_field) != bool(self.tag):
            raise BadInputError("the parameters tag_field and tag go together")

    def read(self, message: Any) -> list[tuple[str, float]]:
        """Anchor ids and metres. Raises BadInputError if the fields do not fit the message."""
        entries = _field(message, self.list_field) if self.list_field else [message]
        if not _is_list(entries):
            raise BadInputError(f"the list_field '{self.list_field}' is not a list")
        found: list[tuple[str, float]] = []
        for entry in entries:
            if self.tag and self._name(_field(entry, self.tag_field)).lower() != self.tag.lower():
                continue
            values = _listed(_field(entry, self.range_field))
            places = range(len(found), len(found) + len(values))
            ids = _listed(_field(entry, self.id_field)) if self.id_field else list(places)
            if len(ids) != len(values):
                raise BadInputError(f"a message has {len(ids)} ids for {len(values)} ranges")
            found += zip(map(self._name, ids), map(self._metres, values), strict=True)
        return found

    def _name(self, value: Any) -> str:
        if isinstance(value, bytes):
            value = int.from_bytes(value, "big")
        if not isinstance(value, int | float | np.number):
            return str(value)
        return (
            f"{int(value):04X}" if self.hex_ids and float(value).is_integer() else f"{value:.15g}"
        )

    def _metres(self, value: Any) -> float:
        try:
            return float(value) * UNITS[self.unit]
        except (TypeError, ValueError):
            raise BadInputError(f"the range_field '{self.range_field}' is not a number") from None


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes)


def _listed(value: Any) -> list[Any]:
    return list(value) if _is_list(value) else [value]


def _field(message: Any, path: str) -> Any:
    for name in path.split("."):
        known = list(getattr(message, "get_fields_and_field_types", dict)())
        if name not in known:
            hint = suggest(name, known) or f"; it has {', '.join(known) or 'none'}"
            raise BadInputError(f"{type(message).__name__} has no field '{name}'{hint}")
        message = getattr(message, name)
    return message
