"""Changing the rest of a plan while the team drives on.

The leader names a cut, and no robot orders a move beyond it. The planners answer from the poses and
the forecast contamination there, with a whole schedule that is the same up to the cut. An offer is
chosen only once every driver has promised to keep to the cut, and the cut is lifted only once every
member has that plan. So whichever of the two plans a robot holds covers all that anyone can drive,
and a leader that takes over needs to know nothing of this.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from searchcoord_ros.coordination.leader.attendance import Attendance
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import (
    Ballot,
    PlanProgress,
    SharedPlan,
    State,
    members_of,
)
from searchcoord_ros.model.agent import NEVER
from searchcoord_ros.model.cuts import (
    Cut,
    begun_within,
    is_closed,
    is_within,
    largest_within,
    poses_at,
    smallest_beyond,
)
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.policy.call import PLANNERS, Call, Looks, followed_algorithm

# A Pioneer orders a move 2.5 s before it is due, and a call that changes nothing takes 1 s.
_LEAD = 4.5  # s of driving up to a cut, besides the time that the last such call took
_AFTER_NEWS = 3.0  # s between two calls, at least, while more furniture keeps turning up
_LEAST_PAUSE = 1.0  # s likewise, if a lane is blocked or a cut has come too late
_AGAIN = 12.0  # s between two calls while the plan knows nothing of some furniture
_ERRANDS_AGAIN = 8.0  # s between two calls for errands, which doubles while they find none
_MOST_DOUBLINGS = 2
_WORTH_AN_ERRAND = 12.0  # s that a sweep has still to go, at least
_NEWS = 6  # pixels of furniture since the last call: one side of a bin


def is_amendable(scenario: Scenario, plan: SharedPlan) -> bool:
    """Whether the schedule alone says where every driver will be. People are told one plan."""
    algorithm = followed_algorithm(scenario, plan.call, plan.proposal)
    return not (
        plan.proposal.schedule.optimizers
        or plan.proposal.passage
        or (plan.call.floors and not plan.proposal.parts)
        or plan.call.drivers.intersection(scenario.team.humans)
        or (algorithm and algorithm.forms_teams)
    )


def progress_of(call: Call, states: Mapping[int, State]) -> tuple[Cut, Cut]:
    """The moves of the plan for a call that each robot has done, and those that it has ordered."""
    heard = {robot: states[robot].progress for robot in call.drivers & states.keys()}
    following = {robot: each for robot, each in heard.items() if each.ballot == call.ballot}
    progress = [following.get(robot, PlanProgress()) for robot in range(len(call.poses))]
    return tuple(each.done for each in progress), tuple(each.ordered for each in progress)


class Amendments:
    """When one leader calls for an amendment, and how far the team has got with it."""

    def __init__(self, member: Member, team: Attendance) -> None:
        self._member = member
        self._team = team
        self._count = 0
        self._called = NEVER
        self._took = 0.0  # s for the last call that changed nothing
        self._furniture = 0  # pixels, at the last call
        self._looked_at = 0  # pixels, when the lanes were last held against them
        self._has_missed = False
        self._sought_errands = NEVER
        self._idle: set[int] = set()  # the robots that had no moves left then
        self._asked_from: tuple[int, Cut] | None = None  # the last quicker rest's ballot and cut
        self._in_vain = 0  # calls in a row that have found no errand

    def quicker_rest(self, plan: SharedPlan) -> Call | None:
        """The call that is due, for a quicker rest that a robot has found."""
        watch = self._team.watch
        if (rethinker := self._rethinker()) is None:
            return None
        progress = self._team.states[rethinker].progress
        cut = progress.rethinks
        if not progress.has_quicker or (plan.call.ballot, cut) == self._asked_from:
            return None
        done, ordered = self._progress()
        if not (is_closed(plan.proposal.schedule, cut) and is_within(ordered, cut)):
            return None
        if watch.short_of_obstacles(done, cut) != cut:
            return None
        self._asked_from = plan.call.ballot, cut
        if not (contaminated := watch.contaminated_at(cut)):
            return None
        return replace(self._call(plan, cut, contaminated), takes_quicker=True)

    def repair(self, plan: SharedPlan, now: float) -> Call | None:
        """The call that is due, to have the plan checked against the furniture that is found."""
        team = self._team
        furniture = team.watch.unplanned_furniture()
        if not furniture or not self._is_due(plan, furniture, now):
            return None
        schedule = plan.proposal.schedule
        done, ordered = self._progress()
        ahead = begun_within(schedule, self._member.team.profiles, done, _LEAD + self._took)
        free = largest_within(schedule, team.watch.short_of_obstacles(done, ahead))
        self._called = now
        self._furniture = self._looked_at = furniture
        self._has_missed = False
        # What the forecast would lose before a cut, no plan from there can keep.
        for wanted in free, done:
            cut = smallest_beyond(schedule, tuple(map(max, wanted, ordered)))
            if cut != schedule.totals and (contaminated := team.watch.contaminated_at(cut)):
                return self._call(plan, cut, contaminated)
        return None

    def errands(self, plan: SharedPlan, looks: Callable[[], Looks], now: float) -> Call | None:
        """The call that is due, to find work for the robots that have finished a sweep."""
        schedule = plan.proposal.schedule
        done, ordered = self._progress()
        idle = {robot for robot in plan.call.drivers if ordered[robot] == schedule.totals[robot]}
        pause = _ERRANDS_AGAIN * (2**self._in_vain if idle <= self._idle else 0.3)
        is_rethought = self._rethinker() is not None  # An errand would pass that cut.
        if not idle or is_rethought or plan.call.floors or now - self._sought_errands < pause:
            return None
        self._sought_errands = now
        self._idle = idle
        if plan.proposal.seconds_left(self._member.team, done) < _WORTH_AN_ERRAND:
            return None
        cut = smallest_beyond(schedule, ordered)
        if not (contaminated := self._team.watch.contaminated_at(cut)):
            return None
        return replace(self._call(plan, cut, contaminated), errands=True, offers=1, looks=looks())

    def note_answer(self, is_change: bool, now: float) -> None:
        if self._team.call.errands:
            self._in_vain = 0 if is_change else min(self._in_vain + 1, _MOST_DOUBLINGS)
        elif not is_change and not self._team.call.takes_quicker:
            self._took = now - self._called

    def is_too_late(self, ballot: Ballot) -> bool:
        """Whether a robot had ordered a move beyond the cut before it heard of it."""
        self._has_missed = not is_within(self._progress()[1], ballot.cut)
        return self._has_missed

    def have_all_promised(self, ballot: Ballot) -> bool:
        states = self._team.states
        return all(
            robot in states
            and states[robot].progress.heeds == ballot.amendment
            and states[robot].progress.ordered <= ballot.cut[robot]
            for robot in self._team.call.drivers
        )

    def have_all_taken(self, ballot: Ballot) -> bool:
        """Whether every robot among the members is heard to follow the plan that was chosen."""
        progress = {robot: state.progress for robot, state in self._team.states.items()}
        return all(
            robot in progress
            and (progress[robot].ballot, progress[robot].revision)
            == (ballot.number, ballot.revision)
            for robot in members_of(ballot.members)
            if robot != self._member.team.operator
        )

    def _progress(self) -> tuple[Cut, Cut]:
        return progress_of(self._team.call, self._member.roster.states)

    def _rethinker(self) -> int | None:
        states = self._team.states
        drivers = sorted(self._team.call.drivers & states.keys())
        return next((robot for robot in drivers if states[robot].progress.rethinks), None)

    def _is_due(self, plan: SharedPlan, furniture: int, now: float) -> bool:
        since = now - self._called
        if since < _LEAST_PAUSE:
            return False
        is_news = abs(furniture - self._furniture) >= _NEWS
        if self._has_missed or since >= (_AFTER_NEWS if is_news else _AGAIN):
            return True
        if furniture == self._looked_at:
            return False
        self._looked_at = furniture
        done, _ = self._progress()
        near = begun_within(plan.proposal.schedule, self._member.team.profiles, done, _AGAIN)
        return self._team.watch.short_of_obstacles(done, near) != near

    def _call(self, plan: SharedPlan, cut: Cut, contaminated: str) -> Call:
        self._count += 1
        return replace(
            self._team.call,
            searches=self._member.latest.searches,
            offers=PLANNERS,
            rethinker=self._rethinker(),
            takes_quicker=False,
            poses=poses_at(plan.proposal.schedule, cut),
            contaminated=contaminated,
            layer=self._team.auditor.layer(),
            revision=self._count,
            errands=False,
            follows=plan.call.ballot,
            cut=cut,
        )
