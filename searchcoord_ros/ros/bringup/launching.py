"""The launch files' arguments, and their processes as `launch` actions."""

import atexit
import contextlib
import os
import shutil
import signal
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.logging import get_logger
from launch_ros.actions import Node

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.notes import Listener, listening
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.ros.bringup.deployment import NodeSpec
from searchcoord_ros.ros.bringup.discovery import over_udp
from searchcoord_ros.ros.bringup.launcher import LIFELINE
from searchcoord_ros.ros.bringup.stacks import Process, Stacks, write_parameters

PACKAGE = "searchcoord_ros"
_BAD_INPUT = 2  # a node's exit code, which it would give again


class _Logged(Listener):
    def note(self, text: str) -> None:
        get_logger(PACKAGE).info(text)


class Arguments:
    """The arguments of a launch file."""

    def __init__(self, given: dict[str, str]) -> None:
        self._given = given

    def text(self, name: str) -> str:
        return self._given[name]

    def flag(self, name: str) -> bool:
        return self._given[name].lower() == "true"

    def path(self, name: str) -> Path:
        """A shell does not expand the tilde in name:=~/file."""
        return Path(self._given[name]).expanduser()

    def number(self, name: str) -> float:
        try:
            return float(self._given[name])
        except ValueError:
            raise BadInputError(f"{name} is '{self._given[name]}', not a number") from None


def shipped(name: str) -> Path:
    return Path(get_package_share_directory(PACKAGE), "config", name)


def value(name: str, default: object, meaning: str) -> Any:
    """Without a default, the argument is required."""
    text = None if default is None else str(default)
    return DeclareLaunchArgument(name, default_value=text, description=meaning)


def flag(name: str, default: bool, meaning: str) -> Any:
    text = str(default).lower()
    choices = ["true", "false", "True", "False"]
    return DeclareLaunchArgument(name, default_value=text, description=meaning, choices=choices)


def console() -> Any:
    return value("console", "", "Serve the operator's console on this PORT or HOST:PORT.")


def bag() -> Any:
    return value("bag", "", "Record scans and tf in this new folder, for searchcoord replay.")


def description(processes: Callable[[Stacks, Arguments], list[Process]], *declared: Any) -> Any:
    """`declared` must include the argument `scenario`."""

    def start(context: Any) -> list[Any]:
        arguments = Arguments(context.launch_configurations)
        folder = Path(tempfile.mkdtemp(prefix="searchcoord-"))
        # Not on launch's shutdown event: the operator's node reads the folder as it ends.
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        address = context.launch_configurations.get("console", "")
        recording = arguments.path("bag") if context.launch_configurations.get("bag") else None
        with listening(_Logged()):
            scenario = read_scenario(arguments.path("scenario"))
            stacks = Stacks(
                replace(scenario, console=address or scenario.console), folder, recording
            )
            wanted = processes(stacks, arguments)
        actions: list[Any] = []
        drivers: list[Any] = []
        for process in wanted:
            actions.append(_action(process, folder, drivers))
            if isinstance(process, NodeSpec) and process.drives:
                drivers.append(actions[-1])
        variables = over_udp(os.environ, folder).items()
        return [*(SetEnvironmentVariable(*each) for each in variables), *actions]

    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _interrupt(actions: list[Any]) -> None:
    for action in actions:
        if action.process_details and action.return_code is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(action.process_details["pid"], signal.SIGINT)


def _action(process: Process, folder: Path, drivers: list[Any]) -> Any:
    """No node is given a name here, since that would also rename Nav2's costmap inside it."""

    def end(event: Any, context: Any) -> Any:
        respawns = isinstance(process, NodeSpec) and process.respawns
        is_fatal = event.returncode == _BAD_INPUT if respawns else process.vital
        if not is_fatal or context.is_shutdown:
            return None
        # These stop the wheels as they end. On a busy computer, a shutdown takes a second to come.
        _interrupt(drivers)
        return Shutdown(reason=f"{process.executable} ended")

    shared = {"output": "screen", "on_exit": end}
    if isinstance(process, NodeSpec):
        file = folder / f"{process.label.replace('/', '_')}.yaml"
        shared |= {
            "package": PACKAGE,
            "parameters": [write_parameters(file, {"/**": process.parameters})],
            "additional_env": {
                "OPENBLAS_NUM_THREADS": "1",
                LIFELINE: "1" if process.drives else "",
            },
            "sigterm_timeout": "30",  # s to write the results, or to restore Nav2's settings
        }
        if process.respawns:
            shared |= {"respawn": True, "respawn_delay": 2.0}
    elif process.package is None:
        command = [process.executable, *process.arguments]
        return ExecuteProcess(cmd=command, additional_env=process.environment, **shared)
    else:
        shared |= {
            "package": process.package,
            "parameters": [process.parameters] if process.parameters else None,
            "arguments": list(process.arguments),
            "additional_env": process.environment,
        }
    return Node(
        executable=process.executable,
        namespace=process.namespace,
        remappings=list(process.remappings),
        **shared,
    )
