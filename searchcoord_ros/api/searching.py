"""Running a search, and recovering its results from journals."""

import contextlib
import logging
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from searchcoord_ros.api.floors import described_environment
from searchcoord_ros.api.in_memory import run_in_memory
from searchcoord_ros.common.errors import BadInputError, UnsavedError
from searchcoord_ros.common.files import File, require_folder, scratch_folder
from searchcoord_ros.common.names import counted
from searchcoord_ros.common.notes import Listener, announce, note, progress, with_listener
from searchcoord_ros.common.signals import uninterrupted
from searchcoord_ros.console.access import require_console
from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.choices import TRANSPORTS
from searchcoord_ros.model.faults import Faults
from searchcoord_ros.model.nightly.webhook_address import address_in_use
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.scenario_file.reader import Source, is_scenario, scenario_of
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.site import Site
from searchcoord_ros.results.news.herald import Herald
from searchcoord_ros.results.news.webhook import Webhook
from searchcoord_ros.results.outcome import Outcome
from searchcoord_ros.results.progress import PlanNews, describe_snapshot
from searchcoord_ros.results.storage.journal import read_journals, require_fit
from searchcoord_ros.results.storage.keeper import ResultKeeper
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.results.storage.reserve import room_for_results
from searchcoord_ros.results.storage.saving import forget_results
from searchcoord_ros.results.writer import Log, outcome_of, write_results
from searchcoord_ros.ros.bringup.deployment import DeploymentError
from searchcoord_ros.ros.bringup.launcher import (
    ros_is_installed,
    run_on_ros,
)
from searchcoord_ros.ros.simulators import require_simulator, staged

_INTERRUPTED = "interrupted"
_LAST_POSTS = 10.0  # s for which a run that has ended still tries its webhook. Chosen, not tuned.


@with_listener
def run(
    site: Source,
    out: File,
    request: Request | None = None,
    simulation: Simulation | None = None,
    *,
    transport: str | None = None,
    real_time_factor: float | None = None,
    console: str | None = None,
    listener: Listener | None = None,
) -> Outcome:
    """Plan a search, simulate it, and write its three files to the folder `out`.

    Each setting that is given replaces that of a scenario.

    The transport is "ros" where rclpy is installed, and otherwise "memory". A
    `real_time_factor` above 0 caps the simulator's speed. A KeyboardInterrupt once the team is
    under way ends the run as incomplete, and its files are still written. If they cannot be, the
    BadInputError says what was kept and where, and its `verdict` is the outcome in words.

    With a `console`, "PORT" or "HOST:PORT", the listener is told its links. The search then waits
    for its Start, runs in real time by default, and any people answer on their own pages. After
    "found" or "swept" it writes its files, waits for the operator's review, and writes them again.
    """
    given = scenario_of(site)
    scenario = replace(
        given,
        simulation=simulation or given.simulation,
        transport=transport or given.transport,
        real_time_factor=given.real_time_factor if real_time_factor is None else real_time_factor,
        console=given.console if console is None else console,
    ).asking(request or given.request)
    transport = _transport(scenario)
    require_simulator(scenario.simulation)
    if not 0 <= scenario.real_time_factor < math.inf:
        raise BadInputError("the real-time factor must be 0 for no limit, or above")
    if scenario.console or console is not None:
        require_console(scenario.console)
        scenario = replace(scenario, held=True, real_time_factor=scenario.real_time_factor or 1.0)
    webhook = address_in_use(scenario.webhook)
    require_folder(Path(out))
    environment = described_environment(scenario)
    for floor in environment.building.floors:
        for text in floor.zoning.floor.describe_unseen():
            note(f"{floor.site.name}: {text}" if floor.site.name else text)
    scenario = staged(scenario, environment)
    forget_results(Path(out))
    with (
        scratch_folder(Path(out)) as folder,
        room_for_results(Path(out)),
        _posting(webhook) as post,
    ):
        herald = Herald(environment, scenario.team, post, simulated=True)
        record = Record(folder, own_reader=transport == "memory")
        if transport == "ros":
            progress("Starting the ROS nodes")
            snapshots = run_on_ros(scenario, record, Path(out))
        else:
            snapshots = run_in_memory(scenario, environment, record)

        def write(cut_short: str) -> Outcome:
            log = Log.of(scenario, record)
            if webhook:  # First, since the files may fail.
                herald.ending(outcome_of(environment, log, transport, cut_short))
            return write_results(Path(out), environment, log, transport, cut_short)

        cut_short = _follow(scenario, snapshots, record, Path(out), write, herald)
        with uninterrupted():
            progress("Writing the results")
            return write(cut_short)


@contextlib.contextmanager
def _posting(address: str | None) -> Iterator[Callable[[str], None]]:
    if address is None:
        yield lambda notice: None
        return
    webhook = Webhook(address, logging.getLogger(__name__).warning)
    try:
        yield webhook.post
    finally:
        if lost := webhook.close(_LAST_POSTS):
            note(f"The webhook has not taken {counted(lost, 'notice')}.")


def _follow(
    scenario: Scenario,
    snapshots: Generator[Snapshot, None, None],
    record: Record,
    out: Path,
    write: Callable[[str], Outcome],
    herald: Herald,
) -> str:
    """Report on a search to its end. Return the reason to give if it has no final verdict."""

    def write_before_review() -> None:
        try:
            announce(write(_INTERRUPTED).message)
        except UnsavedError as error:
            announce(f"{error.verdict} {error}")

    results = ResultKeeper(out, write_before_review)
    news = PlanNews(scenario)
    try:
        with contextlib.closing(snapshots):
            for number, snapshot in enumerate(snapshots):
                if number == 0:  # The console is up.
                    for link in record.links():
                        announce(link)
                herald.follow(snapshot)
                for line in news.lines(snapshot.summary):
                    announce(line)
                if not snapshot.is_last:
                    results.update(snapshot)
                    share = None if snapshot.is_open else snapshot.clear
                    progress(describe_snapshot(snapshot), share)
    except KeyboardInterrupt:
        pass
    except DeploymentError as error:
        return str(error)
    return _INTERRUPTED


def recover(
    journals: File | Sequence[File],
    out: File,
    *,
    map_file: File | None = None,
    resolution: float | None = None,
) -> Outcome:
    """Write a run's three files from its planners' journals, or from folders that hold them.

    If the map has moved, `map_file` is the map, or a scenario with the maps of all floors.
    """
    several = [journals] if isinstance(journals, str | PathLike) else journals
    site, log = read_journals([Path(each) for each in several])
    if map_file is not None:
        site = _with_maps(site, Path(map_file), resolution)
    environment = Environment(site)
    require_fit(log, environment)
    return write_results(Path(out), environment, log, "ros", "the journals end before any verdict")


def _with_maps(site: Site, path: Path, resolution: float | None) -> Site:
    if not site.other_floors and not is_scenario(path):
        return replace(site, map=path, resolution=resolution)
    moved = scenario_of(path).site
    if moved.floor_names != site.floor_names:
        floors = ", ".join(filter(None, site.floor_names)) or "one map"
        raise BadInputError(f"{path}: is not the scenario of the journals, which are of {floors}")
    for number, floor in enumerate(moved.floors):
        files = {key: getattr(floor, key) for key in ("keepout", "exclude", "floor")}
        files = {key: file for key, file in files.items() if file}
        site = site.with_floor(number, map=floor.map, resolution=floor.resolution, **files)
    return site


def _transport(scenario: Scenario) -> str:
    wanted = scenario.transport
    if scenario.simulation.faults != Faults():
        if wanted == "ros" and scenario.simulation.faults.need_memory:
            raise BadInputError("these faults are simulated on the memory transport only")
        wanted = wanted or "memory"
    if wanted is not None and wanted not in TRANSPORTS:
        raise BadInputError(f"the transport '{wanted}' is not one of {', '.join(TRANSPORTS)}")
    if wanted == "memory" or ros_is_installed():
        return wanted or "ros"
    if wanted == "ros":
        raise BadInputError("rclpy is not installed: source ROS 2, or use --transport memory")
    note("rclpy is not installed, so the agents run on the in-memory transport.")
    return "memory"
