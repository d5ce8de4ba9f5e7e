"""What a run leaves behind: result.json, trace.csv and report.html."""

import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.common.geometry import Pose, Reals
from searchcoord_ros.floor.model import Floor
from searchcoord_ros.floor.profile import Profile
from searchcoord_ros.floor.site import Ground
from searchcoord_ros.mission.places import (
    Place,
    describe_left,
    describe_places,
    dirty_places,
    unseen_places,
)
from searchcoord_ros.mission.record import Record, Setup, Truth
from searchcoord_ros.mission.strategy import course_of
from searchcoord_ros.report.replay import Replay, render_replay
from searchcoord_ros.report.trace import HEADER, trace_rows
from searchcoord_ros.team.briefing import robot_name, seat_names
from searchcoord_ros.team.protocol import Course, Finding, Phase, Snapshot, Verdict
from searchcoord_ros.team.wire import unpack_board

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Found:
    """`robot` is None when an outside detector reported the person."""

    x: float
    y: float
    t: float
    cell: str
    name: str | None
    robot: str | None


@dataclass(frozen=True)
class Inspected:
    """A target of an inspection, and the `robots` whose poses have confirmed a visit."""

    id: str
    name: str | None
    x: float
    y: float
    robots: tuple[str, ...]


@dataclass(frozen=True)
class Searcher:
    """A human searcher, and the ids of the cells that they walked through or held."""

    name: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    """The content of result.json. `outcome` is "found", "cleared" or "incomplete"; or "done",
    for an inspection that has visited all its `targets`. `on_word` holds the places that are
    clear only if the `people` spoke the truth."""

    outcome: str
    message: str
    seconds: float
    robots: int
    optimizers: int
    algorithm: str
    guaranteed: bool
    robots_needed: int | None
    rounds: int
    metres_driven: float
    found: Found | None
    left: tuple[Place, ...]
    unsearched: tuple[Place, ...]
    notes: tuple[str, ...]
    map: str
    profile: Profile
    transport: str
    seed: int
    targets: tuple[Inspected, ...] = ()
    people: tuple[Searcher, ...] = ()
    on_word: tuple[Place, ...] = ()
    format_version: int = FORMAT_VERSION


@dataclass(frozen=True)
class Log:
    """All on one clock, and with at least one truth. `course` is the one that was intended."""

    truths: Sequence[Truth]
    snapshots: Sequence[Snapshot]
    course: Course
    people: tuple[str, ...] = ()

    @staticmethod
    def of(setup: Setup, record: Record) -> "Log":
        snapshots = record.snapshots()
        time = snapshots[-1].verdict.time if snapshots else 0.0
        truths = record.truths() or [Truth(time, setup.briefing.schedule.starts, None)]
        return Log(truths, snapshots, course_of(setup.prepared), setup.briefing.people)


def write_results(out: Path, ground: Ground, log: Log, transport: str, cut_short: str) -> Outcome:
    """`cut_short` is the reason to give if the log has no final verdict."""
    sight, snapshots, truths = ground.survey.sight, log.snapshots, log.truths
    verdict = snapshots[-1].verdict if snapshots else Verdict()
    if not verdict.phase.final:
        verdict = replace(verdict, phase=Phase.INCOMPLETE, reason=cut_short)
    courses = list(dict.fromkeys(s.course for s in snapshots if s.course)) or [log.course]
    notes = (note for course in (log.course, *courses) for note in course.notes)
    last = next((s.course for s in reversed(snapshots) if s.course), log.course)
    origin = truths[0].time  # Real robots' clocks count from 1970.
    verdict = _since(origin, verdict)
    stages = [
        (_since(origin, s.verdict).time, unpack_board(s.dirty, sight.layout)) for s in snapshots
    ]
    stages = stages or [(0.0, sight.arena)]
    left = () if verdict.finding else dirty_places(ground.zoning, sight.pixels_of(stages[-1][1]))
    paths = np.array([truth.poses for truth in truths])
    names = seat_names(paths.shape[1], log.people)
    robots = len(names) - len(log.people)
    found = _found(ground, verdict.finding, names) if verdict.finding else None
    on_word = _on_word(ground, verdict)
    floor = ground.zoning.floor
    if verdict.phase is Phase.CLEARED:
        # Blind places are a cautious forecast. To be cleared, the lasers must have seen into them.
        floor = replace(floor, unseen=tuple(p for p in floor.unseen if p.kind != "blind"))
    outcome = Outcome(
        outcome=verdict.phase.value,
        message=_message(floor, verdict, found, left, on_word, log.people),
        seconds=verdict.time,
        robots=robots,
        optimizers=len(courses[0].optimizers),
        algorithm=courses[0].algorithm,
        guaranteed=not (last.shortfall or ground.survey.blind.any() or verdict.visits),
        robots_needed=last.needed,
        rounds=max(verdict.searches, 1),
        metres_driven=round(
            float(np.linalg.norm(np.diff(paths[:, :robots, :2], axis=0), axis=2).sum()), 1
        ),
        found=found,
        left=left,
        unsearched=unseen_places(floor),
        notes=(*ground.notes, *dict.fromkeys(notes), *_events(origin, snapshots)),
        map=str(ground.site.map),
        profile=ground.profile,
        transport=transport,
        seed=ground.site.seed,
        targets=tuple(
            Inspected(
                v.target.id, v.target.name, *v.target.point, tuple(names[r] for r in v.robots)
            )
            for v in verdict.visits
        ),
        people=tuple(
            Searcher(name, _cells_on(ground, paths[:, seat, :2]))
            for seat, name in enumerate(log.people, robots)
        ),
        on_word=on_word,
    )
    rows = (trace_rows((truth.time - origin, _guarding(truth, robots))) for truth in truths)
    write_atomically(out / "trace.csv", HEADER + "".join(rows))
    write_atomically(out / "result.json", json.dumps(encode(outcome), indent=2) + "\n")
    targets = [truth.target for truth in truths]
    replay = Replay(encode(outcome), names, courses[0].optimizers, paths, targets, stages)
    write_atomically(out / "report.html", render_replay(ground.zoning, replay))
    return outcome


def _events(origin: float, snapshots: Sequence[Snapshot]) -> Iterator[str]:
    said = ((s.verdict.searches, s.verdict.reason, s.verdict) for s in snapshots)
    for (_, reason), run in itertools.groupby(said, lambda each: each[:2]):
        verdict = next(run)[2]
        if reason and verdict.phase is Phase.PLANNING:
            yield f"After {_since(origin, verdict).time:.0f} s, {reason}; the team planned again."


def _since(origin: float, verdict: Verdict) -> Verdict:
    def elapsed(time: float) -> float:
        return round(max(0.0, time - origin), 3)

    finding = verdict.finding and replace(verdict.finding, time=elapsed(verdict.finding.time))
    return replace(verdict, time=elapsed(verdict.time), finding=finding)


def _on_word(ground: Ground, verdict: Verdict) -> tuple[Place, ...]:
    if verdict.phase is not Phase.CLEARED or not verdict.on_word:
        return ()
    sight = ground.survey.sight
    pixels = sight.pixels_of(unpack_board(verdict.on_word, sight.layout))
    return tuple(replace(place, kind="word") for place in dirty_places(ground.zoning, pixels))


def _cells_on(ground: Ground, points: Reals) -> tuple[str, ...]:
    cells = ground.zoning.floor.cells
    return tuple(cells[at].id for at in dict.fromkeys(ground.zoning.cells_at(points).tolist()))


def _guarding(truth: Truth, robots: int) -> dict[str, Pose]:
    """People are left out, so that nobody takes their word for a laser's."""
    poses = enumerate(truth.poses[:robots])
    return {robot_name(robot): pose for robot, pose in poses if robot not in truth.unheard}


def _found(ground: Ground, finding: Finding, names: Sequence[str]) -> Found:
    cell = ground.zoning.floor.cells[ground.zoning.cell_at(finding.point)]
    robot = None if finding.robot is None else names[finding.robot]
    return Found(*finding.point, finding.time, cell.id, cell.name, robot)


def _tally(verdict: Verdict) -> str:
    missed = [visit.target.title for visit in verdict.visits if not visit.robots]
    count, twice = len(verdict.visits), sum(len(visit.robots) > 1 for visit in verdict.visits)
    again = f", {twice} of them more than once" if twice else ""
    words = f"Visited {count - len(missed)} of {count} targets in {verdict.time:.0f} s{again}."
    if verdict.phase is not Phase.DONE:
        names = ", ".join(missed[:8]) + (" and others" if missed[8:] else "")
        words += f" Incomplete: {verdict.reason}." + (f" Not visited: {names}." if missed else "")
    return f"{words} An inspection is no all-clear."


def _message(
    floor: Floor,
    verdict: Verdict,
    found: Found | None,
    left: tuple[Place, ...],
    on_word: tuple[Place, ...],
    people: Sequence[str],
) -> str:
    if found:
        return (
            f"Found someone in {found.name or f'cell {found.cell}'} at {found.x:.1f},{found.y:.1f} "
            f"after {found.t:.0f} s, seen by {found.robot or 'the outside detector'}."
        )
    if verdict.visits:
        return _tally(verdict)
    if verdict.phase is Phase.CLEARED:
        words = [
            f"Cleared after {verdict.time:.0f} s: nobody is on the floor that the robots reach."
        ]
        if on_word:
            words.append(
                f"That rests on the word of {' and '.join(people)} for "
                f"{describe_places(floor, on_word)}, which the lasers alone did not clear."
            )
    else:
        words = [f"Incomplete after {verdict.time:.0f} s: {verdict.reason}."]
        words += filter(None, [describe_left(floor, left)])
    return " ".join(words + floor.describe_unseen())
