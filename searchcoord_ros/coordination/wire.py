"""Messages as versioned JSON text."""

import hashlib
import json
from dataclasses import astuple
from typing import Any, TypeVar

from searchcoord_ros.common.codec import DecodeError, decode, encode
from searchcoord_ros.coordination.protocol import Heartbeat, ThingReport
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.observation import Observation

PROTOCOL = 2
MAX_CHARACTERS = 4_000_000
MAX_FREQUENT = 200_000  # characters of an observation or a state, which come many times a second
_NOBODY = Team()
T = TypeVar("T")


def digest_of(cspace: ConfigurationSpace, team: Team) -> str:
    """Equal on all computers that have the same map, profiles and fixed lasers."""
    unusual = [
        (agent_id, astuple(member.profile), member.start if member.is_fixed else None)
        for agent_id, member in enumerate(team)
        if member.is_fixed or member.profile != cspace.profile
    ]
    if not unusual:
        return cspace.digest
    return hashlib.sha256(repr((cspace.digest, unusual)).encode()).hexdigest()[:16]


def building_digest(building: Building, team: Team) -> str:
    """The same for all floors, and the links between them."""
    digests = [digest_of(floor.cspace, team) for floor in building.floors]
    if building.is_one_floor:
        return digests[0]
    lasers = [team[laser].floor for laser in team.fixed]
    return hashlib.sha256(repr((digests, building.links, lasers)).encode()).hexdigest()[:16]


def search_digest(digest: str, token: int) -> str:
    """For a further search of one launch, so that nothing said in another is ever heard in it."""
    return hashlib.sha256(repr((digest, token)).encode()).hexdigest()[:16]


def to_text(message: object, team: str) -> str:
    """`team` identifies the map and the settings; see `digest_of`."""
    document = {"protocol": PROTOCOL, "team": team} | encode(message, brief=True)
    return json.dumps(document, separators=(",", ":"))


def from_text(kind: type[T], text: str, team: str, members: Team = _NOBODY) -> T:
    """Raise DecodeError for anything but a well-formed message of the team with these `members`."""
    is_frequent = issubclass(kind, Observation | Heartbeat)
    document = _json_object(text, MAX_FREQUENT if is_frequent else MAX_CHARACTERS)
    robot = document.get("robot")
    version = document.get("protocol")
    sender = members.name_of(robot) if type(robot) is int and members else "its sender"
    if type(version) is not int or version != PROTOCOL:
        raise DecodeError(
            f"{sender} speaks protocol {str(version)[:12]}, not {PROTOCOL}; "
            "install the same release on every computer"
        )
    if document.get("team") != team:
        raise DecodeError(
            f"{sender} has another map, other masks or another profile; "
            "give every computer the same files"
        )
    return decode(kind, document)


def report_to_text(report: ThingReport) -> str:
    return json.dumps(encode(report))


def report_from_text(text: str) -> ThingReport:
    """Other software writes these, so they need neither a version nor the team's digest."""
    return decode(ThingReport, _json_object(text, MAX_FREQUENT))


def _json_object(text: str, most_characters: int) -> dict[str, Any]:
    if len(text) > most_characters:
        raise DecodeError("it is too long")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise DecodeError("it is not JSON") from None
    if not isinstance(document, dict):
        raise DecodeError("it is not a JSON object")
    return document
