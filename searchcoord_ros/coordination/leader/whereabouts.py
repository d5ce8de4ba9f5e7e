"""Where a robot that has dropped out may have driven since it was last heard."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.coordination.protocol import SharedPlan, State
from searchcoord_ros.model.agent import LEASE, SILENCE
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.schedule import Move
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.verification.disabled_robots import _SPACING


def whereabouts(
    profile: Profile,
    state: State,
    observation: Observation | None,
    plan: SharedPlan | None,
    done: Sequence[int] | None,
) -> dict[int, Reals]:
    """By floor, places along all that a robot can have driven since it was last heard.

    `done` holds the team's moves done, or is None if the robot is known to begin no more.
    """
    position = state.position
    moves = [Move(state.robot, position.way, floor=position.floor, ride=position.ride)]
    progress = state.progress
    is_known = (
        plan and progress.ballot == plan.call.ballot and progress.revision <= plan.call.revision
    )
    if done is not None and plan and is_known:
        begun = progress.done + (1 if position.way else 0)
        for move in plan.proposal.schedule.moves_of(state.robot)[begun:]:
            if any(done[r] < need for r, need in enumerate(move.needs) if r != state.robot):
                break
            moves.append(move)
    corners = defaultdict(list, {position.floor: [position.rest.point]})
    floor = position.floor
    for move in moves:
        if ride := move.ride:
            corners[floor].append(ride.places[0])
            floor = ride.floor
            corners[floor].append(ride.places[1])
        corners[floor] += [pose.point for pose in move.way]
    places = {floor: places_along(own) for floor, own in corners.items()}
    if observation is None or len(places) > 1 or len(corners[floor]) == 1:
        return places
    seconds = SILENCE + (0 if done is None else LEASE + max(0, state.time - observation.time))
    return {floor: _within_reach(profile, places[floor], observation, seconds)}


def places_along(corners: Sequence[Point]) -> Reals:
    return np.array([corners[0], *_along(corners)])


def _within_reach(
    profile: Profile, places: Reals, observation: Observation, seconds: float
) -> Reals:
    """The robot has passed the first place that fits its observation, and has stopped in time."""
    near = np.hypot(*(places - observation.pose.point).T) < _SPACING + profile.position_tolerance
    metres = profile.speed * seconds + profile.speed**2 / (2 * profile.acceleration)
    if not near.any():
        return places
    passed = np.flatnonzero(near)
    travelled = np.append(0, np.hypot(*np.diff(places, axis=0).T).cumsum())
    return np.asarray(places[passed[0] :][travelled[passed[0] :] <= travelled[passed[-1]] + metres])


def _along(corners: Sequence[Point]) -> Iterator[Reals]:
    for start, end in itertools.pairwise(corners):
        parts = min(math.ceil(math.dist(start, end) / _SPACING), 1000)
        yield from np.linspace(start, end, parts + 1)[1:]
