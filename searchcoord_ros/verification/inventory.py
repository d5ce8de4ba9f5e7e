"""The list that an operator gets: which objects could be a person, and which places are left."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import spatial

from searchcoord_ros.common.geometry import Disc, Reals
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.live_layer import (
    LiveLayer,
    ObjectKind,
    Pixels,
    StillObject,
    pack_pixels,
)
from searchcoord_ros.mapping.vouches import OBJECT, Ring, area_of
from searchcoord_ros.verification.leftovers import Leftover, word_for

# Chosen, not tuned.
LARGEST_NOOK = 1.5  # m² that objects may close off and still be said to hide
_ENCLOSES = 0.35  # m from a nook, within which an object is one of those that close it off
_IN_SIGHT = 0.8  # m from those objects, within which all of a nook is checked with them
_CALLED = 0.15  # m by which a thing may turn out larger than when it was called one
_Surfaces = Sequence[tuple[StillObject, Pixels]]


class Inventory:
    """What is known of the objects besides their shapes.

    `inherited` holds those that an earlier search drew into the map, though they could be a person.
    """

    def __init__(self, cspace: ConfigurationSpace) -> None:
        self._grid = cspace.grid
        self._beyond = cspace.beyond
        self.inherited = list(cspace.suspects)
        self._furniture = [(v.word, area_of(v)) for v in cspace.vouches if v.kind == OBJECT]

    def drop_departed(self, opened: Reals) -> bool:
        """Forget the inherited objects that lasers have seen through. Return whether any has.

        The word for furniture that has gone no longer holds either: someone may stand in its place.
        """
        self._furniture = [
            (word, area)
            for word, area in self._furniture
            if not shapely.intersects_xy(area, *opened.T).any()
        ]
        before = self.inherited
        self.inherited = [
            (x, y, radius)
            for x, y, radius in before
            if np.hypot(*(opened - (x, y)).T).min(initial=math.inf) > radius
        ]
        return len(self.inherited) < len(before)

    def nooks(self, surfaces: _Surfaces, parts: Sequence[Leftover]) -> list[Leftover]:
        """The parts that objects hide, such as the inside of a box or the floor behind it."""
        if not surfaces:
            return []
        tree = spatial.cKDTree(self._grid.centres(np.concatenate([own for _, own in surfaces])))
        nooks = []
        for part in parts:
            if part.kind in ("gap", "blind") and part.area <= LARGEST_NOOK and part.word is None:
                apart, _ = tree.query(part.points)
                if apart.min() <= _ENCLOSES and apart.max() <= _IN_SIGHT:
                    nooks.append(part)
        return nooks

    def layer(
        self, surfaces: _Surfaces, things: Sequence[Disc], nooks: Sequence[Leftover] = ()
    ) -> LiveLayer:
        """The live layer of the objects with these `surfaces`, of which some were called `things`.

        An object that closes off one of the `nooks` could hide someone, whatever its shape.
        """
        hidden = [spatial.cKDTree(nook.points) for nook in nooks]
        objects = []
        added = [np.zeros(0, np.intp)]
        thin = [np.zeros(0, np.intp)]
        for each, pixels in surfaces:
            points = self._grid.centres(pixels)
            behind = [nook.data for nook in hidden if nook.query(points)[0].min() <= _ENCLOSES]
            if each.kind is ObjectKind.THIN and not behind:
                thin.append(pixels)
                continue
            added.append(pixels)
            if (
                self._beyond.flat[pixels].all() and not behind
            ):  # Outside a wing, it is only in the way.
                continue
            if _is_within(each, self.inherited):  # It is another side of that object.
                continue
            if behind:
                each = replace(each, kind=ObjectKind.UNKNOWN, hides=_hull(np.concatenate(behind)))
            if _is_called(each, things) or word_for(np.vstack([points, *behind]), self._furniture):
                each = replace(each, kind=ObjectKind.THING)
            objects.append(each)
        for number, disc in enumerate(self.inherited, 1):
            each = StillObject(-number, *disc)
            if _is_called(each, things):
                each = replace(each, kind=ObjectKind.THING)
            objects.append(each)
        return LiveLayer(
            added=pack_pixels(np.sort(np.concatenate(added))),
            thin=pack_pixels(np.sort(np.concatenate(thin))),
            objects=tuple(sorted(objects, key=lambda each: each.id)),
        )


def _hull(points: Reals) -> Ring:
    corners = shapely.get_coordinates(shapely.MultiPoint(points).convex_hull)
    return tuple((x, y) for x, y in corners.round(2).tolist())


def _is_called(each: StillObject, things: Sequence[Disc]) -> bool:
    """Whether it is one of the `things`, and not just a smaller object within the rim of one."""
    return _is_within(each, [disc for disc in things if each.is_listed_as(disc)])


def _is_within(each: StillObject, discs: Sequence[Disc]) -> bool:
    return any(
        math.dist((each.x, each.y), (x, y)) + each.radius <= radius + _CALLED
        for x, y, radius in discs
    )
