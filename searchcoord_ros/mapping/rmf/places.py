"""What goes where on a drawn level: the robots, the rooms' names, and the holes in the floor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.common.names import counted, tidy
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Grid, Mask
from searchcoord_ros.mapping.pixels.masks import depth_in, nearest_pixel, parts_with
from searchcoord_ros.mapping.rmf.building_file import Building, Level, Lift, Waypoint
from searchcoord_ros.mapping.rmf.drawing import cabin
from searchcoord_ros.model.profile import BODY_RADIUS, WALL_MARGIN

ROBOT_RADIUS = 0.22  # m, as in Nav2's default parameters
# Chosen, not tuned.
_OFF_WALLS = 0.35  # m from a start's centre, so that a pose's error does not put it in a wall
_APART = 1.0  # m between two starts: either robot can turn, and leave first
_OFF_DOORS = 1.0  # m from a doorway or a cabin, which a parked robot must not block
_BESIDE_THE_FLOOR = 0.4  # m by which a name's point may miss the floor
_NARROWEST_STAIRS = 0.6  # m


@dataclass(frozen=True, eq=False)
class Hole:
    """A place within the walls that has no floor, and that someone could step into.

    `middle` is a point in it, and `landing` the place on the floor from which to do that.
    """

    middle: Point
    landing: Point
    could_be_stairs: bool


@dataclass(frozen=True, eq=False)
class DrawnLevel:
    building: Building
    level: Level
    grid: Grid

    @property
    def lifts(self) -> list[Lift]:
        """Those that lead from here to another level."""
        stopping = (lift for lift in self.building.lifts if self.level.name in lift.stops)
        return [lift for lift in stopping if len(lift.stops) > 1]

    @cached_property
    def reached(self) -> Mask:
        """Where a robot can be, in the main region: the largest that has a lift, or else at all."""
        standing = self.grid.fits(ROBOT_RADIUS + WALL_MARGIN)
        regions, count = ndimage.label(standing, EIGHT_WAYS)
        if not count:
            return standing
        sizes = np.bincount(regions.ravel())
        cabins = (self.grid.pixel_at(lift.pose.point) for lift in self.lifts)
        with_lifts = {int(regions[pixel]) for pixel in cabins if pixel}
        # A cabin that leads nowhere is no place to start.
        usable = [each for each in with_lifts - {0} if 2 * sizes[each] >= sizes[1:].max()]
        return np.asarray(regions == max(usable or range(1, count + 1), key=lambda n: sizes[n]))

    def reaches(self, point: Point) -> bool:
        pixel = self.grid.pixel_at(point)
        return pixel is not None and bool(self.reached[pixel])

    def is_on_floor(self, point: Point) -> bool:
        """Whether it is on, or just beside, the floor that is joined to the main region."""
        if self.grid.pixel_at(point) is None or not self._floor.any():
            return False
        nearest = nearest_pixel(self._floor, *self.grid.to_pixels(point))
        return math.dist(point, self.grid.centre_of(*nearest)) <= _BESIDE_THE_FLOOR

    @cached_property
    def _floor(self) -> Mask:
        return np.asarray(ndimage.binary_propagation(self.reached, mask=self.grid.free))

    def starts(self, count: int) -> list[Pose]:
        """On the chargers, then on the parking spots, and then round the roomiest of those."""
        waypoints = self.level.waypoints
        spots = [each for each in waypoints if each.is_charger]
        spots += [each for each in waypoints if each.is_parking_spot and not each.is_charger]
        poses: list[Pose] = []
        for spot in spots:
            if len(poses) < count and self._has_room(spot, poses):
                poses.append(spot.pose)
        if len(poses) < count:
            poses += self._near([each.pose.point for each in spots], poses, count - len(poses))
        if len(poses) < count:
            raise BadInputError(
                f"{self.building.path}, at levels.{tidy(self.level.name)}: has room for "
                f"{counted(len(poses), 'robot')} to start, and not for {count}"
            )
        return poses

    def _has_room(self, spot: Waypoint, taken: Sequence[Pose]) -> bool:
        point = spot.pose.point
        is_apart = all(math.dist(point, other.point) >= _APART for other in taken)
        in_a_lift = any(cabin(lift, 0).intersects(shapely.Point(point)) for lift in self.lifts)
        is_clear = self.reaches(point) and self.grid.is_clear(point, point, _OFF_WALLS)
        return is_apart and is_clear and not in_a_lift

    def _near(self, spots: Sequence[Point], taken: Sequence[Pose], count: int) -> list[Pose]:
        grid = self.grid
        pixels = np.flatnonzero(self.reached & (grid.clearance >= _OFF_WALLS + grid.resolution))
        if not pixels.size:
            return []
        points = grid.centres(pixels)
        doorways = [shapely.LineString(segment) for _, segment in self.level.doors]
        ways = shapely.union_all([*doorways, *(cabin(lift, 0) for lift in self.lifts)])
        ways = ways.buffer(_OFF_DOORS)
        shapely.prepare(ways)
        is_free = ~shapely.intersects_xy(ways, *points.T)
        for other in taken:
            is_free &= np.hypot(*(points - other.point).T) >= _APART
        anchors = np.array([*filter(self.reaches, spots)] or points)
        anchor = anchors[grid.sample(grid.field, anchors, 0).argmax()]
        metres = np.hypot(*(points - anchor).T)
        poses: list[Pose] = []
        while len(poses) < count and is_free.any():
            point = points[np.where(is_free, metres, np.inf).argmin()]
            poses.append(Pose(float(point[0]), float(point[1]), 0.0))
            is_free &= np.hypot(*(points - point).T) >= _APART
        return poses

    @cached_property
    def holes(self) -> list[Hole]:
        grid = self.grid
        if not grid.patches.any():
            return []
        fits = depth_in(~grid.occupied) >= BODY_RADIUS / grid.resolution
        edges = fits & ~grid.free & ndimage.binary_dilation(parts_with(fits & grid.free, grid.free))
        depth = depth_in(grid.patches > 0)
        standing = grid.clearance >= _OFF_WALLS + grid.resolution
        holes = []
        for label in np.unique(grid.patches[edges & (grid.patches > 0)]):
            inside = np.flatnonzero(grid.patches == label)
            deepest = inside[depth.flat[inside].argmax()]
            edge = grid.centres(inside[edges.flat[inside]])
            x, y = edge[np.hypot(*(edge - edge.mean(axis=0)).T).argmin()]
            landing = nearest_pixel(
                standing if standing.any() else grid.free, *grid.to_pixels((x, y))
            )
            is_wide = 2 * depth.flat[deepest] * grid.resolution >= _NARROWEST_STAIRS
            middle = grid.centre_of(*divmod(int(deepest), grid.free.shape[1]))
            holes.append(Hole(middle, grid.centre_of(*landing), bool(is_wide)))
        return holes

    def patch_at(self, point: Point) -> int:
        pixel = self.grid.pixel_at(point)
        return int(self.grid.patches[pixel]) if pixel else 0


def likely_stairs(levels: Sequence[DrawnLevel]) -> list[dict[str, Point]]:
    """For each pile of holes, its landings by level. Stairs begin on the floor below the lowest."""
    rising = sorted(levels, key=lambda each: each.level.elevation)
    piles: list[dict[str, Point]] = []
    used: set[Hole] = set()
    for at, lowest in enumerate(rising):
        for hole in (each for each in lowest.holes if each.could_be_stairs):
            if hole in used:
                continue
            pile = {}
            if at and rising[at - 1].reaches(hole.landing):
                pile[rising[at - 1].level.name] = hole.landing
            for drawn in rising[at:]:
                patch = drawn.patch_at(hole.middle)
                for other in (each for each in drawn.holes if drawn.patch_at(each.middle) == patch):
                    pile[drawn.level.name] = other.landing
                    used.add(other)
            if len(pile) > 1:
                piles.append(pile)
    return piles
