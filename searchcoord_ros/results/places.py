"""Naming the places that are left, for people and for result files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.cluster import hierarchy

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.cells.floor import Unseen
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.live_layer import UNDER_LASER, LiveLayer
from searchcoord_ros.mapping.pixels.outlines import parts
from searchcoord_ros.mapping.vouches import Word

_MOST_PLACES = 200
_MOST_NAMED = 5  # in a message
_AT_A_GLANCE = 2.5  # m between places that are listed as one; chosen, not tuned
RoomAt = Callable[[Point], str | None]
"""Gives the name of the room that a point is in, if that has one."""


@dataclass(frozen=True)
class Place:
    """A point inside a place, its area in m², and the ids of the cells that it touches.

    `kind` is "dirty" where the evader may be, "word" where only a person's word rules that out,
    and otherwise "excluded" or a key of `HIDING_PLACES`. An opening has a `width`. A place that an
    all-clear lists has an `id` and a `radius`, and may have been `vouched` for. `rooms` are the
    named ones that the evader's place touches, or the one that any other's point is in.
    """

    kind: str
    x: float
    y: float
    area: float
    cells: tuple[str, ...] = ()
    width: float | None = None
    id: int | None = None
    radius: float | None = None
    vouched: Word | None = None
    rooms: tuple[str, ...] = ()
    floor: str | None = None
    name: str | None = None  # of a stairwell
    doors: tuple[str, ...] = ()  # the named ones that shut it off


def contaminated_places(zoning: Zoning, pixels: Mask) -> tuple[Place, ...]:
    """The connected parts of a mask, largest first."""
    grid = zoning.visibility.cspace.grid
    labels = parts(pixels)
    windows = ndimage.find_objects(labels + 1)
    places = []
    for label in np.argsort(-np.bincount(labels[pixels]), kind="stable")[:_MOST_PLACES]:
        rows, columns = windows[label]
        inside = np.argwhere(labels[rows, columns] == label) + (rows.start, columns.start)  # noqa: RUF005
        points = grid.all_to_map(inside[:, ::-1] + 0.5)
        x, y = points[np.hypot(*(points - points.mean(axis=0)).T).argmin()].round(2).tolist()
        cells = tuple(zoning.floor.cells[cell].id for cell in np.unique(zoning.cells_at(points)))
        rooms = tuple(dict.fromkeys(filter(None, zoning.names_at(points))))
        area = round(len(points) * grid.resolution**2, 3)
        places.append(Place("dirty", x, y, area, cells, rooms=rooms))
    return tuple(places)


def unseen_places(unseen: Sequence[Unseen]) -> tuple[Place, ...]:
    places = []
    for place in sorted(unseen, key=lambda place: -place.outline.area):
        x, y = place.point
        area = round(place.outline.area, 3)
        width = place.width if place.kind == "opening" else None
        places.append(Place(place.kind, round(x, 2), round(y, 2), area, width=width))
    kinds = dict.fromkeys(place.kind for place in places)
    merged = [each for kind in kinds for each in _merged([p for p in places if p.kind == kind])]
    return tuple(sorted(merged, key=lambda place: -place.area))


def _merged(places: Sequence[Place]) -> list[Place]:
    """Of those that lie close together, the widest or the largest stands for all."""
    if len(places) < 2:
        return list(places)
    tree = hierarchy.linkage([(place.x, place.y) for place in places], "complete")
    labels = hierarchy.fcluster(tree, _AT_A_GLANCE, "distance")
    merged = []
    for label in np.unique(labels):
        group = [places[at] for at in np.flatnonzero(labels == label).tolist()]
        main = max(group, key=lambda place: place.width or place.area)
        merged.append(replace(main, area=round(sum(place.area for place in group), 3)))
    return merged


def listed_places(layer: LiveLayer, unseen: Sequence[Unseen]) -> tuple[Place, ...]:
    """What an all-clear does not cover: what the lasers have left, and what is excluded."""
    left = (
        Place(
            p.kind,
            p.x,
            p.y,
            p.area,
            (),
            p.width,
            p.id,
            p.radius,
            p.word,
            name=p.name,
            doors=p.doors,
        )
        for p in layer.places
    )
    return *left, *unseen_places(excluded(unseen))


def with_rooms(places: Sequence[Place], room_at: RoomAt) -> tuple[Place, ...]:
    """The whole floor under a high laser is in no one room."""
    rooms = (None if each.kind == UNDER_LASER else room_at((each.x, each.y)) for each in places)
    return tuple(
        replace(place, rooms=(room,)) if room else place
        for place, room in zip(places, rooms, strict=True)
    )


def excluded(unseen: Sequence[Unseen]) -> list[Unseen]:
    return [place for place in unseen if place.kind == "excluded"]


def describe_left(places: tuple[Place, ...]) -> str:
    return f"Someone could be on {describe_places(places)}." if places else ""


def describe_places(places: tuple[Place, ...]) -> str:
    """By their rooms' names, or else by a point in each."""
    rooms = list(dict.fromkeys(room for place in places for room in place.rooms))
    points = [f"{place.x:.1f},{place.y:.1f}" for place in places if not place.rooms]
    lists = [f"in {_some(rooms, ', ')}"] if rooms else []
    lists += [f"around {_some(points, '; ')}"] if points else []
    return f"{sum(place.area for place in places):.2f} m², {' and '.join(lists)}"


def _some(names: Sequence[str], between: str) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return between.join(names[:_MOST_NAMED]) + more
