"""A belief as a raster of subcells, for display and for credible regions."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from searchcoord_ros.common.geometry import Point, Pose, Reals
from searchcoord_ros.tracking.space import Space

_OPEN_SIDE = 96  # subcells across the raster where there is no map


@dataclass(frozen=True, eq=False)
class Density:
    """A belief on a grid of subcells.

    `chances[row, column]` add up to 1. `origin` is the corner of the first subcell.
    """

    chances: Reals
    side: float
    origin: Pose

    def region(self, level: float) -> tuple[float, float]:
        """The least chance of a subcell in the smallest region holding `level`, and its m²."""
        ranked = np.sort(self.chances[self.chances > 0])[::-1]
        last = min(int(np.searchsorted(ranked.cumsum(), level)), len(ranked) - 1)
        return float(ranked[last]), float((ranked >= ranked[last]).sum() * self.side**2)

    def holds(self, point: Point, level: float) -> bool:
        dx, dy = point[0] - self.origin.x, point[1] - self.origin.y
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        column, row = (cos * dx + sin * dy) / self.side, (cos * dy - sin * dx) / self.side
        rows, columns = self.chances.shape
        inside = 0 <= row < rows and 0 <= column < columns
        return inside and bool(self.chances[int(row), int(column)] >= self.region(level)[0])


def on_floor(space: Space, x: Reals, y: Reals, weights: Reals, blur: float) -> Density:
    """Weighted places, each spread by a Gaussian of `blur` metres."""
    across, up = space.to_pixels(x, y)
    rows, columns = space.cover.shape
    flat = (up // space.block).astype(int) * columns + (across // space.block).astype(int)
    counts = np.bincount(flat, weights, rows * columns).reshape(rows, columns)
    chances = ndimage.gaussian_filter(counts, blur / space.side, mode="constant") * space.cover
    return Density(chances / chances.sum(), space.side, space.grid.origin)


def in_the_open(x: Reals, y: Reals, weights: Reals, blur: float) -> Density:
    """The same without a map, in a window that holds nearly all of the weight."""
    box = np.array([_span(x, weights), _span(y, weights)]) + np.array([-4, 4]) * blur
    side = float(np.ptp(box, axis=1).max()) / _OPEN_SIDE
    edges = box[::-1, :1] + side * np.arange(_OPEN_SIDE + 1)
    counts, _, _ = np.histogram2d(y, x, list(edges), weights=weights)
    chances = ndimage.gaussian_filter(counts, blur / side, mode="constant")
    return Density(chances / chances.sum(), side, Pose(box[0, 0], box[1, 0], 0.0))


def _span(values: Reals, weights: Reals) -> Reals:
    order = values.argsort()
    return np.asarray(np.interp([0.005, 0.995], weights[order].cumsum(), values[order]))
