"""The JSON schema of what is read from a `.building.yaml`. The editor writes far more."""

from typing import Any

from searchcoord_ros.model.site import MAX_FLOORS, MAX_LINKS

Schema = dict[str, Any]
TEXT_PATHS = (
    "reference_level_name",
    "levels/~",
    "levels/*/vertices/*/3",
    "levels/*/fiducials/*/2",
    "levels/*/doors/*/2/name/1",
    "lifts/~",
    "lifts/*/reference_floor_name",
    "lifts/*/lowest_floor",
    "lifts/*/highest_floor",
    "lifts/*/doors/~",
    "lifts/*/level_doors/~",
    "lifts/*/level_doors/*/*",
)
"""The names. The editor leaves them unquoted, even if they look like numbers."""


def _mapping(*required: str, **properties: Schema) -> Schema:
    return {"type": "object", "required": list(required), "properties": properties}


def _row(fewest: int, *items: Schema) -> Schema:
    return {"type": "array", "minItems": fewest, "prefixItems": list(items)}


def _list(items: Schema) -> Schema:
    return {"type": ["array", "null"], "items": items}


def _by_name(values: Schema, most: int) -> Schema:
    return {"type": ["object", "null"], "additionalProperties": values, "maxProperties": most}


def _parameters(**values: Schema) -> Schema:
    """Each is written as [the number of its type, its value]."""
    typed = {name: _row(2, {}, value) for name, value in values.items()}
    return {"type": ["object", "null"], "properties": typed}


_NUMBER = {"type": "number", "minimum": -1e7, "maximum": 1e7}
_LENGTH = {"type": "number", "exclusiveMinimum": 0, "maximum": 1e4}
_INDEX = {"type": "integer", "minimum": 0}
_TEXT = {"type": "string"}
_FLAG = {"type": ["boolean", "integer"]}
_FLAGS = _parameters(is_charger=_FLAG, is_parking_spot=_FLAG, is_cleaning_zone=_FLAG)
_POLYGON = _mapping(vertices=_list(_INDEX))
_DISTANCE = _parameters(distance=_LENGTH) | {"type": "object", "required": ["distance"]}
_LEVEL = _mapping(
    elevation=_NUMBER,
    vertices=_list(_row(4, _NUMBER, _NUMBER, {}, _TEXT, _FLAGS)),
    fiducials=_list(_row(3, _NUMBER, _NUMBER, _TEXT)) | {"maxItems": 200},
    measurements=_list(_row(3, _INDEX, _INDEX, _DISTANCE)),
    walls=_list(_row(2, _INDEX, _INDEX)),
    doors=_list(_row(2, _INDEX, _INDEX, _parameters(name=_TEXT))),
    lanes=_list(_row(2, _INDEX, _INDEX, _parameters(orientation={}))),
    floors=_list(_POLYGON),
    holes=_list(_POLYGON),
)
_LIFT = _mapping(
    "x",
    "y",
    "yaw",
    "width",
    "depth",
    **dict.fromkeys(("x", "y", "yaw"), _NUMBER),
    **dict.fromkeys(("width", "depth"), _LENGTH),
    **dict.fromkeys(("reference_floor_name", "lowest_floor", "highest_floor"), _TEXT),
    doors=_by_name(_mapping("x", "y", "width", x=_NUMBER, y=_NUMBER, width=_LENGTH), 100),
    level_doors=_by_name(_list(_TEXT), MAX_FLOORS),
)
SCHEMA = _mapping(
    "levels",
    reference_level_name=_TEXT,
    levels=_by_name(_LEVEL, MAX_FLOORS) | {"type": "object", "minProperties": 1},
    lifts=_by_name(_LIFT, MAX_LINKS),
)
