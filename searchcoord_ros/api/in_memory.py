"""Running a search in this process."""

import contextlib
import time
from collections.abc import Generator

from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.planning.policy.strategy import Strategist
from searchcoord_ros.results.storage.record import Record, Setup
from searchcoord_ros.results.writer import final_report
from searchcoord_ros.ros.simulators import open_world
from searchcoord_ros.sim.network import Network


def run_in_memory(
    setup: Setup, environment: Environment, record: Record, real_time_factor: float = 0.0
) -> Generator[Snapshot, None, None]:
    """Yield the operator's snapshots, up to the final one."""
    with contextlib.ExitStack() as stack:
        world = open_world(setup, environment, record.folder)
        stack.callback(world.close)
        strategist = Strategist(environment, setup.request, setup.prepared)
        network = Network(setup.briefing, environment, world, strategist.at_once)
        if setup.console:
            from searchcoord_ros.console.agent import Console  # Slow to load.

            operator = network.operator
            network.console = console = Console(
                setup,
                environment,
                lambda: operator,
                lambda name: getattr(operator, name)(world.time),
                lambda: final_report(setup, environment, record, "memory"),
            )
            stack.callback(console.close)
            record.write_links(console.links())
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
