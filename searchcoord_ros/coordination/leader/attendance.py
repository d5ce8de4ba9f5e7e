"""The leader's view of who takes part, and of where the others may stand."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from searchcoord_ros.coordination.leader.auditor import Auditor
from searchcoord_ros.coordination.leader.plan_watch import PlanWatch
from searchcoord_ros.coordination.leader.whereabouts import whereabouts
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import (
    NO_BALLOT,
    Ballot,
    Checkpoint,
    Heartbeat,
    Placement,
    Response,
    SharedPlan,
    State,
    members_of,
)
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import FRESH, HEARTBEAT, LEASE, LOST, NEVER, PATIENCE, SILENCE
from searchcoord_ros.model.cuts import Cut, is_within, largest_within
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Participant
from searchcoord_ros.planning.policy.call import (
    Aim,
    Call,
    DisabledRobot,
    FloorCall,
    Looks,
    Merit,
    Tours,
    offers_wanted,
)
from searchcoord_ros.verification.disabled_robots import mast_of

_HEAD_START = 4.0  # s for which the last leader had been silent, at least, when this one began
_ALL_MOVES = 1 << 30  # more than any plan has


@dataclass(frozen=True)
class Purpose:
    """What a task wants of the next plan, as the fields of a `Call`."""

    tours: Tours
    tour_floors: tuple[int, ...]
    looks: Looks
    by_floor: tuple[FloorCall, ...]
    is_guided: bool
    stairwells: tuple[int, ...] = ()


def can_take_part(state: State) -> bool:
    return state.position.stands and not state.health.unfit


class Attendance:
    """The team as its leader sees it, with the audit of what the team has seen.

    Silence is counted from the last verdict that an agent has answered, so a link that works
    only one way is no link.
    """

    def __init__(
        self, member: Member, scenario: Scenario, environment: Environment, term: int, now: float
    ) -> None:
        self._member = member
        self._scenario = scenario
        self._building = environment.building
        self._term = term
        self._began = self.now = now
        self._answered: dict[int, float] = {}
        self._forks: dict[
            int, tuple[int, Checkpoint]
        ] = {}  # a lost robot's boot, and the audit then
        self._boots: dict[int, int] = {}  # of the robots that were present at the last call
        self._rode: dict[int, float] = {}  # when each robot was last taken to be in a lift
        self._stale_plans = 0
        self._most_searched = 0.0
        self._call: Call | None = None
        self.watch = PlanWatch(member, self._building, self)
        self.side: list[Heartbeat] = []  # of the agents that answer
        self.states: dict[int, State] = {}  # of the robots among them
        self.lost: set[int] = set()  # the robots that have surely stopped
        self.riding: set[int] = set()  # the robots that are in a lift, or may be
        self.auditor = Auditor(member, self._building, member.checkpoint, now)
        for disabled in member.call.disabled if member.call else ():
            self.auditor.disable(disabled.robot, {disabled.floor: np.array(disabled.places)}, now)

    @property
    def call(self) -> Call:
        """The last call for plans. There is one in every state that follows GATHERING."""
        assert self._call is not None
        return self._call

    def restart_audit(self, now: float, checkpoint: Checkpoint | None = None) -> None:
        self._forks = self._forks if checkpoint else {}
        old = self.auditor
        self.auditor = Auditor(self._member, self._building, checkpoint, now)
        for new_floor, old_floor in zip(self.auditor.floors, old.floors, strict=True):
            new_floor.disabled = old_floor.disabled
        self.auditor.stopped = old.stopped
        if plan := self._member.plan:
            self.auditor.take_blind(plan.proposal.blind)

    def update(self, now: float) -> None:
        self.now = now
        roster = self._member.roster
        for agent_id, heartbeat in roster.heartbeats.items():
            if heartbeat.vote.term == self._term:
                self._answered[agent_id] = min(now, heartbeat.vote.follows)
        self._answered[roster.agent_id] = now
        self.side = [
            roster.heartbeats[agent_id]
            for agent_id, time in self._answered.items()
            if now - time < FRESH and roster.heartbeats[agent_id].vote.term in (0, self._term)
        ]
        self.states = {
            heartbeat.robot: heartbeat for heartbeat in self.side if isinstance(heartbeat, State)
        }
        silent = self._began - _HEAD_START
        self.riding = {robot for robot in roster.states if roster.is_riding(robot, now)}
        for robot in self.riding:
            self._rode[robot] = now
        heard = {r: self._answered.get(r, silent) for r in range(len(roster.team))}
        self.lost = {
            robot
            for robot, time in heard.items()
            if now - time > LOST and now - self._rode.get(robot, NEVER) > SILENCE
        }

    @property
    def unheard(self) -> set[int]:
        """The robots whose observations are not waited for."""
        roster = self._member.roster
        riding = {r for r in self.riding if roster.silence(r, self.now) > 2 * HEARTBEAT}
        docked = {robot for robot, state in self.states.items() if state.kit.is_docked}
        return self.lost | riding | docked  # A dock may turn the laser off.

    def able_robots(self, floor: int) -> list[Participant]:
        """Those on a floor, each with its start where it stands now."""
        everyone = self._scenario.team
        return [
            replace(everyone[robot], start=state.position.rest, floor=floor)
            for robot, state in sorted(self.states.items())
            if not state.health.unfit and robot in everyone.robots and state.position.floor == floor
        ]

    def lease(self) -> float:
        """Until when the robots of the last call may drive."""
        movers = self._boots.keys() & self._scenario.team.movers
        # A robot that is in a lift only drives out of it, on a lane that is kept free.
        answers = (self._answered[robot] for robot in movers - self.riding)
        return round(min(answers, default=self.now) + LEASE, 2)

    def call_for_plans(
        self,
        ballot: int,
        searches: int,
        able: frozenset[int],
        purpose: Purpose,
        now: float,
    ) -> None:
        """The robots, people and fixed lasers that are `able` take part."""
        auditor = self.auditor
        roster = self._member.roster
        for robot in range(len(roster.team)):
            if robot in able:
                auditor.enable(robot)
            elif not auditor.is_disabled(robot):
                self._write_off(robot, now)
        searched = auditor.share_searched
        plan = self._member.plan
        if searched > self._most_searched:
            self._stale_plans = 0
        elif not (plan and plan.proposal.summary.is_transfer):
            self._stale_plans += 1
        self._most_searched = max(searched, self._most_searched)
        self._boots = {robot: state.boot for robot, state in self.states.items()}
        positions = [self._last_placed(robot).position for robot in range(len(roster.team))]
        by_floor = self._floor_calls(purpose.by_floor)
        is_one_floor = not self._building.has_stages
        healths = [state.health for state in roster.states.values()]
        pick = roster.command.pick if roster.command else 0
        is_first = not (searches or purpose.tours or purpose.looks.aim is Aim.CLOSE)
        self._call = Call(
            **self._member.signature,
            ballot=ballot,
            searches=searches,
            stale=self._stale_plans,
            poses=tuple(each.rest for each in positions),
            floors=() if is_one_floor else tuple(each.floor for each in positions),
            by_floor=() if is_one_floor else by_floor,
            closed_lifts=frozenset(lift for health in healths for lift in health.closed_lifts),
            drivers=able.difference(roster.team.fixed),
            lasers=able.intersection(roster.team.fixed),
            offers=offers_wanted(self._scenario.request, is_first, pick),
            contaminated=auditor.contaminated(),
            disabled=tuple(
                DisabledRobot(
                    robot, tuple((x, y) for x, y in places.round(2).tolist()), floor.number
                )
                for floor in auditor.floors
                for robot, places in sorted(floor.disabled.items())
            ),
            bumped=by_floor[0].bumped if is_one_floor else (),
            seen=by_floor[0].seen if is_one_floor else (),
            tours=purpose.tours,
            tour_floors=() if is_one_floor else purpose.tour_floors,
            looks=purpose.looks,
            layer=auditor.layer(),
            pick=pick,
            guided=purpose.is_guided,
            stairwells=purpose.stairwells,
        )

    def _floor_calls(self, asked: tuple[FloorCall, ...]) -> tuple[FloorCall, ...]:
        """With what has stopped robots on each floor."""
        states = [state for _, state in sorted(self._member.roster.states.items())]
        calls = []
        for floor in range(len(self._building.floors)):
            healths = [state.health for state in states if state.position.floor == floor]
            bumped = tuple(point for health in healths for point in health.bumped)
            seen = tuple(point for health in healths for point in health.seen)
            calls.append(replace(asked[floor] if asked else FloorCall(), bumped=bumped, seen=seen))
        return tuple(calls)

    def offer_to_resume(self, plan: SharedPlan) -> None:
        """The answers to the last call may keep the rest of a `plan` that was halted."""
        roster = self._member.roster
        done = tuple(roster.done(robot, plan.call.ballot) for robot in range(len(roster.team)))
        cut = largest_within(plan.proposal.schedule, done)
        self._call = replace(self.call, follows=plan.call.ballot, cut=cut)

    def call_for_amendment(self, call: Call) -> None:
        self._call = call

    def have_heard_call(self) -> bool:
        """Whether every planner is working on the call, or has answered it."""
        working = {robot for robot, said in self._responses().items() if said.is_planning}
        return working.union(self.offers(), self.failures()).issuperset(self.call.planners)

    def have_all_answered(self) -> bool:
        return len(self.offers()) + len(self.failures()) >= len(self.call.planners)

    def failures(self) -> dict[int, str]:
        """The error of each robot that can make no plan for the call."""
        return {robot: said.failure for robot, said in self._responses().items() if said.failure}

    def offers(self) -> dict[int, tuple[Merit, float]]:
        """The merit and cost of each robot's plan for the call."""
        return {
            robot: (said.merit, said.cost)
            for robot, said in self._responses().items()
            if said.cost is not None
        }

    def _responses(self) -> dict[int, Response]:
        asked = self.call.ballot, self.call.revision
        return {
            robot: state.response
            for robot, state in self.states.items()
            if (state.response.ballot, state.response.amendment) == asked
        }

    def without_plan(self, ballot: Ballot) -> set[int]:
        """The members that have not taken the chosen plan. The operator need only know of it."""
        taken = {
            each.robot
            for each in self.side
            if ballot.number
            == (each.progress.ballot if isinstance(each, State) else each.vote.ballot)
        }
        return set(members_of(ballot.members)) - taken

    def have_finished(self, robots: Collection[int]) -> bool:
        return all(r in self.states and self.states[r].progress.finished for r in robots)

    def have_made(self, cut: Cut) -> bool:
        """Whether there is such a cut, and the team is past it."""
        roster = self._member.roster
        done = tuple(roster.done(robot, self.call.ballot) for robot in range(len(roster.team)))
        return bool(cut) and is_within(cut, done)

    def losses(self) -> str:
        """Who has been lost since the last call, in words."""
        gone = self.lost & self._boots.keys()
        return f"{self._scenario.team.names_of(gone)} fell silent" if gone else ""

    def change(self, begun: bool) -> str:
        """Why the team is no longer the one that was called; empty if it is."""
        if losses := self.losses():
            return losses
        call = self.call
        fixed = self._scenario.team.fixed
        for robot, state in self.states.items():
            name = self._scenario.team.name_of(robot)
            if state.boot != self._boots.get(robot):
                return f"{name} {'restarted' if robot in self._boots else 'joined'}"
            if robot not in call.members:
                if can_take_part(state):
                    return f"{name} can take part again"
            elif state.health.unfit or state.health.trouble:
                return f"{name} {state.health.unfit or state.health.trouble}"
            elif robot in fixed:
                continue
            elif begun and state.progress.ballot != call.ballot:
                return f"{name} lost its plan"
            elif not begun and state.position.rest != call.poses[robot]:
                return f"{name} lost its place"
        return ""

    def has_located_disabled(self, call: Call, finished: bool) -> bool:
        """Whether a disabled robot is now pinned down, or narrowed down with the plan finished."""
        for disabled in call.disabled:
            if (places := self.auditor.floors[disabled.floor].disabled.get(disabled.robot)) is None:
                return True
            pinned = mast_of(places) and not mast_of(np.array(disabled.places))
            if len(places) < len(disabled.places) and (finished or pinned):
                return True
        return False

    def absences(self, able: frozenset[int]) -> str:
        """Why each other member takes no part."""
        causes = {
            robot: state.health.unfit or "does not stand still"
            for robot, state in self.states.items()
        }
        others = (robot for robot in range(len(self._scenario.team)) if robot not in able)
        return "; ".join(
            f"{self._scenario.team.name_of(r)} {causes.get(r, 'is silent')}" for r in others
        )

    def audit(self, now: float, detects: bool) -> None:
        """Only for a side that may go on: a lost robot stops counting as a guard."""
        roster = self._member.roster
        if now - self.auditor.time > PATIENCE + LOST:
            self.restart_audit(now)  # The observations that it still needs are no longer kept.
        for robot in self._forks.keys() & self.states.keys():
            # It was only cut off. What it saw meanwhile is as good as any other evidence.
            boot, checkpoint = self._forks.pop(robot)
            if boot == self.states[robot].boot and now - checkpoint.time < PATIENCE:
                self.restart_audit(now, checkpoint)
        for robot in range(len(roster.team)):
            state = self.states.get(robot)
            halted = state and state.health.unfit and state.progress.ballot == NO_BALLOT
            if (halted or robot in self.lost) and not self.auditor.is_disabled(robot):
                self._write_off(robot, now)
        self.auditor.advance(now, self.unheard, detects)

    def _last_placed(self, robot: int) -> State:
        own = self._scenario.team[robot]
        at_start = State(robot=robot, position=Placement(rest=own.pose, floor=own.floor))
        return self._member.roster.placed.get(robot, at_start)

    def _write_off(self, robot: int, now: float) -> None:
        """Count a robot as disabled, somewhere on the way that it can have driven."""
        roster = self._member.roster
        auditor = self.auditor
        profile = roster.team[robot].profile
        state = self._last_placed(robot)
        done = None
        if robot in self.lost or roster.states.get(robot) is not state:
            # Another silent robot may have done more than anyone has heard.
            done = [
                roster.done(mate, state.progress.ballot) if mate in self.states else _ALL_MOVES
                for mate in range(len(roster.team))
            ]
        observation = self._member.archive.last(robot)
        plan = self._member.plan
        places = whereabouts(profile, state, observation, plan, done)
        auditor.disable(robot, places, stopped=now + profile.speed / profile.acceleration)
        if robot in self.lost and robot in roster.states and (fork := auditor.checkpoint()):
            self._forks[robot] = roster.states[robot].boot, fork
