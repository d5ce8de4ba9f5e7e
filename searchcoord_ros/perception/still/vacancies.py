"""Mapped obstacles that have gone, and unknown patches that are floor: what lasers see through."""

import numpy as np
import shapely
from scipy import ndimage

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.live_layer import LiveLayer, Pixels, unpack_pixels
from searchcoord_ros.mapping.vouches import OBJECT, area_of
from searchcoord_ros.perception.observation import Rays
from searchcoord_ros.perception.returns import passed

# Chosen, not tuned.
_BEYOND = 0.2  # m past a mapped surface, from where a return shows that it has gone
_BESIDE = 0.06  # m on each side that beams must pass too, so that a grazed corner stays
_WIDEST_SPACING = 0.05  # m between beams, at which they could still miss a thin thing
_SCANS = 3  # that must see through a pixel
_ENOUGH = 3  # pixels of a piece of furniture, after which all of it is taken to have gone
_BREACH = 0.2  # m on each side that beams must pass, for a gap in anything larger
_THICKEST_WALL = 0.3  # m; the sides of a door through such a wall hide nobody
_DEEPEST = 2.5  # m behind a mapped surface that are opened


def exposed(saved: Grid, opened: Mask) -> Mask:
    """The inside of obstacles that `opened` pixels lay bare. The map does not say what is there."""
    is_inside = ~opened & (saved.clearance < -_THICKEST_WALL / 2)
    return np.asarray(is_inside & ndimage.binary_dilation(opened))


class VacancyMap:
    """The evidence for mapped obstacles that have gone. `grid` is the saved map without them.

    Furniture that stands free or is vouched for goes as a whole, and so does an unknown patch; any
    part that is still there comes back as an object. A larger obstacle is opened only where beams
    have been. `revision` counts the changes.
    """

    def __init__(self, cspace: ConfigurationSpace) -> None:
        self._saved = self.grid = cspace.grid
        self._never_floor = cspace.excluded | cspace.holes
        self._passes = np.zeros(cspace.grid.free.size, np.int32)
        self.opened = np.zeros(cspace.grid.free.shape, bool)
        self.revision = 0
        self._furniture = cspace.grid.furniture.copy()
        (drawn,) = cspace.grid.occupied.ravel().nonzero()
        for vouch in (each for each in cspace.vouches if each.kind == OBJECT):
            inside = shapely.intersects_xy(area_of(vouch), *cspace.grid.centres(drawn).T)
            pixels = drawn[inside & (self._furniture.flat[drawn] == 0)]
            self._furniture.flat[pixels] = self._furniture.max() + 1

    def resume(self, layer: LiveLayer) -> None:
        self._open(unpack_pixels(layer.removed, self._saved))

    def update(self, rays: Rays) -> None:
        saved = self._saved
        ranges = np.where(np.isfinite(rays.ranges), rays.ranges, 0.0)
        through = (ranges > rays.walls + _BEYOND) & (rays.walls < rays.beams.reach - _BEYOND)
        if not through.any():
            return
        if patch := saved.patches.flat[saved.flat_at(np.array([rays.eye.point]))[0]]:
            self._open(np.flatnonzero(saved.patches == patch))
        walls = rays.walls if self.grid is saved else rays.beams.to_walls(self.grid, rays.eye)
        through &= (ranges > walls + _BEYOND) & (walls < rays.walls + _DEEPEST)
        (beams,) = (through & (walls < rays.beams.reach - _BEYOND)).nonzero()
        points = rays.beams.ends(rays.eye, beams, walls + saved.resolution / 10)
        sure = passed(rays, ranges - _BEYOND, points, _BESIDE) <= _WIDEST_SPACING
        beams = beams[sure]
        points = points[sure]
        pixels = saved.flat_at(points)
        self._passes[pixels] += 1
        gone = self._passes[pixels] >= _SCANS
        if gone.any():
            patches = saved.patches.flat[pixels]
            labels = self._furniture.flat[pixels]
            for patch in set(patches[gone].tolist()) - {0}:
                self._open_whole(np.flatnonzero(saved.patches == patch))
            gone &= rays.beams.end_on_drawn(saved, rays.eye, rays.walls)[beams] & (patches == 0)
            for label in set(labels[gone].tolist()) - {0}:
                self._open_whole(np.flatnonzero(self._furniture == label))
            wide = np.isfinite(passed(rays, ranges - _BEYOND, points, _BREACH))
            self._carve(rays, beams[gone & wide & (labels == 0)], ranges)

    def _open_whole(self, pixels: Pixels) -> None:
        if np.count_nonzero(self._passes[pixels] >= _SCANS) >= min(_ENOUGH, len(pixels)):
            self._open(pixels)

    def _carve(self, rays: Rays, beams: Pixels, ranges: Reals) -> None:
        if not beams.size:
            return
        ends = np.minimum(ranges - _BEYOND, rays.walls + _DEEPEST)
        depths = np.arange(0, _DEEPEST, self._saved.resolution / 2)
        points = [
            rays.beams.ends(rays.eye, beams, np.minimum(rays.walls + d, ends)) for d in depths
        ]
        self._open(np.unique(self._saved.flat_at(np.concatenate(points))))

    def _open(self, pixels: Pixels) -> None:
        pixels = pixels[self._saved.is_inside(pixels)]
        pixels = pixels[~self.grid.free.flat[pixels] & ~self._never_floor.flat[pixels]]
        if pixels.size:
            self.opened.flat[pixels] = True
            self.grid = self._saved.changed(opened=self.opened)
            self.revision += 1
