"""A roadmap from which as much of the arena as possible is seen, and what stays unseen."""

from dataclasses import dataclass

import numpy as np
from scipy import spatial

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping import bit_grid_kernel
from searchcoord_ros.mapping.bit_grid import Board
from searchcoord_ros.mapping.configuration_space import Terrain
from searchcoord_ros.mapping.roadmap import Indices, Roadmap, build_roadmap
from searchcoord_ros.mapping.sight import Sight

_LOOKOUT_TRIES = 400  # drivable pixels tried for each unseen block


@dataclass(frozen=True, eq=False)
class Survey:
    """`keeper` gives each block the nearest station that sees it, or -1."""

    terrain: Terrain
    sight: Sight
    roadmap: Roadmap
    keeper: Indices

    @property
    def searchable(self) -> Board:
        return self.sight.layout.pack(self.keeper >= 0)

    @property
    def blind(self) -> Board:
        """The blocks where a person can go and no robot can look."""
        return self.sight.arena & ~self.searchable


def survey_terrain(terrain: Terrain) -> Survey:
    sight = Sight(terrain)
    survey = _surveyed(sight, build_roadmap(terrain))
    lookouts = _lookouts(survey)
    return _surveyed(sight, build_roadmap(terrain, lookouts)) if lookouts else survey


def _surveyed(sight: Sight, roadmap: Roadmap) -> Survey:
    layout = sight.layout
    keeper = np.full(layout.rows * layout.columns, -1, np.int32)
    nearest = np.full(keeper.size, np.inf)
    for station in range(len(roadmap.points)):
        point = roadmap.point(station)
        seen, (x, y) = sight.seen_by_turning(point), sight.to_blocks(point)
        bit_grid_kernel.claim_nearest(
            seen, layout.stride, layout.columns, x, y, station, nearest, keeper
        )
    return Survey(sight.terrain, sight, roadmap, keeper.reshape(layout.rows, layout.columns))


def _lookouts(survey: Survey) -> list[int]:
    """Drivable pixels, as flat indices, that see into nooks which no station does."""
    sight, terrain = survey.sight, survey.terrain
    unseen = sight.layout.unpack(survey.blind)
    if not unseen.any():
        return []
    pixels = np.flatnonzero(terrain.drivable)
    rows, columns = np.divmod(pixels, terrain.drivable.shape[1])
    places = np.column_stack([columns, rows]) + 0.5
    tree = spatial.cKDTree(places, balanced_tree=False)
    tried: set[int] = set()
    found = []
    for row, column in np.argwhere(unseen).tolist():
        if not unseen[row, column]:
            continue
        centre: Point = (column + 0.5) * sight.block, (row + 0.5) * sight.block
        _, near = tree.query(centre, min(_LOOKOUT_TRIES, len(pixels)))
        for candidate in np.atleast_1d(near)[::8].tolist():
            if candidate in tried or not unseen[row, column]:
                continue
            tried.add(candidate)
            seen = sight.seen_by_turning(terrain.grid.to_map(tuple(places[candidate])))
            if (gained := unseen & sight.layout.unpack(seen)).any():
                unseen &= ~gained
                found.append(int(pixels[candidate]))
    return found
