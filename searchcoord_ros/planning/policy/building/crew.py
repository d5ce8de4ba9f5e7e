"""Those on one floor as a team of their own, so that a floor is planned as if it were alone."""

from collections.abc import Collection
from dataclasses import replace

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.schedule import Move, Schedule
from searchcoord_ros.model.team import Kind, Participant, Team
from searchcoord_ros.planning.policy.call import Call, Proposal


def as_guard(member: Participant, post: Pose) -> Participant:
    """A guard stands and watches, so to a floor's planners it is a fixed laser."""
    return replace(member, start=post, kind=Kind.FIXED_LASER, role="", floor=0)


class Crew:
    """The `scenario` and the `call` of one floor. Its member n is the building's `agent_ids[n]`."""

    def __init__(
        self, scenario: Scenario, call: Call, floor: int, guards: Collection[int] = ()
    ) -> None:
        team = scenario.team
        own = call.on(floor)
        poses = {each.robot: Pose(*each.places[0], 0.0) for each in own.disabled}
        poses |= {at: call.poses[at] for at in call.members if call.floors[at] == floor}
        standing = poses.keys() & {*team.fixed, *guards}
        self.floor = floor
        self.guards = frozenset(guards)
        self.agent_ids = ids = [*sorted(poses.keys() - standing), *sorted(standing)]
        members = (
            as_guard(team[at], team[at].pose if team[at].is_fixed else poses[at])
            if at in standing
            else replace(team[at], start=poses[at], role="", floor=0)
            for at in ids
        )
        crew = Team(tuple(members))
        request = replace(scenario.request, robots=None, people=(), tracking=None, anchors=())
        self.scenario = Scenario(scenario.site.floors[floor], request, team=crew)
        self._whole = call
        self.call = Call(
            ballot=own.ballot,
            searches=own.searches,
            stale=own.stale,
            poses=crew.starts,
            drivers=frozenset(n for n in crew.movers if ids[n] in own.drivers),
            lasers=frozenset(n for n in crew.fixed if ids[n] in own.members),
            contaminated=own.contaminated,
            disabled=tuple(replace(d, robot=ids.index(d.robot), floor=0) for d in own.disabled),
            bumped=own.bumped,
            seen=own.seen,
            looks=own.looks,
            layer=own.layer,
        )

    def amending(self, under_way: Proposal) -> Call:
        """The call for an amendment of this floor's part of a plan."""
        whole = self._whole
        own = under_way.on(self.floor)
        schedule = own.schedule.only(self.agent_ids)
        return replace(
            self.call,
            revision=whole.revision,
            follows=whole.follows,
            cut=tuple(whole.cut[at] for at in self.agent_ids),
            under_way=replace(own, schedule=schedule, parts=(), too_few=()),
        )

    def moves_of(self, schedule: Schedule) -> list[Move]:
        """Those of a schedule for this crew, as the building's team is to drive them."""
        moves = []
        for move in schedule.moves:
            needs = dict(zip(self.agent_ids, move.needs, strict=True))
            wider = tuple(needs.get(at, 0) for at in range(len(self._whole.poses)))
            moves.append(
                replace(move, robot=self.agent_ids[move.robot], needs=wider, floor=self.floor)
            )
        return moves
