"""The part of a floor that is searched, if only some rooms are."""

from dataclasses import replace

import numpy as np
from shapely import get_coordinates

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.rooms import Rooms
from searchcoord_ros.model.site import Site


def wing_of(site: Site, whole: ConfigurationSpace, rooms: Rooms) -> ConfigurationSpace:
    """Robots still drive on the `whole` floor, and lasers see all of it."""
    wanted = [number for number, name in enumerate(rooms.names) if name in site.only]
    if not wanted:
        everywhere = np.ones_like(whole.arena)
        return replace(whole, sealed=~everywhere, beyond=everywhere, grey=())
    beyond = ~np.isin(rooms.labels, wanted)
    if not (whole.arena & ~beyond).any():
        names = ", ".join(rooms.names[number] for number in wanted)
        raise BadInputError(f"{site.map}: {names} has no floor that the robots can get to")

    def is_inside(point: Point) -> bool:
        return rooms.name_at(point) in site.only

    return replace(
        whole,
        arena=whole.arena & ~beyond,
        sealed=whole.sealed & ~beyond,
        beyond=beyond,
        grey=tuple(
            e for e in whole.grey if any(map(is_inside, get_coordinates(e.outline).tolist()))
        ),
    )
