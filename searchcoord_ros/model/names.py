"""The names of a team's members."""

from collections.abc import Sequence


def robot_name(robot: int) -> str:
    """Also the robot's ROS namespace."""
    return f"robot{robot + 1}"


def agent_names(team_size: int, people: Sequence[str]) -> list[str]:
    return [*map(robot_name, range(team_size - len(people))), *people]
