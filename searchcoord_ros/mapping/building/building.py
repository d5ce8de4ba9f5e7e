"""The floors of a building, each with its own map, and the links between them."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Point, Pose, compose
from searchcoord_ros.mapping.bit_grid import pack_bits, unpack_bits
from searchcoord_ros.mapping.building.by_floor import joined, parted
from searchcoord_ros.mapping.building.links import (
    IN_CABIN,
    doorstep_of,
    landing_of,
    mouth_on,
    round_place,
)
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.live_layer import LiveLayer
from searchcoord_ros.mapping.pixels.masks import parts_with
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.site import Link
from searchcoord_ros.model.team import Participant

if TYPE_CHECKING:
    from searchcoord_ros.mapping.environment import Environment

BORDER = -1
"""Stands among the numbers of a floor's links for the ways into a wing from the rest of it."""


class Building:
    """Floors and links go by their numbers. A lone map is a building of one floor."""

    def __init__(self, floors: Sequence["Environment"], links: Sequence[Link]) -> None:
        self.floors = tuple(floors)
        self.links = tuple(links)
        self.names = tuple(floor.site.name for floor in floors)
        self.mouth = functools.cache(self._mouth)
        self.landing = functools.cache(self._landing)
        self.doorstep = functools.cache(self._doorstep)

    @property
    def is_one_floor(self) -> bool:
        return len(self.floors) == 1

    @functools.cached_property
    def has_stages(self) -> bool:
        """Whether a search has to post guards, at links or at the ways into a wing."""
        return not self.is_one_floor or bool(self.floors[0].cspace.ways_in.any())

    def links_on(self, floor: int) -> list[int]:
        return [number for number, link in enumerate(self.links) if floor in link.places]

    def cspace_of(self, member: Participant, floor: int) -> ConfigurationSpace:
        """Where a member can drive on any floor, from its start or from the way in."""
        there = member if member.floor == floor else replace(member, start=None)
        return self.floors[floor].cspace_of(there)

    def _mouth(self, link: int, floor: int) -> Mask:
        """The pixels by which a person comes on to a floor; none if the link is far from it."""
        cspace = self.floors[floor].cspace
        return mouth_on(cspace.grid, cspace.whole_arena, self.links[link].places[floor])

    def _round(self, link: int, floor: int) -> Mask:
        return round_place(self.floors[floor].cspace.grid, self.links[link].places[floor])

    def way_in(self, link: int, floor: int) -> Mask:
        """The mouth, and the place itself: a door that the map has shut before it may be open."""
        return self.mouth(link, floor) | self._round(link, floor)

    def sealed_landings(self, floor: int) -> Mask:
        """The sealed parts of a floor that a link leads to."""
        sealed = self.floors[floor].cspace.sealed
        places = np.zeros_like(sealed)
        for link in self.links_on(floor):
            places |= self._round(link, floor)
        return parts_with(sealed, places) if (sealed & places).any() else np.zeros_like(sealed)

    def has_mouth(self, link: int, floor: int) -> bool:
        return (link, floor) in self._mouths

    def leads_in(self, link: int, floor: int) -> bool:
        """Whether it opens on to what is searched of a floor."""
        return (link, floor) in self._mouths_in_wing

    @functools.cached_property
    def _mouths_in_wing(self) -> set[tuple[int, int]]:
        beyond = [floor.cspace.beyond for floor in self.floors]
        return {
            (link, at) for link, at in self._mouths if (self.mouth(link, at) & ~beyond[at]).any()
        }

    @functools.cached_property
    def from_outside(self) -> frozenset[int]:
        """The links by which someone can come into the wing at any time."""
        cspaces = [floor.cspace for floor in self.floors]
        outside = [cspace.beyond & cspace.grid.free for cspace in cspaces]
        ends = ((number, floor) for number, link in enumerate(self.links) for floor in link.places)
        return frozenset(n for n, at in ends if (self.way_in(n, at) & outside[at]).any())

    @functools.cached_property
    def _mouths(self) -> set[tuple[int, int]]:
        ends = ((number, floor) for number, link in enumerate(self.links) for floor in link.places)
        return {end for end in ends if self.mouth(*end).any()}

    def _landing(self, lift: int, floor: int, profile: Profile) -> Pose | None:
        """Where such a robot waits for a lift. None if it cannot take the lift there."""
        link = self.links[lift]
        if not (link.is_lift and floor in link.places):
            return None
        cspace = self.floors[floor].cspace
        return landing_of(replace(cspace, profile=profile), link.places[floor])

    def _doorstep(self, link: int, floor: int, profile: Profile) -> Pose | None:
        """Where a person stands before and after taking stairs or a lift, if they can there."""
        if floor not in self.links[link].places:
            return None
        if landing := self.landing(link, floor, profile):
            return landing
        own = self.floors[floor].visibility_of(Participant("", profile))
        place = self.links[link].places[floor]
        return doorstep_of(own.cspace.grid, own.roadmap.points, self.mouth(link, floor), place)

    def lift_at(self, floor: int, point: Point) -> int | None:
        """The lift in whose cabin a robot stands."""
        for number in self.links_on(floor):
            link = self.links[number]
            if link.is_lift and math.dist(link.places[floor], point) <= IN_CABIN:
                return number
        return None

    def carried(self, lift: int, origin: int, floor: int, pose: Pose) -> Pose:
        """A pose in a cabin on the floor `origin`, in the map frame of another floor."""
        places = self.links[lift].places
        turn = math.radians(self.floors[origin].site.rotation - self.floors[floor].site.rotation)
        x, y = places[origin]
        point = compose(Pose(*places[floor], turn), (pose.x - x, pose.y - y)).point
        return Pose(*point, math.remainder(pose.yaw + turn, math.tau))

    def cell_id(self, floor: int, cell: int) -> str:
        """Such as `L2/7`, since each floor numbers its own cells. A lone floor's is just `7`."""
        own = self.floors[floor].zoning.floor.cells[cell].id
        return own if self.is_one_floor else f"{self.names[floor]}/{own}"

    def on_floor(self, floor: int) -> str:
        """Such as ` on L2`, to follow a place in a message; empty for a lone map."""
        return f" on {self.names[floor]}" if self.names[floor] else ""

    @functools.cached_property
    def everything(self) -> str:
        """The packed blocks that can be searched."""
        return joined(pack_bits(floor.visibility.to_search) for floor in self.floors)

    @functools.cached_property
    def cell_counts(self) -> tuple[int, ...]:
        return tuple(len(floor.zoning.floor.cells) for floor in self.floors)

    @property
    def most_cells(self) -> int:
        return max(self.cell_counts)

    def by_floor(self, chances: Sequence[float]) -> list[tuple[float, ...]]:
        """From one for each cell of the building, in the order of the floors."""
        ends = itertools.pairwise(itertools.accumulate(self.cell_counts, initial=0))
        return [tuple(chances[first:end]) for first, end in ends]

    def fits_blocks(self, *texts: str) -> bool:
        """Whether each text has packed blocks for each floor."""
        try:
            for text in texts:
                for floor, own in zip(self.floors, parted(text, len(self.floors)), strict=True):
                    unpack_bits(own, floor.visibility.sight.layout)
        except DecodeError:
            return False
        return True

    def fits_some_blocks(self, text: str) -> bool:
        """Likewise, though any floor may have none."""
        try:
            for floor, own in zip(self.floors, parted(text, len(self.floors)), strict=True):
                if own:
                    unpack_bits(own, floor.visibility.sight.layout)
        except DecodeError:
            return False
        return True

    def fits_layer(self, layer: LiveLayer) -> bool:
        numbers = range(len(self.floors))
        try:
            for text in layer.added, layer.thin, layer.removed, layer.shut:
                parted(text, len(numbers))
        except DecodeError:
            return False
        floors = [each.floor for each in layer.objects] + [each.floor for each in layer.places]
        fit = (layer.on(number).fits(self.floors[number].cspace.grid) for number in numbers)
        return all(fit) and all(floor in numbers for floor in floors)
