"""Running a search in this process."""

import contextlib
import time
from collections.abc import Generator

from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.policy.building.policy import policy_for
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.results.writer import final_report
from searchcoord_ros.ros.simulators import open_world
from searchcoord_ros.sim.network import Network


def run_in_memory(
    scenario: Scenario, environment: Environment, record: Record
) -> Generator[Snapshot, None, None]:
    """Yield the operator's snapshots, up to the final one."""
    real_time_factor = scenario.real_time_factor
    with contextlib.ExitStack() as stack:
        world = open_world(scenario, environment, record.folder)
        stack.callback(world.close)
        policy = policy_for(scenario, environment)
        network = Network(scenario, environment, world, policy.at_once)
        if scenario.console:
            from searchcoord_ros.console.agent import Console  # Slow to load.

            operator = network.operator
            network.console = console = Console(
                scenario,
                environment,
                lambda: operator,
                lambda name: getattr(operator, name)(world.time),
                lambda: final_report(scenario, environment, record, "memory"),
            )
            stack.callback(console.close)
            record.write_links(console.links())
        stack.callback(_end_if_cut_short, network, record)
        while True:
            due = time.monotonic() + (TICK / real_time_factor if real_time_factor else 0.0)
            record.log_truth(world)
            for snapshot in network.step():
                record.log_snapshot(snapshot)
                yield snapshot
                if snapshot.is_last:
                    return
            if real_time_factor:
                time.sleep(max(0.0, due - time.monotonic()))


def _end_if_cut_short(network: Network, record: Record) -> None:
    """After Ctrl-C, the log and any console must have an ending too."""
    operator = network.operator
    if not operator.phase.final:
        operator.stop(network.world.time, "interrupted")
        record.log_snapshot(operator.snapshot(network.world.time))
