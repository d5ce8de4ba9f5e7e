"""What the doctor has heard of a live system, and the faults that it finds in that."""

from dataclasses import dataclass, field
from typing import Any

from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Scan


@dataclass(frozen=True)
class NodeHealth:
    """A node's entry on /diagnostics. `ahead` is its clock less the doctor's, at best."""

    fault: str
    values: dict[str, str]
    ahead: float


@dataclass
class Robot:
    """What the doctor has heard of one robot.

    `controller` is the lifecycle state of its controller_server, None if that is silent.
    `parameters` are by node, for those that have answered. Listeners are nodes' names.
    """

    controller: str | None = None
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)
    has_manager: bool = False
    tf_publishers: int = 0
    scans: list[Scan] = field(default_factory=list)
    scan_listeners: frozenset[str] = frozenset()
    odometry_publishers: int = 0
    odometry_frame: str | None = None
    odometry_listeners: frozenset[str] = frozenset()
    is_odometry_mismatched: bool = False  # The controller asks for more reliability than it gets.
    commands_sent: frozenset[str] = frozenset()
    commands_taken: frozenset[str] = frozenset()
    map: Grid | None = None
    loads_maps: bool = False
    pose_listeners: frozenset[str] = frozenset()
    has_keepout: bool = False
    observation: Observation | None = None
    remark: str = ""


@dataclass
class Overheard:
    """All that the doctor has heard. `nodes` is by full name."""

    robots: list[Robot]
    nodes: dict[str, NodeHealth] = field(default_factory=dict)
    clock_publishers: int = 0
    operators: int = 0


@dataclass(frozen=True)
class Fault:
    """Something that the doctor has found wrong, with its remedy."""

    subject: str
    check: str
    problem: str
    remedy: str
