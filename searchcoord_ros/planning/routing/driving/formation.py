"""Where a team stands before it starts."""

import math
from collections.abc import Sequence

import numpy as np

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.roadmap import Roadmap
from searchcoord_ros.model.schedule import gaps, segments
from searchcoord_ros.planning.routing.driving.routes import Router


def side_by_side(
    cspace: ConfigurationSpace,
    roadmap: Roadmap,
    robots: int,
    taken: Sequence[Point] = (),
    ways: Reals | None = None,
) -> list[Pose]:
    """One robot on the configuration space's start, and the others on the nearest stations with
    room.

    Other robots stand on the places that are `taken`, or will drive the segments `ways`.
    """
    roadmap, (first,) = roadmap.joined(cspace, [cspace.start])
    router = Router(cspace, roadmap)
    metres = router.routes(first, router.closed_by([])).metres
    places: list[Point] = []
    for station in np.argsort(metres, kind="stable").tolist():
        point = cspace.start if station == first else roadmap.point(station)
        if len(places) == robots or math.isinf(metres[station]):
            break
        if ways is not None and gaps(ways, segments(point, [])).min() < 1.1 * router.separation:
            continue
        if all(math.dist(point, place) >= 1.1 * router.separation for place in (*places, *taken)):
            places.append(point)
    if len(places) < robots:
        raise BadInputError(f"the floor round the start has room for only {len(places)} robots")
    return [Pose(*place, 0.0) for place in places]
