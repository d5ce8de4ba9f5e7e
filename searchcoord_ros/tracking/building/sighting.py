"""Where in a building someone can have got to since they were last seen."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.model.site import floor_number
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.tracking.space import Space, unknown_room

_A_LINK = 12.0  # m of walking that a link takes as long as; about two flights of stairs


def after_sighting(building: Building, spaces: Sequence[Space], tracking: Tracking) -> list[Reals]:
    """Weights for the subcells of each floor. They fall with the walk, also through the links."""
    weights = [np.zeros(space.subcells.shape[1]) for space in spaces]
    walked: list[tuple[float, int, int]] = []  # metres to the end of a link on a floor
    for floor in _floors_seen_on(building, spaces, tracking):
        space = spaces[floor]
        if tracking.last_seen or tracking.last_seen_in:
            weights[floor] = space.after_sighting(tracking)
        else:
            weights[floor] += 1
        start = _seen_at(space, tracking)
        for link in building.links_on(floor):
            metres = np.hypot(*(start - building.links[link].places[floor]).T).min()
            heapq.heappush(walked, (float(metres), link, floor))
    taken = set()
    while walked and walked[0][0] + _A_LINK < tracking.walk:
        metres, link, origin = heapq.heappop(walked)
        if link in taken:
            continue
        taken.add(link)
        metres += _A_LINK
        for floor, place in building.links[link].at:
            if floor == origin or not building.has_mouth(link, floor):
                continue
            space = spaces[floor]
            near = space.near(space.nearest(place), tracking.walk - metres, *space.subcells)
            weights[floor] = np.maximum(weights[floor], near * (1 - (metres / tracking.walk) ** 2))
            for onward in building.links_on(floor):
                apart = math.dist(place, building.links[onward].places[floor])
                heapq.heappush(walked, (metres + apart, onward, floor))
    return weights


def _floors_seen_on(building: Building, spaces: Sequence[Space], tracking: Tracking) -> list[int]:
    """Several floors may have a room of one name."""
    if tracking.last_seen_on:
        return [floor_number(building.names, tracking.last_seen_on)]
    if not (room := tracking.last_seen_in):
        raise BadInputError(
            "the last known position needs its floor: give --last-seen-on or last_seen_on, "
            f"as one of {', '.join(building.names)}"
        )
    names = [space.room_names for space in spaces]
    if not (floors := [floor for floor, own in enumerate(names) if room in own]):
        raise unknown_room(room, [name for own in names for name in own])
    return floors


def _seen_at(space: Space, tracking: Tracking) -> Reals:
    """The point, or else points all over the room or the floor."""
    if tracking.last_seen:
        return np.array([tracking.last_seen[:2]])
    if tracking.last_seen_in:
        return np.asarray(
            space.subcells.T[space.after_sighting(replace(tracking, seen_ago=0)) >= 1]
        )
    return space.subcells.T
