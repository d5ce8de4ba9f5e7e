"""What a search has left: each connected part of a map where a body fits and no beam has been."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Grid, Mask
from searchcoord_ros.mapping.live_layer import FROM_EXCLUDED, Pixels
from searchcoord_ros.mapping.vouches import Vouch, Word, area_of
from searchcoord_ros.verification.body_room import BodyRoom

# Chosen from the sizes of people and furniture, not tuned.
_LEG = 0.1  # m: a thinner shadow hides no leg, since shadows are widened by the pose's doubt
_OFF_OBJECTS = 0.1  # m; a leg that is any nearer to an object joins it, and is listed with it
_SAME_GAP = 1.5  # m: about the length of a table
_LARGEST_POCKET = 0.5  # m²
SMALLEST = 0.01  # m²: two ankles side by side


@dataclass(frozen=True, eq=False)
class Leftover:
    """One connected part that is unsearched.

    `kind` is a key of `HIDING_PLACES`. With a `word`, an operator has answered for all of it.
    """

    kind: str
    points: Reals
    area: float
    word: Word | None
    extent: Reals
    """What an answer covers: with a part of a narrow gap, the rest of that gap nearby.

    Which part of it the next search leaves is a matter of luck.
    """

    @property
    def is_floor(self) -> bool:
        """Whether the map has it as free, so that a look can settle it."""
        return self.kind in ("gap", "blind", "sealed")


def uncrossed(room: BodyRoom, grid: Grid, crossed: Mask, surfaces: Pixels) -> Mask:
    """The floor on which a leg could be, given the `surfaces` of the still objects."""
    floor = room.legs
    if surfaces.size:
        on_objects = np.zeros_like(floor)
        on_objects.flat[surfaces] = True
        reach = max(1, round(_OFF_OBJECTS / grid.resolution))
        floor = floor & ~ndimage.binary_dilation(on_objects, EIGHT_WAYS, reach)
    return hiding_a_leg(floor, ~crossed, grid.resolution)


def hiding_a_leg(floor: Mask, shadows: Mask, resolution: float) -> Mask:
    """The parts of the `floor` on which the `shadows` are wide enough and large enough."""
    left = floor & _in_squares(shadows, max(1, round(_LEG / resolution)))
    parts = ndimage.label(left, EIGHT_WAYS)[0][left]
    is_large = np.bincount(parts) * resolution**2 >= SMALLEST - 1e-9
    left[left.copy()] = is_large[parts]
    return np.asarray(left)


def _in_squares(mask: Mask, width: int) -> Mask:
    """The pixels of the squares that fit into a mask. scipy's opening takes 20 times as long."""
    rows, columns = (max(0, size - width + 1) for size in mask.shape)
    shifts = list(itertools.product(range(width), repeat=2))
    corners = np.ones((rows, columns), bool)
    for up, right in shifts:
        corners &= mask[up : up + rows, right : right + columns]
    opened = np.zeros_like(mask)
    for up, right in shifts:
        opened[up : up + rows, right : right + columns] |= corners
    return opened


def unanswered(grid: Grid, floor: Mask, vouches: Sequence[Vouch]) -> Mask:
    """The pixels of the `floor` that nobody has vouched for."""
    if not vouches:
        return floor
    pixels = np.flatnonzero(floor)
    x, y = grid.centres(pixels).T
    answered = shapely.union_all([area_of(vouch) for vouch in vouches])
    shapely.prepare(answered)
    left = floor.copy()
    left.flat[pixels[shapely.intersects_xy(answered, x, y)]] = False
    return left


def leftovers(
    room: BodyRoom,
    cspace: ConfigurationSpace,
    floor: Mask,
    blind: Mask,
    ways_in: Mask,
    vouches: Sequence[Vouch],
) -> Iterator[Leftover]:
    """Openings, `ways_in`, unknown patches, and the parts of the `floor` and `blind` left."""
    answered = [(vouch.word, area_of(vouch)) for vouch in vouches]
    grid = cspace.grid
    sealed = room.sealed | cspace.sealed
    masks = {"opening": room.openings, "unknown": room.unknown, "gap": floor | blind}
    masks[FROM_EXCLUDED] = ways_in
    for kind, mask in masks.items():
        for pixels in _connected_parts(mask):
            points = grid.centres(pixels)
            area = len(pixels) * grid.resolution**2
            if kind == "unknown" and area < SMALLEST:
                continue
            own = _floor_kind(sealed, blind, pixels) if kind == "gap" else kind
            extent = grid.centres(_spread(pixels, room.out_of_reach, grid.resolution))
            yield Leftover(own, points, area, word_for(points, answered), extent)


def pockets(room: BodyRoom, cspace: ConfigurationSpace) -> Mask:
    """Small sealed parts of the floor, as among a chair's legs. Beams get into them by luck."""
    sealed = room.legs & (room.sealed | cspace.sealed)
    parts, _ = ndimage.label(sealed, EIGHT_WAYS)
    areas = np.bincount(parts.ravel()) * cspace.grid.resolution**2
    is_pocket = (areas >= SMALLEST) & (areas <= _LARGEST_POCKET)
    return np.asarray(sealed & is_pocket[parts])


def grey_leftovers(
    cspace: ConfigurationSpace, opened: Mask, vouches: Sequence[Vouch]
) -> Iterator[Leftover]:
    """Light grey floor, unless lasers have `opened` it. It may lie beyond the edge of the grid."""
    answered = [(vouch.word, area_of(vouch)) for vouch in vouches]
    for grey in cspace.grey:
        west, south, east, north = grey.outline.bounds
        x, y = np.mgrid[west + _LEG / 2 : east : _LEG, south + _LEG / 2 : north : _LEG]
        inside = shapely.intersects_xy(grey.outline, x, y)
        points = np.column_stack([x[inside], y[inside]])
        points = points[cspace.grid.sample(opened, points, 0) == 0]
        if len(points):
            yield Leftover(
                "grey", points, len(points) * _LEG**2, word_for(points, answered), points
            )


def _connected_parts(mask: Mask) -> list[Pixels]:
    pixels = np.flatnonzero(mask)
    if not pixels.size:
        return []
    labels, _ = ndimage.label(mask, EIGHT_WAYS)
    return [pixels[members] for (members,) in ndimage.value_indices(labels.flat[pixels]).values()]


def _spread(pixels: Pixels, within: Mask, resolution: float) -> Pixels:
    """The pixels, and those that are a short way from them through the space `within`."""
    steps = round(_SAME_GAP / resolution)
    places = np.array(np.unravel_index(pixels, within.shape))
    corner = (places.min(axis=1) - steps).clip(0)
    top, right = places.max(axis=1) + steps + 1
    bottom, left = corner
    window = within[bottom:top, left:right]
    seeds = np.zeros_like(window)
    seeds[tuple(places - corner[:, None])] = True
    rows, columns = ndimage.binary_dilation(seeds, iterations=steps, mask=window).nonzero()
    return np.asarray(np.ravel_multi_index((rows + bottom, columns + left), within.shape))


def _floor_kind(sealed: Mask, blind: Mask, pixels: Pixels) -> str:
    if blind.flat[pixels].any():
        return "blind"
    return "sealed" if sealed.flat[pixels].any() else "gap"


def word_for(points: Reals, answered: Sequence[tuple[Word, BaseGeometry]]) -> Word | None:
    """The word of the answer with which all the points are covered; None if some stay open."""
    is_open = np.ones(len(points), bool)
    for word, area in answered:
        is_open &= ~shapely.intersects_xy(area, *points.T)
        if not is_open.any():
            return word
    return None
