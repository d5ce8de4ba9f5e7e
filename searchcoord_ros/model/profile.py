"""What the robots are like, and the smallest person whom they must not miss."""

import math
from dataclasses import dataclass

from searchcoord_ros.common.errors import BadInputError

MAX_ROBOTS = 50
WALL_MARGIN = 0.02  # m between a robot's rim and a wall, in the tightest gap it will use

LIMITS = {
    "fov": (90.0, 360.0),
    "range": (1.0, 30.0),
    "radius": (0.05, 1.0),
    "evader_radius": (0.15, 1.0),
    "position_tolerance": (0.02, 0.15),
    "yaw_tolerance": (1.0, 20.0),
    "mast_radius": (0.0, 1.0),
    "speed": (0.05, 1.2),
    "acceleration": (0.05, 3.0),
    "turn_rate": (10.0, 300.0),
    "turn_acceleration": (10.0, 600.0),
}


@dataclass(frozen=True)
class Profile:
    """Metres, seconds and degrees. The defaults are a Pioneer 3-DX with an LMS200 on its deck.

    `mast_radius` is how much of a robot stands in its teammates' scan plane. The tolerances
    are how far the true pose may be from the planned one.
    """

    fov: float = 180.0
    range: float = 8.0
    radius: float = 0.27
    evader_radius: float = 0.25
    position_tolerance: float = 0.05
    yaw_tolerance: float = 3.0
    mast_radius: float = 0.08
    speed: float = 0.75
    acceleration: float = 0.3
    turn_rate: float = 100.0
    turn_acceleration: float = 100.0

    def __post_init__(self) -> None:
        for name, (least, most) in LIMITS.items():
            value = getattr(self, name)
            if not least <= value <= most:
                raise BadInputError(f"{name} is {value:g}; it must be from {least:g} to {most:g}")
            object.__setattr__(self, name, float(value))
        if self.position_tolerance > self.evader_radius / 2:
            raise BadInputError("position_tolerance must be at most half of evader_radius")

    @property
    def all_round(self) -> bool:
        return self.fov == 360

    @property
    def separation(self) -> float:
        """The least planned distance between two robots' centres."""
        return 2 * (self.radius + self.position_tolerance)

    def drive_seconds(self, metres: float) -> float:
        return _from_rest_to_rest(metres, self.speed, self.acceleration)

    def turn_seconds(self, radians: float) -> float:
        degrees = math.degrees(abs(radians))
        return _from_rest_to_rest(degrees, self.turn_rate, self.turn_acceleration)


def _from_rest_to_rest(distance: float, speed: float, acceleration: float) -> float:
    if distance < speed * speed / acceleration:
        return 2 * math.sqrt(distance / acceleration)
    return distance / speed + speed / acceleration
