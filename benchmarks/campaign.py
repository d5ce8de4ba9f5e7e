"""Searches with seeded faults, each checked against the simulator's truth.

`python -m benchmarks.campaign SEED` replays one, and tells what happens in it.
"""

import itertools
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.evader import Frame, left_by
from benchmarks.trials import LIMIT, draw
from searchcoord_ros.common.geometry import Pose, turn_between
from searchcoord_ros.coordination.protocol import Phase, Verdict
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.schedule import Move
from searchcoord_ros.planning.policy.strategy import Strategist
from searchcoord_ros.planning.visibility.planner import Sweeper
from searchcoord_ros.planning.visibility.views.clutter import Clutter
from searchcoord_ros.results.storage.record import Setup
from searchcoord_ros.sim.faults import FOR_EVER
from searchcoord_ros.sim.network import Network
from searchcoord_ros.sim.simulation import Simulation
from searchcoord_ros.sim.targets import legs
from searchcoord_ros.sim.world import World

_RESTARTS = ("crash", "planner", "clock")
_LISTED = 0.75  # m from a listed object, within which a person is on the list
_FOUND = 1.5  # m from a find, within which the person must have been


@dataclass(frozen=True)
class Trial:
    """`failure` names the promise that was broken; empty if none was."""

    seed: int
    algorithm: str
    outcome: str
    failure: str
    excuse: str
    seconds: float
    has_both_roles: bool  # clearers and optimizers, in the first plan


def run_trial(seed: int, tell: Callable[[str], None] = lambda _: None) -> Trial:
    environment, setup = draw(seed)
    place = f"{environment.site.map.stem}, {environment.profile.fov:g}°"
    tell(f"{place}, {setup.request}\n{setup.simulation}")
    briefing, propose = setup.briefing, Strategist(environment, setup.request, setup.prepared)
    starts, people = briefing.schedule.starts, len(briefing.people)
    world = World(environment.cspace, starts, setup.simulation, seed, people=people)
    network = Network(briefing, environment, world, propose.at_once, seed)
    frames, walked, verdict, failure, order = [], [], Verdict(), "", _Order(network)
    while not (verdict.phase.final or failure):
        frames.append((world.poses, frozenset(world.blind)))
        walked += [world.target.point] if world.target else []
        if collides(world):
            failure = "collision"
        elif not order.is_kept():
            failure = "prerequisite skipped"
        elif world.time > 2 * LIMIT:
            failure = "no end"
        for snapshot in network.step():
            said, before = snapshot.verdict, verdict
            if (said.phase, said.reason) != (before.phase, before.reason):
                why = snapshot.course if said.phase is Phase.SEARCHING else said.reason
                tell(f"{world.time:6.1f} s {said.phase.value} {snapshot.clear:.0%} {why}")
            verdict = said
    excuse = ""
    if is_false_all_clear(verdict, world, frames, setup.simulation):
        failure = "false all-clear"
    elif (finding := verdict.result.finding) and finding.robot not in briefing.humans:
        near = any(math.dist(finding.point, point) < _FOUND for point in walked)
        failure = failure if near else "false find"
    elif verdict.phase is Phase.INCOMPLETE:
        excuse = _excuse(environment, setup, world, verdict.reason)
        failure = failure if excuse else "not cleared"
    algorithm, schedule = setup.request.algorithm, briefing.schedule
    both = bool(schedule.moves and schedule.optimizers)
    return Trial(seed, algorithm, verdict.phase.value, failure, excuse, world.time, both)


def is_false_all_clear(
    verdict: Verdict, world: World, frames: Sequence[Frame], simulation: Simulation
) -> bool:
    """Whether the person is, or the worst-case evader can be, anywhere but at a listed object.

    Where the verdict rests on a human searcher's word, the lasers alone prove nothing.
    """
    if verdict.phase not in (Phase.CLEARED, Phase.SWEPT):
        return False
    places = np.reshape([world.target.point] if world.target else [], (-1, 2))
    if not verdict.result.on_word:
        robots = [(poses[: len(world.bases)], blind) for poses, blind in frames]
        standing = legs(world.target.pose) if simulation.target == "still" else []
        evader = left_by(world.cspace, robots, simulation.laser_habits, standing)
        places = np.vstack([places, evader])
    for each in verdict.result.layer.suspects:
        places = places[np.hypot(*(places - (each.x, each.y)).T) > each.radius + _LISTED]
    return bool(len(places))


def collides(world: World) -> bool:
    points, radius = [base.pose.point for base in world.bases], world.cspace.profile.radius
    if any(math.dist(*pair) < 2 * radius for pair in itertools.combinations(points, 2)):
        return True
    return not all(world.cspace.grid.is_clear(point, point, radius) for point in points)


class _Order:
    """Follows the robots' true poses through their plans."""

    def __init__(self, network: Network) -> None:
        self._network, self._plans = network, {}

    def is_kept(self) -> bool:
        """Whether no robot is on a move before the other robots have truly made those it needs.

        People keep to no waypoints, so they are left out.
        """
        robots = len(self._network.world.bases)
        poses, kept = self._network.world.poses[:robots], True
        for robot, planner in enumerate(self._network.planners[:robots]):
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
                while progress[1] < len(progress[0]) and self._is_at(
                    pose, progress[0][progress[1]]
                ):
                    progress[1] += 1
            if (
                state.position.way
                and state.progress.ballot == key[0]
                and state.progress.done < len(team[robot][0])
            ):
                needs = team[robot][0][state.progress.done].needs[:robots]
                kept &= all(made >= need for (_, made), need in zip(team, needs, strict=True))
        return kept

    def _is_at(self, pose: Pose, move: Move) -> bool:
        """A laser that sees all round may face any way."""
        end, all_round = move.way[-1], self._network.world.cspace.profile.all_round
        faces = all_round or abs(turn_between(pose.yaw, end.yaw)) < 0.25
        return math.dist(pose.point, end.point) < 0.15 and faces


def _excuse(environment: Environment, setup: Setup, world: World, reason: str) -> str:
    """Why the team need not have cleared; empty if enough robots stayed alive and connected."""
    if setup.briefing.shortfall:
        return "no guarantee asked for, or too few from the start"
    if "masked" in setup.simulation.laser_habits and environment.profile.all_round:
        return "a masked sector, which the profile does not name"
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
    if setup.simulation.world:
        environment = Environment(replace(environment.site, map=setup.simulation.world))
    sweeper = Sweeper(environment, 0, clutter=clutter)
    starts = [world.poses[robot] for robot in able]
    if not (able and sweeper.finish_somehow(sweeper.standing(starts)).clears):
        return "too few left, or shut in"
    return ""


if __name__ == "__main__":
    print(run_trial(int(sys.argv[1]), print))
