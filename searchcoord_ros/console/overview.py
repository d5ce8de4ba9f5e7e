"""A search as it stands, for the console and the phones."""

import math
from collections.abc import Sequence
from typing import Any

from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.console.headline import headline
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.nightly.everyone import everyone_in, rest_of
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.people.human_adapter import HumanStep, Instruction
from searchcoord_ros.coordination.protocol import Phase, Snapshot, State
from searchcoord_ros.coordination.readiness import condition_of, unready
from searchcoord_ros.mapping.bit_grid import BitGrid, count
from searchcoord_ros.model.agent import LONGEST_WALK, Stopwatch
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.schedule import Schedule
from searchcoord_ros.results.features import changed_pixels, target_label, things_of, until_ride
from searchcoord_ros.results.history.event_log import EventLog
from searchcoord_ros.results.history.layer_history import LayerHistory
from searchcoord_ros.results.pages.checklist import object_entries, place_entries
from searchcoord_ros.results.pages.scenery import DrawnFloor, member_for_page, runs
from searchcoord_ros.results.timeline import Timeline, states_of
from searchcoord_ros.tracking.estimate import Estimate

_STEPS = {
    HumanStep.GO: "on the way",
    HumanStep.HOLD: "holding",
    HumanStep.CONFIRM: "asked to confirm",
}
_LATE = 3.0  # s of lag in the audit, beyond which the operator is told
_UNLIKELY = 0.005  # the chance up to which a cell's belief is not drawn
_MOST_AHEAD = 25  # waypoints of each plan that are drawn
_MOST_POINTS = 200  # of the curve of the area left, which is sent with every state


class Overview:
    """What the pages are told. It keeps the search's history for their timeline."""

    def __init__(self, scenario: Scenario, floors: Sequence[DrawnFloor]) -> None:
        self._scenario = scenario
        self._floors = floors
        self._names = scenario.team.names
        self._log = EventLog(floors, self._names)
        self._timeline = Timeline(self._names, scenario.team.fixed)
        self._histories = [LayerHistory(floor) for floor in floors]
        self._elapsed = 0.0
        self._covered: float | None = None
        self._behind = 0.0  # s by which the audit lags
        self._roll_call = Stopwatch()
        self.told: dict[int, Instruction] = {}  # each person's last instruction
        self.estimate: Estimate | None = None  # the last belief

    def record(self, member: Member, snapshot: Snapshot, now: float) -> None:
        """Add to the history."""
        verdict = snapshot.verdict
        if verdict.phase is Phase.WAITING:
            return
        self._elapsed = round(max(0.0, snapshot.moment - snapshot.origin), 2)
        covered = verdict.result.covered_at
        self._covered = None if covered is None else round(max(0.0, covered - snapshot.origin), 2)
        self._behind = snapshot.moment - max(verdict.time, snapshot.origin)
        self._roll_call.start(now)
        if not verdict.roll_call or verdict.phase is Phase.PAUSED:  # As the leader counts.
            self._roll_call.restart(now)
        time = self._log.add(snapshot, snapshot.origin)
        for history in self._histories:
            history.add(time, verdict.result.layer)
        stripes = self._stripes(snapshot.contaminated)
        self._timeline.add_area(self._elapsed, sum(f.area_of(blocks) for f, blocks in stripes))
        if not verdict.phase.final:
            poses = [self._pose(member, agent_id) for agent_id in range(len(self._names))]
            walking = [
                agent_id for agent_id, told in self.told.items() if told.step is HumanStep.GO
            ]
            riding = [at for at, each in enumerate(snapshot.conditions) if each.is_riding]
            states = states_of(snapshot.absent, snapshot.faulty, riding)
            self._timeline.add_poses(self._elapsed, poses, states, walking)

    def for_everyone(self, operator: Operator, now: float) -> dict[str, Any]:
        member = operator.member
        floors = self._floors
        layer = (
            rest_of(member.verdict).result.layer if member.verdict.result.rest else operator.layer
        )
        everyone = [floors[f.floor].spot(f.point) for f in everyone_in(member.snapshot().verdict)]
        to_confirm = max(0, math.floor(LONGEST_WALK - self._roll_call.seconds(now)))
        return {
            "phase": operator.phase.value,
            "final": operator.phase.final,
            "roll_call": to_confirm if member.verdict.roll_call else None,
            "dirty": [runs(f.sight.layout, left) for f, left in self._stripes(member.contaminated)],
            "team": [self._searcher(operator, agent, now) for agent in range(len(self._names))],
            "found": everyone[0] if everyone else None,
            "everyone": everyone,
            "objects": [
                each for f in floors for each in object_entries(f, things_of(layer.on(f.number)))
            ],
            "places": place_entries(floors, operator.phase.value, layer),
            "changes": [
                {
                    kind: flat.tolist()
                    for kind, flat in changed_pixels(layer.on(f.number), f.grid).items()
                }
                for f in floors
            ],
            "stops": [
                floors[visit.target.floor].spot(visit.target.point)
                | {"label": target_label(visit.target.id, visit.target.name)}
                | {"visited": bool(visit.robots)}
                for visit in member.visits.listed()
            ],
        }

    def for_operator(self, operator: Operator, now: float) -> dict[str, Any]:
        member = operator.member
        scenario = self._scenario
        limit = scenario.request.limit
        waiting = operator.phase is Phase.WAITING
        faults = unready(scenario, member, now) if waiting else []
        deadlock = "" if waiting else operator.deadlock(now)
        events = self._log.events(event for each in self._histories for event in each.events)
        message = deadlock.partition(";")[0] or headline(scenario, self._floors, operator, faults)
        return {
            "message": message,
            "unready": faults,
            "deadlock": bool(deadlock),
            "clear": self._share_clear(member.contaminated),
            "elapsed": self._elapsed,
            "covered": self._covered,
            "behind": round(self._behind) if self._behind > _LATE else 0,
            "left": 0 if operator.phase.final else self._seconds_left(member),
            "limit": None if limit is None else max(0, limit - member.verdict.elapsed),
            "timeline": self._timeline.for_page(self._floors, self._elapsed, events, _MOST_POINTS),
            **self._belief(operator.phase),
        }

    def _stripes(self, contaminated: str) -> list[tuple[DrawnFloor, BitGrid]]:
        return [(floor, floor.blocks(contaminated)) for floor in self._floors]

    def _share_clear(self, contaminated: str) -> float:
        """Counted from the stripes, so that the two cannot disagree."""
        left = sum(count(blocks & f.searchable) for f, blocks in self._stripes(contaminated))
        return 1 - left / max(1, sum(count(floor.searchable) for floor in self._floors))

    def _schedule(self, member: Member) -> Schedule:
        if member.plan is None:
            return Schedule(self._scenario.team.starts, ())
        return member.plan.proposal.schedule

    def _seconds_left(self, member: Member) -> int | None:
        """Of the plan, at the robots' pace."""
        schedule = self._schedule(member)
        if not schedule.moves or member.verdict.phase is Phase.PLANNING:
            return None
        ballot = member.plan.call.ballot if member.plan else -1
        done = [
            member.roster.done(agent_id, ballot) for agent_id in range(len(self._scenario.team))
        ]
        return round(schedule.seconds(self._scenario.team.profiles, done))

    def _belief(self, phase: Phase) -> dict[str, Any]:
        cells = [(f, cell) for f in self._floors if f.zoning for cell in f.zoning.floor.cells]
        chances = self.estimate and self.estimate.cells
        if not chances or len(chances) != len(cells) or sum(chances) <= 0 or phase.final:
            return {"belief": [], "likeliest": "none"}
        shares = [chance / sum(chances) for chance in chances]
        belief = [
            {"floor": floor.number, "at": floor.pixels(cell.station), "chance": round(share, 3)}
            for (floor, cell), share in zip(cells, shares, strict=True)
            if share > _UNLIKELY
        ]
        floor, best = cells[shares.index(max(shares))]
        where = best.name or "near {:.1f},{:.1f}".format(*best.station)
        where += f" on {floor.name}" if floor.name else ""
        return {"belief": belief, "likeliest": f"{where}, {max(shares):.0%}"}

    def _pose(self, member: Member, agent_id: int) -> Pose:
        observation = member.archive.last(agent_id)
        return observation.pose if observation else self._scenario.team.starts[agent_id]

    def _searcher(self, operator: Operator, agent_id: int, now: float) -> dict[str, Any]:
        member = operator.member
        seen = member.archive.last(agent_id)
        floor = self._floors[seen.floor if seen else self._scenario.team[agent_id].floor]
        state = member.roster.states.get(agent_id)
        pose = self._pose(member, agent_id)
        condition = condition_of(member, agent_id, now)
        age = member.roster.silence(agent_id, now)
        optimizes = agent_id in self._schedule(member).optimizers
        doing = "driving" if state and state.position.way else "standing"
        if operator.phase is Phase.PAUSED:
            doing = "paused"
        if told := self.told.get(agent_id):
            doing = _STEPS[told.step]
        if member.verdict.phase.final and not operator.is_going_to_goals:
            doing = "keeping watch" if member.verdict.phase.is_reviewable else "finished"
        ride = state.position.ride if state and condition.is_riding else None
        lift = self._scenario.site.links[ride.link].name if ride else None
        if ride:
            doing = f"riding {lift} to {self._floors[ride.floor].name}"
        status = f"{'optimizer' if optimizes else 'clearer'}, {doing}"
        if agent_id in self._scenario.team.fixed:
            status = "fixed laser, guarding" if condition.guards else "fixed laser"
        x, y = floor.pixels(pose.point)
        ahead = [] if condition.fault else self._ahead(member, state, floor.number)
        return {
            **member_for_page(self._scenario.team, agent_id),
            "optimizer": optimizes,
            "absent": not (condition.guards or ride),
            "riding": lift,
            "out": bool(condition.fault),
            "floor": floor.number,
            "fault": condition.fault,
            "status": (condition.fault or status)
            + (f", battery {state.kit.charge:.0%}" if state and state.kit.charge else "")
            + (f", on {floor.name}" if floor.name and not ride else ""),
            "age": None if math.isinf(age) else round(age, 1),
            "x": x,
            "y": y,
            "yaw": round(pose.yaw - floor.grid.origin.yaw, 2),
            "plan": floor.pixels([pose.point, *ahead]),
        }

    def _ahead(self, member: Member, state: State | None, floor: int) -> list[Point]:
        plan = member.plan
        if not (state and plan and state.progress.ballot == plan.call.ballot):
            return []
        if member.verdict.phase.final or state.position.floor != floor:
            return []
        moves = plan.proposal.schedule.moves_of(state.robot)[state.progress.done :]
        poses = [pose for move in until_ride(moves) for pose in move.way] or state.position.way
        return [pose.point for pose in poses[:_MOST_AHEAD]]
