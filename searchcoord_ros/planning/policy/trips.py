"""One robot's plan for a trip: drives through the call's tours, or on to the guides' roadmap."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Pose, bearing
from searchcoord_ros.common.meter import charge
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.visibility_roadmap import VisibilityRoadmap
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.schedule import Move, Schedule, order_drives
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.policy.call import (
    Call,
    Merit,
    PlanSummary,
    Proposal,
    obstacles_of,
    proposal,
)
from searchcoord_ros.planning.routing.driving.goals import drives_to
from searchcoord_ros.planning.routing.driving.routes import Router
from searchcoord_ros.planning.routing.guides.passage import find_passage, guided_roadmap, point_of

_ALLOWANCE = 1e6  # s; the leader gives up on the guides by their progress instead
_A_MOVE = 8e-4  # s of planning; measured on the flat and the office
_Missed = list[tuple[int, Pose]]


def propose_trip(scenario: Scenario, environment: Environment, call: Call, seed: int) -> Proposal:
    team = scenario.team.standing(call.poses)
    schedule, missed = drives_through(environment, team, call, call.tours, seed)
    shortfall = "; ".join(
        f"{team.names[robot]} finds no way to {x:.1f},{y:.1f}" for robot, (x, y, _) in missed
    )
    summary = PlanSummary(
        scenario.request.algorithm,
        shortfall=shortfall or None,
        missed=tuple((robot, pose.point) for robot, pose in missed),
    )
    return proposal(team, schedule, summary, len(missed) or schedule.seconds(team.profiles))


def propose_boarding(
    scenario: Scenario, saved: Environment, environment: Environment, call: Call, seed: int
) -> Proposal | None:
    """None if the guides have nothing to do, or if a robot cannot get on to their roadmap.

    That is the widest robot's, on the `saved` map. `environment` is the building as it now is.
    """
    team = scenario.team.standing(call.poses)
    graph = guided_roadmap(saved.cspace_of(scenario.team.widest))
    ends = [
        (pose.point, (tour[-1] if tour else pose).point) if robot in call.drivers else None
        for robot, (pose, tour) in enumerate(zip(call.poses, call.tours, strict=True))
    ]
    discs = np.reshape(obstacles_of(team, call), (-1, 3))
    passage = find_passage(graph, environment.cspace_of(team.widest), discs, ends)
    if passage is None or passage.starts == passage.goals:
        return None
    tours: list[tuple[Pose, ...]] = [()] * len(ends)
    for robot in passage.drivers:
        point = point_of(graph, passage.starts[robot])
        tours[robot] = (Pose(*point, bearing(call.poses[robot].point, point)),)
    schedule, missed = drives_through(environment, team, call, tours, seed)
    if missed:
        return None
    boarding = proposal(team, schedule, PlanSummary(guided=True), schedule.seconds(team.profiles))
    return replace(boarding, allowance=_ALLOWANCE, passage=passage, merit=Merit.GUIDED)


def drives_through(
    environment: Environment, team: Team, call: Call, tours: Sequence[Sequence[Pose]], seed: int
) -> tuple[Schedule, _Missed]:
    """Each kind of robot is planned in turn, round the others as they then stand.

    The schedule lets them drive at once wherever their ways stay apart.
    """
    kinds: dict[VisibilityRoadmap, list[int]] = {}
    for robot in sorted(call.drivers):
        kinds.setdefault(environment.visibility_of(team[robot]), []).append(robot)
    poses = list(call.poses)
    moves: list[Move] = []
    left = {robot: list(tour) for robot, tour in enumerate(tours) if tour}
    # A second turn is for those that another kind stood in the way of.
    for visibility, robots in list(kinds.items()) * min(2, len(kinds)):
        if not any(left.get(robot) for robot in robots):
            continue
        others = sorted(call.drivers.difference(robots))
        discs = [*obstacles_of(team, call)]
        discs += [(*poses[other].point, team[other].profile.berth) for other in others]
        # One that has arrived has to come back, if it is moved aside.
        wanted = {robot: left[robot] or [poses[robot]] for robot in robots if robot in left}
        found = drives_to(
            Router(visibility.cspace, visibility.roadmap),
            poses,
            [wanted.get(robot, []) for robot in range(len(team))],
            frozenset(range(len(team))).difference(robots),
            np.reshape(discs, (-1, 3)),
            seed,
        )
        for move in found.schedule.moves:
            moves.append(move)
            poses[move.robot] = move.way[-1]
        for robot, tour in wanted.items():
            left[robot] = [pose for at, pose in enumerate(tour) if (robot, at) in found.unreachable]
    charge(_A_MOVE * len(moves))
    missed = [(robot, pose) for robot, tour in sorted(left.items()) for pose in tour]
    return order_drives(call.poses, moves, team.profiles), missed
