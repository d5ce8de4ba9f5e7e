"""Merging what a search has left into a short list, which a person could walk round."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import spatial
from scipy.cluster import hierarchy
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.mapping.cells.floor import Unseen
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.live_layer import HIDING_PLACES, UNDER_LASER, HidingPlace
from searchcoord_ros.mapping.vouches import Ring, Vouch
from searchcoord_ros.model.profile import BODY_RADIUS
from searchcoord_ros.verification.leftovers import Leftover

# Chosen by judgement, not fitted to data.
_AT_A_GLANCE = 2.0  # m between any two parts of one place: whoever checks one sees the others
_SAME_PART = 0.2  # m by which the next search may leave a part larger, and it is still answered for
_SPARSELY = 7  # pixels of the arena, of which one is enough to find its nearest point
_SMOOTHED = 0.05  # m by which an outline may cut its corners


def hiding_places(cspace: ConfigurationSpace, parts: Sequence[Leftover]) -> list[HidingPlace]:
    """Merge nearby `parts` that have the same answer, or none, into places.

    Those that need a check come first, and then the largest. Ids count from 1.
    """
    places = []
    for word in dict.fromkeys(part.word for part in parts):
        own = [part for part in parts if part.word == word]
        shapes = [_shape(part.extent, cspace.grid.resolution) for part in own]
        for group in _groups(shapes):
            places.append(_merged(cspace, [own[at] for at in group], [shapes[at] for at in group]))
    places.sort(key=lambda place: (place.word is not None, -place.area))
    return [replace(place, id=number) for number, place in enumerate(places, 1)]


def under_laser(cspace: ConfigurationSpace, number: int, vouches: Sequence[Vouch]) -> HidingPlace:
    """The whole floor, on which someone could lie below every beam."""
    word = next((vouch.word for vouch in vouches if vouch.kind == UNDER_LASER), None)
    area = round(float(np.count_nonzero(cspace.grid.free)) * cspace.grid.resolution**2, 1)
    x, y = np.round(cspace.start, 2).tolist()
    return HidingPlace(number, UNDER_LASER, x, y, area, radius=0.0, word=word)


def _rings_of(area: BaseGeometry) -> Iterator[Ring]:
    """Its outlines. A polygon with a hole is cut in two, or an answer would cover the hole too."""
    for polygon in shapely.get_parts(area):
        if not isinstance(polygon, shapely.Polygon) or polygon.is_empty:
            continue
        if polygon.interiors:
            west, south, east, north = polygon.bounds
            x = shapely.Polygon(polygon.interiors[0]).representative_point().x
            yield from _rings_of(polygon & shapely.box(west, south, x, north))
            yield from _rings_of(polygon & shapely.box(x, south, east, north))
        else:
            yield tuple((x, y) for x, y in np.round(polygon.exterior.coords[:-1], 2).tolist())


def _shape(points: Reals, resolution: float) -> BaseGeometry:
    """The area within _SAME_PART of the points, which are thinned out first for speed."""
    _, spaced = np.unique(
        np.floor(points / max(resolution, _SAME_PART / 2)), axis=0, return_index=True
    )
    discs = shapely.buffer(shapely.points(points[spaced]), _SAME_PART + _SMOOTHED, quad_segs=2)
    return shapely.union_all(discs).simplify(_SMOOTHED)


def _groups(shapes: Sequence[BaseGeometry]) -> list[list[int]]:
    """Cluster by complete linkage, so that a row of small parts does not become one long place."""
    if len(shapes) < 2:
        return [[0]]
    array = np.array(shapes)
    within = _AT_A_GLANCE - 2 * _SAME_PART
    first, second = shapely.STRtree(shapes).query(array, "dwithin", within)
    gaps = np.full((len(shapes), len(shapes)), 2 * within)
    gaps[first, second] = shapely.distance(array[first], array[second])
    tree = hierarchy.linkage(spatial.distance.squareform(gaps, checks=False), "complete")
    labels = hierarchy.fcluster(tree, within, "distance")
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]


def _merged(
    cspace: ConfigurationSpace, parts: Sequence[Leftover], shapes: Sequence[BaseGeometry]
) -> HidingPlace:
    kinds = list(HIDING_PLACES)
    main = min(parts, key=lambda part: (kinds.index(part.kind), -part.area))
    whole = shapely.union_all(shapes)
    points = np.concatenate([part.points for part in parts])
    if main.kind == "opening":
        middle, width = _doorway(cspace, main)
    else:
        middle = points.mean(axis=0)
        width = None
    spot = main.points[np.hypot(*(main.points - middle).T).argmin()]
    x, y = spot.round(2).tolist()
    return HidingPlace(
        id=0,
        kind=main.kind,
        x=x,
        y=y,
        area=round(sum(part.area for part in parts), 3),
        radius=round(float(np.hypot(*(points - spot).T).max()) + BODY_RADIUS, 2),
        outlines=tuple(_rings_of(whole)),
        width=width,
        word=main.word,
    )


def _doorway(cspace: ConfigurationSpace, opening: Leftover) -> tuple[Reals, float]:
    """The middle and the width of an opening.

    Stray beams draw its edge far out into unmapped space, so it is measured where an evader would
    pass. If none can, it is a narrow one.
    """
    edge = shapely.multipoints(opening.points)
    strips = [Unseen("opening", each) for each in cspace.whole.openings if each.intersects(edge)]
    if widest := max(strips, key=lambda strip: strip.width, default=None):
        return np.array(widest.point), widest.width
    arena = cspace.grid.centres(np.flatnonzero(cspace.arena)[::_SPARSELY])
    apart, nearest = spatial.cKDTree(opening.points).query(arena)
    return opening.points[nearest[apart.argmin()]], 2 * BODY_RADIUS
