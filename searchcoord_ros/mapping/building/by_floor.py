"""Packed sets of places for a whole building: one text for each floor, with ';' between them.

A building of one floor has just that floor's text, and an empty text is empty on every floor.
"""

from collections.abc import Iterable

from searchcoord_ros.common.codec import DecodeError

_BETWEEN = ";"  # Base64 has none.


def joined(texts: Iterable[str]) -> str:
    whole = _BETWEEN.join(texts)
    return whole if whole.strip(_BETWEEN) else ""


def parted(text: str, floors: int) -> list[str]:
    texts = text.split(_BETWEEN) if text else [""] * floors
    if len(texts) != floors:
        raise DecodeError("a set of places is for another number of floors")
    return texts


def part(text: str, floor: int) -> str:
    """Of a text that is known to fit the building."""
    return text.split(_BETWEEN)[floor] if text else ""
