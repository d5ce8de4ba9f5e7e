"""One robot's answer to the leader's call for plans. Every robot has a seed of its own."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace

from searchcoord_ros.mapping.bit_grid import pack_bits
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.planning.graph.solve import HUNTERS
from searchcoord_ros.planning.policy.alternatives import alternative
from searchcoord_ros.planning.policy.boarding import boarding
from searchcoord_ros.planning.policy.call import Call, Course, Merit, Proposal, environment_for
from searchcoord_ros.planning.policy.preparation import Preparation, prepare, rival
from searchcoord_ros.planning.policy.recovery import Recovery, proposal
from searchcoord_ros.planning.policy.request import Request

_PATIENCE = 3  # plans in a row without a gain, after which `best` takes over
_TAKEN_OVER = "{} found no way to clear the rest, so `best` took over."


def course_of(prepared: Preparation) -> Course:
    briefing, needed = prepared.briefing, prepared.robots_needed
    optimizers, notes = briefing.schedule.optimizers, prepared.notes
    course = Course(prepared.algorithm, optimizers, briefing.shortfall, needed, notes=notes)
    return replace(course, finished_by=prepared.finished_by)


def first_plan(
    environment: Environment, request: Request, tell: Callable[[str], None], known: Preparation
) -> Proposal:
    """The plan that a team on its starts would agree on, given the launcher's."""
    starts, strategist = known.briefing.schedule.starts, Strategist(environment, request, known)
    drivers = frozenset(range(len(starts)))
    call = Call(ballot=0, searches=0, stale=0, poses=starts, drivers=drivers, contaminated="")
    offers = (strategist.opening(robot, call, tell) for robot in call.planners)
    return min(offers, key=lambda offer: (offer.merit, round(offer.cost, 2)))


def _seed(environment: Environment, robot: int, call: Call) -> int:
    return environment.site.seed + robot + len(call.poses) * call.searches


class Strategist:
    """The maker of each robot's proposals. `known` is what the launcher has prepared."""

    def __init__(self, environment: Environment, request: Request, known: Preparation) -> None:
        self._environment, self._request, self._known = environment, request, known

    def at_once(self, robot: int, call: Call) -> Future[Proposal]:
        """A `Propose` for a simulation whose clock waits for it."""
        future: Future[Proposal] = Future()
        future.set_result(self.propose(robot, call))
        return future

    def propose(
        self, robot: int, call: Call, tell: Callable[[str], None] = lambda _: None
    ) -> Proposal:
        """`tell` is called now and then, and may raise to end the search."""
        if call.layer.is_empty:
            return self._propose_in(self._environment, robot, call, tell)
        roomy = self._propose_as_found(robot, call, tell, margin=True)
        if not roomy.course.shortfall:
            return roomy
        tight = self._propose_as_found(robot, call, tell, margin=False)
        return roomy if tight.course.shortfall else tight

    def _propose_as_found(
        self, robot: int, call: Call, tell: Callable[[str], None], margin: bool
    ) -> Proposal:
        environment = environment_for(self._environment, call, margin)
        searchable, layout = environment.visibility.keeper >= 0, environment.visibility.sight.layout
        blind = pack_bits(layout.pack(~searchable))
        return replace(self._propose_in(environment, robot, call, tell), blind=blind)

    def _propose_in(
        self, environment: Environment, robot: int, call: Call, tell: Callable[[str], None]
    ) -> Proposal:
        """Every kind of plan that is tried, in the order in which it is preferred."""
        recovery = Recovery(environment, call, robot, _seed(environment, robot, call), tell)
        algorithm = self._request.algorithm
        as_mapped = call.layer.is_empty and not (call.bumped or call.seen)
        whole = len(call.drivers) == len(call.poses) and as_mapped
        if call.guided and call.tours:
            seed = _seed(environment, robot, call)
            if guided := boarding(self._environment.cspace, environment, call, seed):
                return guided
        if call.tours:
            return recovery.goal_drives(algorithm, self._known.briefing.agent_names)
        if whole and not call.searches:
            return self.opening(robot, call, tell)
        if algorithm in HUNTERS:
            return recovery.hunt(algorithm)
        if algorithm == "best":
            return recovery.sweep()
        if call.stale < _PATIENCE and (as_asked := recovery.on_cells(self._request)):
            return as_asked
        other = recovery.sweep()
        if other.course.shortfall:
            return other
        course = replace(other.course, notes=(_TAKEN_OVER.format(algorithm),))
        return replace(other, course=course, merit=max(other.merit, Merit.CLEARS_BY_BEST))

    def opening(self, robot: int, call: Call, tell: Callable[[str], None]) -> Proposal:
        """A plan that the launcher made, when it chose the team, stands as the first robot's."""
        environment, request, best = self._environment, self._request, self._known
        known, seed = best.briefing.schedule, _seed(environment, robot, call)
        if picked := alternative(environment, request.standing(call.poses), call.pick, tell):
            best = picked
        elif known.starts != call.poses or not (known.moves or known.optimizers):
            best = prepare(environment, request.standing(call.poses), tell, seed)
        elif robot and request.seconds != 0 and not (best.briefing.shortfall or best.is_settled):
            own = rival(environment, request, known, tell, seed, share=1.0)
            best = min(filter(None, [best, own]), key=lambda p: (bool(p.finished_by), p.rank))
        offer = proposal(environment, best.briefing.schedule, course_of(best), best.rank)
        by_best = best.finished_by and offer.merit is Merit.CLEARS
        return replace(offer, merit=Merit.CLEARS_BY_BEST) if by_best else offer
