"""One robot's part in an inspection: it bids for targets, and confirms its visits by its pose."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Disc, Point, Pose, Reals, bearing
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Bidding, Phase
from searchcoord_ros.execution.routed_drive import ARRIVAL
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import Message
from searchcoord_ros.planning.policy.call import obstacles_on
from searchcoord_ros.planning.routing.driving.routes import Router
from searchcoord_ros.planning.tours.auction.bidder import Bidder, Terms
from searchcoord_ros.planning.tours.building_costs import BuildingCosts
from searchcoord_ros.planning.tours.costs import DrivingCosts
from searchcoord_ros.planning.tours.targets import Place, Target, place_of

# Chosen, not tuned.
_THERE = 3  # position tolerances from a target
_STAND_OFF = 1.0  # m from a place that is to be looked at


class Inspector:
    """One robot's part in an inspection's auction."""

    def __init__(
        self, member: Member, terms: Terms, environment: Environment, routed: bool
    ) -> None:
        """If `routed`, Nav2 finds the ways, and stops further from a target."""
        self._member = member
        self._robot = member.roster.agent_id
        self._building = building = environment.building
        self._own = own = member.team[self._robot]
        self._views = [
            floor.visibility_of(own if number == own.floor else replace(own, start=None))
            for number, floor in enumerate(building.floors)
        ]
        self._near = ARRIVAL if routed else _THERE * own.profile.position_tolerance
        self._driving = [DrivingCosts(view.cspace, view.roadmap) for view in self._views]
        self._ways = BuildingCosts(building, own, self._driving)
        self._discs: list[tuple[Disc, ...]] = [() for _ in self._views]
        self._closed_lifts = frozenset[int]()
        self._refused: set[Place] = set()
        self._clock = 0.0  # the auction's
        self._last_tick: float | None = None
        self.bidder = Bidder(terms, self._robot, member.roster.boot, self._costs)

    def receive(self, bidding: Bidding) -> None:
        notice = bidding.notice
        floors = notice.floor, *(target.floor for target in notice.added)
        is_sound = notice.robot == bidding.robot and set(floors) <= set(self._member.roster.floors)
        if is_sound and self._member.roster.vouches_for(bidding):
            self.bidder.receive(notice, self._clock)

    def add(self, point: Point, floor: int = 0) -> None:
        if floor in self._member.roster.floors:
            with contextlib.suppress(BadInputError):  # The list is full.
                self.bidder.add(Target("added", point, floor=floor))

    def tick(self, now: float) -> list[Message]:
        member = self._member
        bidder = self.bidder
        observation = member.archive.last(self._robot)
        own = member.roster.states.get(self._robot)
        self._keep_time(now)
        if member.ending or own is None:
            return []
        self._learn_the_way()
        unfit = {robot for robot, state in member.roster.states.items() if state.health.unfit}
        bidder.exclude(unfit.intersection(member.team.movers))
        # Only an observation has a pose that the map has confirmed. A person's on a link has none.
        if observation and observation.link is None and member.verdict.phase is not Phase.WAITING:
            for target in (each for each in bidder.tour if each.floor == observation.floor):
                if math.dist(target.point, observation.pose.point) <= self._near:
                    bidder.visited(target.id)
        position = own.position
        point = position.rest.point
        if position.way and observation and observation.floor == position.floor:
            point = round(observation.pose.x, 1), round(observation.pose.y, 1)
        notice = bidder.tick(self._clock, point, position.floor)
        return [Bidding(**member.signature, notice=notice)] if notice else []

    def lookout(self, origin: Point, place: Point, floor: int) -> Pose | None:
        """The nearest pose to a place that can be reached from `origin`, and faces it."""
        roadmap = self._views[floor].roadmap
        grid = self._views[floor].cspace.grid
        apart = np.hypot(*(roadmap.points - place).T)
        near = [roadmap.point(s) for s in np.argsort(apart)[:400] if apart[s] > _STAND_OFF]
        reached = np.isfinite(self._driving[floor]([origin], near)[0])
        open_to = [point for point, fine in zip(near, reached, strict=True) if fine]
        best = next((p for p in open_to[:20] if grid.is_clear(p, place, 0.05)), None)
        best = best or next(iter(open_to), None)
        return Pose(*best, bearing(best, place)) if best else None

    def _keep_time(self, now: float) -> None:
        """The clock stops while a robot is in a lift, so that its silence costs it no targets."""
        roster = self._member.roster
        if not any(roster.is_riding(robot, now) for robot in roster.states):
            passed = 0.0 if self._last_tick is None else now - self._last_tick
            self._clock = round(self._clock + passed, 6)
        self._last_tick = now

    def _learn_the_way(self) -> None:
        """Close what the last call has closed, and give up what the last plan found no way to."""
        call = self._member.call
        plan = self._member.plan
        if call is None:
            return
        discs = [obstacles_on(self._member.team, call, floor) for floor in range(len(self._views))]
        if (discs, call.closed_lifts) != (self._discs, self._closed_lifts):
            self._discs = discs
            self._closed_lifts = call.closed_lifts
            self._refused = set()
            self._driving = [
                DrivingCosts(
                    view.cspace, view.roadmap, Router(view.cspace, view.roadmap, own).blocked
                )
                for view, own in zip(self._views, discs, strict=True)
            ]
            self._ways = BuildingCosts(self._building, self._own, self._driving, call.closed_lifts)
            self.bidder.set_costs(self._costs)
        missed = plan.proposal.summary.missed if plan and plan.call == call else ()
        floor = call.tour_floors[self._robot] if call.tour_floors else 0
        own = {place_of(point, floor) for robot, point in missed if robot == self._robot}
        if fresh := own - self._refused:
            self._refused |= fresh
            self.bidder.set_costs(self._costs)

    def _costs(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Reals:
        costs = self._ways(origins, destinations)
        costs[[place in self._refused for place in origins]] = np.inf
        costs[:, [place in self._refused for place in destinations]] = np.inf
        return costs
