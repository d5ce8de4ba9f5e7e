"""The radios that measure ranges to a tag."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Anchor:
    """A radio surveyed in the map frame, or riding on a robot.

    `robot` counts from 0. With it, x and y are in the robot's own frame. z is the
    height above the floor either way.
    """

    id: str
    x: float
    y: float
    z: float
    robot: int | None = None
