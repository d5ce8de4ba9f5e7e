"""One level of a building as an occupancy map. Whatever is neither floor nor wall is unknown."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
import shapely
from scipy import ndimage
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.notes import note
from searchcoord_ros.mapping.configuration_space import MAX_FLOOR_AREA, MAX_FLOOR_PIXELS
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Grid, Mask
from searchcoord_ros.mapping.pixels.masks import depth_in, parts_with
from searchcoord_ros.mapping.rmf.building_file import Building, Level, Lift, LiftDoor, Segment
from searchcoord_ros.model.profile import BODY_RADIUS

RESOLUTION = 0.05  # m, as Nav2's and slam_toolbox's default
_WALL = 0.1  # m thick, as Open-RMF generates it
_CABIN_WALL = 0.05  # m within a cabin's width and depth, as in Open-RMF
_SHAFT = 0.05  # m beyond them, likewise
# Chosen from the lifts of rmf_demos, not tuned.
_BESIDE_A_SHAFT = 0.8  # m: a narrower gap between a cabin and a wall is a part of the shaft
_LANDING = 0.6  # m from a cabin's door, within which its landing's floor begins
_RIM = 0.5  # m of unknown space round the map


def draw(building: Building, level: Level) -> Grid:
    """Doors are open, and so is each lift that stops there."""
    where = f"{building.path}, at levels.{tidy(level.name)}"
    doorways = _doorways(segment for _, segment in level.doors)
    walls = _strokes(level.walls, _WALL / 2, "square").difference(doorways)
    floor = _floor(where, level, walls, doorways)
    lifts = [lift for lift in building.lifts if level.name in lift.doors]
    floor, walls = _with_lifts(level, lifts, floor, walls)
    if floor.area > MAX_FLOOR_AREA:
        raise BadInputError(
            f"{where}: has {floor.area:,.0f} m² of floor; the limit is {MAX_FLOOR_AREA:,} m². "
            "If that is too much, check the measurements"
        )
    grid = _rasterised(where, floor, walls)
    if not grid.free.any():
        raise BadInputError(f"{where}: has no floor with room for a person; check the measurements")
    return grid


def _strokes(
    segments: Iterable[Segment], half_width: float, ends: Literal["square", "flat"]
) -> BaseGeometry:
    lines = [shapely.LineString(each) for each in segments if math.dist(*each) > 0]
    return shapely.union_all([line.buffer(half_width, cap_style=ends) for line in lines])


def _doorways(doors: Iterable[Segment]) -> BaseGeometry:
    """Between the jambs. A wall that was drawn right through a door gives way to it."""
    between_jambs = _strokes(doors, _WALL + 0.01, "flat")
    return between_jambs.buffer(-_WALL / 2, join_style="mitre")


def _areas(rings: Iterable[Sequence[Point]]) -> BaseGeometry:
    """An outline that was drawn by hand may cross itself."""
    return shapely.union_all([shapely.make_valid(shapely.Polygon(r)).buffer(0) for r in rings])


def _closed(area: BaseGeometry, width: float) -> BaseGeometry:
    """With the gaps filled that are narrower than `width`."""
    return area.buffer(width / 2, join_style="mitre").buffer(-width / 2, join_style="mitre")


def _floor(where: str, level: Level, walls: BaseGeometry, doorways: BaseGeometry) -> BaseGeometry:
    floor = _areas(level.floors)
    if floor.is_empty:
        outlines = shapely.get_parts(_closed(walls | doorways, 2 * BODY_RADIUS))
        floor = _areas(each.exterior.coords for each in outlines if each.interiors)
        if floor.is_empty:
            raise BadInputError(
                f"{where}: has no floor, and no walls all round one; draw it in the traffic editor"
            )
        note(f"{where}: has no floor, so all within its outer walls is taken for floor.")
    # Outlines that were meant to meet leave cracks, each of which would bar a robot's way.
    cracks = _closed(floor | walls, 2 * BODY_RADIUS) & floor.buffer(2 * BODY_RADIUS)
    return (floor | cracks).difference(_areas(level.holes))


def _with_lifts(
    level: Level, lifts: Sequence[Lift], floor: BaseGeometry, walls: BaseGeometry
) -> tuple[BaseGeometry, BaseGeometry]:
    """A lift without any door may open anywhere, so its shaft is left unknown."""
    doorless = shapely.union_all([cabin(lift, _SHAFT) for lift in lifts if not lift.stops])
    shafts = shapely.union_all([cabin(lift, _SHAFT) for lift in lifts if lift.stops])
    if shafts.is_empty:
        return floor.difference(doorless), walls
    # Nobody can walk round a cabin, and no laser could look there.
    beside = shafts.buffer(_BESIDE_A_SHAFT, join_style="mitre")
    nearby = (walls | shafts) & beside.buffer(_BESIDE_A_SHAFT, join_style="mitre")
    filled = _closed(nearby, _BESIDE_A_SHAFT) & beside
    filled = filled.difference(_strokes((door for _, door in level.doors), _LANDING, "flat"))
    ways = []
    for lift in lifts:
        if doors := lift.doors[level.name]:
            ways += [cabin(lift, -_CABIN_WALL), *(_way_in(lift, door) for door in doors)]
    inside = shapely.union_all(ways)
    return floor.difference(doorless) | inside, (walls | shafts | filled).difference(inside)


def cabin(lift: Lift, margin: float) -> BaseGeometry:
    x, y = lift.width / 2 + margin, lift.depth / 2 + margin
    return _placed(shapely.box(-x, -y, x, y), lift.pose)


def _way_in(lift: Lift, door: LiftDoor) -> BaseGeometry:
    """As in Open-RMF, a door is in the side that its middle is nearest to."""
    half_width, half_depth = lift.width / 2, lift.depth / 2
    if abs(abs(door.x) - half_width) <= abs(abs(door.y) - half_depth):
        far = math.copysign(half_width + _LANDING, door.x)
        way = shapely.box(0, door.y - door.width / 2, far, door.y + door.width / 2)
        between_sides = shapely.box(-far, _CABIN_WALL - half_depth, far, half_depth - _CABIN_WALL)
    else:
        far = math.copysign(half_depth + _LANDING, door.y)
        way = shapely.box(door.x - door.width / 2, 0, door.x + door.width / 2, far)
        between_sides = shapely.box(_CABIN_WALL - half_width, -far, half_width - _CABIN_WALL, far)
    return _placed(way & between_sides, lift.pose)


def _placed(shape: BaseGeometry, pose: Pose) -> BaseGeometry:
    turned = affinity.rotate(shape, pose.yaw, origin=(0, 0), use_radians=True)
    return affinity.translate(turned, pose.x, pose.y)


def _rasterised(where: str, floor: BaseGeometry, walls: BaseGeometry) -> Grid:
    west, south, east, north = shapely.union_all([floor, walls, floor.envelope]).bounds
    if math.isnan(west):
        raise BadInputError(f"{where}: its holes leave no floor")
    corner = [
        round(math.floor((each - _RIM) / RESOLUTION) * RESOLUTION, 2) for each in (west, south)
    ]
    columns = math.ceil((east + _RIM - corner[0]) / RESOLUTION)
    rows = math.ceil((north + _RIM - corner[1]) / RESOLUTION)
    if rows * columns > MAX_FLOOR_PIXELS:
        raise BadInputError(
            f"{where}: spans {east - west:,.0f} by {north - south:,.0f} m, which is more than the "
            f"limit of {MAX_FLOOR_PIXELS:,} pixels. If that is too much, check the measurements"
        )
    # A hair off the centres, or a wall whose faces lie right on them would be a pixel thinner.
    x = corner[0] + (np.arange(columns) + 0.501) * RESOLUTION
    y = corner[1] + (np.arange(rows) + 0.501) * RESOLUTION

    def pixels(area: BaseGeometry) -> Mask:
        shapely.prepare(area)
        return np.asarray(shapely.intersects_xy(area, x[None, :], y[:, None]))

    occupied = pixels(walls)
    free = pixels(floor) & ~occupied
    # Where a floor's outline strays past a wall, it leaves slivers that hold nobody.
    roomy = parts_with(free, depth_in(free) >= BODY_RADIUS / RESOLUTION)
    occupied |= free & ~roomy & ndimage.binary_dilation(occupied, EIGHT_WAYS)
    return Grid(roomy, occupied, RESOLUTION, Pose(corner[0], corner[1], 0.0))
