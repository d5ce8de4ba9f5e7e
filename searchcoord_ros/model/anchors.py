"""The radios that measure ranges to a tag, and the file that lists them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.tables import Row, read_table
from searchcoord_ros.model.site import FloorColumn

MAX_ANCHORS = 256


@dataclass(frozen=True)
class Anchor:
    """A radio surveyed in the map frame, or riding on a robot.

    `robot` counts from 0. With it, x and y are in the robot's own frame. z is the
    height above the floor either way. A surveyed one is on the `floor` of that number.
    """

    id: str
    x: float
    y: float
    z: float
    robot: int | None = None
    floor: int = 0

    def __post_init__(self) -> None:
        if not all(abs(metres) < 1e8 for metres in (self.x, self.y, self.z)):
            raise BadInputError(f"the anchor '{self.id}' needs finite coordinates in metres")

    def carried_at(self, pose: Pose) -> Point:
        cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
        return pose.x + cos * self.x - sin * self.y, pose.y + sin * self.x + cos * self.y


def key_of(name: str) -> str:
    """Drivers differ in the case of hexadecimal ids, and in the slash before a frame id."""
    return tidy(name).lstrip("/").casefold()


def read_anchors(
    path: str | PathLike[str], height: float = 1.0, floors: Sequence[str] = ("",)
) -> tuple[Anchor, ...]:
    """Read the columns anchor, x, y and optionally z, robot and floor. `height` stands for no z."""
    column = FloorColumn(floors)
    anchors: dict[str, Anchor] = {}
    for row in read_table(Path(path), ("anchor", "x", "y"), MEGABYTE, ("z", "robot", "floor")):
        name = row.text("anchor")
        if key_of(name) in anchors:
            raise BadInputError(f"{row.place}: the anchor '{name}' is repeated")
        if len(anchors) == MAX_ANCHORS:
            raise BadInputError(f"{row.place}: the limit is {MAX_ANCHORS} anchors")
        place = row.number("x"), row.number("y"), row.number("z") if row.has("z") else height
        if max(map(abs, place)) >= 1e8:
            raise BadInputError(f"{row.place}: a coordinate is beyond 100,000 km")
        robot = _robot(row)
        named = row.text("floor") if row.has("floor") else None
        floor = column.number(named, row.place) if robot is None else 0
        anchors[key_of(name)] = Anchor(name, *place, robot, floor)
    if not anchors:
        raise BadInputError(f"{path}: lists no anchors")
    return tuple(anchors.values())


def anchors_on(anchors: Sequence[Anchor], floor: int) -> tuple[Anchor, ...]:
    """For a floor on its own: those that are surveyed there, and those that ride on robots."""
    there = (each for each in anchors if each.floor == floor or each.robot is not None)
    return tuple(replace(each, floor=0) for each in there)


def _robot(row: Row) -> int | None:
    if not row.has("robot"):
        return None
    if not (found := re.fullmatch(r"/?robot([1-9]\d{0,2})", row.text("robot").lower())):
        raise BadInputError(
            f"{row.place}: robot is '{row.text('robot')[:40]}'; write a name such as robot1, "
            "or nothing for a surveyed anchor"
        )
    return int(found[1]) - 1
