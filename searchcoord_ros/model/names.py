"""The names of a team's members."""

from collections.abc import Sequence


def robot_name(robot: int) -> str:
    """Also the robot's ROS namespace."""
    return f"robot{robot + 1}"


def seat_names(seats: int, people: Sequence[str]) -> list[str]:
    return [*map(robot_name, range(seats - len(people))), *people]
