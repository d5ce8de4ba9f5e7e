"""A roadmap from which as much of the arena as possible is seen, and what stays unseen."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, spatial

from searchcoord_ros.common.geometry import Point, Pose, compose
from searchcoord_ros.mapping import bit_grid_kernel
from searchcoord_ros.mapping.bit_grid import BitGrid, count
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import EIGHT_WAYS
from searchcoord_ros.mapping.roadmap import Indices, Roadmap, build_roadmap
from searchcoord_ros.mapping.sight import Sight

_LOOKOUT_TRIES = 400  # drivable pixels tried for each unseen block
_LOOKOUT_REACH = 32  # pixels round a spur in which those are sought first
_MOST_SPURS = 50
_LARGEST_SPUR = 2.0  # m²
_OFF_ITS_WALL = 0.0, 0.05, 0.1  # m ahead of a fixed laser, where nobody's centre can be yet


@dataclass(frozen=True, eq=False)
class VisibilityRoadmap:
    """A roadmap, and what is seen from it.

    `keeper` gives each block the nearest station that sees it, or -1.
    """

    cspace: ConfigurationSpace
    sight: Sight
    roadmap: Roadmap
    keeper: Indices

    @property
    def searchable(self) -> BitGrid:
        return self.sight.layout.pack(self.keeper >= 0)

    @property
    def to_search(self) -> BitGrid:
        """The searchable blocks; none on a floor that robots only cross on the way to a wing."""
        return self.sight.layout.empty() if self.cspace.is_left_out else self.searchable

    @property
    def blind(self) -> BitGrid:
        """The blocks where a person can go and no robot can look."""
        return self.sight.arena & ~self.searchable


def build_visibility_roadmap(
    cspace: ConfigurationSpace, saved: VisibilityRoadmap | None = None
) -> VisibilityRoadmap:
    """Where only the tolerances keep a spur from being seen, it is tried without them.

    If this is a `saved` map with a live layer, that holds only for the saved map's own spurs.
    """
    sight = Sight(cspace)
    visibility = _with_views(sight, build_roadmap(cspace))
    if lookouts := _lookouts(visibility):
        visibility = _with_views(sight, build_roadmap(cspace, lookouts))
    spurs = _blind_spurs(visibility)
    if saved:
        known = saved.sight.grazed
        spurs = [spur for spur in spurs if known is not None and (spur & known).any()]
    if not spurs:
        return visibility
    sight.grazed = np.bitwise_or.reduce(spurs)
    lookouts += [_best_lookout(sight, spur) for spur in spurs]
    return _with_views(sight, build_roadmap(cspace, lookouts))


def fixed_view(cspace: ConfigurationSpace, pose: Pose) -> VisibilityRoadmap:
    """The one station of a fixed laser.

    Planned rays keep off walls, so the view of a laser on a wall is taken from just ahead of it.
    """
    grid = cspace.grid
    room = cspace.dilation * grid.resolution
    ahead = [compose(pose, (metres, 0.0)).point for metres in _OFF_ITS_WALL]
    station = next((point for point in ahead if grid.is_clear(point, point, room)), pose.point)
    return _with_views(Sight(cspace), Roadmap(np.array([station]), np.zeros((0, 2), np.int32)))


def _blind_spurs(visibility: VisibilityRoadmap) -> list[BitGrid]:
    """The small parts of the arena that robots cannot enter, and cannot be sure to see all of."""
    sight = visibility.sight
    layout = visibility.sight.layout
    beside = layout.dilate(sight.blocks_of(sight.cspace.drivable))
    parts, _ = ndimage.label(layout.unpack(sight.arena & ~beside), EIGHT_WAYS)
    blind = np.unique(parts[layout.unpack(visibility.blind)])
    areas = np.bincount(parts.ravel()) * sight.block_metres**2
    small = blind[(blind > 0) & (areas[blind] <= _LARGEST_SPUR)]
    return [layout.pack(parts == label) for label in small[:_MOST_SPURS]]


def _best_lookout(sight: Sight, spur: BitGrid) -> int:
    """The drivable pixel near a spur that sees most of it."""
    grid = sight.cspace.grid
    blocks = np.argwhere(sight.layout.unpack(spur))
    inside = spatial.cKDTree(sight.blocks_to_map(blocks[:, ::-1].astype(float) + 0.5))
    drivable = sight.cspace.drivable
    reach = _LOOKOUT_REACH
    while True:
        bottom, left = np.maximum(blocks.min(axis=0) * sight.block - reach, 0)
        top, right = (blocks.max(axis=0) + 1) * sight.block + reach
        rows, columns = np.nonzero(drivable[bottom:top, left:right])
        pixels = np.ravel_multi_index((rows + bottom, columns + left), drivable.shape)
        places = grid.centres(pixels)
        metres = inside.query(places)[0]
        is_enough = np.count_nonzero(metres < reach * grid.resolution) >= _LOOKOUT_TRIES
        if is_enough or reach > max(drivable.shape):
            break
        reach *= 4
    nearest = np.argsort(metres, kind="stable")[:_LOOKOUT_TRIES]
    best = max(nearest[::2], key=lambda at: count(sight.seen_by_turning(tuple(places[at])) & spur))
    return int(pixels[best])


def _with_views(sight: Sight, roadmap: Roadmap) -> VisibilityRoadmap:
    layout = sight.layout
    keeper = np.full(layout.rows * layout.columns, -1, np.int32)
    nearest = np.full(keeper.size, np.inf)
    for station in range(len(roadmap.points)):
        point = roadmap.point(station)
        seen = sight.seen_by_turning(point)
        x, y = sight.to_blocks(point)
        bit_grid_kernel.claim_nearest(
            seen, layout.stride, layout.columns, x, y, station, nearest, keeper
        )
    return VisibilityRoadmap(
        sight.cspace, sight, roadmap, keeper.reshape(layout.rows, layout.columns)
    )


def _lookouts(visibility: VisibilityRoadmap) -> list[int]:
    """Drivable pixels, as flat indices, that see into nooks which no station does."""
    sight = visibility.sight
    cspace = visibility.cspace
    layout = sight.layout
    unseen = visibility.blind
    if not unseen.any():
        return []
    pixels = np.flatnonzero(cspace.drivable)
    rows, columns = np.divmod(pixels, cspace.drivable.shape[1])
    places = np.column_stack([columns, rows]) + 0.5
    tree = spatial.cKDTree(places, balanced_tree=False)
    tried: set[int] = set()
    found = []
    for row, column in np.argwhere(layout.unpack(unseen)).tolist():
        if not layout.has(unseen, row, column):
            continue
        centre: Point = (column + 0.5) * sight.block, (row + 0.5) * sight.block
        _, near = tree.query(centre, min(_LOOKOUT_TRIES, len(pixels)))
        for candidate in np.atleast_1d(near)[::8].tolist():
            if candidate in tried or not layout.has(unseen, row, column):
                continue
            tried.add(candidate)
            seen = sight.seen_by_turning(cspace.grid.to_map(tuple(places[candidate])))
            if (gained := unseen & seen).any():
                unseen &= ~gained
                found.append(int(pixels[candidate]))
    return found
