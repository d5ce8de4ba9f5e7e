"""The files that describe each floor, the names of its rooms, and the links between floors."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.model.profile import Profile

MAX_ROOMS = 1000
LONGEST_NAME = 60  # characters
MAX_FLOORS = 20
MAX_LINKS = 40
MAX_DOORS = 1000  # on one floor; and as many docks and holes
NARROWEST_DOOR = 0.1  # m
WIDEST_DOOR = 30.0  # m
_TOPIC = r"(?=.{2,200}$)(?!.*__)(/[A-Za-z_][A-Za-z0-9_]*)+"
LINK_KINDS = "stairs", "lift"
LIFT_SERVICES = "auto", "rmf", "operator"
RIDE_SECONDS = 1.0, 120.0  # the least and the most


def _checked_name(noun: str, name: str) -> str:
    name = name.strip()
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise BadInputError(f"a {noun}'s name has 1 to {LONGEST_NAME} printable characters")
    return name


def _checked_start(start: Sequence[float]) -> Point:
    """A pose's heading is left out."""
    try:
        x, y, *heading = map(float, start)
    except (TypeError, ValueError):
        raise BadInputError(
            "a site's start is one point, x and y; give each robot its own in a scenario"
        ) from None
    if heading[1:] or not (abs(x) < 1e8 and abs(y) < 1e8):
        raise BadInputError("the start must be two finite numbers of metres")
    return x, y


def floor_number(names: Sequence[str], name: str) -> int:
    name = name.strip()
    if name in names:
        return names.index(name)
    if not any(names):
        raise BadInputError(f"'{name[:LONGEST_NAME]}' is no floor, since only a map is given")
    known = f"{', '.join(names)}{suggest(name, names)}"
    raise BadInputError(f"'{name[:LONGEST_NAME]}' is not one of the floors {known}")


class FloorColumn:
    """The floors that the rows of a user's file name, for a building with these floor `names`.

    A lone map has no name to go by, so any one will do for it.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._first: str | None = None

    def number(self, name: str | None, place: str) -> int:
        """Of a row that is at a `place` in its file."""
        if name is None and len(self._names) > 1:
            raise BadInputError(f"{place}: needs a floor, one of {', '.join(self._names)}")
        if name is None:
            return 0
        if not any(self._names):
            self._first = self._first or name
            if name != self._first:
                raise BadInputError(f"{place}: is on a second floor, but no building is given")
            return 0
        try:
            return floor_number(self._names, name)
        except BadInputError as error:
            raise BadInputError(f"{place}: {error}") from None


@dataclass(frozen=True)
class Room:
    """The floor up to the doors round the point `at`, or else all that is in the `box`.

    A box is x and y of two opposite corners. Several rooms may share a name.
    """

    name: str
    at: Point | None = None
    box: tuple[float, float, float, float] | None = None

    def __post_init__(self) -> None:
        name = _checked_name("room", self.name)
        object.__setattr__(self, "name", name)
        key, count = ("box", 4) if self.at is None else ("at", 2)
        numbers = getattr(self, key)
        if (self.at is None) == (self.box is None) or len(numbers) != count:
            raise BadInputError(f"the room '{name}' needs either one point in it, or a box")
        if not all(abs(metres) < 1e8 for metres in numbers):
            raise BadInputError(f"the room '{name}' must be placed by finite numbers of metres")
        object.__setattr__(self, key, tuple(map(float, numbers)))


@dataclass(frozen=True)
class Door:
    """A door `between` its two jambs. One that is `locked` is a wall, whatever the map shows.

    Its `contact` is a topic of std_msgs/Bool, whose value is `shut_when` while the door is shut.
    """

    name: str
    between: tuple[Point, Point]
    locked: bool = False
    contact: str = ""
    shut_when: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", _checked_name("door", self.name))
        ends = tuple((float(x), float(y)) for x, y in self.between)
        object.__setattr__(self, "between", ends)
        if len(ends) != 2 or not NARROWEST_DOOR <= math.dist(*ends) <= WIDEST_DOOR:
            raise BadInputError(
                f"the door '{self.name}' needs two ends, from {NARROWEST_DOOR:g} to "
                f"{WIDEST_DOOR:g} m apart"
            )
        if self.contact:
            object.__setattr__(self, "contact", f"/{self.contact.removeprefix('/')}")
            if not re.fullmatch(_TOPIC, self.contact):
                raise BadInputError(
                    f"the contact of the door '{self.name}' must be a topic: words of letters, "
                    "digits and single underscores, joined by slashes"
                )
        elif not self.shut_when:
            raise BadInputError(f"the door '{self.name}' has shut_when, but no contact")


@dataclass(frozen=True)
class Dock:
    """A charger, and the `pose` of a robot that stands on it."""

    name: str
    pose: Pose

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", _checked_name("dock", self.name))
        object.__setattr__(self, "pose", Pose(*map(float, self.pose)))


@dataclass(frozen=True)
class Link:
    """Stairs or a lift, with its place `at` each floor that it serves, by that floor's number.

    A lift's place is the middle of its cabin, and a ride takes so many `seconds`. Stairs may have
    no place at all, if that is not known. Nothing guards those, and every ending lists them.
    A lift's `service` works it for real robots; "auto" is Open-RMF if that has it, or the operator.
    """

    name: str
    kind: str
    at: tuple[tuple[int, Point], ...]
    seconds: float = 20.0
    service: str = "auto"

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", _checked_name("link", self.name))
        places = tuple((floor, (float(x), float(y))) for floor, (x, y) in self.at)
        object.__setattr__(self, "at", places)
        object.__setattr__(self, "seconds", float(self.seconds))  # as every node will read it
        if self.kind not in LINK_KINDS:
            raise BadInputError(f"a link is one of {', '.join(LINK_KINDS)}, not '{self.kind}'")
        if self.service not in LIFT_SERVICES:
            raise BadInputError(f"a lift's service is one of {', '.join(LIFT_SERVICES)}")
        is_unplaced = not places and not self.is_lift
        if not (is_unplaced or 2 <= len(self.places) == len(places)):
            raise BadInputError(f"'{self.name}' needs one place on each of two floors or more")
        if not RIDE_SECONDS[0] <= self.seconds <= RIDE_SECONDS[1]:
            raise BadInputError("a ride takes from {:g} to {:g} seconds".format(*RIDE_SECONDS))

    @property
    def places(self) -> dict[int, Point]:
        return dict(self.at)

    @property
    def is_lift(self) -> bool:
        return self.kind == "lift"


@dataclass(frozen=True)
class Site:
    """A map_server map, and how it is to be searched.

    `keepout` and `exclude` are masks in the map's format, whose occupied pixels mark areas.
    Robots stay out of `keepout`, but a person may be there. `exclude` is the user's word that
    nobody is in an area or can cross it. `floor` is a floor file whose cells replace the
    automatic ones. Without a `start`, the roomiest place of the largest region is taken.
    With a `resolution` in metres per pixel, `map` is a bare image.
    Results speak of the `rooms` and `doors` by name. Each of the `holes` is a point in unknown
    space that has no floor, such as a stairwell: beams that pass over it show nothing.

    A building is its first floor with the `other_floors` and the `links` between them. Each floor
    has a `name`, and a map frame that is turned by `rotation` degrees against the building.
    If `only` some floors and rooms are named, that wing alone is searched.
    """

    map: Path
    profile: Profile = field(default_factory=Profile)
    start: Point | None = None
    keepout: Path | None = None
    exclude: Path | None = None
    floor: Path | None = None
    seed: int = 0
    resolution: float | None = None
    rooms: tuple[Room, ...] = ()
    name: str = ""
    rotation: float = 0.0
    other_floors: "tuple[Site, ...]" = ()
    links: tuple[Link, ...] = ()
    doors: tuple[Door, ...] = ()
    docks: tuple[Dock, ...] = ()
    holes: tuple[Point, ...] = ()
    only: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in "map", "keepout", "exclude", "floor":
            if (path := getattr(self, name)) is not None:
                object.__setattr__(self, name, Path(path))
        if self.start is not None:
            object.__setattr__(self, "start", _checked_start(self.start))
        object.__setattr__(self, "rooms", tuple(self.rooms))
        if len(self.rooms) > MAX_ROOMS:
            raise BadInputError(f"{len(self.rooms):,} rooms are named; the limit is {MAX_ROOMS:,}")
        object.__setattr__(self, "doors", tuple(self.doors))
        object.__setattr__(self, "docks", tuple(self.docks))
        object.__setattr__(self, "holes", tuple((float(x), float(y)) for x, y in self.holes))
        names = [self.only] if isinstance(self.only, str) else self.only
        object.__setattr__(self, "only", tuple(dict.fromkeys(name.strip() for name in names)))
        if not 0 <= self.seed < 2**63:
            raise BadInputError("the seed must be a whole number from 0 to 2^63")
        self._check_building()

    def _check_building(self) -> None:
        object.__setattr__(self, "other_floors", tuple(self.other_floors))
        object.__setattr__(self, "links", tuple(self.links))
        if self.name or self.other_floors:
            object.__setattr__(self, "name", _checked_name("floor", self.name))
        names = self.floor_names
        if len(names) > MAX_FLOORS or len(self.links) > MAX_LINKS:
            raise BadInputError(f"a building has up to {MAX_FLOORS} floors and {MAX_LINKS} links")
        if any(not each.name or each.other_floors or each.links for each in self.other_floors):
            raise BadInputError(
                "each further floor needs a name, and has no floors or links itself"
            )
        docks = [dock.name for dock in self.docks]
        for own in names, [link.name for link in self.links], self.door_names, docks:
            if repeated := next((name for name, count in Counter(own).items() if count > 1), None):
                raise BadInputError(f"the name '{repeated}' is given twice")
        for link in self.links:
            if not all(0 <= floor < len(names) for floor in link.places):
                raise BadInputError(f"'{link.name}' leads to a floor that the building lacks")

    @property
    def floor_names(self) -> tuple[str, ...]:
        """A lone map has one empty name."""
        return self.name, *(each.name for each in self.other_floors)

    def has_lift_on(self, floor: int) -> bool:
        """Whether a robot that starts there can come to another floor."""
        return any(link.is_lift and floor in link.places for link in self.links)

    @property
    def all_doors(self) -> list[Door]:
        """Those of the whole building, floor by floor."""
        return [door for floor in (self, *self.other_floors) for door in floor.doors]

    @property
    def door_names(self) -> list[str]:
        return [door.name for door in self.all_doors]

    def require_door(self, name: str) -> None:
        if name not in (names := self.door_names):
            hint = suggest(name, names) if names else "; a scenario names doors"
            raise BadInputError(f"there is no door '{name[:LONGEST_NAME]}'{hint}")

    def require_wing(self) -> None:
        """A slip in a name would leave out what the user takes to be searched."""
        rooms = [room.name for floor in (self, *self.other_floors) for room in floor.rooms]
        known = [*filter(None, self.floor_names), *rooms]
        for name in (name for name in self.only if name not in known):
            hint = suggest(name, known) if known else "; name rooms with --room or `rooms`"
            raise BadInputError(f"there is no room or floor '{name[:LONGEST_NAME]}'{hint}")

    def with_floor(self, number: int, **changes: Any) -> "Site":
        """With other settings for one of its floors."""
        if not number:
            return replace(self, **changes)
        others = list(self.other_floors)
        others[number - 1] = replace(others[number - 1], **changes)
        return replace(self, other_floors=tuple(others))

    def locking(self, names: Sequence[str]) -> "Site":
        """With those doors locked too, on whichever floor they are."""
        wanted = [name.strip() for name in names]
        for name in wanted:
            self.require_door(name)

        def locked(floor: Site) -> Site:
            doors = (
                replace(each, locked=each.locked or each.name in wanted) for each in floor.doors
            )
            return replace(floor, doors=tuple(doors))

        return replace(locked(self), other_floors=tuple(map(locked, self.other_floors)))

    @property
    def floors(self) -> tuple["Site", ...]:
        """Each on its own, with the building's profile, seed and wing."""
        others = (
            replace(each, profile=self.profile, seed=self.seed, only=self.only)
            for each in self.other_floors
        )
        return replace(self, other_floors=(), links=()), *others

    def absolute(self) -> "Site":
        """With paths that hold from any folder."""
        paths: dict[str, Any] = {
            name: path.absolute() for name, path in vars(self).items() if isinstance(path, Path)
        }
        return replace(self, **paths, other_floors=tuple(map(Site.absolute, self.other_floors)))

    @property
    def files(self) -> list[Path]:
        own = [path for path in (self.map, self.keepout, self.exclude, self.floor) if path]
        return own + [path for floor in self.other_floors for path in floor.files]
