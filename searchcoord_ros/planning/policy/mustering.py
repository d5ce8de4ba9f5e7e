"""Getting a scenario ready for its robots: checking it on its map, and completing its team."""

import functools
import math
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.notes import note, progress
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.live_layer import LiveLayer, pack_pixels
from searchcoord_ros.model.profile import MAX_ROBOTS
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Participant, Team, robot_name
from searchcoord_ros.planning.algorithms import algorithm_named
from searchcoord_ros.planning.graph.planner import planner_named
from searchcoord_ros.planning.graph.solve import solve_with_fewest
from searchcoord_ros.planning.policy.auction_terms import terms_of
from searchcoord_ros.planning.policy.building.mustering import (
    fewest_for,
    placed,
    require_links,
    require_ways,
)
from searchcoord_ros.planning.policy.on_cells import options_of
from searchcoord_ros.planning.routing.driving.formation import side_by_side
from searchcoord_ros.planning.routing.guides.districts import Districts, Guidance
from searchcoord_ros.planning.routing.guides.passage import guided_roadmap
from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.planning.visibility.planner import Sweeper
from searchcoord_ros.tracking.follower import follower_in

_OFF_WALL = 0.02  # m from a fixed laser to the nearest wall, at least


def environment_of(scenario: Scenario) -> Environment:
    """Load the maps, and check that each member that has a start has room there."""
    team = scenario.team
    environment = Environment(scenario.floor)
    building = environment.building
    for floor, own in enumerate(building.floors):
        there = team.on(floor)
        narrowest = (at for at in there if at in team.movers and team[at].profile == own.profile)
        first = next((at for at in narrowest if team[at].start), None)
        key = f"floors[{floor}].map" if building.names[floor] else "map"
        with scenario.faults_at(
            key if first is None else f"{key} or {scenario.key_of(first)}.start"
        ):
            cspace = own.cspace
        for number, agent_id in enumerate(there):
            member = team[agent_id]
            if member.start and (
                fault := _fault_of(member, team.only(there[:number]).members, cspace)
            ):
                key = f"{scenario.key_of(agent_id)}.{'pose' if member.is_fixed else 'start'}"
                raise scenario.complaint(key, f"{member.start.x:g},{member.start.y:g} {fault}")
    require_links(scenario, building)
    return environment


def muster(scenario: Scenario, environment: Environment, surfaces: Mask | None = None) -> Scenario:
    """The scenario with a whole team on its starts. All that would fail later is refused now.

    Without a number of robots, the team is the smallest that is found to clear. A simulation knows
    the `surfaces` that the map lacks, and it takes two robots to see round one. Only the size of
    the team comes from that knowledge.
    """
    request = scenario.request
    _require_algorithm(scenario, environment)
    if tracking := request.tracked:
        # Building one checks the settings against the floor.
        follower_in(environment.building, request.anchors, tracking, 0)
    if not scenario.team.robots:
        is_search = request.visit is None
        robots = _fewest(scenario, environment, surfaces) if is_search else 1
        if is_search and request.finds_all and algorithm_named(request.algorithm).clears:
            # Someone who is found stands on open floor, and it takes another to see round them.
            robots = min(robots + 1, MAX_ROBOTS - len(scenario.team))
        scenario = scenario.with_robots(robots)
    scenario = replace(scenario, team=placed(environment.building, scenario.team))
    if not environment.building.is_one_floor:
        require_ways(scenario, environment.building)
    terms_of(scenario, environment)  # This reads the targets, and refuses bad ones.
    if scenario.guides:
        _require_districts(scenario, environment)
    for anchor in request.anchors:
        if anchor.robot is not None and anchor.robot not in scenario.team.movers:
            note(
                f"The anchor '{anchor.id}' is not used: it rides on {robot_name(anchor.robot)}, "
                f"and the team has {len(scenario.team.movers)}."
            )
    return scenario


@functools.lru_cache(2)
def searchers_needed(environment: Environment, team: Team, too_few: int) -> int | None:
    """How many are found to clear the floor, if not so many as are `too_few`. None if none are.

    Further robots are like the last. That takes a while, so no search waits for it.
    """

    def team_of(robots: int) -> Team:
        return side_by_side(environment, team.with_robots(robots, environment.profile))

    progress("Finding how many robots would clear")
    if environment.building.has_stages:
        more_than = max(0, too_few - len(team.humans))
        robots = fewest_for(Scenario(environment.site, team=team), environment.building, more_than)
        return robots and robots + len(team.humans)
    sweeper = Sweeper(environment, environment.site.seed)
    try:
        sweep = sweeper.fewest(team_of, max(0, too_few - len(team.humans)))
    except BadInputError:  # There is no room for another.
        return None
    return len(sweep.team.movers) if sweep.clears else None


def _fault_of(
    member: Participant, earlier: tuple[Participant, ...], floor: ConfigurationSpace
) -> str:
    point = member.pose.point
    pixel = floor.grid.pixel_at(point)
    if member.is_fixed:
        if not (pixel and floor.grid.is_clear(point, point, _OFF_WALL)):
            return "is off the floor or in a wall; give the middle of the laser, where beams begin"
    elif not (pixel and replace(floor, profile=member.profile).can_drive(point, point)):
        return "is off the floor, or too near a wall or a keepout"
    elif not floor.drivable[pixel[0] - 1 : pixel[0] + 2, pixel[1] - 1 : pixel[1] + 2].any():
        return (
            f"cannot be driven to from {floor.start[0]:g},{floor.start[1]:g}, where another starts"
        )
    for other in earlier:
        least = member.profile.berth + other.profile.berth
        if other.start and math.dist(point, other.start.point) < least:
            return f"is within {least:g} m of {other.name}"
    return ""


def _require_algorithm(scenario: Scenario, environment: Environment) -> None:
    name = scenario.request.algorithm
    if scenario.request.visit is not None:
        return  # The terms of the auction have their own algorithms.
    with scenario.faults_at("search.algorithm"):
        algorithm = algorithm_named(name)
        if not algorithm.drives_robots:
            raise BadInputError(f"{name} drives no robots: use it with `plan`, or run 'fhpe'")
        if environment.building.has_stages and not (algorithm.clears or algorithm.covers):
            raise BadInputError(f"{name} hunts on one floor; in a building or a wing, use 'cover'")
        if algorithm.on_cells and not algorithm.on_floor:
            cells = len(environment.zoning.floor.cells)
            planner_named(name).admit(cells, len(scenario.team.movers) or 1)


def _fewest(scenario: Scenario, environment: Environment, surfaces: Mask | None) -> int:
    request = scenario.request
    seed = scenario.site.seed
    algorithm = algorithm_named(request.algorithm)
    robots = 1

    def team_of(count: int) -> Team:
        return side_by_side(environment, scenario.team.with_robots(count, scenario.site.profile))

    progress("Finding the smallest team")
    if environment.building.has_stages:
        return (algorithm.clears and fewest_for(scenario, environment.building)) or robots
    if algorithm.on_cells and not algorithm.on_floor:
        zoning = environment.zoning
        graph = zoning.floor.cell_graph
        start = zoning.cell_at(environment.cspace.start)
        options = options_of(request, graph)
        stop = Stop(request.seconds)
        result = solve_with_fewest(request.algorithm, graph, start, options, stop, seed)
        robots = min(len(result.plan.start), MAX_ROBOTS - len(scenario.team))
    if not algorithm.clears:
        return robots
    sweep = Sweeper(environment, seed).fewest(team_of, more_than=robots - 1)
    robots = len(sweep.team.robots)
    if sweep.clears and surfaces is not None and surfaces.any():
        layer = LiveLayer(added=pack_pixels(np.flatnonzero(surfaces)))
        furnished = environment.as_found(layer, (environment.cspace.start,), False)
        sweep = Sweeper(furnished, seed).fewest(team_of, more_than=robots - 1)
        robots = len(sweep.team.robots) if sweep.clears else robots
    return robots


def _require_districts(scenario: Scenario, environment: Environment) -> None:
    robots = len(scenario.team.robots)
    with scenario.faults_at("guides"):
        if environment.building.has_stages:
            raise BadInputError("they route robots on one whole floor, not in a building or a wing")
        graph = guided_roadmap(environment.cspace_of(scenario.team.widest))
        if len(graph) <= robots:
            raise BadInputError(
                f"their roadmap has {len(graph)} vertices, which is too few for {robots} robots"
            )
        owners = set(Districts(graph, Guidance(), scenario.guides).owners)
    for number, (x, y) in enumerate(scenario.guides):
        if number not in owners:
            raise scenario.complaint(
                f"guides[{number}].position",
                f"{x:g},{y:g} has no district; all of the floor is nearer to other guides",
            )
