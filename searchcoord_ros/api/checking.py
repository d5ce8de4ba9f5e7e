"""Checking a live system before anything moves."""

from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import File
from searchcoord_ros.results.progress import Listener
from searchcoord_ros.ros.bringup.scenario import read_scenario
from searchcoord_ros.ros.doctor.checkup import Fault, faults

_SHORTEST, _LONGEST = 2, 600  # s of listening


def doctor(
    scenario: File, seconds: float = 8.0, *, listener: Listener | None = None
) -> tuple[Fault, ...]:
    """Listen to a scenario's nodes, and return each fault with its remedy. It needs rclpy."""
    if not _SHORTEST <= seconds <= _LONGEST:
        raise BadInputError(f"the time is {seconds:g} s; it must be from {_SHORTEST} to {_LONGEST}")
    read = read_scenario(Path(scenario))
    cspace = read.environment().cspace
    try:
        from searchcoord_ros.ros.doctor.probe import overhear
    except ImportError as error:
        raise BadInputError(f"{error.name} is not installed: source ROS 2") from None
    (listener or Listener()).status(f"Listening to {', '.join(read.names)} for {seconds:g} s")
    return tuple(faults(read, cspace, overhear(read.names, cspace.digest, seconds)))
