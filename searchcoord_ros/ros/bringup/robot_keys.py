"""The scenario's keys that give a robot its own name, namespace, frames and topics."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.names import robot_name
from searchcoord_ros.ros.interface import FRAME_KEYS, TOPIC_KEYS, RobotInterface

_WORD = r"[A-Za-z_][A-Za-z0-9_]*"
_WORDS = "words of letters, digits and underscores, joined by slashes"
_FORMS = {
    "name": (r"[A-Za-z_]\w{0,39}", "1 to 40 letters, digits and underscores, with no digit first"),
    "namespace": (rf"/|/?{_WORD}(/{_WORD})*", _WORDS),
    **dict.fromkeys(TOPIC_KEYS, (rf"/?{_WORD}(/{_WORD})*", _WORDS)),
    **dict.fromkeys(FRAME_KEYS, (r"[^\s/]\S{0,199}", "a tf frame, with no blank or leading slash")),
}


def read_interfaces(
    path: Path, entries: Sequence[Mapping[str, Any]], people: Sequence[str]
) -> tuple[RobotInterface, ...]:
    """No two robots may use the same name, namespace, topic or frame of a shared tree."""
    interfaces, owners = [], {("name", name): "a person" for name in people}
    for robot, entry in enumerate(entries):
        where = f"{path}, at robots[{robot}]"
        interfaces.append(interface := _interface(where, robot, entry))
        for key, claim in _claims(interface):
            if claim in owners:
                raise BadInputError(
                    f"{where}.{key}: the {claim[0]} '{claim[1]}' is also that of {owners[claim]}; "
                    "give each its own"
                )
            owners[claim] = f"robots[{robot}]"
    return tuple(interfaces)


def _interface(where: str, robot: int, entry: Mapping[str, Any]) -> RobotInterface:
    given = {key: value for key, value in entry.items() if key not in ("start", "role")}
    for key, (pattern, words) in _FORMS.items():
        if key in given and not re.fullmatch(pattern, given[key], re.ASCII):
            raise BadInputError(f"{where}.{key}: {given[key]!r} must be {words}")
    # Either of the name and the namespace follows from the other.
    name = given.get("name") or given.get("namespace", "").rpartition("/")[2] or robot_name(robot)
    namespace = "/" + given.get("namespace", name).lstrip("/")
    return RobotInterface(**given | {"name": name, "namespace": namespace})


def _claims(robot: RobotInterface) -> Iterator[tuple[str, tuple[str, str]]]:
    yield "name", ("name", robot.name)
    yield "namespace", ("namespace", robot.namespace)
    for key in TOPIC_KEYS:
        yield key, ("topic", robot.resolve(getattr(robot, key)))
    for key in "odom_frame", "base_frame":
        yield key, (f"frame on {robot.tf_topic}", getattr(robot, key))
