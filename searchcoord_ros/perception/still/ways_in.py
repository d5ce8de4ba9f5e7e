"""Whether the ways in from excluded areas are really shut.

The team's map has such an area as wall. If lasers see into it, someone could walk out of it.
"""

import numpy as np
from scipy import ndimage

from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Mask
from searchcoord_ros.mapping.pixels.masks import depth_in
from searchcoord_ros.perception.observation import Rays

# Chosen, not tuned.
_BEYOND = 0.3  # m past the edge of the area, from where an echo has come out of it
_SLACK = 0.1  # m by which that edge may be further from a way than a person's radius
_SCANS = 3  # that must show a way open, or shut
_BEAMS = 3  # in each


class WaysIn:
    """The evidence for each connected part of `from_excluded`."""

    def __init__(self, cspace: ConfigurationSpace) -> None:
        self._grid = cspace.grid
        self._ways = cspace.from_excluded & ~cspace.beyond
        self._labels = self._edges = np.zeros((0, 0), np.int32)
        count = 0
        if self._ways.any():
            self._labels, count = ndimage.label(self._ways, EIGHT_WAYS)
            reach = (cspace.profile.evader_radius + _SLACK) / self._grid.resolution
            nearest = ndimage.distance_transform_edt(~self._ways, None, False, return_indices=True)
            is_edge = cspace.excluded & (depth_in(~self._ways) <= reach)
            self._edges = np.where(is_edge, self._labels[tuple(nearest)], 0)
        self._seen_open, self._seen_shut = np.zeros((2, count + 1), int)

    def update(self, rays: Rays) -> None:
        if not self._edges.size:
            return
        (beams,) = (rays.walls < rays.beams.reach - _BEYOND).nonzero()
        ends = rays.beams.ends(rays.eye, beams, rays.walls + self._grid.resolution / 10)
        ways = self._edges.flat[self._grid.flat_at(ends)]
        is_through = rays.ranges[beams] > rays.walls[beams] + _BEYOND
        size = len(self._seen_open)
        self._seen_open += np.bincount(ways[is_through], minlength=size) >= _BEAMS
        self._seen_shut += np.bincount(ways[~rays.differs[beams]], minlength=size) >= _BEAMS

    def maybe_open(self) -> Mask:
        """The ways, but for those that lasers have only ever found walled off."""
        if not self._edges.size:
            return self._ways
        is_shut = (self._seen_shut >= _SCANS) & (self._seen_open < _SCANS)
        return np.asarray(self._ways & ~is_shut[self._labels])
