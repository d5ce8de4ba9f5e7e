"""The nooks of a floor: corners and gaps that are too small for the evader, and must be seen too.

A sweep that looks into them in passing saves a trip back to each of them afterwards.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse, spatial

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.common.meter import unmetered
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.roadmap import Indices
from searchcoord_ros.mapping.visibility_roadmap import VisibilityRoadmap
from searchcoord_ros.model.profile import BODY_RADIUS
from searchcoord_ros.verification.body_room import narrow_gaps
from searchcoord_ros.verification.spots import (
    SpotViews,
    corner_spots,
    floor_to_cross,
    passage_spots,
    spots_along,
)

# The m² of a thing with the rim on which no leg fits. A chair's leg hides too little to count.
_SMALL_THING = 0.06, 1.5
_BOLDER = 0.3, 0.0  # of the margins, for a nook that no surer view reaches; as for a close look
_CLOSE = 1.5  # m, from beyond which so bold a view seldom comes true
_OFF_WALLS = 0.05  # m beyond its berth that a robot keeps at a lookout, if it can
_KEPT = 4  # floors and kinds of robot; a search has its saved map and one with a live layer


@dataclass(frozen=True, eq=False)
class Nooks:
    """A spot in each nook, and the block of the evader's floor that is its mouth.

    A block is numbered 64 times its word, plus its bit. Someone can step from its mouth into a
    nook that `is_gap`, so a look counts only once the mouth stays clear.
    """

    points: Reals
    mouths: Indices
    is_gap: Mask

    def beside(self, blocks: BitGrid) -> Mask:
        """The nooks whose mouths are among the blocks."""
        words, bits = np.divmod(self.mouths, 64)
        return np.asarray(blocks[words] >> bits.astype(np.uint64) & np.uint64(1), bool)


@functools.lru_cache(_KEPT)
def nooks_of(floor: VisibilityRoadmap) -> Nooks:
    cspace = floor.cspace
    grid = cspace.grid
    points = _spots(grid, floor_to_cross(cspace))
    rows, columns = np.nonzero(floor.keeper >= 0)
    blocks = floor.sight.blocks_to_map(np.column_stack([columns, rows]).astype(float) + 0.5)
    nearest = spatial.cKDTree(blocks, balanced_tree=False).query(points)[1]
    mouths = 64 * ((rows[nearest] + 1) * floor.sight.layout.stride + 1) + columns[nearest]
    reach = max(1, round(BODY_RADIUS / 2 / grid.resolution))
    gaps = ndimage.maximum_filter(narrow_gaps(grid, cspace.whole_arena), 2 * reach + 1)
    return Nooks(points, mouths.astype(np.int32), gaps.flat[grid.flat_at(points)])


def _spots(grid: Grid, floor: Mask) -> Reals:
    """Something small that stands free has no corner, yet hides a sliver from most sides."""
    things, _ = ndimage.label(~floor)
    areas = np.bincount(things.ravel()) * grid.resolution**2
    is_small = (areas > _SMALL_THING[0]) & (areas < _SMALL_THING[1])
    round_things = floor & ndimage.binary_dilation(is_small[things] & ~floor)
    return np.concatenate(
        [corner_spots(grid, floor), passage_spots(grid, floor), spots_along(grid, round_things)]
    )


@functools.lru_cache(_KEPT)
@unmetered()
def views_into(nooks: Nooks, kind: VisibilityRoadmap) -> tuple[SpotViews, tuple[Point, ...]]:
    """From where one kind of member sees the nooks, and the stations that it lacks for that."""
    cspace = kind.cspace
    grid = cspace.grid
    views = SpotViews(grid, cspace.profile, nooks.points)
    if not len(kind.roadmap.lanes):  # a fixed laser
        return views, ()
    room = (cspace.driving.field - 0.5) * grid.resolution
    roomy = cspace.drivable & (room >= cspace.profile.berth + _OFF_WALLS)
    lookouts = _lookouts(views, kind, kind.roadmap.points, (roomy, cspace.drivable))
    for caution in _BOLDER:
        stations = np.reshape([*kind.roadmap.points, *lookouts], (-1, 2))
        views.recast(_unseen(views.seen_from_each(stations)), caution, _CLOSE)
        lookouts += _lookouts(views, kind, stations, (roomy, cspace.drivable))
    return views, tuple(lookouts)


def _lookouts(
    views: SpotViews, kind: VisibilityRoadmap, stations: Reals, choices: Sequence[Mask]
) -> list[Point]:
    """Places that see what the `stations` do not, in the first of the `choices` that has one."""
    unseen = _unseen(views.seen_from_each(stations))
    found = []
    for among in choices:
        for spot, pixel in zip(unseen, views.lookouts(among, unseen), strict=True):
            if pixel >= 0 and spot in unseen:
                place = kind.cspace.grid.centres(np.array([pixel])).round(9)
                unseen = np.setdiff1d(unseen, views.seen_from_each(place).indices)
                found.append((float(place[0, 0]), float(place[0, 1])))
    return found


def _unseen(sightings: sparse.csr_matrix) -> NDArray[np.intp]:
    return np.setdiff1d(np.arange(sightings.shape[1]), sightings.indices)
