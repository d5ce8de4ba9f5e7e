"""Plans from wherever the robots that still drive stand, for whatever the audit has left."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.mapping.bit_grid import BitGrid, count, unpack_bits
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.schedule import Schedule
from searchcoord_ros.planning.graph.problem import Options, Problem
from searchcoord_ros.planning.graph.published.parish import lead_team
from searchcoord_ros.planning.graph.search import Search
from searchcoord_ros.planning.policy.call import Call, Course, Proposal, discs_of, masts_of
from searchcoord_ros.planning.policy.preparation import NO_GUARANTEE
from searchcoord_ros.planning.routing.driving.formation import side_by_side
from searchcoord_ros.planning.routing.driving.goals import drives_to
from searchcoord_ros.planning.routing.driving.routes import Router
from searchcoord_ros.planning.stopping import Budget, Stop
from searchcoord_ros.planning.visibility.clutter import Clutter
from searchcoord_ros.planning.visibility.follow import follow_moves
from searchcoord_ros.planning.visibility.planner import Sweep, Sweeper
from searchcoord_ros.planning.visibility.polish import to_schedule
from searchcoord_ros.planning.visibility.position import guard_views, release
from searchcoord_ros.verification.disabled_robots import mast_of

_HUNT = 1800.0  # s for a search without a guarantee
_MOST_MORE = 3  # robots that are tried as reinforcements
_WORTH_HOLDING = 1.0  # m² that are clear and out of sight
# Added to costs: any plan that clears beats a hunt, and a hunt beats a plan that clears a part.
_HUNTING, _PARTIAL = 1e6, 2e6


def proposal(environment: Environment, schedule: Schedule, course: Course, rank: float) -> Proposal:
    hunts = bool(schedule.optimizers) and not schedule.moves
    allowance = _HUNT if hunts else 600 + 8 * schedule.seconds(environment.profile)
    handicap = _HUNTING if hunts else _PARTIAL if course.shortfall else 0
    return Proposal(
        schedule, replace(course, optimizers=schedule.optimizers), handicap + rank, allowance
    )


class Recovery:
    def __init__(
        self,
        environment: Environment,
        call: Call,
        robot: int,
        seed: int,
        tell: Callable[[str], None],
    ) -> None:
        self._environment, self._call, self._seed, self._tell = environment, call, seed, tell
        self._drivers = sorted(call.drivers)
        self._clutter = Clutter(discs_of(environment.profile, call), masts_of(call))
        self._own = self._drivers.index(robot)
        self._starts = [call.poses[driver] for driver in self._drivers]
        self._contaminated = unpack_bits(call.contaminated, environment.visibility.sight.layout)

    def sweep(self) -> Proposal:
        """One that clears. Failing that, a hunt if more robots would help, or else the nearest."""
        sweep = self._finish(self._starts, 1 / len(self._starts))
        if sweep.clears and (doubted := self._doubted()).any():
            tried = tuple(pose.point for pose in self._starts)
            trusting, self._clutter = (
                self._clutter,
                replace(self._clutter, doubted=doubted.tobytes(), tried=tried),
            )
            closer = self._finish(self._starts, 1 / len(self._starts))
            if closer.clears:
                return self._driving(closer, Course())
            self._clutter = trusting
            return self._driving(sweep, Course(), _HUNTING / 2)
        if sweep.clears:
            return self._driving(sweep, Course())
        located = all(
            mast_of(np.array(disabled_robot.places)) for disabled_robot in self._call.disabled
        )
        if located and self._own == 0 and (more := self._reinforcements()):
            team = f"{len(self._starts)} robots are" if self._starts[1:] else "1 robot is"
            wanted = f"{more} more {'are' if more > 1 else 'is'} needed"
            shortfall = f"{team} too few to clear the rest: {wanted}; {NO_GUARANTEE}"
            course = Course("fhpe", shortfall=shortfall, needed=len(self._starts) + more)
            return self._hunting(course, self._holders())
        shortfall = "no way was found to clear the rest with the robots that can get there"
        return self._driving(sweep, Course(shortfall=shortfall), count(sweep.last.contaminated))

    def hunt(self, algorithm: str) -> Proposal:
        return self._hunting(Course(algorithm, shortfall=NO_GUARANTEE), ())

    def goal_drives(self, algorithm: str, names: Sequence[str]) -> Proposal:
        """Drives through the call's tours. A robot that does not drive is one of the obstacles."""
        environment, call = self._environment, self._call
        router, discs = (
            Router(environment.cspace, environment.visibility.roadmap),
            discs_of(environment.profile, call),
        )
        fixed = frozenset(range(len(call.poses))) - call.drivers
        found = drives_to(
            router, call.poses, call.tours, fixed, np.reshape(discs, (-1, 3)), self._seed
        )
        missed = [(robot, call.tours[robot][index]) for robot, index in found.unreachable]
        shortfall = "; ".join(
            f"{names[r]} finds no way to {x:.1f},{y:.1f}" for r, (x, y, _) in missed
        )
        course = Course(
            algorithm, shortfall=shortfall or None, missed=tuple((r, p.point) for r, p in missed)
        )
        rank = _HUNTING * len(missed) + found.schedule.seconds(environment.profile)
        return proposal(environment, found.schedule, course, rank)

    def parish_step(self) -> Proposal:
        """The team that this robot would lead, on the cells as the audit has left them."""
        zoning, layout = self._environment.zoning, self._environment.visibility.sight.layout
        graph, cells = (
            zoning.floor.cell_graph,
            [zoning.cell_at(pose.point) for pose in self._starts],
        )
        contaminated = np.flatnonzero(
            layout.tally(self._contaminated, zoning.labels, len(graph))
        ).tolist()
        problem = Problem(graph, tuple(cells), frozenset(contaminated))
        moves, rank = lead_team(Search(problem, Options(), Budget(Stop()), self._seed), self._own)
        sweep = follow_moves(self._begun, zoning, moves)
        idle = sweep.last is self._begun.last
        return self._driving(sweep, Course("parish", step=True), _HUNTING if idle else -rank)

    @cached_property
    def _begun(self) -> Sweep:
        return self._sweeper(1).standing(self._starts, self._contaminated)

    def _doubted(self) -> BitGrid:
        """Whole pockets that the audit has left, though the robots should now see them."""
        context, position = self._begun.context, self._begun.last
        left = self._contaminated & context.room
        return left & ~context.watch.spread(
            position.contaminated & left, ~left, context.layout.empty()
        )

    def _sweeper(self, share: float) -> Sweeper:
        return Sweeper(
            self._environment.visibility, self._seed, None, self._tell, (), self._clutter, share
        )

    def _finish(self, starts: Sequence[Pose], share: float) -> Sweep:
        sweeper = self._sweeper(share)
        return sweeper.finish(sweeper.standing(starts, self._contaminated), improve=False)

    def _reinforcements(self) -> int:
        """How many more robots, set down at the team's start, are found to clear; 0 if none."""
        environment, call = self._environment, self._call
        taken = [pose.point for pose in self._starts]
        taken += [(x, y) for x, y, _ in discs_of(environment.profile, call)]
        for more in range(1, _MOST_MORE + 1):
            try:
                added = side_by_side(
                    environment.cspace, environment.visibility.roadmap, more, taken
                )
            except BadInputError:
                break
            if self._finish([*self._starts, *added], 0.25).clears:
                return more
        return 0

    def _holders(self) -> tuple[int, ...]:
        """The robots that keep what is clear so, as long as that leaves one to search."""
        context, position = self._begun.context, self._begun.last
        seen = context.watch.watched(guard_views(context, position), context.poses(position.poses))
        behind = (
            count(context.room & ~position.contaminated & ~seen) * context.sight.block_metres**2
        )
        guards = release(context, position).guards
        return guards if behind > _WORTH_HOLDING and len(guards) < len(self._starts) else ()

    def _hunting(self, course: Course, holders: Sequence[int]) -> Proposal:
        hunters = frozenset(r for at, r in enumerate(self._drivers) if at not in holders)
        return proposal(self._environment, Schedule(self._call.poses, (), hunters), course, 0)

    def _driving(self, sweep: Sweep, course: Course, rank: float | None = None) -> Proposal:
        environment = self._environment
        schedule = to_schedule(sweep.context, sweep.last, self._starts, environment.zoning.labels)
        schedule = schedule.among(self._call.poses, self._drivers)
        rank = schedule.seconds(environment.profile) if rank is None else rank
        return proposal(environment, schedule, course, rank)
