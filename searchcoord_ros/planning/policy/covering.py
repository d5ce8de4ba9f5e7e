"""One robot's plan to see what no beam has crossed: a cover of the floor, or close looks."""

import functools
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.common.meter import charge, metering
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.live_layer import unpack_pixels
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.covering.planner import plan_cover
from searchcoord_ros.planning.covering.problem import CoverProblem
from searchcoord_ros.planning.covering.sought import Unseen, doorways_in
from searchcoord_ros.planning.covering.viewpoints import Viewpoints, viewpoints_for
from searchcoord_ros.planning.policy.call import (
    Aim,
    Call,
    PlanSummary,
    Proposal,
    discs_of,
    masts_of,
)
from searchcoord_ros.planning.policy.situation import Situation
from searchcoord_ros.planning.policy.trips import propose_trip
from searchcoord_ros.planning.stopping import Budget, Stop
from searchcoord_ros.tracking.follower import Follower
from searchcoord_ros.tracking.space import Space
from searchcoord_ros.verification.body_room import searched_room
from searchcoord_ros.verification.leftovers import unanswered

# Chosen, not tuned.
_WORTH_ANOTHER_LOOK = 0.25  # the chance that someone is in a cell which has been seen already


def propose_cover(
    situation: Situation, summary: PlanSummary, standing: tuple[int, ...] = ()
) -> Proposal:
    """The members in `standing` stay where they are."""
    call = situation.call
    scenario = situation.scenario
    budget = Budget(Stop(None if situation.brief else scenario.request.seconds))
    drivers = _drivers(situation, standing)
    # A first call is sent again with another ballot if its plan fails to reach everyone.
    asked = replace(call, robot=0, boot=0, ballot=0)
    problem, viewpoints, seconds = _posed(scenario, situation.environment, asked, drivers)
    charge(seconds)
    routes = plan_cover(problem, viewpoints, budget, situation.seed)
    smooth = situation.proposal(routes.schedule, summary, routes.cost)
    if not routes.missed:
        return smooth
    # Some robot has to make way for another. A trip is slow, but always finds out how.
    members = sorted(call.members)
    stops = {members[robot]: tuple(own) for robot, own in routes.stops.items()}
    tours = tuple(stops.get(robot, ()) for robot in range(len(call.poses)))
    trip = propose_trip(scenario, situation.environment, replace(call, tours=tours), situation.seed)
    missed = len(trip.summary.missed)
    if missed >= routes.missed:
        return smooth
    summary = replace(smooth.summary, seconds=trip.summary.seconds)
    cost = replace(routes, seconds=summary.seconds, missed=missed).cost
    return replace(trip, summary=summary, merit=smooth.merit, cost=cost)


def _drivers(situation: Situation, standing: tuple[int, ...]) -> tuple[int, ...]:
    """A person is not sent for a close look, unless no robot is left."""
    team = situation.team
    looks = situation.call.looks
    movers = tuple(member for member in team.movers if member not in standing)
    robots = tuple(member for member in movers if member in team.robots)
    return robots if robots and (looks.aim is Aim.CLOSE or looks.retries) else movers


@functools.lru_cache(1)
def _posed(
    scenario: Scenario, environment: Environment, call: Call, drivers: tuple[int, ...]
) -> tuple[CoverProblem, Viewpoints, float]:
    """With the seconds that it takes. Planners in one process share it, and each is charged."""
    team = scenario.team.standing(call.poses).only(sorted(call.members))
    lasers = ((*m.pose.point, m.profile.mast_radius) for m in team.only(team.fixed))
    chances = _chances(scenario, environment, call)
    unseen = Unseen(
        floor=_floor(environment, call, chances),
        retries=call.looks.retries,
        masts=masts_of(scenario.team, call),
        housings=tuple(lasers),
        doorways=doorways_in(environment.saved.cspace.grid, call.layer),
        is_untouched=call.is_first,
    )
    with metering(alone=True) as meter:
        problem = CoverProblem(environment, team, drivers, unseen, discs_of(scenario.team, call))
        by_spot = None
        if chances is not None:
            cells = environment.zoning.cells_at(problem.points)
            by_spot = chances[cells] / np.bincount(cells)[cells]
        viewpoints = viewpoints_for(problem, by_spot)
    return problem, viewpoints, meter.seconds


def _floor(environment: Environment, call: Call, chances: Reals | None) -> Mask:
    cspace = environment.cspace
    grid = cspace.grid
    if call.is_first:
        return unanswered(grid, searched_room(cspace, grid).legs, cspace.vouches)
    floor = np.zeros_like(grid.free)
    floor.flat[unpack_pixels(call.looks.unseen, grid)] = True
    if chances is not None and not call.looks.retries:
        pixels = np.flatnonzero(cspace.arena)
        cells = environment.zoning.cells_at(grid.centres(pixels))
        floor.flat[pixels[chances[cells] >= _WORTH_ANOTHER_LOOK]] = True
    return floor & grid.free


def _chances(scenario: Scenario, environment: Environment, call: Call) -> Reals | None:
    """For each cell, that the person is in it. None if nothing is known of them."""
    request = scenario.request
    if call.looks.chances:
        return np.array(call.looks.chances)
    if not (call.is_first and request.tracking and request.tracking.was_seen):
        return None
    space = Space.of_zoning(environment.zoning)
    return Follower(request.anchors, request.tracking, space, scenario.site.seed).belief.cells()
