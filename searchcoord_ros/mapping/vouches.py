"""An operator's answers for the places and objects that lasers cannot settle.

An answer never takes anything out of a search. It only keeps what the lasers have left there from
being listed again. A map's YAML file keeps answers and open questions, with their shapes as WKT.
"""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.common.names import tidy

Ring = tuple[Point, ...]
"""The corners of a polygon, in the map frame."""
OBJECT = "object"
NEVER_LASTING = (
    "someone could lie under the lasers on any night, so that can only be checked, not vouched "
    "for; mount the lasers no higher than 0.2 m, or seek only upright people with upright_only"
)
_FARTHEST = 1e7  # m from the map frame's origin, as for a map's own
_DECIMALS = 4  # of a metre, well under the finest pixel
_TEXT = {"type": "string", "minLength": 1, "maxLength": 200}
_METRES = {"type": "number", "minimum": -_FARTHEST, "maximum": _FARTHEST}
_OUTLINE = {"type": "string", "pattern": "^(MULTI)?POLYGON"}
AREA_SCHEMA = {"type": "object", "required": ["outline"], "properties": {"outline": _OUTLINE}}
VOUCH_SCHEMA = {
    "type": "object",
    "required": ["kind", "by", "date", "outline"],
    "properties": {"kind": _TEXT, "by": _TEXT, "date": _TEXT, "outline": _OUTLINE},
}
QUESTION_SCHEMA = {
    "type": "object",
    "required": ["name", "kind", "x", "y", "radius"],
    "properties": {
        "name": _TEXT,
        "kind": _TEXT,
        "x": _METRES,
        "y": _METRES,
        "radius": _METRES,
        "outline": _OUTLINE,
        "hides": _OUTLINE,
        "surface": {"type": "string", "pattern": "^(MULTI)?POINT"},
    },
}


@dataclass(frozen=True)
class Word:
    """Who has answered, and on which date.

    If it is `lasting`, nobody can ever be there. Otherwise it was checked for this search alone.
    """

    by: str
    date: str
    lasting: bool


@dataclass(frozen=True)
class Vouch:
    """An answer for all within some `outlines`. `kind` is a hiding place's, or else OBJECT."""

    word: Word
    kind: str
    outlines: tuple[Ring, ...]
    floor: int = 0  # in a review; a map's own answers are for that map


@dataclass(frozen=True)
class Question:
    """An object or a place that a map lists for a later answer, under the `name` it was given.

    An object's `surface` holds the centres of the pixels to draw once it is vouched for, and
    `hides` the floor in or behind it that no laser saw.
    """

    name: str
    kind: str
    x: float
    y: float
    radius: float
    outlines: tuple[Ring, ...] = ()
    surface: tuple[Point, ...] = ()
    hides: tuple[Ring, ...] = ()


def word_of(by: str, lasting: bool) -> Word:
    """A word that is given today."""
    return Word(by, datetime.date.today().isoformat(), lasting)


def rings_of(area: BaseGeometry) -> tuple[Ring, ...]:
    """Its polygons, but for any with a hole, whose ring would take in more than it does."""
    polygons = (each for each in shapely.get_parts(area) if isinstance(each, shapely.Polygon))
    return tuple(
        tuple((x, y) for x, y, *_ in each.exterior.coords[:-1])
        for each in polygons
        if not (each.is_empty or each.interiors)
    )


def polygons_of(outlines: Sequence[Ring]) -> list[shapely.Polygon]:
    return [shapely.Polygon(ring) for ring in outlines if len(ring) > 2]


def area_of(vouch: Vouch) -> BaseGeometry:
    area = shapely.union_all([shapely.make_valid(each) for each in polygons_of(vouch.outlines)])
    shapely.prepare(area)
    return area


def vouch_entry(vouch: Vouch) -> dict[str, Any]:
    outline = _text_of(shapely.MultiPolygon(polygons_of(vouch.outlines)))
    return {"kind": vouch.kind, "by": vouch.word.by, "date": vouch.word.date, "outline": outline}


def question_entry(question: Question) -> dict[str, Any]:
    entry = {key: getattr(question, key) for key in QUESTION_SCHEMA["required"]}
    for key, outlines in ("outline", question.outlines), ("hides", question.hides):
        if outlines:
            entry[key] = _text_of(shapely.MultiPolygon(polygons_of(outlines)))
    if question.surface:
        entry["surface"] = _text_of(shapely.MultiPoint(question.surface))
    return entry


def area_entry(area: BaseGeometry) -> dict[str, Any]:
    """With a point, by which a reader can find it."""
    point = area.representative_point()
    return {"x": round(point.x, 1), "y": round(point.y, 1), "outline": _text_of(area)}


def read_area(entry: Mapping[str, Any], where: str) -> BaseGeometry:
    """`entry` fits AREA_SCHEMA."""
    return shapely.make_valid(_read_shape(entry["outline"], f"{where}.outline"))


def read_vouch(entry: Mapping[str, Any], where: str) -> Vouch:
    """`entry` fits VOUCH_SCHEMA, and `where` names it in an error."""
    word = Word(tidy(entry["by"]), tidy(entry["date"]), lasting=True)
    return Vouch(word, tidy(entry["kind"]), _read_outlines(entry, "outline", where))


def read_question(entry: Mapping[str, Any], where: str) -> Question:
    """`entry` fits QUESTION_SCHEMA."""
    surface = _read_shape(entry.get("surface", "POINT EMPTY"), f"{where}.surface")
    return Question(
        name=tidy(entry["name"]),
        kind=tidy(entry["kind"]),
        x=float(entry["x"]),
        y=float(entry["y"]),
        radius=float(entry["radius"]),
        outlines=_read_outlines(entry, "outline", where),
        hides=_read_outlines(entry, "hides", where),
        surface=tuple((x, y) for x, y in shapely.get_coordinates(surface).tolist()),
    )


def _read_outlines(entry: Mapping[str, Any], key: str, where: str) -> tuple[Ring, ...]:
    area = _read_shape(entry.get(key, "POLYGON EMPTY"), f"{where}.{key}")
    if shapely.get_num_interior_rings(shapely.get_parts(area)).any():
        raise BadInputError(f"{where}.{key}: has a hole; split it into polygons that have none")
    return rings_of(area)


def _read_shape(text: str, where: str) -> BaseGeometry:
    try:
        with np.errstate(all="ignore"):
            shape: BaseGeometry = shapely.from_wkt(text)
    except shapely.errors.ShapelyError as error:
        raise BadInputError(f"{where}: is not valid WKT: {str(error).strip()[:120]}") from None
    if not (np.abs(shapely.get_coordinates(shape)) <= _FARTHEST).all():
        raise BadInputError(f"{where}: has a coordinate that is no finite number of metres")
    return shape


def _text_of(shape: BaseGeometry) -> str:
    return str(shapely.to_wkt(shape, rounding_precision=_DECIMALS))
