"""The scenario's keys that give a robot its own name, namespace, frames and topics."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.interface import FRAME_KEYS, TOPIC_KEYS, RobotInterface
from searchcoord_ros.model.team import laser_name, robot_name

_WORD = r"[A-Za-z_][A-Za-z0-9_]*"
_WORDS = "words of letters, digits and underscores, joined by slashes"
_FORMS = {
    "name": (r"[A-Za-z_]\w{0,39}", "1 to 40 letters, digits and underscores, with no digit first"),
    "namespace": (rf"/|/?{_WORD}(/{_WORD})*", _WORDS),
    **dict.fromkeys(TOPIC_KEYS, (rf"/?{_WORD}(/{_WORD})*", _WORDS)),
    **dict.fromkeys(FRAME_KEYS, (r"[^\s/]\S{0,199}", "a tf frame, with no blank or leading slash")),
}
_KEYS = *_FORMS, "tf", "cmd_vel"


def robot_entries(document: Mapping[str, Any]) -> Sequence[Mapping[str, Any]]:
    """A number stands for so many robots with no keys of their own."""
    robots = document.get("robots", [])
    return robots if isinstance(robots, list) else [{}] * int(robots)


def read_interfaces(path: Path, document: Mapping[str, Any]) -> tuple[RobotInterface, ...]:
    """Of the robots, and then of the sensors.

    No two may use the same name, namespace, topic or frame of a shared tree.
    """
    entries = [
        (f"robots[{at}]", robot_name(at), entry) for at, entry in enumerate(robot_entries(document))
    ]
    entries += [
        (f"sensors[{at}]", laser_name(at), entry)
        for at, entry in enumerate(document.get("sensors", []))
    ]
    owners = {("name", person["name"]): "a person" for person in document.get("people", [])}
    interfaces = []
    for place, usual_name, entry in entries:
        where = f"{path}, at {place}"
        interface = _interface(where, usual_name, entry)
        interfaces.append(interface)
        for key, claim in _claims(interface):
            if claim in owners:
                raise BadInputError(
                    f"{where}.{key}: the {claim[0]} '{claim[1]}' is also that of {owners[claim]}; "
                    "give each its own"
                )
            owners[claim] = place
    return tuple(interfaces)


def require_form(where: str, like: str, text: str) -> None:
    """Refuse a text that would not do for the key `like`."""
    pattern, words = _FORMS[like]
    if not re.fullmatch(pattern, text, re.ASCII):
        raise BadInputError(f"{where}: {text!r} must be {words}")


def _interface(where: str, usual_name: str, entry: Mapping[str, Any]) -> RobotInterface:
    given = {key: value for key, value in entry.items() if key in _KEYS}
    for key in (key for key in _FORMS if key in given):
        require_form(f"{where}.{key}", key, given[key])
    # Either of the name and the namespace follows from the other.
    name = given.get("name") or given.get("namespace", "").rpartition("/")[2] or usual_name
    namespace = "/" + given.get("namespace", name).lstrip("/")
    return RobotInterface(**given | {"name": name, "namespace": namespace})


def _claims(robot: RobotInterface) -> Iterator[tuple[str, tuple[str, str]]]:
    yield "name", ("name", robot.name)
    yield "namespace", ("namespace", robot.namespace)
    for key in TOPIC_KEYS:
        yield key, ("topic", robot.resolve(getattr(robot, key)))
    for key in "odom_frame", "base_frame":
        yield key, (f"frame on {robot.tf_topic}", getattr(robot, key))
