"""The part of a floor that is searched, if only some rooms are."""

from dataclasses import replace

import numpy as np
from shapely import Geometry, get_coordinates

from searchcoord_ros.common.errors import BadInputError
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

    def reaches_inside(outline: Geometry) -> bool:
        corners = get_coordinates(outline).tolist()
        return any(rooms.name_at((x, y)) in site.only for x, y in corners)

    return replace(
        whole,
        arena=whole.arena & ~beyond,
        sealed=whole.sealed & ~beyond,
        beyond=beyond,
        grey=tuple(each for each in whole.grey if reaches_inside(each.outline)),
    )
