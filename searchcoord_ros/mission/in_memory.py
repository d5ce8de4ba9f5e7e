"""Running a search in this process."""

from collections.abc import Generator

from searchcoord_ros.floor.site import Ground
from searchcoord_ros.mission.record import Record, Setup
from searchcoord_ros.mission.strategy import Strategist
from searchcoord_ros.sim.network import Network
from searchcoord_ros.sim.world import World
from searchcoord_ros.team.protocol import Snapshot


def run_in_memory(setup: Setup, ground: Ground, record: Record) -> Generator[Snapshot, None, None]:
    """Yield the operator's snapshots, up to the final one."""
    briefing = setup.briefing
    starts, seed = briefing.schedule.starts, briefing.site.seed
    world = World(ground.terrain, starts, setup.simulation, seed, ground.zoning)
    network = Network(briefing, ground, world, Strategist(ground, setup).at_once)
    while True:
        record.log_truth(world)
        for snapshot in network.step():
            record.log_snapshot(snapshot)
            yield snapshot
            if snapshot.verdict.phase.final:
                return
