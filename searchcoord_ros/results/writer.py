"""What a run leaves behind: result.json, trace.csv, report.html and the updated map."""

import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from searchcoord_ros.common.codec import encode
from searchcoord_ros.coordination.nightly.everyone import Everyone, everyone_in, rest_of
from searchcoord_ros.coordination.operator import LEAD_IN
from searchcoord_ros.coordination.protocol import MissionResult, Phase, Review, Snapshot, Verdict
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.planning.policy.call import PlanSummary
from searchcoord_ros.planning.policy.mustering import searchers_needed
from searchcoord_ros.planning.visibility.bound import least_seconds
from searchcoord_ros.results.all_clear import scope_of
from searchcoord_ros.results.floor_findings import FloorFindings
from searchcoord_ros.results.history.casualties import casualties, describe_casualty
from searchcoord_ros.results.outcome import (
    Found,
    Inspected,
    Outcome,
    Searcher,
    message,
    with_needed,
)
from searchcoord_ros.results.pages.replay import render_replay
from searchcoord_ros.results.pages.run_facts import is_simulated
from searchcoord_ros.results.pages.scenery import drawn_floors
from searchcoord_ros.results.pages.search_replay import replay_of
from searchcoord_ros.results.storage.record import Record, Truth
from searchcoord_ros.results.storage.saving import RESULT, save_results
from searchcoord_ros.results.trace import FIXED_LASERS, trace_text
from searchcoord_ros.results.updated_map import updated_maps


@dataclass(frozen=True)
class Log:
    """The poses and verdicts of a run.

    All on one clock, and with at least one truth. `algorithm` is the one that was asked for.
    """

    truths: Sequence[Truth]
    snapshots: Sequence[Snapshot]
    team: Team
    algorithm: str = "best"
    notes: tuple[str, ...] = ()  # on what the log lacks
    source: Path | None = None  # the scenario's file
    began: str | None = None  # the date and time

    @staticmethod
    def of(scenario: Scenario, record: Record) -> "Log":
        snapshots = record.snapshots()
        time = snapshots[-1].verdict.time if snapshots else 0.0
        truths = record.truths()
        if scenario.held:  # The wait for the start is no part of the search.
            begun = (s.verdict.time for s in snapshots if s.verdict.phase is not Phase.WAITING)
            start = next(begun, 0.0) - LEAD_IN - 1e-6
            truths = [truth for truth in truths if truth.time >= start]
        if (ended := _open_since(snapshots)) is not None:  # Nor is a review that changed nothing.
            truths = [truth for truth in truths if truth.time <= ended + TICK]
        truths = truths or [Truth.at_starts(time, scenario.team)]
        return Log(
            truths, snapshots, scenario.team, scenario.request.algorithm, source=scenario.path
        )


def _open_since(snapshots: Sequence[Snapshot]) -> float | None:
    """When the review of the last ending began, if it had one."""
    ending = snapshots[-1].verdict if snapshots else Verdict()
    same = (
        each.taken
        for each in snapshots
        if each.is_open and (each.verdict.phase, each.verdict.time) == (ending.phase, ending.time)
    )
    return next(same, None)


def write_results(
    out: Path, environment: Environment, log: Log, transport: str, cut_short: str
) -> Outcome:
    """`cut_short` is the reason to give if the log has no final verdict. Raises UnsavedError."""
    outcome = outcome_of(environment, log, transport, cut_short)
    # The most important first, for a disk that has room for only some.
    files: dict[str, str | bytes] = {
        RESULT: json.dumps(encode(outcome), indent=2) + "\n",
        "trace.csv": _trace(log, log.team.robots, environment.building.names),
    }
    if log.team.fixed:
        files[FIXED_LASERS] = _trace(log, log.team.fixed, environment.building.names)
    files["report.html"] = _report(environment, log, outcome)
    last = log.snapshots[-1] if log.snapshots else None
    result, review = (last.verdict.result, last.review) if last else (MissionResult(), Review())
    files |= updated_maps(environment, result, review, log.source)
    save_results(out, files, outcome.message)
    return outcome


def final_report(
    scenario: Scenario, environment: Environment, record: Record, transport: str
) -> str:
    """The replay page, once the record has a final verdict. Until then, nothing."""
    snapshots = record.snapshots()
    if not (snapshots and snapshots[-1].verdict.phase.final):
        return ""
    log = Log.of(scenario, record)
    return _report(environment, log, outcome_of(environment, log, transport, ""))


def _report(environment: Environment, log: Log, outcome: Outcome) -> str:
    floors = drawn_floors(environment)
    replay = replay_of(floors, log.team, log.truths, log.snapshots, encode(outcome))
    return render_replay(floors, replay)


def outcome_of(environment: Environment, log: Log, transport: str, cut_short: str) -> Outcome:
    building = environment.building
    snapshots = log.snapshots
    truths = log.truths
    verdict = snapshots[-1].verdict if snapshots else Verdict()
    if not verdict.phase.final:
        verdict = replace(verdict, phase=Phase.INCOMPLETE, reason=cut_short)
        verdict = Everyone().ending_with(verdict)
    summaries = list(dict.fromkeys(s.summary for s in snapshots if s.summary)) or [
        PlanSummary(log.algorithm)
    ]
    notes = (note for summary in summaries for note in summary.notes)
    later_first = (s.summary for s in reversed(snapshots) if s.summary)
    last = next((each for each in later_first if not each.looks_closely), summaries[0])
    origin = truths[0].time  # Real robots' clocks count from 1970.
    verdict = _since(origin, verdict)
    team = log.team
    robots = len(team.robots)
    everyone = tuple(found_in(environment, each, team) for each in everyone_in(verdict))
    heard = list(snapshots) or [Snapshot(verdict, 0.0, 0, 0, "")]
    heard[-1] = replace(heard[-1], verdict=rest_of(heard[-1].verdict))
    floors = [FloorFindings(own, at, heard, origin) for at, own in enumerate(building.floors)]
    details = [sentence for floor in floors for sentence in floor.sentences(team.people)]
    needed = last.needed
    if last.too_few:
        needed = searchers_needed(environment, team, last.too_few)
        verdict = replace(verdict, reason=with_needed(verdict.reason, needed))
    least = None
    if not building.has_stages and not verdict.result.visits:
        least = round(least_seconds(environment, team.standing(truths[0].poses)), 1)
    has_blind_places = any(floor.visibility.blind.any() for floor in building.floors)
    words = [message(verdict, everyone, details, scope_of(environment.site))]
    drawn = drawn_floors(environment)
    words += [describe_casualty(drawn, each) for each in casualties(team, truths, snapshots)]
    return Outcome(
        outcome=verdict.phase.value,
        message=" ".join(words),
        seconds=verdict.time,
        robots=robots,
        optimizers=len(summaries[0].optimizers),
        algorithm=summaries[0].algorithm,
        finished_by=last.finished_by or last.algorithm,
        guaranteed=not (last.shortfall or has_blind_places or verdict.result.visits),
        robots_needed=needed,
        rounds=max(verdict.searches, 1),
        metres_driven=_metres_driven(truths, robots),
        found=everyone[0] if everyone else None,
        everyone=everyone,
        began=log.began,
        rest=rest_of(verdict).phase.value if verdict.result.rest else None,
        left=tuple(each for floor in floors for each in floor.left),
        unsearched=tuple(each for floor in floors for each in floor.unsearched),
        notes=(
            *(note for floor in building.floors for note in floor.notes),
            *log.notes,
            *dict.fromkeys(notes),
            *verdict.result.remarks,
            *_events(origin, snapshots),
        ),
        map=str(environment.site.map),
        profile=environment.profile,
        transport=transport,
        seed=environment.site.seed,
        targets=tuple(
            Inspected(
                v.target.id,
                v.target.name,
                *v.target.point,
                tuple(team.names[r] for r in v.robots),
                building.names[v.target.floor] or None,
            )
            for v in verdict.result.visits
        ),
        people=tuple(
            Searcher(name, _cells_of(building, truths, agent_id))
            for agent_id, name in enumerate(team.people, robots)
        ),
        on_word=tuple(each for floor in floors for each in floor.on_word),
        objects=tuple(each for floor in floors for each in floor.objects),
        things=tuple(each for floor in floors for each in floor.things),
        team=team.members,
        simulated=is_simulated(origin),
        covered_seconds=verdict.result.covered_at,
        planned_seconds=summaries[0].seconds or None,
        least_seconds=least,
        only=environment.site.only,
    )


def _events(origin: float, snapshots: Sequence[Snapshot]) -> Iterator[str]:
    for (_, reason), run in itertools.groupby(
        snapshots, lambda each: (each.verdict.searches, each.verdict.reason)
    ):
        first = next(run)
        if reason and first.verdict.phase is Phase.PLANNING:
            time = max(0.0, first.moment - origin)
            yield f"After {time:.0f} s, {reason}; the team planned again."


def _since(origin: float, verdict: Verdict) -> Verdict:
    def elapsed(time: float) -> float:
        return round(max(0.0, time - origin), 3)

    result = verdict.result
    if finding := result.finding:
        result = replace(result, finding=replace(finding, time=elapsed(finding.time)))
    result = replace(result, encounters=tuple(each.shifted(-origin) for each in result.encounters))
    if result.covered_at is not None:
        result = replace(result, covered_at=elapsed(result.covered_at))
    return replace(verdict, time=elapsed(verdict.time), result=result)


def _metres_driven(truths: Sequence[Truth], robots: int) -> float:
    """A ride in a lift is no drive."""
    points = np.array([truth.poses for truth in truths])[:, :robots, :2]
    floors = np.array([[truth.floor_of(robot) for robot in range(robots)] for truth in truths])
    steps = np.linalg.norm(np.diff(points, axis=0), axis=2)
    return round(float(steps[np.diff(floors, axis=0) == 0].sum()), 1)


def _cells_of(building: Building, truths: Sequence[Truth], agent_id: int) -> tuple[str, ...]:
    ids = []
    for floor, stay in itertools.groupby(truths, lambda truth: truth.floor_of(agent_id)):
        zoning = building.floors[floor].zoning
        cells = zoning.cells_at(np.array([truth.poses[agent_id].point for truth in stay]))
        ids += [building.cell_id(floor, cell) for cell in dict.fromkeys(cells.tolist())]
    return tuple(dict.fromkeys(ids))


def _trace(log: Log, agent_ids: Sequence[int], floor_names: Sequence[str]) -> str:
    """Only for those with lasers, so that nobody takes a person's word for a laser's."""
    names = log.team.names
    rows = (
        (
            truth.time - log.truths[0].time,
            names[at],
            truth.poses[at],
            floor_names[truth.floor_of(at)],
        )
        for truth in log.truths
        for at in agent_ids
        if at not in truth.unheard
    )
    return trace_text(rows, with_floors=any(floor_names))


def found_in(first_floor: Environment, finding: Finding, team: Team) -> Found:
    environment = first_floor.building.floors[finding.floor]
    time = round(max(0.0, finding.time), 3)
    cell = environment.zoning.floor.cells[environment.zoning.cell_at(finding.point)]
    robot = None if finding.robot is None else team.name_of(finding.robot)
    room = environment.zoning.name_at(finding.point)
    return Found(*finding.point, time, cell.id, room, robot, environment.site.name or None)
