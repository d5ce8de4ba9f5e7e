"""Where a robot that has dropped out may stand, and narrowing that down by laser."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from searchcoord_ros.common.geometry import Point, Reals, distance_to_segments
from searchcoord_ros.floor.laser import Disc
from searchcoord_ros.floor.profile import Profile
from searchcoord_ros.team.audit import Rays
from searchcoord_ros.team.messages import SILENCE, Look
from searchcoord_ros.team.protocol import LEASE, Call, SharedPlan, State

_SPACING = 0.1  # m between the places tried
_PINNED = 0.7  # m across, within which a wreck counts as located


def whereabouts(
    profile: Profile,
    state: State,
    look: Look | None,
    plan: SharedPlan | None,
    done: Sequence[int] | None,
) -> Reals:
    """Places along all that a robot can have driven since its last `state` and `look`.

    `done` holds the team's moves done, or is None if the robot is known to begin no more.
    """
    corners = [state.rest.point, *(pose.point for pose in state.way)]
    if done is not None and plan and state.plan == plan.call.ballot:
        for move in plan.proposal.schedule.moves_of(state.robot)[state.done + bool(state.way) :]:
            if any(done[r] < need for r, need in enumerate(move.needs) if r != state.robot):
                break
            corners += [pose.point for pose in move.way]
    places = np.array([corners[0], *_along(corners)])
    if look is None or len(corners) == 1:
        return places
    # The robot has passed the first place that fits its last look, and has stopped in time.
    near = np.hypot(*(places - look.pose.point).T) < _SPACING + profile.position_tolerance
    seconds = SILENCE + (0 if done is None else LEASE + max(0, state.time - look.time))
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


def narrowed(profile: Profile, places: Reals, rays: Rays) -> Reals:
    """Without the places where a mast would have stopped one of the beams."""
    pose, beams, lengths = rays
    offsets, step = places - pose.point, abs(beams.step)
    apart, slack = np.hypot(*offsets.T), _SPACING / 2 + 1.5 * profile.position_tolerance
    turn = np.arctan2(offsets[:, 1], offsets[:, 0]) - pose.yaw - beams.first
    middle = turn * math.copysign(1, beams.step) % math.tau / step
    half = np.arcsin(np.minimum(slack / np.maximum(apart, 1e-6), 1)) / step + 1
    first, last = np.floor(middle - half).astype(int), np.ceil(middle + half).astype(int)
    testable = (first >= 0) & (last < beams.count) & (apart * step < profile.mast_radius)
    kept = np.ones(len(places), bool)
    for at in np.flatnonzero(testable).tolist():
        kept[at] = lengths[first[at] : last[at] + 1].min() < apart[at] + slack
    return places[kept] if kept.any() else places


def mast_of(places: Reals) -> Point | None:
    """Where a wreck is, if that is known well enough to plan round its shadow."""
    x, y = places.mean(axis=0).tolist()
    return (x, y) if distance_to_segments(places, (x, y), (x, y)).max() <= _PINNED / 2 else None


def discs_of(profile: Profile, call: Call) -> tuple[Disc, ...]:
    """All that a plan must keep clear of, but for the drivers."""
    body = profile.radius + profile.position_tolerance
    wrecks = ((*place, body) for wreck in call.wrecks for place in wreck.places)
    # What the laser cannot see is likely to be wider than the spot where a robot met it.
    return (*wrecks, *((*p, 0.15) for p in call.bumped), *((*p, 0.08) for p in call.seen))


def masts_of(call: Call) -> tuple[Point, ...]:
    """What casts shadows, but for the drivers."""
    masts = (mast_of(np.array(wreck.places)) for wreck in call.wrecks)
    return (*filter(None, masts), *call.seen)
