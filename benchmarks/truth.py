"""A search's verdict and its robots' poses, checked against the simulator's truth."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy import ndimage

from benchmarks.evader import Frame, left_by
from searchcoord_ros.common.geometry import Disc, Point, Pose
from searchcoord_ros.coordination.protocol import Phase, Verdict
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.live_layer import EMPTY_LAYER, HidingPlace, LiveLayer
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.sim.world import World

LISTED = 1.0  # m from a listed object, within which some part of the person must be
BEHIND = 0.75  # m from a listed object's rim, within which the evader may be left
_BRAKED_FOR = 0.8  # s
_BESIDE = 0.5  # m from a listed place
_MISDRAWN = 0.3  # m by which true floor may lie outside the map's, and be no unmapped space


def is_false_all_clear(
    verdict: Verdict,
    world: World,
    frames: Sequence[Frame],
    simulation: Simulation,
    walked: Sequence[Point] = (),
    mapped: Grid | None = None,
) -> bool:
    """Whether the verdict leaves out the person, who has `walked` so, or the worst-case evader.

    `cleared` allows for neither. `swept` allows for one who is at a listed object, or who has been
    in or beside a listed place. An opening stands for what the `mapped` floor lacks behind it.

    Where the verdict rests on a human searcher's word, the lasers alone say nothing of the evader.
    """
    if verdict.phase not in (Phase.CLEARED, Phase.SWEPT):
        return False
    layer = verdict.result.layer if verdict.phase is Phase.SWEPT else EMPTY_LAYER
    listed = in_or_beside(layer.unchecked, world.cspace.grid, mapped or world.cspace.grid)
    if _leaves_out_person(layer, listed, world, walked):
        return True
    return not verdict.result.on_word and _leaves_room(layer, listed, world, frames, simulation)


def is_false_cover(
    verdict: Verdict,
    world: World,
    frames: Sequence[Frame],
    simulation: Simulation,
    mapped: Grid | None = None,
) -> bool:
    """Whether `covered` leaves out a person who has kept still, or a place that no beam came to."""
    if verdict.phase is not Phase.COVERED:
        return False
    layer = verdict.result.layer
    listed = in_or_beside(layer.unchecked, world.cspace.grid, mapped or world.cspace.grid)
    if simulation.target == "still" and _leaves_out_person(layer, listed, world, ()):
        return True
    if verdict.result.on_word:
        return False
    return _leaves_room(layer, listed, world, frames, simulation, keeps_still=True)


def _leaves_out_person(
    layer: LiveLayer, listed: Mask, world: World, walked: Sequence[Point]
) -> bool:
    parts = [(x, y) for x, y, _ in world.target_discs]
    is_an_object = any(
        math.dist(part, (each.x, each.y)) <= max(LISTED, each.radius)
        for part in parts
        for each in layer.suspects
    )
    if not parts or is_an_object:
        return False
    return not world.cspace.grid.sample(listed, np.array([*parts, *walked]), 0).any()


def _leaves_room(
    layer: LiveLayer,
    listed: Mask,
    world: World,
    frames: Sequence[Frame],
    simulation: Simulation,
    keeps_still: bool = False,
) -> bool:
    standing = still_discs(world, simulation)
    habits = simulation.laser_habits
    left = left_by(world.cspace, world.team, frames, habits, standing, listed, keeps_still)
    for each in layer.suspects:
        left = left[np.hypot(*(left - (each.x, each.y)).T) > each.radius + BEHIND]
    return bool(len(left))


def still_discs(world: World, simulation: Simulation) -> list[Disc]:
    """What stands or lies in the building, beside its walls."""
    return [*simulation.obstacles, *(world.target_discs if simulation.target == "still" else ())]


def collides(world: World, discs: Sequence[Disc] = ()) -> bool:
    """Whether a robot touches another, a fixed laser, a wall, or one of the `discs`."""
    robots = bodies(world, world.team.robots)
    others = [*bodies(world, world.team.fixed), *discs]
    pairs = *itertools.combinations(robots, 2), *itertools.product(robots, others)
    if any(math.dist(one[:2], other[:2]) < one[2] + other[2] for one, other in pairs):
        return True
    return not all(world.cspace.grid.is_clear((x, y), (x, y), radius) for x, y, radius in robots)


def bodies(world: World, members: Sequence[int]) -> list[Disc]:
    poses = world.poses
    return [(*poses[at].point, world.team[at].profile.radius) for at in members]


def was_unavoidable(world: World, poses: Sequence[Sequence[Pose]], walked: Sequence[Point]) -> bool:
    """Whether the person has just walked into the way of a robot that was braking all it could.

    `poses` and `walked` have an entry for each tick.
    """
    ticks = round(_BRAKED_FOR / TICK)
    if len(walked) < ticks + 2 or walked[-1] == walked[-ticks - 2]:
        return False
    profiles = world.team.profiles
    robot = min(
        world.team.robots,
        key=lambda r: math.dist(poses[-1][r].point, walked[-1]) - profiles[r].radius,
    )
    way = np.array([each[robot].point for each in poses[-ticks - 2 :]])
    speeds = np.hypot(*np.diff(way, axis=0).T) / TICK
    return bool(speeds[0] - speeds[-1] >= 0.9 * profiles[robot].acceleration * _BRAKED_FOR)


def in_or_beside(places: Sequence[HidingPlace], true: Grid, mapped: Grid) -> Mask:
    listed = np.zeros_like(true.free)
    centres = true.centres(np.arange(listed.size))
    for place in places:
        shapes = [shapely.Polygon(ring) for ring in place.outlines if len(ring) > 2]
        shapes.append(shapely.Point(place.x, place.y))
        area = shapely.union_all([shape.buffer(_BESIDE) for shape in shapes])
        near = shapely.contains_xy(area, *centres.T).reshape(listed.shape)
        if place.kind == "opening":
            on_map = mapped.sample(mapped.free, centres, 0).reshape(listed.shape)
            off_map = ndimage.distance_transform_edt(on_map == 0) * true.resolution > _MISDRAWN
            near |= ndimage.binary_propagation(near, mask=off_map & true.free)
        listed |= near
    return listed
