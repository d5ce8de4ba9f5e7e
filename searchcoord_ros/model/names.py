"""The names of a team's members."""

from collections.abc import Sequence


def robot_name(robot: int) -> str:
    """The name, and the ROS namespace, of a robot that is given no other."""
    return f"robot{robot + 1}"


def agent_names(team_size: int, people: Sequence[str], robots: Sequence[str] = ()) -> list[str]:
    """By agent id: the robots, which are numbered if they are not named, then the people."""
    return [*(robots or map(robot_name, range(team_size - len(people)))), *people]


def sender_name(agent_id: int, names: Sequence[str]) -> str:
    """Whom a message claims to be from, in a team with these `names`."""
    if 0 <= agent_id < len(names):
        return names[agent_id]
    return "the operator" if agent_id == len(names) else "its sender"
