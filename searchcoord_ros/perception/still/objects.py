"""Still objects: unmapped surfaces that are seen in the same place again and again."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import spatial

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.mapping.grid import Grid, Mask
from searchcoord_ros.mapping.live_layer import (
    LiveLayer,
    ObjectKind,
    Pixels,
    StillObject,
    unpack_pixels,
)
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.perception.fit import margin
from searchcoord_ros.perception.observation import RANGE_SLACK, Rays
from searchcoord_ros.perception.returns import Cluster, passed
from searchcoord_ros.perception.still.shapes import gathered, in_pairs, kind_of, pieces_of, stances

# Chosen, not tuned, as are all below.
_STILL = 0.75  # s for which a pixel must have been hit, with no beam through it
_STILL_PART = 0.35  # s likewise, on a surface that runs on from a still one
_LEAST_HITS = 3
_LEAST_HOLES = 8  # scans, for what has never echoed: real lasers lose runs of beams for a moment
_SPILL = 0.3  # of a neighbour's hits, below which a pixel's are put down to noise
_FORGOTTEN = 10.0  # s without a hit, after which a pixel that is not yet still is dropped
_INTO = 0.02  # m behind a return, where its surface's pixel is taken to be
_BESIDE = 0.05  # m on each side of a pixel that beams must pass, to show it empty
_INHERITED_DOUBT = 0.02  # m, for pixels that another robot had found
_MISSES = 4  # scans in a row that must show a still pixel empty
_RESOLVES_THIN = 0.012  # m between beams, at most, to show a pixel of a thin thing empty
_RESOLVES_SMALL = 0.04  # m likewise, for a thing that is not known to be thin or wide
_DEVIATIONS = 3.0  # by which a hit may be misplaced
_THINNEST_ANKLE = 0.065  # m
_THIN_VOTES = 2  # scans that show a surface to be thinner than a leg
_SET_OFF_FROM = 1.5  # m that someone has walked by the time that they are known to walk
_ON_THE_MOVE = 0.7  # m round a walking person, within which nothing becomes still


@dataclass(frozen=True)
class Departure:
    """Something that could have been a person is no longer where it was last seen."""

    point: Point
    last_seen: float


class ObjectMap:
    """The evidence for unmapped surfaces, pixel by pixel. `revision` counts changes of `still`."""

    def __init__(self, grid: Grid, profile: Profile) -> None:
        self._grid = grid
        self._profile = profile
        size = grid.free.size
        self._hits, self._misses, self._thin_votes, self._ids = np.zeros((4, size), np.int32)
        self._first, self._last = np.zeros((2, size))
        self._doubt = np.zeros(size, np.float32)  # m: the least deviation of a hit's place
        self._echoed_from = np.zeros(size, np.float32)  # m: the longest range of a hit
        self._is_still, self._is_wide, self._is_paired, self._has_echoed = np.zeros((4, size), bool)
        self._narrowest = np.full(size, np.inf, np.float32)  # m: at most the width of its thing
        self._tracked: Pixels = np.zeros(0, np.intp)
        self._numbers = itertools.count(1)
        self._tree: spatial.cKDTree | None = None
        self.still: Pixels = np.zeros(0, np.intp)
        self.revision = 0

    def resume(self, layer: LiveLayer, time: float) -> None:
        """Go on from what another robot had found."""
        added, thin = (unpack_pixels(text, self._grid) for text in (layer.added, layer.thin))
        self._tracked = np.union1d(added, thin)
        self._hits[self._tracked] = _LEAST_HITS
        self._is_still[self._tracked] = True
        self._first[self._tracked] = time
        self._last[self._tracked] = -math.inf
        self._thin_votes[thin] = _THIN_VOTES
        self._doubt[self._tracked] = _INHERITED_DOUBT
        self._narrowest[thin] = 0.0
        for each in layer.objects:
            own = added[np.hypot(*(self._grid.centres(added) - (each.x, each.y)).T) <= each.radius]
            self._ids[own] = each.id
            self._is_wide[own] = each.radius > self._profile.leg_width
        self._numbers = itertools.count(1 + max((each.id for each in layer.objects), default=0))
        self._changed()

    def explains(self, clusters: Sequence[Cluster]) -> list[Mask]:
        """Which of each cluster's returns are on a still object."""
        if self._tree is None or not clusters:
            return [np.zeros(len(cluster.points), bool) for cluster in clusters]
        points = np.concatenate([cluster.points for cluster in clusters])
        margins = margin(np.concatenate([cluster.ranges for cluster in clusters]))
        known = self._tree.query(points, distance_upper_bound=margins.max())[0] <= margins
        ends = itertools.accumulate((len(cluster.points) for cluster in clusters), initial=0)
        return [known[start:end] for start, end in itertools.pairwise(ends)]

    def is_on_any(self, points: Reals) -> bool:
        """Whether one of some points is on a still object."""
        if self._tree is None or not len(points):
            return False
        return bool(self._tree.query(points)[0].min() <= 2 * _BESIDE)

    def update(
        self,
        rays: Rays,
        lengths: Reals,
        clusters: Sequence[Cluster],
        dark: Sequence[Cluster],
        walkers: Sequence[Point],
    ) -> list[Departure]:
        """Take a scan whose beams went `lengths` far, and return what has left since the last.

        `clusters` are its unmapped returns, and `dark` those that its holes stand for.
        """
        hit = self._count_hits(rays, [*clusters, *dark])
        if clusters:
            self._has_echoed[self._pixels_of(rays, clusters)] = True
        for walker in walkers:
            self._note_walker(walker)
        if not self._tracked.size:
            return []
        gone = self._count_misses(rays, lengths)
        fresh = self._now_still(hit, self._continuations(rays, clusters), rays.time, walkers)
        self._is_still[fresh] = True
        lost = gone[self._is_still[gone]]
        suspects = lost[
            self._is_wide[lost] | self._is_paired[lost] | (self._thin_votes[lost] < _THIN_VOTES)
        ]
        self._forget(gone)
        if fresh.size or lost.size:
            self._changed()
        left = suspects[~self._were_misplaced(suspects)]
        places = self._grid.centres(left).tolist()
        times = self._last[left].tolist()
        return [Departure((x, y), time) for (x, y), time in zip(places, times, strict=True)]

    def objects(self) -> list[tuple[StillObject, Pixels]]:
        """Each object, with its still pixels. An object keeps its id while it grows."""
        if self._tree is None:
            return []
        pieces = [(self._kind(pixels), pixels) for pixels in pieces_of(self._grid, self.still)]
        ankles = [
            pixels
            for kind, pixels in pieces
            if kind is ObjectKind.THIN and self._narrowest[pixels].min() >= _THINNEST_ANKLE
        ]
        in_stance = {int(pixels[0]) for pixels in stances(self._grid, ankles)}
        pieces = [(ObjectKind.UNKNOWN if px[0] in in_stance else kind, px) for kind, px in pieces]
        suspects = [pixels for kind, pixels in pieces if kind is ObjectKind.UNKNOWN]
        pieces = [(kind, pixels) for kind, pixels in pieces if kind is not ObjectKind.UNKNOWN]
        pieces += [(ObjectKind.UNKNOWN, pixels) for pixels in gathered(self._grid, suspects)]
        found = []
        taken = {0}
        for kind, pixels in pieces:
            points = self._grid.centres(pixels)
            known = set(self._ids[pixels].tolist()) - taken
            middle = (points.min(0) + points.max(0)) / 2
            if kind is ObjectKind.THIN:
                number = 0
            elif known:
                number = min(known)
            else:
                number = next(self._numbers)
            self._ids[pixels] = number
            taken.add(number)
            radius = float(np.hypot(*(points - middle).T).max()) + self._grid.resolution
            x, y = middle.round(2).tolist()
            since = round(float(self._first[pixels].min()), 1)
            found.append((StillObject(number, x, y, round(radius, 2), kind, since), pixels))
        return found

    def drop(self, pixels: Pixels, time: float) -> None:
        """Forget still pixels that are said to have gone, unless a laser has just hit them."""
        pixels = pixels[self._last[pixels] < time - _STILL]
        if pixels.size:
            self._forget(np.unique(pixels))
            self._changed()

    def suspect_surfaces(self) -> tuple[Reals, Reals, Reals]:
        """The points of all that could be a person, and when each was first and last seen."""
        own = [pixels for each, pixels in self.objects() if each.kind is ObjectKind.UNKNOWN]
        pixels = np.concatenate([np.zeros(0, np.intp), *own])
        return self._grid.centres(pixels), self._first[pixels], self._last[pixels]

    def wide(self) -> Pixels:
        """The still pixels of things that are surely as wide as a leg."""
        return self.still[self._is_wide[self.still]]

    def _note_walker(self, walker: Point) -> None:
        """Take the pixels near a walker to be as wide as a leg, since they may have stood there.

        Beams that would show a leg can then clear those pixels.
        """
        pixels = self.still[self._thin_votes[self.still] < _THIN_VOTES]
        self._is_wide[pixels[self._distances(pixels, walker) <= _SET_OFF_FROM]] = True

    def _were_misplaced(self, pixels: Pixels) -> Mask:
        """Whether the hits of empty pixels may have been on a surface that is still there."""
        if self._tree is None or not pixels.size:
            return np.zeros(len(pixels), bool)
        apart, _ = self._tree.query(self._grid.centres(pixels))
        return np.asarray(apart <= 1.5 * self._grid.resolution + _DEVIATIONS * self._doubt[pixels])

    def _distances(self, pixels: Pixels, point: Point) -> Reals:
        return np.asarray(np.hypot(*(self._grid.centres(pixels) - point).T))

    def _pixels_of(self, rays: Rays, clusters: Sequence[Cluster]) -> Pixels:
        points = np.concatenate([cluster.points for cluster in clusters])
        ranges = np.concatenate([cluster.ranges for cluster in clusters])
        return self._grid.flat_at(points + (points - rays.eye.point) * (_INTO / ranges)[:, None])

    def _continuations(self, rays: Rays, clusters: Sequence[Cluster]) -> Pixels:
        """The pixels of the clusters that are partly on a still object, and partly new."""
        explained = zip(clusters, self.explains(clusters), strict=True)
        partly = [cluster for cluster, known in explained if known.any() and not known.all()]
        return self._pixels_of(rays, partly) if partly else np.zeros(0, np.intp)

    def _count_hits(self, rays: Rays, clusters: Sequence[Cluster]) -> Pixels:
        if not clusters:
            return np.zeros(0, np.intp)
        pixels = self._pixels_of(rays, clusters)
        sizes = [len(cluster.points) for cluster in clusters]
        leg = self._profile.leg_width_at(rays.height)
        thin = np.repeat([cluster.most_width < leg for cluster in clusters], sizes)
        wide = np.repeat([_is_wide(cluster, leg) for cluster in clusters], sizes)
        self._thin_votes[pixels[thin]] += 1
        self._is_wide[pixels[wide]] = True
        self._is_paired[pixels[np.repeat(in_pairs(clusters, leg), sizes)]] = True
        np.minimum.at(self._narrowest, pixels, np.repeat([c.most_width for c in clusters], sizes))
        hit = np.unique(pixels)
        hit = hit[self._grid.is_inside(hit)]
        new = hit[self._hits[hit] == 0]
        if new.size:
            self._first[new] = rays.time
            self._tracked = np.union1d(self._tracked, new)
        ranges = self._distances(hit, rays.eye.point)
        self._echoed_from[hit] = np.maximum(self._echoed_from[hit], ranges)
        doubt = rays.deviation[0] + rays.deviation[1] * ranges
        self._doubt[hit] = np.where(self._hits[hit], np.minimum(self._doubt[hit], doubt), doubt)
        self._hits[hit] += 1
        self._misses[hit] = 0
        self._last[hit] = rays.time
        return hit

    def _count_misses(self, rays: Rays, lengths: Reals) -> Pixels:
        """Return the pixels that have turned out to be empty."""
        pixels = self._tracked
        still = self._is_still[self._tracked]
        points = self._grid.centres(pixels)
        # A beam that ends on a wall has passed the place of a leg against that wall.
        lengths = np.where(rays.differs | np.isinf(rays.ranges), lengths, lengths + RANGE_SLACK / 2)
        spacing = passed(rays, lengths, points, _BESIDE)
        # What has echoed from some range would do so again, even if dark cloth would not.
        dark_reach = self._profile.dark_share * rays.beams.reach - RANGE_SLACK
        silent = np.isinf(rays.ranges) & (lengths >= dark_reach - 1e-6)
        if silent.any():
            is_bright = (
                self._distances(pixels, rays.eye.point) <= self._echoed_from[pixels] + _BESIDE
            )
            lengths = np.where(silent, rays.walls - RANGE_SLACK, lengths)
            spacing[is_bright] = passed(rays, lengths, points[is_bright], _BESIDE)
        narrow = np.where(self._thin_votes[pixels] >= _THIN_VOTES, _RESOLVES_THIN, _RESOLVES_SMALL)
        wide = self._profile.leg_width_at(rays.height)
        is_shown_empty = spacing <= np.where(self._is_wide[pixels], wide, narrow)
        self._misses[pixels[is_shown_empty]] += 1
        stale = ~still & (rays.time - self._last[pixels] > _FORGOTTEN)
        return np.asarray(pixels[stale | (self._misses[pixels] >= np.where(still, _MISSES, 1))])

    def _now_still(
        self, hit: Pixels, continuations: Pixels, time: float, walkers: Sequence[Point]
    ) -> Pixels:
        seconds = np.where(np.isin(hit, continuations), _STILL_PART, _STILL)
        enough = np.where(self._has_echoed[hit], _LEAST_HITS, _LEAST_HOLES)
        lasting = (self._hits[hit] >= enough) & (time - self._first[hit] >= seconds)
        pixels = hit[lasting & ~self._is_still[hit]]
        if not pixels.size:
            return pixels
        width = self._grid.free.shape[1]
        around = [row * width + column for row in (-1, 0, 1) for column in (-1, 0, 1)]
        pixels = pixels[self._hits[pixels] >= _SPILL * self._hits[pixels[:, None] + around].max(1)]
        for walker in walkers:
            pixels = pixels[self._distances(pixels, walker) > _ON_THE_MOVE]
        return np.asarray(pixels)

    def _forget(self, pixels: Pixels) -> None:
        if pixels.size:
            for counts in self._hits, self._misses, self._thin_votes, self._ids, self._echoed_from:
                counts[pixels] = 0
            for flags in self._is_still, self._is_wide, self._is_paired, self._has_echoed:
                flags[pixels] = False
            self._narrowest[pixels] = np.inf
            self._tracked = np.setdiff1d(self._tracked, pixels, assume_unique=True)

    def _changed(self) -> None:
        self.still = self._tracked[self._is_still[self._tracked]]
        self._tree = spatial.cKDTree(self._grid.centres(self.still)) if self.still.size else None
        self.revision += 1

    def _kind(self, pixels: Pixels) -> ObjectKind:
        may_be_legs = (self._is_wide[pixels] | self._is_paired[pixels]).any()
        is_thin = not may_be_legs and self._thin_votes[pixels].sum() >= _THIN_VOTES
        return kind_of(self._grid, pixels, bool(is_thin), self._profile.leg_width)


def _is_wide(cluster: Cluster, leg_width: float) -> bool:
    """Whether it is as wide as a leg across the beams. Noise in range would widen a thin thing."""
    return (len(cluster.points) - 1) * cluster.spacing >= 0.8 * leg_width
