"""Spreading the evader from floor to floor, after each floor's audit has taken an instant."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.building.links import MOUTH, mouth_on
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.live_layer import STAIRS, HidingPlace, LiveLayer
from searchcoord_ros.mapping.vouches import Vouch, Word, area_of
from searchcoord_ros.verification.audit import EVADERS, Audit
from searchcoord_ros.verification.leftovers import word_for

_Mouths = dict[int, BitGrid]  # by floor


class Audited(Protocol):
    """One floor's audit, and the way to let an evader in on it."""

    audit: Audit

    def let_in(self, evader: int, places: BitGrid) -> None: ...


class Links:
    """The links between the audits of the `floors`. A person needs no time for a link."""

    def __init__(self, building: Building, floors: Sequence[Audited]) -> None:
        self._building = building
        self._floors = floors
        self._from_outside = set(itertools.product(building.from_outside, range(EVADERS)))
        self._as_mapped: list[_Mouths] = [
            {at: floors[at].audit.layout.pack(building.way_in(number, at)) for at in link.places}
            for number, link in enumerate(building.links)
        ]
        self._links = [dict(mouths) for mouths in self._as_mapped]
        # For each link, by floor: when its mouth was last unwatched.
        self._open_until = [dict.fromkeys(mouths, -math.inf) for mouths in self._links]

    def spread(self, shut: Collection[tuple[int, int]] = ()) -> None:
        """Let each evader that has come to a link since the last instant out at its other ends.

        It cannot come out where a link and a floor are `shut`.
        """
        if not self._links:
            return
        self._go_round_objects()
        taken: set[tuple[int, int]] = set()
        while reached := self.reached() - taken:
            taken |= reached
            for link, evader in sorted(reached):
                self.let_out(link, evader, shut)
        audits = [floor.audit for floor in self._floors]
        has_spread = any(audit.has_left_blind_places for audit in audits)
        for audit in audits:
            audit.has_spread_in_building = has_spread
        for mouths, open_until in zip(self._links, self._open_until, strict=True):
            for floor, mouth in mouths.items():
                if audits[floor].is_open_at(mouth):
                    open_until[floor] = audits[floor].time

    def _go_round_objects(self) -> None:
        """Stairs are wider than their mouth, so a bin that fills it does not close them."""
        for number, mouths in enumerate(self._as_mapped):
            for floor, mouth in mouths.items():
                audit = self._floors[floor].audit
                if audit.is_filled(mouth):
                    grid = self._building.floors[floor].cspace.grid
                    place = self._building.links[number].places[floor]
                    mouth = mouth | audit.layout.pack(mouth_on(grid, audit.floor, place))
                self._links[number][floor] = mouth

    def within_reach(self, origin: int, since: float) -> set[int]:
        """The floors to which someone who was on one can have gone unseen `since` a time."""
        ends = [{at for at, until in own.items() if until >= since} for own in self._open_until]
        floors = {origin}
        while further := {at for own in ends if own & floors for at in own} - floors:
            floors |= further
        return floors

    def let_out(self, link: int, evader: int, shut: Collection[tuple[int, int]]) -> None:
        for floor, mouth in self._links[link].items():
            if (link, floor) not in shut:
                self._floors[floor].let_in(evader, mouth)

    def reached(self) -> set[tuple[int, int]]:
        """Each link with each evader that has come to it since the last instant."""
        reached = set(self._from_outside)
        for link, mouths in enumerate(self._links):
            for floor, mouth in mouths.items():
                evaders = self._floors[floor].audit.evaders_at(mouth)
                reached.update(itertools.product([link], evaders))
        return reached


def with_stairwells(
    building: Building,
    layer: LiveLayer,
    vouches: Sequence[Vouch],
    walked: Mapping[int, Word] | None = None,
) -> LiveLayer:
    """No level beam sees the flights between two floors, so each stairwell is a place to check.

    Those that are `walked`, by their numbers among the links, have that answer.
    """
    places = list(layer.places)
    for number, (floor, (x, y)) in _places_of_stairs(building).items():
        # Whoever is on stairs that lead out of a wing is outside it, and has to pass its guards.
        if number in building.from_outside:
            continue
        own = [each for each in vouches if each.floor == floor]
        own += building.floors[floor].cspace.vouches
        answers = [(each.word, area_of(each)) for each in own if each.kind == STAIRS]
        word = word_for(np.array([(x, y)]), answers) or (walked or {}).get(number)
        outlines = (_square((x, y)),)
        area = round((2 * MOUTH) ** 2, 2)
        place = HidingPlace(len(places) + 1, STAIRS, x, y, area, MOUTH, outlines, word=word)
        places.append(replace(place, floor=floor, name=building.links[number].name))
    return replace(layer, places=tuple(places))


def _places_of_stairs(building: Building) -> dict[int, tuple[int, Point]]:
    """The floor and point at which each is listed. Answers go by those, so no two share them."""
    places: dict[int, tuple[int, Point]] = {}
    for number, link in enumerate(building.links):
        if link.is_lift:
            continue
        floor, (x, y) = link.at[0] if link.at else (0, _roomiest(building.floors[0].cspace.grid))
        taken = [point for at, point in places.values() if at == floor]
        while any(math.dist((x, y), point) < 2 * MOUTH for point in taken):
            x = round(x + MOUTH, 2)
        places[number] = floor, (x, y)
    return places


def _roomiest(grid: Grid) -> Point:
    """It stands for a place that is not known, and is the same in every search of a map."""
    x, y = grid.centres(np.array([grid.field.argmax()]))[0].round(2).tolist()
    return x, y


def _square(middle: Point) -> tuple[Point, ...]:
    x, y = middle
    corners = (-1, -1), (1, -1), (1, 1), (-1, 1)
    return tuple((round(x + MOUTH * dx, 2), round(y + MOUTH * dy, 2)) for dx, dy in corners)
