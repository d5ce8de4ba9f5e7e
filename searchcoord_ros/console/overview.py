"""A search as it stands, for the console and the phones."""

import math
from typing import Any

from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.people.human_adapter import Instruction, Step
from searchcoord_ros.coordination.protocol import Phase, State
from searchcoord_ros.coordination.readiness import unready
from searchcoord_ros.mapping.bit_grid import unpack_bits
from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.model.agent import SILENCE
from searchcoord_ros.planning.policy.briefing import Briefing
from searchcoord_ros.results.pages.scenery import pixels, runs
from searchcoord_ros.tracking.estimate import Estimate

_STEPS = {Step.GO: "on the way", Step.HOLD: "holding", Step.CONFIRM: "asked to confirm"}
_MOST_AHEAD = 25  # waypoints of each plan that are drawn


class Overview:
    """`told` holds each person's last instruction, and `estimate` the last belief."""

    def __init__(self, briefing: Briefing, environment: Environment) -> None:
        self._briefing, self._environment, self._grid = (
            briefing,
            environment,
            environment.cspace.grid,
        )
        self.told: dict[int, Instruction] = {}
        self.estimate: Estimate | None = None
        self._elapsed = 0

    def for_everyone(self, operator: Operator, now: float) -> dict[str, Any]:
        member, layout = operator.member, self._environment.visibility.sight.layout
        finding = member.verdict.result.finding
        return {
            "phase": operator.phase.value,
            "final": operator.phase.final,
            "dirty": runs(layout, unpack_bits(member.contaminated, layout)),
            "team": [
                self._searcher(member, agent_id, now) for agent_id in range(self._briefing.robots)
            ],
            "found": finding and pixels(self._grid, finding.point),
            "stops": [
                {
                    "label": visit.target.title,
                    "at": pixels(self._grid, visit.target.point),
                    "visited": bool(visit.robots),
                }
                for visit in member.visits.listed()
            ],
        }

    def for_operator(self, operator: Operator, now: float) -> dict[str, Any]:
        member, limit = operator.member, self._briefing.time_limit
        self._elapsed = member.verdict.elapsed or self._elapsed
        deadlock = operator.deadlock(now) if operator.phase is not Phase.WAITING else ""
        return {
            "message": deadlock.partition(";")[0] or self._message(operator, now),
            "deadlock": bool(deadlock),
            "clear": member.snapshot().clear,
            "elapsed": self._elapsed,
            "left": 0 if operator.phase.final else self._seconds_left(member),
            "limit": None if limit is None else max(0, limit - self._elapsed),
            **self._belief(operator.phase),
        }

    def _message(self, operator: Operator, now: float) -> str:
        verdict, briefing, zoning = (
            operator.member.verdict,
            self._briefing,
            self._environment.zoning,
        )
        if operator.phase is Phase.WAITING:
            return "; ".join(unready(briefing, operator.member, now)) or "The team is ready."
        if finding := verdict.result.finding:
            by = "the outside detector" if finding.robot is None else briefing.name(finding.robot)
            return f"In {zoning.floor.cells[zoning.cell_at(finding.point)].title}, seen by {by}."
        if operator.phase is Phase.CLEARED:
            word = [f"That rests on the word of {briefing.names(briefing.humans)}."]
            words = [
                "Nobody is on the floor that the team reaches.",
                *word * bool(verdict.result.on_word),
            ]
            return " ".join(words + zoning.floor.describe_unseen())
        if verdict.roll_call:
            return "Waiting for the people to confirm that they saw nobody."
        plan = operator.member.plan
        return verdict.reason or (plan and plan.proposal.course.shortfall) or ""

    def _seconds_left(self, member: Member) -> int | None:
        """Of the plan, at the robots' pace."""
        plan = member.plan
        schedule = plan.proposal.schedule if plan else self._briefing.schedule
        if not schedule.moves or member.verdict.phase is Phase.PLANNING:
            return None
        ballot = plan.call.ballot if plan else -1
        done = [member.roster.done(agent_id, ballot) for agent_id in range(self._briefing.robots)]
        return round(schedule.seconds(self._environment.profile, done))

    def _belief(self, phase: Phase) -> dict[str, Any]:
        cells, chances = self._environment.zoning.floor.cells, self.estimate and self.estimate.cells
        if not chances or len(chances) != len(cells) or sum(chances) <= 0 or phase.final:
            return {"belief": [], "likeliest": "none"}
        total = sum(chances)
        most, at = max((chance, at) for at, chance in enumerate(chances))
        belief = [round(max(0.0, chance) / total, 3) for chance in chances]
        return {"belief": belief, "likeliest": f"{cells[at].title}, {most / total:.0%}"}

    def _searcher(self, member: Member, agent_id: int, now: float) -> dict[str, Any]:
        observation, state, plan = (
            member.archive.last(agent_id),
            member.roster.states.get(agent_id),
            member.plan,
        )
        pose = observation.pose if observation else self._briefing.schedule.starts[agent_id]
        age, told = member.roster.silence(agent_id, now), self.told.get(agent_id)
        schedule = plan.proposal.schedule if plan else self._briefing.schedule
        fault = (
            "is silent"
            if state is None or age > SILENCE
            else state.health.unfit or state.health.trouble
        )
        doing = (
            _STEPS[told.step] if told else "driving" if state and state.position.way else "standing"
        )
        role = "optimizer" if agent_id in schedule.optimizers else "clearer"
        x, y = pixels(self._grid, pose.point)
        ahead = [pose.point, *self._ahead(member, state)]
        return {
            "number": agent_id + 1,
            "name": self._briefing.name(agent_id),
            "human": agent_id in self._briefing.humans,
            "optimizer": agent_id in schedule.optimizers,
            "absent": bool(fault) or bool(told and not told.counts),
            "status": fault or f"{role}, {doing}",
            "age": None if math.isinf(age) else round(age, 1),
            "x": x,
            "y": y,
            "yaw": round(pose.yaw - self._grid.origin.yaw, 2),
            "plan": pixels(self._grid, ahead),
        }

    def _ahead(self, member: Member, state: State | None) -> list[tuple[float, float]]:
        plan = member.plan
        if not (state and plan and state.progress.ballot == plan.call.ballot):
            return []
        moves = plan.proposal.schedule.moves_of(state.robot)[state.progress.done :]
        poses = [pose for move in moves for pose in move.way] or state.position.way
        return [pose.point for pose in poses[:_MOST_AHEAD]]
