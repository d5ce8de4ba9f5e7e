"""Searches of buildings that are drawn from seeds, with faults, checked against the truth.

`python -m benchmarks.building_campaign SEED` replays one, and tells what happens in it. With FIRST
LAST it runs those seeds and all between, and prints a line for each.
"""

import argparse
import math
import random
import tempfile
import traceback
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.building_truth import Witness
from benchmarks.drawn_buildings import Storey, building_of, east_link, west_lift
from benchmarks.output import table
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import Phase, Verdict
from searchcoord_ros.model.choices import LIFT_FAULTS, OUTAGES
from searchcoord_ros.model.faults import FOR_EVER, Faults, LiftFault, Outage
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.site import Link
from searchcoord_ros.model.team import Kind, Participant, Team, robot_name
from searchcoord_ros.planning.policy.building.policy import policy_for
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.ros.simulators import embedded_world, staged
from searchcoord_ros.sim.network import Network

TRIALS = 500
_LIMIT = 900.0  # s
_FAILURES = (
    "false all-clear",
    "false find",
    "collision",
    "touched the person",
    "session left open",
    "no end",
    "not cleared",
    "crash",
)
_BRISK = Profile(radius=0.22, beam_spacing=1, speed=0.9, acceleration=1, turn_acceleration=250)
_FIXED = Profile(fov=180, range=4, radius=0.05, mast_radius=0.05, beam_spacing=1, max_range=4)


@dataclass(frozen=True)
class Trial:
    """`failure` names the promise that was broken; empty if none was."""

    seed: int
    outcome: str
    failure: str
    seconds: float = 0.0
    rides: int = 0
    drawn: str = ""
    reason: str = ""

    @property
    def line(self) -> str:
        ending = f"FAILED, {self.failure}" if self.failure else "ok"
        search = f"{self.outcome} after {self.seconds:.0f} s and {self.rides} rides"
        return f"{self.seed:4} {search}: {ending} | {self.drawn} | {self.reason}"


def draw(seed: int, folder: Path) -> Scenario:
    """The team has a guard for each link but on one floor, and a crew besides."""
    luck = random.Random(seed)
    floors = luck.choice([2, 2, 2, 2, 2, 3])
    kinds = ["lift", "lift", "lift and stairs", "lift and stairs", "two lifts", "stairs"]
    kind = luck.choice([*kinds, "lifts in a row"] if floors == 3 else kinds)
    storeys = [_storey(luck, east_lift="lifts" in kind) for _ in range(floors)]
    links = _links(kind, storeys, seconds=luck.choice([2, 2, 3, 8, 14]))
    fov = luck.choice([360] * 6 + [270, 180])
    profile = replace(_BRISK, fov=fov)
    site = building_of(folder, storeys, links, profile, seed, luck.choice([0.1, 0.1, 0.1, 0.05]))
    has_lasers = "stairs" in kind and (floors == 3 or luck.random() < 0.4)
    guards = sum(len(link.at) - 1 for link in links if link.is_lift or not has_lasers)
    crew = 2 if fov == 360 else 3
    starts = [0] * (guards + crew)
    if kind == "stairs":
        starts = [floor for floor in range(floors) for _ in range(crew)] + [0] * guards
    elif luck.random() < 0.3:
        starts = [luck.randrange(floors) for _ in starts]
    members = [Participant(robot_name(n), profile, floor=at) for n, at in enumerate(starts)]
    for floor, each in enumerate(storeys if has_lasers else ()):
        pose = Pose(*each.at(each.length - 1.4, 0.15), each.frame.yaw + math.pi / 2)
        members.append(Participant(f"laser{floor}", _FIXED, pose, Kind.FIXED_LASER, floor=floor))
    algorithm = luck.choice(["best"] * 8 + ["cover", "parish"])
    request = Request(len(starts), algorithm, seconds=0, limit=_LIMIT)
    simulation = _simulation(luck, storeys, links, len(members))
    return Scenario(site, request, simulation, Team(tuple(members)))


def _storey(luck: random.Random, east_lift: bool) -> Storey:
    frame = Pose(0.0, 0.0, 0.0)
    if luck.random() < 0.5:
        turn = luck.choice([0.0, math.pi / 2, math.pi, 0.5])
        frame = Pose(round(luck.uniform(-9, 9), 1), round(luck.uniform(-9, 9), 1), turn)
    rooms = luck.choice([1, 2, 2])
    return Storey(luck.choice([6.0, 6.6, 7.4]), rooms, luck.choice([2.2, 2.8]), frame, east_lift)


def _links(kind: str, storeys: list[Storey], seconds: float) -> list[Link]:
    if kind == "lifts in a row":
        return [west_lift(storeys, seconds, range(2)), east_link(storeys, seconds, range(1, 3))]
    both = [west_lift(storeys, seconds), east_link(storeys, seconds)]
    return {"lift": both[:1], "stairs": both[1:]}.get(kind, both)


def _simulation(
    luck: random.Random, storeys: list[Storey], links: list[Link], members: int
) -> Simulation:
    faults = Faults()
    if luck.random() < 0.3:
        faults = Faults(luck.uniform(0, 0.3), 0.1, luck.uniform(0, 0.8), luck.choice([0, 30]))
    start = luck.uniform(3, 65)
    end = luck.choice([start + luck.uniform(3, 40), start + luck.uniform(3, 40), FOR_EVER])
    lifts = [number for number, link in enumerate(links) if link.is_lift]
    if (chance := luck.random()) < 0.35:
        outage = Outage(luck.choice(list(OUTAGES)), {luck.randrange(members)}, start, end)
        faults = replace(faults, outages=(outage,))
    elif chance < 0.55 and lifts:
        fault = LiftFault(luck.choice(list(LIFT_FAULTS)), luck.choice(lifts), start, end)
        faults = replace(faults, lifts=(fault,))
    floor = luck.randrange(len(storeys))
    obstacles = ()
    if luck.random() < 0.25:
        obstacles = ((*storeys[floor].middle_of(0), luck.uniform(0.12, 0.25)),)
    return Simulation(
        luck.choice(["none", "none", "none", "evading", "evading", "random", "still"]),
        obstacles,
        faults=faults,
        localisation_error=luck.choice([(0.0, 0.0), (0.0, 0.0), (0.03, 1.0)]),
        floor=floor,
    )


def run_trial(seed: int, tell: Callable[[str], None] = lambda _: None) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        scenario = draw(seed, Path(folder))
        environment = environment_of(scenario)
        scenario = staged(scenario, environment)
    drawn = _drawn(scenario)
    tell(f"{drawn}\n{scenario.simulation}")
    world = embedded_world(scenario, environment)
    network = Network(scenario, environment, world, policy_for(scenario, environment).at_once, seed)
    witness = Witness(world, environment.building, scenario.simulation)
    verdict = Verdict()
    failure = ""
    while not (verdict.phase.final or failure):
        failure = witness.watch() or ("no end" if world.time > 2 * _LIMIT else "")
        for snapshot in network.step():
            said = snapshot.verdict
            if (said.phase, said.reason) != (verdict.phase, verdict.reason):
                why = snapshot.summary if said.phase is Phase.SEARCHING else said.reason
                state = f"{said.phase.value} {snapshot.clear:.0%} {world.floors}"
                tell(f"{world.time:6.1f} s {state} {why}")
            verdict = said
    seconds = world.time
    failure = failure or witness.judge(verdict) or _after_the_end(network, witness)
    if not failure and _has_fallen_short(scenario, verdict):
        failure = "not cleared"
    return Trial(seed, verdict.phase.value, failure, seconds, witness.rides, drawn, verdict.reason)


def _after_the_end(network: Network, witness: Witness) -> str:
    """A robot that is in a lift gets out of it, and gives it up."""
    deadline = network.world.time + 200
    while witness.sessions and network.world.time < deadline:
        network.step()
        if failure := witness.watch():
            return failure
    return "session left open" if witness.sessions else ""


def _has_fallen_short(scenario: Scenario, verdict: Verdict) -> bool:
    """A team of this size owes an all-clear only if no fault lasts, and nothing is unmapped."""
    simulation = scenario.simulation
    faults = *simulation.faults.outages, *simulation.faults.lifts
    if any(each.end == FOR_EVER for each in faults):
        return False
    is_cluttered = simulation.obstacles or simulation.target == "still"
    may_cover = scenario.request.algorithm == "cover" or is_cluttered
    return verdict.phase is Phase.INCOMPLETE or (verdict.phase is Phase.COVERED and not may_cover)


def _drawn(scenario: Scenario) -> str:
    simulation = scenario.simulation
    faults = simulation.faults
    words = [
        f"{len(scenario.site.floor_names)} floors",
        *(link.kind for link in scenario.site.links),
    ]
    words += [f"{scenario.site.profile.fov:g}°", f"{len(scenario.team.robots)} robots"]
    words += [scenario.request.algorithm, simulation.target]
    for each in (*faults.outages, *faults.lifts):
        end = "" if each.end == FOR_EVER else f"{each.end:.0f}"
        words.append(f"{each.kind} {each.start:.0f}-{end}")
    words += [f"loss {faults.loss:.2f}"] if faults.loss else []
    words += ["a bin"] if simulation.obstacles else []
    return ", ".join(words)


def survived(seed: int) -> Trial:
    """`run_trial`, except that a crash fails only its own trial."""
    try:
        return run_trial(seed)
    except Exception:
        traceback.print_exc()
        return Trial(seed, "", "crash")


def section() -> str:
    with ProcessPoolExecutor(2) as pool:
        return summary(list(pool.map(survived, range(TRIALS), chunksize=10)))


def summary(trials: Sequence[Trial]) -> str:
    ends = Counter(trial.outcome for trial in trials if not trial.failure)
    rows = [[f"Ended {end}", count] for end, count in sorted(ends.items())]
    for failure in _FAILURES:
        seeds = [str(trial.seed) for trial in trials if trial.failure == failure]
        rows.append(
            [f"**Failed: {failure}**", f"{len(seeds)} (seeds {', '.join(seeds)})" if seeds else 0]
        )
    counts = table([f"Of {len(trials)} buildings", "Count"], rows)
    return f"{counts}\n\nRobots rode a lift {sum(trial.rides for trial in trials)} times."


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.building_campaign", description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int, nargs="?")
    arguments = parser.parse_args()
    if arguments.last is None:
        print(run_trial(arguments.first, print).line)
        return
    for seed in range(arguments.first, arguments.last + 1):
        print(survived(seed).line, flush=True)


if __name__ == "__main__":
    main()
