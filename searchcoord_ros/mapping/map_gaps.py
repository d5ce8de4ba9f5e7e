"""What SLAM leaves unknown: specks on the floor, lightly seen rooms, and openings in the walls."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.mapping.grid import EIGHT_WAYS, Grid, Mask
from searchcoord_ros.mapping.pixels.masks import depth_in, parts_with
from searchcoord_ros.mapping.pixels.outlines import outline_of, outlines, parts

_LARGEST_SPECK = 0.25  # m across; chosen, not tuned
_ROUNDING = 1e-5  # pixels


@dataclass(frozen=True)
class GreyFloor:
    """Floor that the map takes for probably free, but not below its free_thresh."""

    outline: BaseGeometry
    free_thresh: float
    """One that would make it free."""


def specks(grid: Grid) -> Mask:
    """Small unknown patches with free floor all round. No beam happened to cross them."""
    labels, _ = ndimage.label(~grid.free, EIGHT_WAYS)
    spans = np.array([0, *(max(labels[window].shape) for window in ndimage.find_objects(labels))])
    small = spans * grid.resolution <= _LARGEST_SPECK + 1e-6
    small[[0, labels[0, 0]]] = False
    small[labels[grid.occupied]] = False
    return np.asarray(small[labels])


def grey_floors(grid: Grid, radius: float) -> list[GreyFloor]:
    """The patches of light grey that have room for a person of this radius."""
    if grid.faint is None or not grid.faint.any():
        return []
    labels = parts(grid.faint > 0)
    roomy = depth_in(grid.faint > 0) > radius / grid.resolution
    floors = []
    windows = ndimage.find_objects(labels + 1)
    for label in np.unique(labels[roomy]).tolist():
        window = windows[label]
        inside = labels[window] == label
        outline = outline_of(inside, window, grid, 1)
        percent = np.median(grid.faint[window][inside])
        next_tenth = math.floor(percent / 10 + 1) / 10
        floors.append(GreyFloor(outline, free_thresh=next_tenth))
    return floors


def openings(grid: Grid, excluded: Mask, arena: Mask, radius: float) -> list[BaseGeometry]:
    """The strips across which a person of this radius could leave the `arena` for unmapped space.

    An unknown patch that floor and walls surround is no way in.
    """
    edge, crossed = _edges(grid, excluded, arena, radius)
    crossed &= grid.patches == 0
    if not crossed.any():
        return []
    steps = math.ceil(radius / grid.resolution + 0.5)
    strips = ndimage.binary_dilation(crossed, EIGHT_WAYS, steps, mask=edge)
    return list(outlines(parts(strips), grid, 1))


def unknown_patches(grid: Grid, excluded: Mask, arena: Mask, radius: float) -> Mask:
    """The unknown patches within the building that a person of this radius could step on to."""
    if not grid.patches.any():
        return np.zeros_like(arena)
    _, crossed = _edges(grid, excluded, arena, radius)
    is_entered = np.zeros(grid.patches.max() + 1, bool)
    is_entered[grid.patches[crossed]] = True
    is_entered[0] = False
    return np.asarray(is_entered[grid.patches] & ~excluded)


def ways_from(excluded: Mask, roomy: Mask, arena: Mask) -> Mask:
    """The pixels of the `arena` on to which someone can step who comes from an `excluded` area.

    `roomy` is where a person fits if that area is floor.
    """
    outside = parts_with(roomy & ~arena, roomy & excluded)
    return np.asarray(arena & ndimage.binary_dilation(outside, EIGHT_WAYS))


def _edges(grid: Grid, excluded: Mask, arena: Mask, radius: float) -> tuple[Mask, Mask]:
    """The unknown pixels beside the floor, and those of them that a person's centre can reach."""
    walls = grid.occupied | excluded
    edge = ~grid.free & ~walls & ndimage.binary_dilation(grid.free)
    fits = depth_in(~walls) >= radius / grid.resolution + 0.5 - _ROUNDING
    # Only the first step counts: the far side of unknown space may touch other floors.
    reached = parts_with(fits & grid.free, arena)
    return edge, edge & fits & ndimage.binary_dilation(reached)
