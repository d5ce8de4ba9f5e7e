"""The JSON schema of the scenario file. docs/scenario.md gives the meanings."""

from typing import Any

from searchcoord_ros.model.anchors import MAX_ANCHORS
from searchcoord_ros.model.choices import (
    CLOTHES,
    DETECTORS,
    FINDS,
    HIDINGS,
    LASER_HABITS,
    LEGS,
    LIFT_FAULTS,
    OBJECTIVES,
    OUTAGES,
    POSTURES,
    SIMULATORS,
    TARGETS,
    TRANSPORTS,
    WHEN_FOUND,
)
from searchcoord_ros.model.interface import FRAME_KEYS, TOPIC_KEYS
from searchcoord_ros.model.profile import CHOICES, LIMITS, MAX_MASKED, MAX_ROBOTS, MOST_MAX_RANGE
from searchcoord_ros.model.simulation import MAX_PEOPLE
from searchcoord_ros.model.site import (
    LIFT_SERVICES,
    LINK_KINDS,
    MAX_DOORS,
    MAX_FLOORS,
    MAX_LINKS,
    MAX_ROOMS,
    RIDE_SECONDS,
)
from searchcoord_ros.model.team import ROLES
from searchcoord_ros.model.tracking import MAX_MODELS, UPDATES

FORMAT_VERSION = 2  # It only adds keys to version 1.
NETWORK_FAULTS = "loss", "duplication", "delay", "skew"
_MOST_GUIDES = 32  # Each is a process that hears all the others.


def _mapping(*required: str, **properties: Any) -> dict[str, Any]:
    return {
        "type": "object",
        "required": list(required),
        "additionalProperties": False,
        "properties": properties,
    }


def _number(least: float, most: float) -> dict[str, Any]:
    return {"type": "number", "minimum": least, "maximum": most}


def _list(items: dict[str, Any], fewest: int, most: int) -> dict[str, Any]:
    return {"type": "array", "items": items, "minItems": fewest, "maxItems": most}


_TEXT = {"type": "string", "minLength": 1, "maxLength": 4096, "pattern": "^[^\\x00]*$"}
_PAIR = _list(_number(-1e7, 1e7), 2, 2)
_TRIPLE = _list(_number(-1e7, 1e7), 3, 3)
_SECONDS = _number(0, 1e7)
_FLAG = {"type": "boolean"}
_ROLE = {"enum": list(ROLES)}
_PROFILE = _mapping(
    **{name: _number(*limits) for name, limits in LIMITS.items()},
    **{name: {"enum": list(known)} for name, known in CHOICES.items()},
    masked=_list(_list(_number(-360, 360), 2, 2), 0, MAX_MASKED),
    max_range=_number(1, MOST_MAX_RANGE),
    upright_only=_FLAG,
)
_CAMERA = _mapping(
    "topic",
    "frame",
    "fov",
    topic=_TEXT,
    frame=_TEXT,
    fov=_number(10, 170),
    range=_number(1.5, 20),
    image_width={"type": "integer", "minimum": 16, "maximum": 100_000},
    classes=_list(_TEXT, 1, 20),
    min_score=_number(0, 1),
    trusted=_FLAG,
)
_ROBOT = _mapping(
    camera=_CAMERA,
    **dict.fromkeys(("dock", "dock_type", "battery_topic"), _TEXT),
    start=_TRIPLE,
    floor=_TEXT,
    role=_ROLE,
    profile=_PROFILE,
    cmd_vel={"enum": ["Twist", "TwistStamped"]},
    tf={"enum": ["separate", "shared"]},
    **dict.fromkeys(("name", "namespace", *FRAME_KEYS, *TOPIC_KEYS), _TEXT),
)
_PERSON = _mapping("name", name=_TEXT, start=_PAIR, floor=_TEXT, role=_ROLE)
_SENSOR = _mapping(
    "pose",
    pose=_TRIPLE,
    floor=_TEXT,
    profile=_PROFILE,
    height=_number(0, 10),
    upside_down=_FLAG,
    **dict.fromkeys(("name", "namespace", "scan_topic"), _TEXT),
)
_ROOM = _mapping("name", name=_TEXT, at=_PAIR, box=_list(_number(-1e7, 1e7), 4, 4))
_DOOR = _mapping(
    "name",
    "between",
    name=_TEXT,
    between=_list(_PAIR, 2, 2),
    locked=_FLAG,
    contact=_TEXT,
    shut_when=_FLAG,
)
_SHUT_DOOR = _mapping("name", name=_TEXT, reported=_FLAG, **dict.fromkeys(("from", "to"), _SECONDS))
_DOCK = _mapping("name", "pose", name=_TEXT, pose=_TRIPLE)
_ANCHOR = _mapping("id", "position", id=_TEXT, position=_TRIPLE, robot=_TEXT, floor=_TEXT)
_OUTAGE = _mapping(
    "kind",
    "robots",
    "from",
    kind={"enum": list(OUTAGES)},
    robots=_list(_TEXT, 1, MAX_ROBOTS),
    **dict.fromkeys(("from", "to"), _SECONDS),
)
_LIFT_FAULT = _mapping(
    "kind",
    "lift",
    kind={"enum": list(LIFT_FAULTS)},
    lift=_TEXT,
    **dict.fromkeys(("from", "to"), _SECONDS),
)
MAP_KEYS = {
    "map": _TEXT,
    "resolution": _number(0, 100),
    "keepout": _TEXT,
    "exclude": _TEXT,
    "floor": _TEXT,
    "rooms": _list(_ROOM, 0, MAX_ROOMS),
    "doors": _list(_DOOR, 0, MAX_DOORS),
    "docks": _list(_DOCK, 0, MAX_DOORS),
    "holes": _list(_PAIR, 0, MAX_DOORS),
    "start": _PAIR,
}
"""Those that describe one floor. They stand at the top level, or in each of the `floors`."""
_FLOOR = _mapping("name", "map", name=_TEXT, rotation=_number(-360, 360), **MAP_KEYS)
_LINK = _mapping(
    "name",
    "kind",
    "at",
    name=_TEXT,
    kind={"enum": list(LINK_KINDS)},
    at={"type": "object", "maxProperties": MAX_FLOORS, "additionalProperties": _PAIR},
    seconds=_number(*RIDE_SECONDS),
    service={"enum": list(LIFT_SERVICES)},
)

SCHEMA = _mapping(
    "format_version",
    format_version={"type": "integer", "minimum": 1},
    **MAP_KEYS,
    floors=_list(_FLOOR, 1, MAX_FLOORS),
    links=_list(_LINK, 0, MAX_LINKS),
    seed={"type": "integer", "minimum": 0, "maximum": 2**32},
    console={"type": ["string", "integer"]},
    webhook={},  # Its reader checks it, since an error of the schema would repeat the secret.
    profile=_PROFILE,
    robots=_number(1, MAX_ROBOTS) | _list(_ROBOT, 1, MAX_ROBOTS) | {"type": ["array", "integer"]},
    people=_list(_PERSON, 0, MAX_ROBOTS),
    sensors=_list(_SENSOR, 0, MAX_ROBOTS),
    search=_mapping(
        algorithm=_TEXT,
        only=_TEXT | _list(_TEXT, 1, MAX_ROOMS) | {"type": ["array", "string"]},
        visit=_TEXT,
        objective={"enum": list(OBJECTIVES)},
        alpha=_number(0, 1),
        time=_SECONDS,
        limit=_number(1, 1e7),
        deadline={"type": "integer", "minimum": 0, "maximum": 10**9},
        deadline_seconds=_SECONDS,
        detector={"enum": list(DETECTORS)},
        find={"enum": list(FINDS)},
        nav2_planner=_FLAG,
        unattended=_FLAG,
        times=_list(_TEXT, 0, 96),
        low_battery=_number(0, 0.8),
    ),
    anchors=_TEXT | _list(_ANCHOR, 0, MAX_ANCHORS) | {"type": ["array", "string"]},
    guides=_list(_mapping("position", position=_PAIR), 0, _MOST_GUIDES),
    belief=_mapping(
        update={"enum": list(UPDATES)},
        speed=_number(0, 30),
        tag_height=_number(-100, 100),
        miss=_number(0, 1),
        last_seen=_TEXT | _list(_number(-1e7, 1e7), 2, 3) | {"type": ["array", "string"]},
        last_seen_on=_TEXT,
        seen_ago=_SECONDS,
        motions={
            "type": "object",
            "maxProperties": MAX_MODELS,
            "additionalProperties": {"type": "number"},
        },
    ),
    simulation=_mapping(
        simulator={"enum": list(SIMULATORS)},
        transport={"enum": list(TRANSPORTS)},
        real_time_factor=_number(0, 1e7),
        target={"enum": list(TARGETS)},
        obstacles=_list(_TRIPLE, 0, 256),
        barriers=_list(_TRIPLE, 0, 256),
        world=_TEXT,
        localisation_error=_list(_number(0, 15), 2, 2),
        target_at=_PAIR,
        others_at=_list(_PAIR, 0, MAX_PEOPLE - 1),
        when_found={"enum": list(WHEN_FOUND)},
        posture={"enum": list(POSTURES)},
        hiding={"enum": list(HIDINGS)},
        legs={"enum": list(LEGS)},
        clothes={"enum": list(CLOTHES)},
        laser_habits=_list({"enum": list(LASER_HABITS)}, 0, len(LASER_HABITS)),
        floor=_TEXT,
        lift_faults=_list(_LIFT_FAULT, 0, 256),
        shut_doors=_list(_SHUT_DOOR, 0, 256),
        outages=_list(_OUTAGE, 0, 256),
        **dict.fromkeys(NETWORK_FAULTS, _SECONDS),
    ),
)
