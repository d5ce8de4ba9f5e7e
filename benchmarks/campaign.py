"""Searches with seeded faults, each checked against the simulator's truth.

`python -m benchmarks.campaign SEED` replays one, and tells what happens in it.
"""

import functools
import itertools
import math
import random
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.evader import truly_cleared
from benchmarks.graphs import ROOT
from searchcoord_ros.common.geometry import Pose, turn_between
from searchcoord_ros.coordination.protocol import Phase, Verdict
from searchcoord_ros.mapping.site import Environment, Site
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.schedule import Move
from searchcoord_ros.planning.policy.preparation import Preparation, prepare
from searchcoord_ros.planning.policy.request import Request
from searchcoord_ros.planning.policy.strategy import Strategist
from searchcoord_ros.planning.visibility.clutter import Clutter
from searchcoord_ros.planning.visibility.planner import Sweeper
from searchcoord_ros.results.record import Setup
from searchcoord_ros.sim.faults import FOR_EVER, Faults, Outage
from searchcoord_ros.sim.network import Network
from searchcoord_ros.sim.simulation import Simulation
from searchcoord_ros.sim.world import World

# Width and height, walls as (x0, y0, x1, y1), and the doors that may be blocked, all in metres.
FLOORS = {
    "ring": (7, 6, [(2, 2, 5, 4)], [(3.5, 1, 0.6)]),
    "rooms": (
        8,
        5,
        [(0, 2, 0.6, 2.2), (1.8, 2, 4.4, 2.2), (5.6, 2, 8, 2.2), (3.2, 2, 3.4, 3.2),
         (3.2, 4.4, 3.4, 5)],
        [(1.2, 2.1, 0.4), (5, 2.1, 0.4)],
    ),
    "pillars": (8, 5, [(1.8, 1.8, 3, 3.2), (5, 1.8, 6.2, 3.2)], [(4, 2.5, 0.5)]),
    "fork": (7, 5, [(0, 2, 2.4, 5), (4.6, 2, 7, 3.2)], []),
}  # fmt: skip
ALGORITHMS = ("best", "best", "best", "combined", "parish", "ggsst", "fhpe")
KINDS = ("crash", "crash", "planner", "laser", "pose", "partition", "partition", "clock")
_RESTARTS = ("crash", "planner", "clock")
_LIMIT, _HUNT = 900.0, 90.0  # s


@dataclass(frozen=True)
class Trial:
    """`failure` names the promise that was broken; empty if none was."""

    seed: int
    algorithm: str
    outcome: str
    failure: str
    excuse: str
    seconds: float


@functools.cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


@functools.cache
def environment_of(floor: str, fov: int) -> Environment:
    if floor not in FLOORS:
        return Environment(Site(ROOT / "maps" / f"{floor}.yaml", Profile(fov=fov, radius=0.22)))
    width, height, walls, _ = FLOORS[floor]
    greys = np.full((height * 10, width * 10), 254, np.uint8)
    for x0, y0, x1, y1 in (np.array(walls) * 10).round().astype(int):
        greys[y0:y1, x0:x1] = 0
    path = Path(_folder().name, f"{floor}.yaml")
    Image.fromarray(np.pad(greys, 1)[::-1]).save(path.with_suffix(".png"))
    path.write_text(
        f"{{image: {floor}.png, resolution: 0.1, origin: [-0.1, -0.1, 0], negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    return Environment(Site(path, Profile(fov=fov, radius=0.22), start=(1.0, 1.0)))


@functools.cache
def _prepared(floor: str, fov: int, request: Request) -> Preparation:
    return prepare(environment_of(floor, fov), request, lambda _: None)


def _draw(seed: int) -> tuple[Environment, Setup]:
    luck = random.Random(seed)
    floor = luck.choice([*FLOORS, *FLOORS, "flat"])
    fov, algorithm = luck.choice([360, 360, 180]), luck.choice(ALGORITHMS)
    robots, limit = luck.choice([2, 3, 3, 4]), _HUNT if algorithm == "fhpe" else _LIMIT
    request = Request(robots, algorithm, limit=limit)
    prepared = _prepared(floor, fov, request)
    if prepared.briefing.shortfall:
        prepared = replace(prepared, briefing=replace(prepared.briefing, time_limit=_HUNT))
    outages, lasts = (
        [],
        prepared.briefing.schedule.seconds(environment_of(floor, fov).profile) or 40,
    )
    for _ in range(luck.choice([0, 1, 1, 2, 2, 3])):
        kind, start = luck.choice(KINDS), luck.choice([0, *[luck.uniform(2, lasts + 2)] * 9])
        some = luck.sample(range(robots), luck.randint(1, robots - 1) if kind == "partition" else 1)
        end = FOR_EVER if luck.random() < 0.4 else start + luck.uniform(1, 45)
        outages.append(Outage(kind, frozenset(some), start, end))
    network = (luck.choice([0, luck.uniform(0, most), most]) for most in (0.3, 0.3, 2, 300))
    doors = FLOORS[floor][3] if floor in FLOORS else []
    barriers = (luck.choice(doors),) if doors and luck.random() < 0.15 else ()
    target = "evading" if luck.random() < 0.2 else "none"
    simulation = Simulation(target, barriers=barriers, faults=Faults(*network, tuple(outages)))
    # Most skip the robots' own search for a better first plan, which costs more than the run.
    request = request if luck.random() < 0.1 else replace(request, seconds=0)
    return environment_of(floor, fov), Setup(prepared, request, simulation)


def run_trial(seed: int, tell: Callable[[str], None] = lambda _: None) -> Trial:
    environment, setup = _draw(seed)
    place = f"{environment.site.map.stem}, {environment.profile.fov:g}°"
    tell(f"{place}, {setup.request}\n{setup.simulation}")
    world = World(environment.cspace, setup.briefing.schedule.starts, setup.simulation, seed)
    network = Network(
        setup.briefing,
        environment,
        world,
        Strategist(environment, setup.request, setup.prepared).at_once,
        seed,
    )
    frames, verdict, failure, order = [], Verdict(), "", _Order(network)
    while not (verdict.phase.final or failure):
        frames.append((world.poses, frozenset(world.blind)))
        failure = "collision" if _collides(environment, world) else ""
        failure = failure or ("" if order.is_kept() else "prerequisite skipped")
        failure = failure or ("no end" if world.time > 2 * _LIMIT else "")
        for snapshot in network.step():
            said, before = snapshot.verdict, verdict
            if (said.phase, said.reason) != (before.phase, before.reason):
                why = snapshot.course if said.phase is Phase.SEARCHING else said.reason
                tell(f"{world.time:6.1f} s {said.phase.value} {snapshot.clear:.0%} {why}")
            verdict = said
    excuse = ""
    if verdict.phase is Phase.CLEARED and (world.target or not truly_cleared(environment, frames)):
        failure = "false all-clear"
    elif verdict.phase is Phase.FOUND and not world.target:
        failure = "false find"
    elif verdict.phase is Phase.INCOMPLETE and not (
        excuse := _excuse(environment, setup, world, verdict.reason)
    ):
        failure = "not cleared"
    return Trial(seed, setup.request.algorithm, verdict.phase.value, failure, excuse, world.time)


class _Order:
    """Follows the robots' true poses through their plans."""

    def __init__(self, network: Network) -> None:
        self._network, self._plans = network, {}

    def is_kept(self) -> bool:
        """Whether no robot is on a move before its teammates have truly made those it needs."""
        poses, kept = self._network.world.poses, True
        for robot, planner in enumerate(self._network.planners):
            if not (planner and planner.driver):
                continue
            schedule, state = (
                planner.member.plan.proposal.schedule,
                planner.member.roster.states[robot],
            )
            key = planner.driver.ballot, schedule.name
            if key not in self._plans:
                self._plans[key] = [[schedule.moves_of(r), 0] for r in range(len(poses))]
            for pose, progress in zip(poses, team := self._plans[key], strict=True):
                while progress[1] < len(progress[0]) and _is_at(pose, progress[0][progress[1]]):
                    progress[1] += 1
            if (
                state.position.way
                and state.progress.ballot == key[0]
                and state.progress.done < len(team[robot][0])
            ):
                needs = team[robot][0][state.progress.done].needs
                kept &= all(made >= need for (_, made), need in zip(team, needs, strict=True))
        return kept


def _is_at(pose: Pose, move: Move) -> bool:
    end = move.way[-1]
    return math.dist(pose.point, end.point) < 0.15 and abs(turn_between(pose.yaw, end.yaw)) < 0.1


def _collides(environment: Environment, world: World) -> bool:
    points, radius = [pose.point for pose in world.poses], environment.profile.radius
    if any(math.dist(*pair) < 2 * radius for pair in itertools.combinations(points, 2)):
        return True
    return not all(environment.cspace.grid.is_clear(point, point, radius) for point in points)


def _excuse(environment: Environment, setup: Setup, world: World, reason: str) -> str:
    """Why the team need not have cleared; empty if enough robots stayed alive and connected."""
    if setup.briefing.shortfall:
        return "no guarantee asked for, or too few from the start"
    robots, lasting = set(range(setup.briefing.robots)), world.faults.at(FOR_EVER - 1)
    silent = {r for o in lasting if o.kind in ("crash", "planner", "partition") for r in o.robots}
    able = sorted(robots - {r for o in lasting if o.kind != "clock" for r in o.robots})
    # A robot that restarts has forgotten its vote, until the team takes it in again.
    forgetful = {r for o in world.faults.outages if o.kind in _RESTARTS for r in o.robots}
    stalled = "no majority" in reason and len(silent) > len(robots - silent - forgetful)
    if 2 * len(silent) > len(robots) or stalled:
        return "no majority left in touch with the operator"
    disabled = [world.poses[robot].point for robot in robots - set(able)]
    discs = [(*point, environment.profile.separation / 2) for point in disabled]
    clutter = Clutter((*discs, *setup.simulation.barriers), tuple(disabled))
    sweeper, starts = (
        Sweeper(environment.visibility, 0, clutter=clutter),
        [world.poses[r] for r in able],
    )
    if not (able and sweeper.finish(sweeper.standing(starts), improve=False).clears):
        return "too few left, or shut in"
    return ""


if __name__ == "__main__":
    print(run_trial(int(sys.argv[1]), print))
