"""Telling the user how long work is going."""

from collections.abc import Iterator

from searchcoord_ros.coordination.protocol import Phase, Snapshot
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.planning.policy.call import PlanSummary


class PlanNews:
    """What the user is told of each plan that a team takes up."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._told: PlanSummary | None = None
        self._notes: set[str] = set()

    def lines(self, summary: PlanSummary | None) -> list[str]:
        """Empty if it has been told."""
        if summary is None or summary == self._told:
            return []
        lines = [note for note in summary.notes if note not in self._notes]
        self._notes.update(lines)
        if self._told is None:
            lines += self._on_first(summary)
        if summary.seconds:
            lines.append(self._on_length(summary))
        self._told = summary
        return lines

    def _on_length(self, summary: PlanSummary) -> str:
        about = f"about {summary.seconds:.0f} s"
        if self._scenario.site.other_floors:
            work = "go to their floors and posts" if summary.is_transfer else "search"
            return f"In the next step, of {about}, the robots {work}."
        if self._told is None:
            return f"The robots have agreed on a plan of {about}."
        return f"The robots have planned again: {about} more."

    def _on_first(self, summary: PlanSummary) -> Iterator[str]:
        request = self._scenario.request
        size = len(self._scenario.team.movers)
        optimizers = len(summary.optimizers)
        if request.visit is not None:
            yield f"A team of {size} auctions the targets by {request.algorithm}."
        elif summary.covers:
            yield f"Plan by cover for a team of {size}: every place is seen, but none is guarded."
        else:
            roles = f"{size - optimizers} clearing, {optimizers} optimizing"
            yield f"Plan by {summary.algorithm} for a team of {size}: {roles}."
        if request.tracked and request.visit is None and not (optimizers or summary.covers):
            yield (
                "Every robot is busy clearing, so the belief steers none. Add a robot, or use the "
                "algorithm fhpe, which gives no guarantee."
            )


def describe_snapshot(snapshot: Snapshot) -> str:
    verdict = snapshot.verdict
    clock = f"{max(0.0, verdict.time - snapshot.origin):.0f} s"
    if snapshot.is_open:
        return f"{verdict.phase.value.capitalize()}: waiting for the operator's word on the console"
    if verdict.phase is Phase.WAITING:
        return "Waiting for the team to be ready, and for its start"
    if verdict.roll_call:
        return "Waiting for the people to confirm that they saw nobody"
    if verdict.phase is Phase.PLANNING:
        reason = f": {verdict.reason}" if verdict.reason else ""
        return f"The robots are agreeing on a plan{reason}"
    if verdict.result.visits:
        visited = sum(bool(visit.robots) for visit in verdict.result.visits)
        return f"Inspecting: {clock}, {visited} of {len(verdict.result.visits)} targets"
    moves = f", move {snapshot.moves_done} of {snapshot.moves}" if snapshot.moves else ""
    return f"Searching: {clock}{moves}"
