"""How a robot answers the leader's call for plans, in a simulator and on real robots alike.

The first plan of a search is the answer to a call in which everything is contaminated. Every robot
has a seed of its own.
"""

import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

from scipy import ndimage

from searchcoord_ros.common.meter import charge, metering
from searchcoord_ros.mapping.bit_grid import pack_bits
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.cuts import followed_by, up_to
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.policy.call import (
    NO_CHANGE,
    Aim,
    Call,
    Merit,
    Proposal,
    environment_for,
    is_sweep,
    offers_wanted,
)
from searchcoord_ros.planning.policy.clearing import propose_search
from searchcoord_ros.planning.policy.errands import Errands
from searchcoord_ros.planning.policy.quicker_rest import quicker_rest, with_quicker_rest
from searchcoord_ros.planning.policy.recipes import recipe
from searchcoord_ros.planning.policy.repairs import Repair
from searchcoord_ros.planning.policy.situation import Situation
from searchcoord_ros.planning.policy.trips import propose_boarding, propose_trip

_BESIDE_OBJECTS = 0.5  # m; chosen, not tuned
_WORTH_WAITING = 10.0  # s by which a new sweep is slower than the old one; chosen, not tuned
_UNTIL_NEXT_CALL = 15.0  # s; the leader calls every 12 s


class _Repaired(NamedTuple):
    call: Call
    proposal: Proposal | None
    is_slow: bool
    seconds: float


class Charged(Future[Proposal]):
    """An answer that is ready, though a real robot would have needed `seconds` for it."""

    def __init__(self, proposal: Proposal, seconds: float) -> None:
        super().__init__()
        self.seconds = seconds
        self.set_result(proposal)


class Policy:
    """The maker of each robot's proposals, for a scenario whose team is mustered."""

    def __init__(self, scenario: Scenario, environment: Environment) -> None:
        self._scenario = scenario
        self._environment = environment
        self._first_proposals: dict[tuple[int, Call], tuple[Proposal, float]] = {}
        self._last_repair: _Repaired | None = None

    def propose(self, robot: int, call: Call) -> Proposal:
        if call.rethink:
            began = time.monotonic()
            return self._rethought(robot, call, lambda: time.monotonic() - began)
        if call.takes_quicker:
            return with_quicker_rest(self._scenario.team, self._environment, call) or NO_CHANGE
        if call.under_way and call.errands:
            seed = self._seed(robot, call)
            errands = Errands(self._scenario, self._environment, call, call.under_way, seed)
            return errands.propose() or NO_CHANGE
        if call.under_way:
            return self._going_on(robot, call, call.under_way)
        if call.revision:
            return NO_CHANGE
        if not call.is_first:
            return self._with_room_if_possible(robot, call)
        # The first plan is the dearest, and is called for again if it fails to reach everyone.
        key = robot, replace(call, robot=0, boot=0, ballot=0, stale=0, contaminated="")
        if key in self._first_proposals:
            # Searches may share a policy, and each is to take as long as it would alone.
            charge(self._first_proposals[key][1])
        else:
            with metering() as meter:
                self._first_proposals[key] = self._with_room_if_possible(*key), meter.seconds
        return self._first_proposals[key][0]

    def at_once(self, robot: int, call: Call) -> Future[Proposal]:
        """A `Propose` for a simulation, which hands the answer over when its time has passed."""
        with metering() as meter:
            if call.rethink:
                proposal = self._rethought(robot, call, lambda: meter.seconds)
                return Charged(proposal, meter.seconds)
            proposal = self.propose(robot, call)
        given = self._scenario.request.seconds
        if given and call.is_first and not call.pick:
            # How much work fits into a time limit differs from run to run.
            return Charged(proposal, given)
        return Charged(proposal, meter.seconds)

    def first_plan(self, pick: int = 0) -> Proposal:
        """What the whole team agrees on, standing on its starts in a building that is as mapped."""
        call = self.first_call(pick)
        proposals = (self.propose(robot, call) for robot in call.planners)
        return min(proposals, key=lambda each: (each.merit, round(each.cost, 2)))

    def first_call(self, pick: int = 0) -> Call:
        team = self._scenario.team
        return Call(
            ballot=0,
            searches=0,
            stale=0,
            poses=team.starts,
            drivers=frozenset(team.movers),
            lasers=frozenset(team.fixed),
            offers=offers_wanted(self._scenario.request, is_first=True, pick=pick),
            contaminated="",
            pick=pick,
        )

    def _rethought(self, robot: int, call: Call, elapsed: Callable[[], float]) -> Proposal:
        return quicker_rest(call, self._seed(robot, call), elapsed) or NO_CHANGE

    def _going_on(self, robot: int, call: Call, under_way: Proposal) -> Proposal:
        """The plan is kept if it can be, unless a new one is really sooner."""
        repair, is_slow = self._repair(call, under_way)
        if repair and not is_slow:
            return repair
        if not call.revision:
            new = self._with_room_if_possible(robot, call)
        elif not is_sweep(call, under_way.summary):
            new = NO_CHANGE
        else:
            new = _as_amendment(under_way, call, self._with_room_if_possible(robot, call))
            if not repair:
                return self._unless_it_can_wait(new, call, under_way)
        return min(filter(None, (repair, new)), key=lambda each: (each.merit, each.cost))

    def _unless_it_can_wait(self, new: Proposal, call: Call, under_way: Proposal) -> Proposal:
        """A slow `new` sweep is put off while the old plan holds. The next call may do better."""
        team = self._scenario.team
        worth_it = under_way.seconds_left(team, call.cut) + _WORTH_WAITING
        if new.merit is not Merit.NO_CHANGE and new.cost <= worth_it:
            return new
        meanwhile = Repair(team, self._environment, call, under_way, _UNTIL_NEXT_CALL).propose()
        if meanwhile and meanwhile.cost <= worth_it:
            return replace(meanwhile, cost=worth_it)
        return new

    def _repair(self, call: Call, under_way: Proposal) -> tuple[Proposal | None, bool]:
        """Every robot comes to the same, so those that share a policy work it out once."""
        if self._last_repair and self._last_repair.call == call:
            charge(self._last_repair.seconds)
        else:
            with metering() as meter:
                repair = Repair(self._scenario.team, self._environment, call, under_way)
                kept = repair.propose()
            is_slow = kept is not None and repair.is_slow(kept)
            self._last_repair = _Repaired(call, kept, is_slow, meter.seconds)
        return self._last_repair.proposal, self._last_repair.is_slow

    def _with_room_if_possible(self, robot: int, call: Call) -> Proposal:
        """Robots give objects a wider berth, unless that costs the guarantee."""
        if call.layer.is_empty:
            return self._propose_in(self._environment, robot, call)
        roomy = self._propose_as_found(robot, call, margin=True)
        if not roomy.summary.shortfall:
            return roomy
        if roomy.summary.covers and self._shuts_out(call):
            return self._propose_as_found(robot, call, margin=False)
        if call.looks.aim is Aim.COVER:
            return roomy
        tight = self._propose_as_found(robot, call, margin=False)
        return roomy if tight.summary.shortfall else tight

    def _shuts_out(self, call: Call) -> bool:
        """Whether the wider berth keeps robots out of more than the floor beside the objects."""
        roomy = environment_for(self._environment, call).cspace
        robots = [call.poses[robot].point for robot in sorted(call.drivers)]
        tight = self._environment.cspace.changed(call.layer, robots, margin=False)
        beside = round(_BESIDE_OBJECTS / roomy.grid.resolution)
        return bool((tight.drivable & ~ndimage.binary_dilation(roomy.drivable, None, beside)).any())

    def _propose_as_found(self, robot: int, call: Call, margin: bool) -> Proposal:
        environment = environment_for(self._environment, call, margin)
        visibility = environment.visibility
        blind = pack_bits(visibility.sight.layout.pack(visibility.keeper < 0))
        return replace(self._propose_in(environment, robot, call), blind=blind)

    def _seed(self, robot: int, call: Call) -> int:
        return self._scenario.site.seed + robot + len(call.poses) * call.searches

    def _propose_in(self, environment: Environment, robot: int, call: Call) -> Proposal:
        scenario = self._scenario
        seed = self._seed(robot, call)
        if call.tours:
            guided = call.guided and propose_boarding(
                scenario, self._environment, environment, call, seed
            )
            return guided or propose_trip(scenario, environment, call, seed)
        brief = not call.is_first
        if call.is_first and (picked := recipe(scenario, call.pick)):
            scenario, seed, brief = picked, scenario.site.seed + call.pick, True
        situation = Situation(scenario, environment, call, seed, brief)
        return propose_search(situation, is_chief=robot == call.planners[0] and not call.revision)


def _as_amendment(under_way: Proposal, call: Call, rest: Proposal) -> Proposal:
    """Anything less than a sweep by all waits until the team has stopped."""
    if not is_sweep(call, rest.summary) or rest.schedule.optimizers:
        return NO_CHANGE
    return replace(rest, schedule=followed_by(up_to(under_way.schedule, call.cut), rest.schedule))
