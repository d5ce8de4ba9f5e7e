"""Where robots can drive, and where a person can be."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.doors import Doorway, check_doorways, doorways_on, holes_at, shut
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Grid, Mask
from searchcoord_ros.mapping.live_layer import LiveLayer
from searchcoord_ros.mapping.map_file import is_image, read_map
from searchcoord_ros.mapping.map_gaps import (
    GreyFloor,
    grey_floors,
    openings,
    specks,
    unknown_patches,
    ways_from,
)
from searchcoord_ros.mapping.pixels.masks import depth_in, nearest_pixel, parts_with
from searchcoord_ros.mapping.vouches import Vouch
from searchcoord_ros.model.profile import BODY_RADIUS, WALL_MARGIN, Profile
from searchcoord_ros.model.site import Door

MAX_FLOOR_PIXELS = 16_000_000
MAX_FLOOR_AREA = 20_000  # m² of free floor
_COARSEST = 0.4  # of the evader's radius; coarser maps are subdivided
_OBJECT_DOUBT = 0.05  # m


@dataclass(frozen=True, eq=False)
class ConfigurationSpace:
    """The part of a map that robots reach from their start.

    `grid` stops lasers and people; `driving` also has the keepout areas as walls. `drivable`
    holds the pixels where a robot's centre can be, and `arena` those where a person's can be.
    `sealed` holds the other pixels where a person fits, which no gap joins to the arena.
    `locked` is the floor that locked doors take up, and `holes` the space that has no floor.

    In the search of a wing, `arena` and `sealed` leave out all that is `beyond` it, and
    `whole_arena` does not. `from_excluded` is where someone can step on to the arena from an
    excluded area. A floor that is all beyond the wing keeps its `arena`, for robots that cross it.
    """

    profile: Profile
    grid: Grid
    driving: Grid
    drivable: Mask
    arena: Mask
    sealed: Mask
    excluded: Mask
    keepout: Mask
    locked: Mask
    holes: Mask
    whole_arena: Mask
    beyond: Mask
    from_excluded: Mask
    start: Point
    notes: tuple[str, ...]
    grey: tuple[GreyFloor, ...] = ()
    suspects: tuple[tuple[float, float, float], ...] = ()
    """Objects that an earlier search drew into the map, and that could be a person."""
    vouches: tuple[Vouch, ...] = ()
    """The answers that the map remembers."""
    doorways: tuple[Doorway, ...] = ()

    @property
    def clearance(self) -> float:
        return _clearance(self.profile, self.grid.resolution)

    @property
    def dilation(self) -> float:
        return _dilation(self.profile, self.grid.resolution)

    @cached_property
    def area(self) -> float:
        """Of the arena, in m²."""
        return float(np.count_nonzero(self.arena) * self.grid.resolution**2)

    @cached_property
    def openings(self) -> list[BaseGeometry]:
        """Where a person could pass between the arena and space that the map leaves unknown."""
        radius = self.profile.evader_radius
        return openings(self.grid, self.excluded | self.beyond, self.arena, radius)

    @cached_property
    def unknown_patches(self) -> Mask:
        """The unknown pixels within the building that a person could step on to."""
        radius = self.profile.evader_radius
        return unknown_patches(self.grid, self.excluded | self.beyond, self.arena, radius)

    @cached_property
    def whole(self) -> "ConfigurationSpace":
        """The same floor, if it were not only a wing that is searched."""
        if not self.beyond.any():
            return self
        return replace(self, arena=self.whole_arena, beyond=np.zeros_like(self.beyond))

    @cached_property
    def is_left_out(self) -> bool:
        """Whether no part of it is in the wing."""
        return bool(self.beyond.all())

    @cached_property
    def ways_in(self) -> Mask:
        """Where someone can step into the wing from the rest of the floor."""
        return self.ways_into(self.whole_arena)

    def ways_into(self, whole_arena: Mask) -> Mask:
        """The same, if a person's centre can be on that."""
        outside = whole_arena & self.beyond
        if not outside.any():
            return np.asarray(outside)
        return np.asarray(whole_arena & ~self.beyond & ndimage.binary_dilation(outside, EIGHT_WAYS))

    @property
    def off_objects(self) -> float:
        """Pixels that a person's centre keeps from an object's.

        It is less than for a wall, since an object may be measured too large.
        """
        return (self.profile.evader_radius - _OBJECT_DOUBT) / self.grid.resolution + 0.49

    def arena_on(self, grid: Grid) -> Mask:
        """The whole arena, if the walls are those of a `grid` that has fewer."""
        return parts_with(_roomy(grid, self.profile), self.whole_arena)

    def changed(
        self, layer: LiveLayer, robots: Sequence[Point], margin: bool
    ) -> "ConfigurationSpace":
        """This space in the building as it now is, as far as `robots` reach.

        Robots still keep off mapped obstacles that have gone: lasers see through glass too.
        With a `margin` they give objects a pixel's berth.
        """
        opened, closed = layer.masks(self.grid)
        emptied = self.grid.changed(opened)
        berth = ndimage.binary_dilation(closed) if margin else closed
        driving = self.driving.changed(closed=berth)
        standing = driving.fits(self.clearance) & self.drivable
        if not standing.any():
            standing = self.drivable
        drivable = _reached(self.grid, standing, robots)
        room = self.arena_on(emptied)
        if closed.any():
            room &= depth_in(~closed) > self.off_objects
        grid = emptied.changed(closed=closed)
        whole = parts_with(room, drivable)
        arena = whole if self.is_left_out else whole & ~self.beyond
        return replace(
            self, grid=grid, driving=driving, drivable=drivable, arena=arena, whole_arena=whole
        )

    def for_robot(self, profile: Profile, start: Point) -> "ConfigurationSpace":
        """The same floor, as far as a robot that is no narrower reaches from near `start`."""
        standing = self.driving.fits(_clearance(profile, self.grid.resolution)) & self.drivable
        if not standing.any():
            raise BadInputError(f"the floor has no room for a robot of radius {profile.radius:g} m")
        drivable = _reached(self.grid, standing, [start])
        return replace(self, profile=profile, drivable=drivable, start=start)

    def can_drive(self, start: Point, end: Point) -> bool:
        return self.driving.is_clear(start, end, self.clearance)

    @cached_property
    def digest(self) -> str:
        """Equal for configuration spaces that are the same in all but the start."""
        grid = self.grid
        frame = [round(value, 6) + 0.0 for value in (grid.resolution, *grid.origin)]
        digest = hashlib.sha256(repr((astuple(self.profile), grid.free.shape, frame)).encode())
        digest.update(repr(self.vouches).encode())
        if self.beyond.any():
            digest.update(np.packbits(self.beyond).tobytes())
        if self.doorways:
            digest.update(repr([each.door for each in self.doorways]).encode())
        digest.update(np.packbits([grid.free, self.drivable]).tobytes())
        return digest.hexdigest()[:16]


def load_configuration_space(
    path: Path,
    profile: Profile,
    start: Point | None = None,
    keepout: Path | None = None,
    exclude: Path | None = None,
    resolution: float | None = None,
    doors: Sequence[Door] = (),
    holes: Sequence[Point] = (),
) -> ConfigurationSpace:
    """The arguments are those of a `Site`."""
    whole, notes = read_map(path, resolution)
    mapped = _fit_to_work(path, whole, profile)
    ways = doorways_on(mapped, doors)
    notes += check_doorways(path, ways)
    barred = shut(mapped, [each for each in ways if each.door.locked])
    locked = barred & mapped.free
    floorless = holes_at(path, whole, mapped, holes) & ~barred
    mapped = mapped.changed(closed=barred)
    excluded = _read_mask(exclude, mapped, notes) & mapped.free
    # A speck hides nobody, but no beam has shown that a robot can drive there either.
    unswept = specks(mapped)
    grid = _walled(mapped.changed(opened=unswept), excluded)
    # Lasers also see through glass and across a drop.
    kept_out = _read_mask(keepout, mapped, notes) | _floor_in(whole.seen_through, grid)
    kept_out &= grid.free
    driving = _walled(grid, kept_out | unswept)
    standing = driving.fits(_clearance(profile, grid.resolution))
    regions, found = ndimage.label(standing, EIGHT_WAYS)
    if not found:
        raise BadInputError(
            f"{path}: has no place wide enough for a robot of radius {profile.radius:g} m"
        )
    if start is None:
        largest = regions == 1 + np.bincount(regions[standing])[1:].argmax()
        row, column = np.unravel_index((driving.field * largest).argmax(), largest.shape)
        start = grid.centre_of(int(row), int(column))
    drivable = regions == regions[_footing(path, grid, driving, standing, start, profile)]
    del regions  # It is among the largest arrays.

    roomy = _roomy(grid, profile)
    arena = parts_with(roomy, drivable)
    if arena.sum() * grid.resolution**2 < 0.5:
        raise BadInputError(
            f"{path}: is too small to search: a person of radius "
            f"{profile.evader_radius:g} m has under 0.5 m² to stand in, where robots can go"
        )
    sealed = roomy & ~arena
    from_excluded = np.zeros(arena.shape, bool)
    if excluded.any():
        unmasked = _roomy(mapped.changed(opened=unswept), profile)
        from_excluded = ways_from(excluded, unmasked, arena)
    grey = tuple(grey_floors(whole, BODY_RADIUS))
    if grey:
        notes.append(
            f"{path}: {sum(each.outline.area for each in grey):.0f} m² are light grey: probably "
            "free, but taken as unknown and not searched. To search them, set free_thresh to "
            f"{max(each.free_thresh for each in grey):g}."
        )
    return ConfigurationSpace(
        profile=profile,
        grid=grid,
        driving=driving,
        drivable=drivable,
        arena=arena,
        sealed=sealed,
        excluded=excluded,
        keepout=kept_out,
        locked=locked,
        holes=floorless,
        whole_arena=arena,
        beyond=np.zeros(arena.shape, bool),
        from_excluded=from_excluded,
        start=start,
        notes=tuple(notes),
        grey=grey,
        suspects=whole.suspects,
        vouches=whole.vouches,
        doorways=ways,
    )


def _roomy(grid: Grid, profile: Profile) -> Mask:
    return np.asarray((grid.field - 0.5) * grid.resolution >= profile.evader_radius - 1e-6)


def _reached(grid: Grid, standing: Mask, robots: Sequence[Point]) -> Mask:
    """The connected parts of `standing` that are nearest to the robots."""
    footings = np.zeros_like(standing)
    for x, y in map(grid.to_pixels, robots):
        footings[nearest_pixel(standing, x, y)] = True
    return parts_with(standing, footings)


def _dilation(profile: Profile, resolution: float) -> float:
    """Pixels: planned rays keep this far from wall pixels' centres, to allow for pose error."""
    return max(1, round(profile.position_tolerance / resolution + 0.25)) + 0.45


def _clearance(profile: Profile, resolution: float) -> float:
    """Metres from a robot's centre to the nearest wall, at least."""
    return max(profile.radius + WALL_MARGIN, (_dilation(profile, resolution) + 0.25) * resolution)


def _fit_to_work(path: Path, grid: Grid, profile: Profile) -> Grid:
    area = grid.free.sum() * grid.resolution**2
    if not area:
        raise BadInputError(f"{path}: has no free pixels; check negate and free_thresh")
    if area > MAX_FLOOR_AREA:
        raise BadInputError(
            f"{path}: has {area:,.0f} m² of free floor; the limit is {MAX_FLOOR_AREA:,} m²"
        )
    grid = grid.trimmed()
    factor = math.ceil(grid.resolution / (_COARSEST * profile.evader_radius) - 1e-6)
    if grid.free.size * factor**2 > MAX_FLOOR_PIXELS:
        raise BadInputError(
            f"{path}: its free floor spans {grid.free.size * factor**2:,} pixels; "
            f"the limit is {MAX_FLOOR_PIXELS:,}"
        )
    return grid.refined(factor) if factor > 1 else grid


def _read_mask(path: Path | None, grid: Grid, notes: list[str]) -> Mask:
    """A mask may have another origin and resolution than its map, as in Nav2."""
    marked = np.zeros(grid.free.shape, bool)
    if path is not None:
        if is_image(path):
            raise BadInputError(f"{path}: is an image; give the mask's YAML file, which places it")
        mask, _ = read_map(path)
        columns = np.arange(len(marked[0])) + 0.5
        for row in range(len(marked)):
            centres = grid.all_to_map(np.column_stack([columns, np.full_like(columns, row + 0.5)]))
            marked[row] = mask.sample(mask.occupied, centres, 0) > 0
        if not (marked & grid.free).any():
            notes.append(f"{path}: marks none of the map's free floor; check its origin.")
    return marked


def _floor_in(areas: Sequence[BaseGeometry], grid: Grid) -> Mask:
    marked = np.zeros(grid.free.shape, bool)
    if areas:
        pixels = np.flatnonzero(grid.free)
        area = shapely.union_all(areas)
        marked.flat[pixels] = shapely.intersects_xy(area, *grid.centres(pixels).T)
    return marked


def _walled(grid: Grid, walls: Mask) -> Grid:
    if not walls.any():
        return grid
    return Grid(grid.free & ~walls, grid.occupied, grid.resolution, grid.origin)


def _footing(
    path: Path, grid: Grid, driving: Grid, standing: Mask, start: Point, profile: Profile
) -> tuple[int, int]:
    """The drivable pixel at a start, which must have room for a robot."""
    row, column = nearest_pixel(standing, *grid.to_pixels(start))
    centre = grid.centre_of(row, column)
    if driving.is_clear(start, centre, _clearance(profile, grid.resolution)):
        return row, column
    pixel = grid.pixel_at(start)
    if pixel is None or not (grid.free[pixel] or grid.occupied[pixel]):
        fault = "outside the mapped floor"
    elif not grid.free[pixel]:
        fault = "in a wall"
    elif not driving.free[pixel]:
        fault = "in a keepout area"
    else:
        fault = f"too near a wall for a robot of radius {profile.radius:g} m"
    raise BadInputError(
        f"{path}: the start {start[0]:g},{start[1]:g} is {fault}; "
        f"the nearest place with room is {centre[0]:.3f},{centre[1]:.3f}"
    )
