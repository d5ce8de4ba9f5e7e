"""Small buildings drawn from a seed: a corridor with rooms on each floor, lifts and stairs."""

import math
import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from searchcoord_ros.common.geometry import Point, Pose, compose
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.site import Link, Site

_CORRIDOR = 2.2  # m wide, along y = 0 and up
_CABIN = 1.9  # m deep, at an end of the corridor
_DOOR = 1.1  # m
_WALL = 0.1  # m
_MARGIN = 0.3  # m of drawn wall round a floor


@dataclass(frozen=True)
class Storey:
    """A corridor of a `length`, with `rooms` of a `depth` along one side.

    `frame` is the pose of the corridor's corner in the floor's own map frame.
    """

    length: float
    rooms: int
    depth: float = 2.6
    frame: Pose = Pose(0.0, 0.0, 0.0)  # noqa: RUF009
    east_lift: bool = False

    def at(self, x: float, y: float) -> Point:
        x, y = compose(self.frame, (x, y)).point
        return round(x, 3), round(y, 3)

    @property
    def west_cabin(self) -> Point:
        return self.at(-_CABIN / 2 - _WALL, _CORRIDOR / 2)

    @property
    def east_end(self) -> Point:
        """The middle of the second cabin, or else the top of the stairs."""
        x = self.length + _CABIN / 2 + _WALL if self.east_lift else self.length - 0.5
        return self.at(x, _CORRIDOR / 2)

    def middle_of(self, room: int) -> Point:
        return self.at(self.length * (room + 0.5) / self.rooms, _CORRIDOR + self.depth / 2)

    def save(self, folder: Path, name: str, resolution: float, luck: random.Random) -> Path:
        west = -_CABIN - _WALL - _MARGIN
        size = _CORRIDOR + self.depth + 2 * _MARGIN, self.length - 2 * west
        greys = np.zeros([round(metres / resolution) for metres in size], np.uint8)

        def free(x0: float, y0: float, x1: float, y1: float) -> None:
            rows = slice(*(round((y + _MARGIN) / resolution) for y in (y0, y1)))
            greys[rows, slice(*(round((x - west) / resolution) for x in (x0, x1)))] = 254

        free(0, 0, self.length, _CORRIDOR)
        door = (_CORRIDOR - _DOOR) / 2, (_CORRIDOR + _DOOR) / 2
        free(-_CABIN - _WALL, 0.2, -_WALL, _CORRIDOR - 0.2)
        free(-_WALL, door[0], 0, door[1])
        if self.east_lift:
            free(self.length + _WALL, 0.2, self.length + _WALL + _CABIN, _CORRIDOR - 0.2)
            free(self.length, door[0], self.length + _WALL, door[1])
        width = self.length / self.rooms
        for room in range(self.rooms):
            start = room * width
            free(start, _CORRIDOR + _WALL, start + width - _WALL, _CORRIDOR + self.depth)
            at = start + luck.uniform(0.2, width - _DOOR - 0.3)
            free(at, _CORRIDOR, at + _DOOR, _CORRIDOR + _WALL)
        Image.fromarray(greys[::-1]).save(folder / f"{name}.png")
        origin = [*self.at(west, -_MARGIN), self.frame.yaw]
        keys = {"image": f"{name}.png", "resolution": resolution, "origin": origin, "negate": 0}
        path = folder / f"{name}.yaml"
        path.write_text(yaml.safe_dump(keys | {"occupied_thresh": 0.65, "free_thresh": 0.196}))
        return path


def building_of(
    folder: Path,
    storeys: list[Storey],
    links: list[Link],
    profile: Profile,
    seed: int = 0,
    resolution: float = 0.1,
) -> Site:
    """The floors are named L1, L2 and so on. Robots without a start gather in the corridor."""
    luck = random.Random(seed)
    first, *others = (
        Site(
            each.save(folder, f"L{number}", resolution, luck),
            profile,
            start=each.at(each.length / 2, _CORRIDOR / 2),
            seed=seed,
            name=f"L{number}",
            rotation=-math.degrees(each.frame.yaw),
        )
        for number, each in enumerate(storeys, 1)
    )
    return Site(**vars(first) | {"other_floors": tuple(others), "links": tuple(links)})


def west_lift(storeys: list[Storey], seconds: float, floors: range | None = None) -> Link:
    served = floors or range(len(storeys))
    return Link("the lift", "lift", tuple((n, storeys[n].west_cabin) for n in served), seconds)


def east_link(storeys: list[Storey], seconds: float, floors: range | None = None) -> Link:
    at = tuple((n, storeys[n].east_end) for n in floors or range(len(storeys)))
    if storeys[0].east_lift:
        return Link("the east lift", "lift", at, seconds)
    return Link("the stairs", "stairs", at)
