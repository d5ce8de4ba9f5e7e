"""When to search, and the docks, batteries and cameras of the robots."""

import datetime
from dataclasses import dataclass

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.site import Dock

STAGING = 0.7  # m from a dock to where a robot begins to dock: Nav2's default staging_x_offset


@dataclass(frozen=True)
class Camera:
    """A detector of people on a robot. The fields are the scenario's keys.

    `fov` is in degrees from side to side, and `range` in metres. With an `image_width` in pixels,
    the topic has 2D detections. If it is `trusted`, an object at which it sees nobody is a thing.
    """

    topic: str
    frame: str
    fov: float
    range: float = 3.0
    image_width: int | None = None
    classes: tuple[str, ...] = ("person",)
    min_score: float = 0.5
    trusted: bool = False


@dataclass(frozen=True)
class Equipment:
    """What the robot of that `name` has. Nav2 is given its dock by pose if that has a type."""

    name: str
    dock: Dock | None = None
    dock_type: str = ""
    battery_topic: str = "battery_state"
    camera: Camera | None = None


@dataclass(frozen=True)
class Nightly:
    """A search begins at each of the local `times`. `low_battery` is a share of a charge."""

    times: tuple[str, ...] = ()
    low_battery: float = 0.2
    equipment: tuple[Equipment, ...] = ()

    def __post_init__(self) -> None:
        for text in self.times:
            time_of_day(text)

    def of(self, name: str) -> Equipment:
        return next((each for each in self.equipment if each.name == name), Equipment(name))

    @property
    def goes_home(self) -> bool:
        """Whether the robots return to their starts after each search."""
        return bool(self.times) or any(each.dock for each in self.equipment)


def time_of_day(text: str) -> datetime.time:
    for form in "%H:%M", "%H:%M:%S":
        try:
            return datetime.datetime.strptime(text, form).time()
        except ValueError:
            continue
    raise BadInputError(f"'{text[:20]}' is no time of day, such as 22:30")
