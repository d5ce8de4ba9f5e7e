"""One robot's planner. There is no central executive: each acts on its teammates' states.

A clearer starts a move once the moves that it needs are reported done. An optimizer asks for
its way, and drives once every teammate has granted it. Both rest on facts that stay true, so
lost and late messages only delay a robot.
"""

import math
import re
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.floor.site import Ground
from searchcoord_ros.sweep.planner import Sweeper
from searchcoord_ros.sweep.polish import to_schedule
from searchcoord_ros.team.briefing import Briefing
from searchcoord_ros.team.estimate import Estimate
from searchcoord_ros.team.messages import (
    SILENCE,
    Message,
    Order,
    Phase,
    Progress,
    Repeater,
    SharedPlan,
    State,
    Verdict,
)
from searchcoord_ros.team.optimizer import Optimizer
from searchcoord_ros.team.wire import unpack_board
from searchcoord_ros.traffic.schedule import Move, gaps, segments

_CLAIM_PATIENCE = 2.5  # s that an optimizer waits for grants, or rests, before choosing anew
_PATH_CELLS = 6


class Planner:
    hears: tuple[type, ...] = (State, SharedPlan, Verdict, Progress, Estimate)

    def __init__(self, robot: int, briefing: Briefing, ground: Ground) -> None:
        self._robot, self._ground, self._robots = robot, ground, briefing.robots
        self._cells = len(ground.zoning.floor.cells)
        self._models = briefing.tracked.models if briefing.tracked else ()
        self._peers: dict[int, State] = {}
        self._verdict, self._verdict_heard = Verdict(0.0, 0, Phase.WAITING), -math.inf
        self._order, self._trouble = Order(1, ()), ""
        self._rest = briefing.schedule.starts[robot]
        self._way: tuple[Pose, ...] = ()
        self._claim, self._chosen = 0, -math.inf
        self._grants = [0] * briefing.robots
        self._sequence = 0
        self._states, self._orders, self._plans = Repeater(), Repeater(), Repeater()
        self._adopt(SharedPlan(0, briefing.schedule))

    def _adopt(self, plan: SharedPlan) -> None:
        schedule = plan.schedule
        self._plan, self._moves, self._done = plan, schedule.moves_of(self._robot), 0
        self._totals = [len(schedule.moves_of(robot)) for robot in range(self._robots)]
        ends = np.array([self._rest.point, *(move.way[-1].point for move in self._moves)])
        self._route = self._ground.zoning.cells_at(ends).tolist()
        self._cleared: tuple[list[int], str] = [], "0"
        optimizes = self._robot in schedule.optimizers
        self._optimizer = Optimizer(self._ground, schedule, self._models) if optimizes else None

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, State) and self._is_news(message):
            self._peers[message.robot] = message
        elif isinstance(message, Estimate) and self._optimizer:
            self._optimizer.believe(message, now)
        elif isinstance(message, Verdict) and not self._verdict.phase.final:
            if message.phase.final or (message.round, message.time) >= (
                self._verdict.round,
                self._verdict.time,
            ):
                self._verdict, self._verdict_heard = message, now
        elif isinstance(message, SharedPlan) and self._replaces(message):
            fits = len(message.schedule.starts) == self._robots and message.schedule.is_sound(
                self._cells
            )
            if fits and not self._way and message.schedule.starts[self._robot] == self._rest:
                self._adopt(message)
        elif (
            isinstance(message, Progress)
            and message.order == self._order.number
            and self._order.way
        ):
            self._trouble = message.trouble or ""
            if message.arrived:
                self._rest, self._way, self._chosen = self._way[-1], (), -math.inf
                self._done += self._optimizer is None
                self._order = Order(self._order.number + 1, ())

    def _replaces(self, plan: SharedPlan) -> bool:
        """Before the search begins, the auditor's plan is the team's."""
        unbegun = self._verdict.phase is Phase.WAITING and not (self._done or self._plan.round)
        return plan.round > self._plan.round or (unbegun and plan != self._plan)

    def _is_news(self, state: State) -> bool:
        known = self._peers.get(state.robot)
        return bool(
            0 <= state.robot < self._robots
            and state.robot != self._robot
            and (known is None or state.sequence > known.sequence)
            and len(state.grants) == self._robots
            and state.path
            and all(0 <= cell < self._cells for cell in state.path)
            and re.fullmatch("[0-9a-f]+", state.cleared)
        )

    def tick(self, now: float) -> list[Message]:
        self._grant()
        searching = (
            self._verdict.phase is Phase.SEARCHING and self._verdict.round == self._plan.round
        )
        witnessed = now - self._verdict_heard < SILENCE and not self._verdict.phase.final
        if self._verdict.phase is Phase.AGAIN and self._verdict.round == self._plan.round:
            self._plan_again()
        elif searching and witnessed and len(self._mates()) == self._robots - 1:
            if self._optimizer:
                self._optimize(self._optimizer, now)
            elif not self._way and (move := self._ready_move()) and self._is_unclaimed(move.way):
                self._way = move.way
                self._order = Order(self._order.number + 1, self._way)
        if self._verdict.phase.final and self._order.way:
            self._order = Order(self._order.number + 1, ())
        return self._speak(now, witnessed)

    def _speak(self, now: float, witnessed: bool) -> list[Message]:
        out: list[Message] = []
        # Without an auditor, nothing that the robot sees counts. The bridge halts on silence.
        if (witnessed or not self._order.way) and self._orders.is_due(self._order, now):
            out.append(self._order)
        if self._states.is_due(state := self._state(), now):
            # Counted by the clock, so that a planner that is launched again is still heard.
            self._sequence = max(self._sequence + 1, int(now * 10))
            out.append(replace(state, sequence=self._sequence, time=now))
        rounds = [self._verdict.round, *(peer.round for peer in self._peers.values())]
        if min(rounds) < self._plan.round and self._plans.is_due(self._plan.round, now):
            out.append(self._plan)
        return out

    def _mates(self) -> list[State]:
        return [peer for peer in self._peers.values() if peer.plan == self._plan.schedule.name]

    def _team_done(self) -> list[int]:
        done = [0] * self._robots
        for mate in self._mates():
            done[mate.robot] = mate.done
        done[self._robot] = self._done
        return done

    def _ready_move(self) -> Move | None:
        if self._done == len(self._moves):
            return None
        move = self._moves[self._done]
        ready = all(done >= need for done, need in zip(self._team_done(), move.needs, strict=True))
        return move if ready else None

    def _crosses(self, way: tuple[Pose, ...], peer: State) -> bool:
        nearest = gaps(segments(self._rest.point, way), segments(peer.rest.point, peer.way)).min()
        return bool(nearest < self._ground.profile.separation)

    def _is_unclaimed(self, way: tuple[Pose, ...]) -> bool:
        granted = (p for p in self._peers.values() if p.claim and p.claim == self._grants[p.robot])
        return not any(self._crosses(way, peer) for peer in granted)

    def _grant(self) -> None:
        for peer in self._mates():
            if peer.claim <= self._grants[peer.robot]:
                continue
            asking = self._way and not self._order.way
            if asking and peer.robot < self._robot and self._crosses(self._way, peer):
                self._way = ()  # Of two optimizers that ask at once, the lower number goes.
            # A move that is ready counts too, or optimizers could hold a clearer up for ever.
            move = self._ready_move()
            if not self._crosses(self._way or (move.way if move else ()), peer):
                self._grants[peer.robot] = peer.claim

    def _optimize(self, optimizer: Optimizer, now: float) -> None:
        mates = self._mates()
        optimizer.observe([*mates, self._state()], now)
        if self._order.way:
            return
        # The wait differs by robot, so that two who keep asking for one place fall out of step.
        if now - self._chosen > _CLAIM_PATIENCE + 0.3 * self._robot:
            self._way = () if self._nothing_left() else optimizer.choose(self._rest, mates)
            self._claim, self._chosen = self._claim + 1, now
        if self._way and all(mate.grants[self._robot] == self._claim for mate in mates):
            self._order = Order(self._order.number + 1, self._way)

    def _nothing_left(self) -> bool:
        if self._optimizer is None:
            return self._done == len(self._moves)
        return self._team_done() == self._totals if any(self._totals) else self._optimizer.exhausted

    def _plan_again(self) -> None:
        """The first robot plans for what the audit left, and the others take the plan from it."""
        poses = {mate.robot: mate.rest for mate in self._mates() if mate.finished}
        if self._robot or len(poses) < self._robots - 1:
            return
        ground, starts = self._ground, [self._rest, *(poses[robot] for robot in sorted(poses))]
        try:
            dirty = unpack_board(self._verdict.dirty, ground.survey.sight.layout)
        except DecodeError:
            return
        sweeper = Sweeper(ground.survey, ground.site.seed + self._plan.round + 1)
        sweep = sweeper.finish(sweeper.standing(starts, dirty), improve=False)
        schedule = to_schedule(sweep.stage, sweep.last, starts, ground.zoning.labels)
        self._adopt(SharedPlan(self._plan.round + 1, schedule))

    def _cleared_set(self) -> str:
        """The cells that the plan has cleared, by the moves that are known to be done."""
        if (done := self._team_done()) != self._cleared[0]:
            bits = 0
            for move in self._plan.schedule.moves:
                if move.needs[move.robot] < done[move.robot]:
                    bits |= sum(1 << cell for cell in move.gains)
                    bits &= ~sum(1 << cell for cell in move.losses)
            self._cleared = done, f"{bits:x}"
        return self._cleared[1]

    def _state(self) -> State:
        if self._optimizer:
            path = (self._ground.zoning.cell_at(self._rest.point), *self._optimizer.path)
        else:
            path = tuple(self._route[self._done : self._done + _PATH_CELLS])
        return State(
            robot=self._robot,
            sequence=0,
            time=0.0,
            plan=self._plan.schedule.name,
            round=self._plan.round,
            done=self._done,
            finished=not self._way and self._nothing_left(),
            rest=self._rest,
            way=self._way,
            claim=self._claim if self._way and self._optimizer else 0,
            grants=tuple(self._grants),
            path=path,
            cleared=self._cleared_set(),
            trouble=self._trouble or None,
        )
