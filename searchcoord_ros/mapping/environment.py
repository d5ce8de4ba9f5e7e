"""What is worked out from a site, each part on first use."""

from dataclasses import replace
from functools import cached_property, lru_cache

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.building.wing import wing_of
from searchcoord_ros.mapping.cells.cache import cached_zoning
from searchcoord_ros.mapping.cells.geojson import read_cells
from searchcoord_ros.mapping.cells.zoning import Zoning, zone_as_drawn
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace, load_configuration_space
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.mapping.live_layer import LiveLayer
from searchcoord_ros.mapping.map_file import read_map, require_image
from searchcoord_ros.mapping.rooms import Rooms
from searchcoord_ros.mapping.visibility_roadmap import (
    VisibilityRoadmap,
    build_visibility_roadmap,
    fixed_view,
)
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.site import Site
from searchcoord_ros.model.team import Participant


class Environment:
    """What is known of a site.

    For a mixed team, the site's profile is that of the narrowest member: see `Scenario.floor`.
    `cspace`, `visibility` and `zoning` are that member's, and say what is to be searched.
    `cspace_of` and `visibility_of` give any other member's part of the same floor.
    If the site has further floors, this is the first, and `building` has them all.
    """

    def __init__(self, site: Site) -> None:
        require_image(site.map, site.resolution)
        self.site = site
        self.profile = site.profile
        self._saved: Environment | None = None  # if this one has a live layer
        self._cspace_for = lru_cache(128)(self._new_cspace)
        self._visibilities: dict[tuple[Profile, object], VisibilityRoadmap] = {}
        self.as_found = lru_cache(2)(self._as_found)
        """This environment with a live layer, as far as robots at some points reach."""

    def _as_found(self, layer: LiveLayer, robots: tuple[Point, ...], margin: bool) -> "Environment":
        if layer.is_empty:
            return self
        changed = Environment(self.site)
        changed._saved = self
        # The cells stay those of the saved map, so that every robot means the same by them.
        changed.cspace = self.cspace.changed(layer, robots, margin)
        changed.zoning = self.zoning
        changed._whole = self._whole
        changed.visibility = build_visibility_roadmap(changed.cspace, self.visibility)
        return changed

    @property
    def saved(self) -> "Environment":
        """The same without any live layer."""
        return self._saved or self

    def with_seed(self, seed: int) -> "Environment":
        """The same floor, with the cells of another seed."""
        if seed == self.site.seed:
            return self
        other = Environment(replace(self.site, seed=seed))
        other.cspace = self.cspace
        other._whole = self._whole
        other.visibility = self.visibility
        other._visibilities = self._visibilities
        return other

    def cspace_of(self, member: Participant) -> ConfigurationSpace:
        """Where a member can drive from its start, or from the site's if it has none yet."""
        if member.is_fixed:
            return replace(self.cspace, profile=member.profile)
        if member.profile == self.profile:
            return self.cspace
        start = member.start.point if member.start else self.cspace.start
        return self._cspace_for(member.profile, start)

    def _new_cspace(self, profile: Profile, start: Point) -> ConfigurationSpace:
        return self.cspace.for_robot(profile, start)

    def visibility_of(self, member: Participant) -> VisibilityRoadmap:
        """Members of one profile that can drive to each other get the same object."""
        if member.profile == self.profile and not member.is_fixed:
            return self.visibility
        cspace = self.cspace_of(member)
        region = member.pose if member.is_fixed else int(cspace.drivable.argmax())
        key = member.profile, region
        if key not in self._visibilities:
            if member.is_fixed:
                self._visibilities[key] = fixed_view(cspace, member.pose)
            else:
                saved = self._saved.visibility_of(member) if self._saved else None
                self._visibilities[key] = build_visibility_roadmap(cspace, saved)
        return self._visibilities[key]

    @cached_property
    def building(self) -> Building:
        others = map(Environment, self.site.floors[1:])
        return Building((self.saved, *others), self.site.links)

    @cached_property
    def cspace(self) -> ConfigurationSpace:
        site = self.site
        if not site.only or site.name in site.only:
            return self._whole
        return wing_of(site, self._whole, self.rooms)

    @cached_property
    def _whole(self) -> ConfigurationSpace:
        site = self.site
        drawn = site.keepout, site.exclude, site.resolution, site.doors, site.holes
        return load_configuration_space(site.map, site.profile, site.start, *drawn)

    @cached_property
    def saved_map(self) -> Grid:
        """The whole map as its file has it. It is kept, since results may replace that file."""
        return read_map(self.site.map, self.site.resolution)[0]

    @cached_property
    def visibility(self) -> VisibilityRoadmap:
        return build_visibility_roadmap(self.cspace)

    @cached_property
    def zoning(self) -> Zoning:
        if self.site.floor is None or self._is_partly_searched:
            zoning = cached_zoning(self.visibility, self.site.seed)
        else:
            zoning = zone_as_drawn(self.visibility, read_cells(self.site.floor), self.site.floor)
        return zoning.with_rooms(self.rooms) if self.site.rooms else zoning

    @cached_property
    def rooms(self) -> Rooms:
        cspace = self._whole
        try:
            return Rooms(cspace, self.site.rooms)
        except BadInputError as error:
            raise BadInputError(f"{self.site.map}: {error}") from None

    @property
    def _is_partly_searched(self) -> bool:
        return bool(self.cspace.beyond.any()) and not self.cspace.is_left_out

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about the map and its cells."""
        notes = list(self.cspace.notes)
        zoning = self.zoning
        if self.site.floor is not None and self._is_partly_searched:
            notes.append(f"{self.site.floor}: is not used, since only a wing is searched.")
        elif self.site.floor is not None and (faulty := zoning.not_seen_whole()):
            notes.append(
                f"{self.site.floor}: a robot does not see all of a cell from everywhere in it, so "
                f"a plan on cells proves nothing there: {', '.join(c.title for c in faulty[:8])}."
            )
        return tuple(notes)
