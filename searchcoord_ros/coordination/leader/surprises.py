"""When the building has turned out to differ so much from a plan's map that the plan must go.

An amendment deals with most differences in good time. Dropping a plan stops the whole team, so that
is for what turns up too late: the plan is about to fail for it.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import spatial

from searchcoord_ros.common.geometry import Point, Pose, Reals, distance_to_segments
from searchcoord_ros.coordination.leader.floor_audit import FloorAudit
from searchcoord_ros.coordination.leader.lookahead import Lookahead
from searchcoord_ros.coordination.protocol import SharedPlan, State
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.mapping.live_layer import Pixels, unpack_pixels
from searchcoord_ros.model.cuts import Cut, poses_at
from searchcoord_ros.model.schedule import segments
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.verification.verifier import Verifier

# Chosen, not tuned.
_BERTH = 0.05  # m between a robot's rim and the centre of an object's pixel, at least
_PLANNED_FOR = 0.25  # m from an object that a plan knew, within which more of it is no surprise
_BESIDE = 0.7  # m from where a robot stands, within which its planner has seen to the way past
_RUN_UP = 1.0  # m in which a detour eases off a lane
_MOVES_BEYOND = 4  # a cut, among which a lane may be blocked within that run-up
_WORTH_SEARCHING = 0.15  # m² of floor that removed furniture has opened
_FORECAST_EVERY = 0.75  # s
_WORTH_KEEPING = 2.0  # m² of finished floor


class Surprises:
    """The differences between the live layer and the one that a plan was made for."""

    def __init__(
        self, cspace: ConfigurationSpace, team: Team, plan: SharedPlan, done: Sequence[int]
    ) -> None:
        """Each robot has `done` so many moves of the plan already."""
        self._grid = cspace.grid
        self._team = team
        self._plan = plan
        layer = plan.made_for
        added, thin, self._removed = (
            unpack_pixels(text, self._grid) for text in (layer.added, layer.thin, layer.removed)
        )
        self._known = np.union1d(added, thin)
        self._known_points = spatial.cKDTree(self._grid.centres(self._known))
        # A robot that was halted close to something has been given a way off from there.
        found = np.flatnonzero(plan.call.layer.masks(self._grid)[1])
        starts = spatial.cKDTree([pose.point for pose in plan.proposal.schedule.starts])
        is_beside = starts.query(self._grid.centres(found))[0] < _BESIDE
        self._allowed_for = self._known
        if not plan.call.revision:
            self._allowed_for = np.union1d(self._known, found[is_beside])
        self._lookahead = Lookahead(team.profiles, plan.proposal.schedule, done)
        self._next_forecast = -np.inf

    def in_the_way(
        self, auditor: FloorAudit, states: Mapping[int, State], cut: Cut
    ) -> Point | None:
        """Where something new stands on a robot's next metres."""
        # A robot cannot keep clear of what gives no echo, so the team stops at the first sign.
        dark = auditor.verifier.dark
        dark = dark[self._known_points.query(dark)[0] > _PLANNED_FOR]
        points = np.concatenate([self._obstacles(auditor.verifier), dark])
        if not len(points):
            return None
        frames = self._lookahead.frames(*self._progress(auditor, states), auditor.lag, cut)
        for robot in sorted(self._plan.call.drivers & states.keys()):
            if robot in frames[0]:
                legs = segments(frames[1][robot].point, [frame[robot] for frame in frames[1:]])
            else:
                legs = segments(states[robot].position.rest.point, states[robot].position.way)
            legs = legs[(legs[:, 0] != legs[:, 1]).any(axis=1)]
            apart = distance_to_segments(points[:, None], legs[:, 0], legs[:, 1])
            apart = apart.min(axis=1, initial=np.inf)
            if apart.min() < self._team[robot].profile.radius + _BERTH:
                x, y = points[apart.argmin()].tolist()
                return x, y
        return None

    def short_of_obstacles(self, auditor: FloorAudit, done: Cut, cut: Cut) -> Cut:
        """The `cut`, less each robot's moves from the first that leaves no room for a detour."""
        schedule = self._plan.proposal.schedule
        points = self._obstacles(auditor.verifier)[:, None]
        shorter = []
        for robot, start in enumerate(poses_at(schedule, done)):
            moves = schedule.moves_of(robot)[done[robot] : cut[robot] + _MOVES_BEYOND]
            legs = segments(start.point, [pose for move in moves for pose in move.way])
            apart = distance_to_segments(points, legs[:, 0], legs[:, 1]).min(axis=0, initial=np.inf)
            blocked = np.flatnonzero(apart < self._team[robot].profile.radius + 2 * _BERTH)
            if not (moves and len(blocked)):
                shorter.append(cut[robot])
                continue
            metres = np.append(0, np.hypot(*(legs[:, 1] - legs[:, 0]).T).cumsum())
            ends = metres[np.cumsum([len(move.way) for move in moves])]
            free = np.count_nonzero(ends <= metres[blocked[0]] - _RUN_UP)
            shorter.append(min(cut[robot], done[robot] + int(free)))
        return tuple(shorter)

    def news(self, verifier: Verifier) -> int:
        """How many pixels have closed or opened since the plan was made."""
        closed = len(self._obstacles(verifier))
        if not verifier.vacancies.revision:
            return closed
        return closed + max(
            0, int(np.count_nonzero(verifier.vacancies.opened)) - len(self._removed)
        )

    def change(self, verifier: Verifier) -> str:
        """Furniture that the plan knew nothing of, in words; empty if there is none."""
        if len(self._unplanned(verifier.objects.still)):
            return "unmapped furniture"
        if not verifier.vacancies.revision:
            return ""
        opened = np.count_nonzero(verifier.vacancies.opened) - len(self._removed)
        is_large = opened * self._grid.resolution**2 >= _WORTH_SEARCHING
        return "furniture that has gone" if is_large else ""

    def is_about_to_lose(
        self, floor: Mask, auditor: FloorAudit, states: Mapping[int, State], cut: Cut
    ) -> bool:
        """Whether the next moves would let the evader on to a notable part of some `floor`."""
        if auditor.time < self._next_forecast:
            return False
        self._next_forecast = auditor.time + _FORECAST_EVERY
        frames = self._lookahead.frames(*self._progress(auditor, states), auditor.lag, cut)
        return self._loses(self._left_after(frames, auditor), floor, auditor)

    def left_at(
        self, cut: Cut, floor: Mask, auditor: FloorAudit, states: Mapping[int, State]
    ) -> Mask | None:
        """Where an evader can be at the `cut`; None if that is on a notable part of the `floor`."""
        frames = self._lookahead.frames_to(*self._progress(auditor, states), cut)
        left = self._left_after(frames, auditor)
        return None if self._loses(left, floor, auditor) else left

    def _left_after(self, frames: list[dict[int, Pose]], auditor: FloorAudit) -> Mask:
        unexplored = self._unplanned(auditor.verifier.objects.wide())
        return auditor.forecast.left_after(auditor.latest, frames, unexplored)

    def _loses(self, left: Mask, floor: Mask, auditor: FloorAudit) -> bool:
        lost = left & floor & ~auditor.audit.left()
        return bool(np.count_nonzero(lost) * self._grid.resolution**2 > _WORTH_KEEPING)

    def _obstacles(self, verifier: Verifier) -> Reals:
        new = np.setdiff1d(verifier.objects.still, self._allowed_for, assume_unique=True)
        return self._grid.centres(new)

    def _unplanned(self, pixels: Pixels) -> Reals:
        points = self._grid.centres(np.setdiff1d(pixels, self._known, assume_unique=True))
        return np.asarray(points[self._known_points.query(points)[0] > _PLANNED_FOR])

    def _progress(
        self, auditor: FloorAudit, states: Mapping[int, State]
    ) -> tuple[dict[int, Observation], dict[int, int]]:
        """The last observations of the robots that keep to the schedule, and the moves done."""
        call = self._plan.call
        proposal = self._plan.proposal
        robots = (call.members & auditor.latest.keys()) - proposal.schedule.optimizers
        robots -= proposal.riders
        latest = {robot: auditor.latest[robot] for robot in sorted(robots) if not proposal.passage}
        done = {robot: state.progress.done for robot, state in states.items()}
        return latest, done
