"""A building's scenario with other maps, for a file in another folder."""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.notes import collecting
from searchcoord_ros.model.request import EVERY_CELL
from searchcoord_ros.model.scenario_file.building_keys import beside
from searchcoord_ros.model.scenario_file.reader import Document, read_document
from searchcoord_ros.model.scenario_file.schema import FORMAT_VERSION
from searchcoord_ros.model.site import Site

_MASKS_AND_CELLS = "keepout", "exclude", "floor"


def with_maps(site: Site, source: Path | None, maps: Sequence[str]) -> Document:
    """All else is as in the `source` file. Without that, it has just the floors and links."""
    document = _relocated(source, site) or _document_of(site)
    for entry, name in zip(document["floors"], maps, strict=True):
        entry["map"] = name
        entry.pop("resolution", None)  # That was for a bare image.
    return document


def _relocated(source: Path | None, site: Site) -> Document | None:
    """With absolute paths. None if the file has gone, or is now of another building."""
    if source is None:
        return None
    document: Document = {}
    with contextlib.suppress(BadInputError), collecting():  # Its notes were told at the start.
        document = read_document(source)
    document.pop("webhook", None)  # It is a secret, and results are passed round.
    floors = document.get("floors", ())
    if tuple(entry["name"].strip() for entry in floors) != site.floor_names:
        return None
    paths = [(entry, key) for entry in floors for key in _MASKS_AND_CELLS]
    paths += [(document, "anchors"), (document.get("simulation", {}), "world")]
    if document.get("search", {}).get("visit") != EVERY_CELL:
        paths.append((document.get("search", {}), "visit"))
    for keys, key in paths:
        if isinstance(keys.get(key), str):
            keys[key] = str(beside(source, keys[key]))
    if motions := document.get("belief", {}).get("motions"):
        document["belief"]["motions"] = {
            str(beside(source, name)) if name.lower().endswith(".csv") else name: weight
            for name, weight in motions.items()
        }
    return document


def _document_of(site: Site) -> Document:
    names = site.floor_names
    links = [
        {"name": link.name, "kind": link.kind, "at": {names[n]: list(at) for n, at in link.at}}
        | ({"seconds": link.seconds} if link.is_lift else {})
        for link in site.links
    ]
    floors = [_floor_keys(floor) for floor in site.absolute().floors]
    return {"format_version": FORMAT_VERSION, "floors": floors, "links": links}


def _floor_keys(floor: Site) -> dict[str, Any]:
    keys = "name", "map", "rotation", "start", "rooms", "doors", "holes", *_MASKS_AND_CELLS
    own = encode(floor, brief=True)
    return {key: own[key] for key in keys if key in own}
