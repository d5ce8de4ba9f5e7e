"""The plan of a guided trip: drives on to the guides' roadmap, and the passage from there."""

from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Pose, bearing
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.planning.policy.call import Call, Course, Proposal, discs_of
from searchcoord_ros.planning.policy.recovery import proposal
from searchcoord_ros.planning.routing.driving.goals import drives_to
from searchcoord_ros.planning.routing.driving.routes import Router
from searchcoord_ros.planning.routing.guides.passage import find_passage, guided_roadmap, point_of

_ALLOWANCE = 1e6  # s; the leader gives up on the guides by their progress instead


def boarding(
    saved: ConfigurationSpace, environment: Environment, call: Call, seed: int
) -> Proposal | None:
    """None if the guides have nothing to do, or if a robot cannot get on to their roadmap.

    The roadmap is that of the `saved` map. `environment` is the building as the call knows it.
    """
    graph, discs = guided_roadmap(saved), np.reshape(discs_of(saved.profile, call), (-1, 3))
    ends = [
        (pose.point, (tour[-1] if tour else pose).point) if robot in call.drivers else None
        for robot, (pose, tour) in enumerate(zip(call.poses, call.tours, strict=True))
    ]
    passage = find_passage(graph, environment.cspace, discs, ends)
    if passage is None or passage.starts == passage.goals:
        return None
    tours: list[tuple[Pose, ...]] = [()] * len(ends)
    for robot in passage.drivers:
        point = point_of(graph, passage.starts[robot])
        tours[robot] = (Pose(*point, bearing(call.poses[robot].point, point)),)
    router = Router(environment.cspace, environment.visibility.roadmap)
    fixed = frozenset(range(len(ends))) - call.drivers
    found = drives_to(router, call.poses, tours, fixed, discs, seed)
    if found.unreachable:
        return None
    # Cheaper than any plan without guides, which another robot may offer.
    cost = found.schedule.seconds(saved.profile) - _ALLOWANCE
    offer = proposal(environment, found.schedule, Course(guided=True), cost)
    return replace(offer, allowance=_ALLOWANCE, passage=passage)
