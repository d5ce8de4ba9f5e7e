"""Checking a live system before anything moves."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import File, require_outputs, write_atomically
from searchcoord_ros.common.notes import Listener, note, progress, with_listener
from searchcoord_ros.coordination.wire import building_digest
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.ros.bringup.stacks import for_real_robots
from searchcoord_ros.ros.doctor.checkup import faults, remarks
from searchcoord_ros.ros.doctor.draft import draft_scenario
from searchcoord_ros.ros.doctor.findings import Fault

_SHORTEST = 2  # s of listening
_LONGEST = 600  # s of listening


@with_listener
def doctor(
    scenario: File, seconds: float = 5.0, *, listener: Listener | None = None
) -> tuple[Fault, ...]:
    """Listen to a scenario's nodes, and return each fault with its remedy. It needs rclpy."""
    _require_time(seconds)
    read = read_scenario(scenario)
    environment = environment_of(read)
    read = for_real_robots(read, environment)
    digest = building_digest(environment.building, read.team)
    with _needing_ros():
        from searchcoord_ros.ros.doctor.probe import overhear
    progress(f"Listening to {', '.join(each.name for each in read.interfaces)}")
    heard = overhear(read.interfaces, digest, seconds)
    for remark in remarks(read, heard):
        note(remark)
    return tuple(faults(read, digest, heard))


@with_listener
def draft(out: File, seconds: float = 5.0, *, listener: Listener | None = None) -> tuple[str, ...]:
    """Write a new scenario file for the robots of a live system, and return their names."""
    _require_time(seconds)
    path = Path(out)
    if path.exists():
        raise BadInputError(f"{path}: exists already; give a new name for the draft")
    require_outputs([], [path])
    with _needing_ros():
        from searchcoord_ros.ros.doctor.survey import survey
    progress("Looking for robots")
    if not (robots := survey(seconds)):
        raise BadInputError(
            "no controller_server and no laser was found; start the robots, and compare "
            "ROS_DOMAIN_ID and the discovery settings"
        )
    text, notes = draft_scenario(robots)
    write_atomically(path, text)
    for text in notes:
        note(text)
    return tuple(robot.names.name for robot in robots)


def _require_time(seconds: float) -> None:
    if not _SHORTEST <= seconds <= _LONGEST:
        raise BadInputError(f"the time is {seconds:g} s; it must be from {_SHORTEST} to {_LONGEST}")


@contextlib.contextmanager
def _needing_ros() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise BadInputError(f"{error.name} is not installed: source ROS 2") from None
