"""A further search of one launch: the maps that it starts from, as every computer is sent them."""

import base64
import secrets
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE, write_atomically
from searchcoord_ros.common.yaml_file import read_yaml
from searchcoord_ros.mapping.map_file import read_map
from searchcoord_ros.model.agent import Message
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.scenario_file.reader import is_scenario
from searchcoord_ros.model.site import Site
from searchcoord_ros.results.updated_map import YAML_NAME, floor_map_name

_MOST_CHARACTERS = 3 * MEGABYTE  # of all maps, which must fit into one message


@dataclass(frozen=True)
class SentMap:
    """A map's YAML text without its `image` key, and that image in base 64."""

    settings: str
    image: str


@dataclass(frozen=True)
class NextSearch(Message):
    """The launch's own search has the `number` 1. The random `token` tells it from any other.

    Without `maps`, one for each floor, it starts from those of the launch.
    """

    number: int = 1
    token: int = 0
    maps: tuple[SentMap, ...] = ()

    def follows(self, other: "NextSearch") -> bool:
        return (self.number, self.token) > (other.number, other.token)

    def then(self, maps: tuple[SentMap, ...]) -> "NextSearch":
        return NextSearch(self.number + 1, 1 + secrets.randbelow(2**48), maps)

    @property
    def name(self) -> str:
        """For a folder."""
        return f"search{self.number}-{self.token:x}"

    def scenario(self, launched: Scenario, folder: Path) -> Scenario:
        """Its maps are written into the `folder`. The robots wait for the operator's start."""
        site = launched.site
        floors = site, *site.other_floors
        if not self.maps:
            return replace(launched, held=True)
        if len(self.maps) != len(floors):
            raise BadInputError(f"{len(self.maps)} maps were sent for {len(floors)} floors")
        first, *others = (
            _updated(floor, _written(sent, folder / floor_map_name(number)))
            for number, (floor, sent) in enumerate(zip(floors, self.maps, strict=True))
        )
        return replace(launched, site=replace(first, other_floors=tuple(others)), held=True)


def maps_left_in(out: Path, floors: int) -> tuple[SentMap, ...]:
    """The updated maps of the last search, with any answers that they have been given since."""
    is_building = floors > 1 or is_scenario(out / YAML_NAME)
    names = [floor_map_name(number) for number in range(floors)] if is_building else [YAML_NAME]
    maps = tuple(_read(out / name) for name in names)
    if sum(len(each.settings) + len(each.image) for each in maps) > _MOST_CHARACTERS:
        raise BadInputError(f"{out / YAML_NAME}: is too large to be sent to the robots")
    return maps


def _updated(launched: Site, path: Path) -> Site:
    grid, _ = read_map(path)
    first, _ = read_map(launched.map, launched.resolution)
    if grid.free.shape != first.free.shape:
        raise BadInputError(f"{path}: is not an update of {launched.map}")
    return replace(launched, map=path, resolution=None)


def _read(path: Path) -> SentMap:
    settings = read_yaml(path, _MOST_CHARACTERS, text_keys=("date",))
    if not (isinstance(settings, dict) and isinstance(settings.get("image"), str)):
        raise BadInputError(f"{path}: is not a map")
    image = path.parent / settings.pop("image")
    try:
        return SentMap(yaml.safe_dump(settings), base64.b64encode(image.read_bytes()).decode())
    except OSError as error:
        raise BadInputError(f"{image}: cannot be read: {error.strerror}") from None


def _written(sent: SentMap, path: Path) -> Path:
    image = path.with_suffix(".png")
    try:
        write_atomically(image, base64.b64decode(sent.image, validate=True))
    except ValueError:
        raise BadInputError("the image of a map that was sent is damaged") from None
    write_atomically(path, f"{sent.settings}image: {image.name}\n")
    return path
