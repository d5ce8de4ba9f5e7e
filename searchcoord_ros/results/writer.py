"""What a run leaves behind: result.json, trace.csv, report.html and the updated map."""

import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.coordination.operator import LEAD_IN
from searchcoord_ros.coordination.protocol import MissionResult, Phase, Review, Snapshot, Verdict
from searchcoord_ros.mapping.bit_grid import unpack_bits
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.planning.policy.call import PlanSummary
from searchcoord_ros.planning.policy.mustering import searchers_needed
from searchcoord_ros.planning.visibility.bound import least_seconds
from searchcoord_ros.results.all_clear import describe_trust, words_for_things
from searchcoord_ros.results.history.casualties import casualties, describe_casualty
from searchcoord_ros.results.outcome import (
    Found,
    Inspected,
    Outcome,
    Searcher,
    dismissed_finds,
    listed,
    message,
    with_needed,
)
from searchcoord_ros.results.pages.replay import render_replay
from searchcoord_ros.results.pages.run_facts import is_simulated
from searchcoord_ros.results.pages.scenery import drawn_floors
from searchcoord_ros.results.pages.search_replay import replay_of
from searchcoord_ros.results.places import (
    Place,
    contaminated_places,
    listed_places,
    unseen_places,
    with_rooms,
)
from searchcoord_ros.results.storage.record import Record, Truth
from searchcoord_ros.results.storage.saving import RESULT, save_results
from searchcoord_ros.results.trace import FIXED_LASERS, HEADER, trace_rows
from searchcoord_ros.results.updated_map import updated_map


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
        truths = truths or [Truth(time, scenario.team.starts, None)]
        return Log(truths, snapshots, scenario.team, scenario.request.algorithm)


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
        "trace.csv": _trace(log, log.team.robots),
    }
    if log.team.fixed:
        files[FIXED_LASERS] = _trace(log, log.team.fixed)
    files["report.html"] = _report(environment, log, outcome)
    last = log.snapshots[-1] if log.snapshots else None
    result, review = (last.verdict.result, last.review) if last else (MissionResult(), Review())
    files |= updated_map(environment, result, review)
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
    sight = environment.visibility.sight
    snapshots = log.snapshots
    truths = log.truths
    verdict = snapshots[-1].verdict if snapshots else Verdict()
    if not verdict.phase.final:
        verdict = replace(verdict, phase=Phase.INCOMPLETE, reason=cut_short)
    summaries = list(dict.fromkeys(s.summary for s in snapshots if s.summary)) or [
        PlanSummary(log.algorithm)
    ]
    notes = (note for summary in summaries for note in summary.notes)
    later_first = (s.summary for s in reversed(snapshots) if s.summary)
    last = next((each for each in later_first if not each.looks_closely), summaries[0])
    origin = truths[0].time  # Real robots' clocks count from 1970.
    verdict = _since(origin, verdict)
    blocks = unpack_bits(snapshots[-1].contaminated, sight.layout) if snapshots else sight.arena
    pixels = sight.pixels_of(blocks)
    left = () if verdict.result.finding else contaminated_places(environment.zoning, pixels)
    paths = np.array([truth.poses for truth in truths])
    team = log.team
    robots = len(team.robots)
    found = _found(environment, verdict.result.finding, team) if verdict.result.finding else None
    on_word = _on_word(environment, verdict)
    floor = environment.zoning.floor
    layer = verdict.result.layer
    cspace = environment.cspace
    review = snapshots[-1].review if snapshots else Review()
    trust = describe_trust(cspace, layer, review, dismissed_finds(snapshots), floor.unseen)
    room_at = environment.zoning.name_at
    is_listed = verdict.phase.lists_the_rest
    unsearched = listed_places(layer, floor.unseen) if is_listed else unseen_places(floor.unseen)
    needed = last.needed
    if last.too_few:
        needed = searchers_needed(environment, team, last.too_few)
        verdict = replace(verdict, reason=with_needed(verdict.reason, needed))
    least = least_seconds(environment, team.standing(truths[0].poses))
    words = [message(environment.zoning, verdict, found, left, on_word, team.people, trust)]
    floors = drawn_floors(environment)
    words += [describe_casualty(floors, each) for each in casualties(team, truths, snapshots)]
    return Outcome(
        outcome=verdict.phase.value,
        message=" ".join(words),
        seconds=verdict.time,
        robots=robots,
        optimizers=len(summaries[0].optimizers),
        algorithm=summaries[0].algorithm,
        finished_by=last.finished_by or last.algorithm,
        guaranteed=not (
            last.shortfall or environment.visibility.blind.any() or verdict.result.visits
        ),
        robots_needed=needed,
        rounds=max(verdict.searches, 1),
        metres_driven=round(
            float(np.linalg.norm(np.diff(paths[:, :robots, :2], axis=0), axis=2).sum()), 1
        ),
        found=found,
        left=left,
        unsearched=with_rooms(unsearched, room_at),
        notes=(
            *environment.notes,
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
                v.target.id, v.target.name, *v.target.point, tuple(team.names[r] for r in v.robots)
            )
            for v in verdict.result.visits
        ),
        people=tuple(
            Searcher(name, _cells_on(environment, paths[:, agent_id, :2]))
            for agent_id, name in enumerate(team.people, robots)
        ),
        on_word=on_word,
        objects=listed(layer.suspects, origin, room_at),
        things=listed(
            layer.things, origin, room_at, words_for_things(layer, review, cspace.vouches)
        ),
        team=team.members,
        simulated=is_simulated(origin),
        covered_seconds=verdict.result.covered_at,
        planned_seconds=summaries[0].seconds or None,
        least_seconds=None if verdict.result.visits else round(least, 1),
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
    if result.covered_at is not None:
        result = replace(result, covered_at=elapsed(result.covered_at))
    return replace(verdict, time=elapsed(verdict.time), result=result)


def _on_word(environment: Environment, verdict: Verdict) -> tuple[Place, ...]:
    if not (verdict.phase.lists_the_rest and verdict.result.on_word):
        return ()
    sight = environment.visibility.sight
    pixels = sight.pixels_of(unpack_bits(verdict.result.on_word, sight.layout))
    return tuple(
        replace(place, kind="word") for place in contaminated_places(environment.zoning, pixels)
    )


def _cells_on(environment: Environment, points: Reals) -> tuple[str, ...]:
    cells = environment.zoning.floor.cells
    return tuple(cells[at].id for at in dict.fromkeys(environment.zoning.cells_at(points).tolist()))


def _trace(log: Log, agent_ids: Sequence[int]) -> str:
    """Only for those with lasers, so that nobody takes a person's word for a laser's."""
    rows = [HEADER]
    for truth in log.truths:
        guarding = (agent_id for agent_id in agent_ids if agent_id not in truth.unheard)
        poses = {log.team.names[agent_id]: truth.poses[agent_id] for agent_id in guarding}
        rows.append(trace_rows((truth.time - log.truths[0].time, poses)))
    return "".join(rows)


def _found(environment: Environment, finding: Finding, team: Team) -> Found:
    cell = environment.zoning.floor.cells[environment.zoning.cell_at(finding.point)]
    robot = None if finding.robot is None else team.name_of(finding.robot)
    return Found(
        *finding.point, finding.time, cell.id, environment.zoning.name_at(finding.point), robot
    )
