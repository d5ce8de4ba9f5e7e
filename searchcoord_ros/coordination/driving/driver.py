"""Carrying out one robot's part of a plan. Nobody commands it: it acts on its teammates' states.

A clearer orders a move once the moves that it needs are reported done, and early enough to drive
into it without braking. An optimizer asks for
its way, and drives once every teammate has granted it. Both rest on facts that stay true, so
lost and late messages only delay a robot. With Parish, a clearer orders only the moves that it has
taken on in a team.
"""

import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Pose, length_of
from searchcoord_ros.coordination.driving.base_link import BaseLink
from searchcoord_ros.coordination.driving.cleared_cells import ClearedCells
from searchcoord_ros.coordination.driving.optimizer import Optimizer
from searchcoord_ros.coordination.parish.messages import Membership
from searchcoord_ros.coordination.parish.recruiter import Recruiter
from searchcoord_ros.coordination.protocol import (
    Ballot,
    PlanProgress,
    RightOfWay,
    SharedPlan,
    State,
)
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.cuts import Cut
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.schedule import Move, gaps, segments
from searchcoord_ros.planning.policy.call import followed_algorithm

_CLAIM_PATIENCE = 2.5  # s that an optimizer waits for grants, or rests, before choosing anew
_LONGEST_PATIENCE = 6.0  # s
_PATH_CELLS = 6
_NOTICE = 1.2  # s before the braking point, at which the next move is ordered
_WALK = 15.0  # m in one instruction to a person
_BACK = 0.7  # m by which a walk may come back towards its start


def _way(moves: Sequence[Move]) -> tuple[Pose, ...]:
    return tuple(pose for move in moves for pose in move.way)


def _changes(cells: Sequence[int]) -> Iterator[int]:
    return (cell for cell, _ in itertools.groupby(cells))


def _is_one_walk(start: Pose, way: Sequence[Pose]) -> bool:
    """Whether the name of its end says all. One that turns back could be cut short unawares."""
    points = [start.point, *(pose.point for pose in way)]
    away = [math.dist(start.point, point) for point in points]
    return length_of(points) <= _WALK and away[-1] >= max(away) - _BACK


class Driver:
    """One robot's part in the plan under way."""

    def __init__(
        self,
        robot: int,
        plan: SharedPlan,
        base: BaseLink,
        scenario: Scenario,
        environment: Environment,
        routed: bool = False,
    ) -> None:
        """If `routed`, its navigator may choose the ways."""
        self._robot = robot
        self._base = base
        self._berths = [profile.berth for profile in scenario.team.profiles]
        self._floor = base.floor
        self._zoning = environment.building.floors[base.floor].zoning
        self.ballot = plan.call.ballot
        self._drivers = plan.call.drivers
        self._arrivals = base.arrivals
        self._heeds = 0
        self._cut: int | None = None
        self._take(plan)
        schedule = self._schedule
        profile = scenario.team[robot].profile
        self._horizon = profile.speed**2 / (2 * profile.acceleration) + profile.speed * _NOTICE
        self._walks = robot in scenario.team.humans
        self._tour = plan.call.tours[robot] if plan.call.tours else ()
        self._is_routed = routed and not self._walks
        self._mates: list[State] = []
        self._rethought: list[Cut] = []
        self._asked: tuple[Pose, ...] = ()
        self._claim = 0
        self._chosen = -math.inf
        self._patience = _CLAIM_PATIENCE
        self._grants = [0] * len(scenario.team)
        algorithm = followed_algorithm(scenario, plan.call, plan.proposal)
        in_teams = algorithm is not None and algorithm.forms_teams
        self._recruiter = Recruiter(robot, schedule) if in_teams else None
        self.optimizer = None
        if robot in schedule.optimizers:
            self.optimizer = Optimizer(robot, scenario, environment, plan)

    def follow(self, ballot: Ballot, plan: SharedPlan) -> None:
        """Keep to the cut of an amendment, and take its plan if that keeps all that is ordered."""
        self._heeds = ballot.amendment
        self._cut = ballot.cut[self._robot] if ballot.amendment else None
        if plan.call.ballot == self.ballot and plan.call.revision > self._revision:
            amended = plan.proposal.schedule.moves_of(self._robot)
            if amended[: self._ordered] == self._moves[: self._ordered]:
                self._take(plan)

    def _take(self, plan: SharedPlan) -> None:
        self._revision = plan.call.revision
        self._schedule = schedule = plan.proposal.schedule
        self._moves = schedule.moves_of(self._robot)
        self._totals = list(schedule.totals)
        ends = [schedule.starts[self._robot].point, *(move.way[-1].point for move in self._moves)]
        self._route: list[int] = self._zoning.cells_at(np.array(ends)).tolist()
        self._cleared = ClearedCells(plan.on(self._floor).proposal.schedule)

    def tick(self, now: float, team: Sequence[State], may_drive: bool) -> None:
        """`team` holds every robot's last state, including this one's."""
        team = [s for s in team if s.progress.ballot == self.ballot and s.robot in self._drivers]
        self._mates = [state for state in team if state.robot != self._robot]
        self._rethought = [state.progress.rethinks for state in team]
        self._grant()
        if not may_drive or len(team) < len(self._drivers) or self._robot not in self._drivers:
            return
        if self._recruiter:
            self._form_teams(self._recruiter, now)
        if self.optimizer:
            self.optimizer.observe(team, now)
            self._optimize(self.optimizer, now)
        elif self._base.pending or not self._base.way:
            moves = self._ready()
            while moves and not self._is_unclaimed(self._base.way + _way(moves)):
                moves.pop()
            if moves:
                ways = (move.way for move in moves)
                self._base.drive(*ways, routed=self._is_routed, ride=moves[0].ride)

    def report(self, state: State) -> State:
        """`state` with this robot's progress."""
        if self.optimizer:
            path = (self._zoning.cell_at(state.position.rest.point), *self.optimizer.path)
        else:
            path = tuple(itertools.islice(_changes(self._route[self._done :]), _PATH_CELLS))
        way = state.position.way or self._asked
        progress = PlanProgress(
            ballot=self.ballot,
            revision=self._revision,
            done=self._done,
            ordered=self._ordered,
            heeds=self._heeds,
            finished=not way and self._nothing_left(),
            path=path,
            cleared=self._cleared.after(self._team_done()),
        )
        right_of_way = RightOfWay(
            claim=self._claim if way and self.optimizer else 0,
            grants=tuple(self._grants) if self._schedule.optimizers else (),
        )
        position = replace(state.position, way=way)
        if self._recruiter:
            state = replace(state, membership=self._recruiter.membership)
        return replace(state, position=position, progress=progress, right_of_way=right_of_way)

    @property
    def _done(self) -> int:
        return 0 if self.optimizer else self._base.arrivals - self._arrivals

    @property
    def _ordered(self) -> int:
        return 0 if self.optimizer else self._done + len(self._base.pending)

    def _team_done(self) -> list[int]:
        done = [0] * len(self._totals)
        for mate in self._mates:
            done[mate.robot] = mate.progress.done
        done[self._robot] = self._done
        return done

    def _form_teams(self, recruiter: Recruiter, now: float) -> None:
        mates = {mate.robot: mate.membership or Membership() for mate in self._mates}
        recruiter.tick(now, mates, ordered=self._ordered)

    def _ready(self) -> list[Move]:
        """The moves that may be ordered now. A person is given as many as make one walk."""
        done = self._team_done()
        ready = list[Move]()
        pending = self._base.pending
        done[self._robot] = len(self._moves)
        if (self._walks or self._is_routed or self._base.is_riding) and pending:
            return []
        for move in self._moves[self._ordered : self._most_moves()]:
            if any(map(operator.lt, done, move.needs)) or self._is_enough(ready, move):
                break
            if move.ride:  # It is ordered alone, to a robot that stands on the landing.
                return ready if ready or pending else [move]
            ready.append(move)
        return ready

    def _most_moves(self) -> int:
        """That may be ordered. Those beyond a cut are about to change."""
        if self._recruiter:
            return self._recruiter.membership.committed
        cuts = [cut[self._robot] for cut in self._rethought if len(cut) == len(self._totals)]
        return min(len(self._moves) if self._cut is None else self._cut, len(self._moves), *cuts)

    def _is_enough(self, ready: Sequence[Move], following: Move) -> bool:
        if self._walks:
            return bool(ready) and not _is_one_walk(self._base.rest, _way([*ready, following]))
        if self._is_routed:
            return bool(ready) and self._is_on_tour(ready[-1].way[-1])
        # The robot may be at the very end of the first of its moves.
        first, *others = [*self._base.pending, *(move.way for move in ready)] or [()]
        beyond = [*first[-1:], *itertools.chain(*others)]
        return length_of([pose.point for pose in beyond]) >= self._horizon

    def _is_on_tour(self, pose: Pose) -> bool:
        berth = self._berths[self._robot]
        return any(math.dist(pose.point, stop.point) < berth for stop in self._tour)

    def _crosses(self, way: tuple[Pose, ...], peer: State) -> bool:
        ours, theirs = (
            segments(self._base.rest.point, way),
            segments(peer.position.rest.point, peer.position.way),
        )
        least = self._berths[self._robot] + self._berths[peer.robot]
        return bool(gaps(ours, theirs).min() < least - 1e-6)

    def _is_unclaimed(self, way: tuple[Pose, ...]) -> bool:
        granted = (
            m
            for m in self._mates
            if m.right_of_way.claim and m.right_of_way.claim == self._grants[m.robot]
        )
        return not any(self._crosses(way, mate) for mate in granted)

    def _grant(self) -> None:
        for peer in self._mates:
            if peer.right_of_way.claim <= self._grants[peer.robot]:
                continue
            if self._asked and peer.robot < self._robot and self._crosses(self._asked, peer):
                self._asked = ()  # Of two optimizers that ask at once, the lower number goes.
            # A move that is ready counts too, or optimizers could hold a clearer up for ever.
            if not self._crosses(self._base.way + (self._asked or _way(self._ready())), peer):
                self._grants[peer.robot] = peer.right_of_way.claim

    def _optimize(self, optimizer: Optimizer, now: float) -> None:
        if self._base.way:
            return
        # The wait differs by robot, so that two who keep asking for one place fall out of step.
        if now - self._chosen > self._patience + 0.3 * self._robot:
            # On a slow network, answers take longer than the first wait.
            self._patience = min(self._patience + bool(self._asked), _LONGEST_PATIENCE)
            idle = self._nothing_left()
            self._asked = () if idle else optimizer.choose(self._base.rest, self._mates)
            self._claim = self._claim + 1
            self._chosen = now
        granted = (
            m.right_of_way.grants and m.right_of_way.grants[self._robot] == self._claim
            for m in self._mates
        )
        if self._asked and all(granted):
            # Each leg is a move, so that teammates may use the floor behind it.
            self._base.drive(*((pose,) for pose in self._asked))
            self._asked = ()
            self._chosen = -math.inf

    def _nothing_left(self) -> bool:
        if self.optimizer is None:
            return self._done == len(self._moves)
        return self._team_done() == self._totals if any(self._totals) else self.optimizer.exhausted
