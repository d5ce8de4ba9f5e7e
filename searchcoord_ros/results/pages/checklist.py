"""The entries of a page's checklist: objects, places, targets, and floor that is left.

Each has a `kind`, which is its symbol, a `label`, `words`, and its `floor`, `room` and place `at`.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.cells.floor import UNSEEN
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.mapping.live_layer import UNDER_LASER, HidingPlace, LiveLayer
from searchcoord_ros.results.all_clear import describe_answer, describe_place
from searchcoord_ros.results.features import OBJECT_WORDS, Thing, middles_of
from searchcoord_ros.results.pages.scenery import DrawnFloor
from searchcoord_ros.results.places import contaminated_places, unseen_places

Entry = dict[str, Any]


def entry(floor: DrawnFloor, kind: str, label: str, words: str, point: Point) -> Entry:
    words = f"{words}, at {point[0]:.1f},{point[1]:.1f}"
    return {"kind": kind, "label": label, "words": words, **floor.spot(point)}


def object_entries(floor: DrawnFloor, things: Iterable[Thing]) -> list[Entry]:
    return [
        entry(floor, thing.kind, thing.title, OBJECT_WORDS[thing.kind], (thing.x, thing.y))
        | {"id": thing.id, "radius": thing.radius, "since": thing.since, "until": thing.until}
        for thing in things
    ]


def place_entries(
    floors: Sequence[DrawnFloor], outcome: str, layer: LiveLayer
) -> list[Entry] | None:
    """What an all-clear lists. Without one it is None, and the map's own unsearched places hold."""
    if outcome not in ("swept", "cleared", "covered"):
        return None
    return [_place(floors[place.floor], place) for place in layer.places]


def _place(floor: DrawnFloor, place: HidingPlace) -> Entry:
    kind = "vouched" if place.word else "place"
    listed = entry(floor, kind, f"Place {place.id}", describe_place(place), (place.x, place.y))
    if place.kind == UNDER_LASER:
        listed |= {"words": describe_place(place), "room": None, "at": None}
    if place.word:
        listed["words"] += f". {describe_answer(place.word)}"
    return listed | {
        "id": place.id,
        "rings": [floor.pixels(ring) for ring in place.outlines],
        "parts": floor.pixels(middles_of(place)),
    }


def unsearched_entries(floor: DrawnFloor, contaminated: BitGrid) -> Iterator[Entry]:
    """Of a search that was not finished: what is left of each room, and what the map leaves out."""
    if (zoning := floor.zoning) is None:
        return
    yield from _left_by_room(floor, zoning, contaminated)
    for place in unseen_places(floor.unseen):
        size = f"{place.width:g} m wide" if place.width else f"{place.area:.2f} m²"
        label = "Opening" if place.kind == "opening" else "Place"
        kind = "patch" if place.kind == "unknown" else place.kind
        yield entry(floor, kind, label, f"{UNSEEN[place.kind]}, {size}", (place.x, place.y))


def _left_by_room(floor: DrawnFloor, zoning: Zoning, contaminated: BitGrid) -> Iterator[Entry]:
    sight = floor.sight
    for number, room in [(-1, None), *enumerate(zoning.room_names)]:
        blocks = contaminated & sight.layout.pack(zoning.room_labels == number)
        if blocks.any() and (patches := contaminated_places(zoning, sight.pixels_of(blocks))):
            words = f"someone could be on {floor.area_of(blocks):.2f} m²"
            point = patches[0].x, patches[0].y
            yield entry(floor, "contaminated", "Not searched", words, point) | {"room": room}
