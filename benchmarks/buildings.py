"""The time to sweep the bundled lodge, and the search for someone who flees by its stairs."""

import statistics
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.output import table
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.planning.policy.building.policy import policy_for
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.ros.simulators import embedded_world, staged
from searchcoord_ros.sim.network import Network

LODGE = Path(__file__).parents[1] / "maps" / "lodge.yaml"
_TEAMS = 3, 4, 6
_SEEDS = 30


@dataclass(frozen=True)
class Ending:
    phase: Phase
    seconds: float
    escapes: int  # how often the person changed floors


def search(scenario: Scenario, target: str, seed: int = 0) -> Ending:
    site = replace(scenario.site, seed=seed)
    scenario = replace(scenario, site=site, simulation=Simulation(target))
    environment = environment_of(scenario)
    scenario = staged(scenario, environment)
    world = embedded_world(scenario, environment)
    network = Network(scenario, environment, world, policy_for(scenario, environment).at_once)
    escapes = 0
    while True:
        floor = world.target_floor
        snapshots = network.step()
        escapes += world.target_floor != floor
        if snapshots and snapshots[-1].is_last:
            return Ending(snapshots[-1].verdict.phase, snapshots[-1].verdict.time, escapes)


def chases(scenario: Scenario) -> str:
    hasty = scenario.asking(replace(scenario.request, seconds=0))
    endings = [search(hasty, "evading", seed) for seed in range(_SEEDS)]
    found = [each.seconds for each in endings if each.phase is Phase.FOUND]
    fled = sum(each.escapes > 0 for each in endings)
    return (
        f"An evader who flees by the stairs and the lift was found in {len(found)} of {_SEEDS} "
        f"searches with `--time 0`, after a median {statistics.median(found):.0f} s. "
        f"They changed floors in {fled} of the searches."
    )


def section() -> str:
    lodge = read_scenario(LODGE)
    endings = {robots: search(lodge.with_robots(robots), "none") for robots in _TEAMS}
    rows = [[robots, each.phase.value, round(each.seconds)] for robots, each in endings.items()]
    return f"{table(['Robots in the lodge', 'Ending', 'Seconds'], rows)}\n\n{chases(lodge)}"
