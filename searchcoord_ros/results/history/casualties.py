"""The robots that a search leaves behind in the building."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.model.agent import SILENCE
from searchcoord_ros.model.team import Team
from searchcoord_ros.results.pages.scenery import DrawnFloor
from searchcoord_ros.results.storage.record import Truth


@dataclass(frozen=True)
class Casualty:
    """A robot that is out of action at the end. `fault` is words to follow its name."""

    name: str
    fault: str
    point: Point
    floor: int = 0


def casualties(
    team: Team, truths: Sequence[Truth], snapshots: Sequence[Snapshot]
) -> Iterator[Casualty]:
    """Journals have no conditions, so there a robot is known by the gap in its poses."""
    conditions = snapshots[-1].conditions if snapshots else ()
    last = truths[-1]
    lately = [truth for truth in truths if truth.time >= last.time - SILENCE]
    for robot in team.robots:
        is_unheard = all(robot in truth.unheard for truth in lately)
        fault = conditions[robot].fault if conditions else "is silent" if is_unheard else ""
        if fault and not (conditions and conditions[robot].is_docked):
            yield Casualty(team.names[robot], fault, last.poses[robot].point, last.floor_of(robot))


def describe_casualty(floors: Sequence[DrawnFloor], casualty: Casualty) -> str:
    where = floors[casualty.floor].where(casualty.point)
    return f"Fetch {casualty.name}, last known {where}: it {casualty.fault}."
