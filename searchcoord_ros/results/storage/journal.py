"""Each planner's journal, and a run's record put together again from journals.

A journal is JSON lines, appended as things happen: a heading, then its own robot's poses and what
it has heard of the verdict. Whatever crashes, at most a half-written last line is lost.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from searchcoord_ros.common.codec import DecodeError, decode
from searchcoord_ros.common.documents import require_version
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE, read_text, require_folder
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.common.notes import note
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.protocol import Phase, Snapshot
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.model.agent import TICK, Repeater
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.site import Site
from searchcoord_ros.model.team import Kind, Participant, Team, robot_name
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.results.storage.json_lines import lines_of
from searchcoord_ros.results.storage.record import Truth
from searchcoord_ros.results.storage.reserve import ReservedLog
from searchcoord_ros.results.writer import Log
from searchcoord_ros.verification.alignment import Aligner

FORMAT_VERSION = 2
MAX_BYTES = 200 * MEGABYTE
_LONGEST = 24 * 3600.0  # s
_NO_BEAMS = Beams(0, 1, 1, 1)


@dataclass(frozen=True)
class _Heading:
    format_version: int
    robot: int
    boot: int
    site: Site
    team: Team


@dataclass(frozen=True)
class _HeadingV1:
    """Every member had the site's profile, and the people came last."""

    robot: int
    boot: int
    site: Site
    starts: tuple[Pose, ...]
    people: tuple[str, ...] = ()
    robot_names: tuple[str, ...] = ()

    def migrated(self) -> _Heading:
        robots = max(0, len(self.starts) - len(self.people))
        names = [*(self.robot_names or map(robot_name, range(robots))), *self.people]
        members = (
            Participant(name, self.site.profile, start, Kind.ROBOT if at < robots else Kind.HUMAN)
            for at, (name, start) in enumerate(zip(names, self.starts, strict=False))
        )
        return _Heading(FORMAT_VERSION, self.robot, self.boot, self.site, Team(tuple(members)))


@dataclass(frozen=True)
class _Entry:
    """One line of a journal. `clocks` has teammates' boot ids, each with its clock's offset."""

    time: float
    pose: Pose | None = None
    snapshot: Snapshot | None = None
    clocks: tuple[tuple[int, float], ...] = ()
    floor: int = 0  # of the pose


class Journal:
    """The writer of one planner's journal.

    `fault` says why it cannot be written. That never stops a search.
    """

    def __init__(self, folder: Path, scenario: Scenario, member: Member) -> None:
        require_folder(folder)
        self._member = member
        roster = member.roster
        self.path = folder / f"{robot_name(roster.agent_id)}-{roster.boot}.jsonl"
        self._heading: _Heading | None = _Heading(
            FORMAT_VERSION, roster.agent_id, roster.boot, scenario.floor, scenario.team
        )
        self._log = ReservedLog(self.path)
        self._repeater = Repeater()
        self._ended = False
        self.fault = ""
        self._next: dict[int, int] = {}

    def write(self, now: float) -> None:
        member = self._member
        verdict = self._member.verdict
        self._ended = self._ended and verdict.phase.final  # The operator may reopen a search.
        if self._ended or verdict.phase is Phase.WAITING:
            return
        entries: list[object] = [self._heading] if self._heading else []
        entries += [
            _Entry(each.time, each.pose, floor=each.floor) for each in self._new_observations()
        ]
        if self._repeater.is_due((verdict.phase, verdict.ballot.number, member.teams), now, 1.0):
            entries.append(_Entry(now, None, member.snapshot(), tuple(self._clocks())))
        try:
            self._log.append(lines_of(entries))
            self._heading = None
            self._ended = verdict.phase.final
            self.fault = ""
        except OSError as error:
            self.fault = f"{self.path}: cannot be written: {error.strerror}"

    def _new_observations(self) -> list[Observation]:
        archive = self._member.archive
        robot = self._member.roster.agent_id
        if (last := archive.last(robot)) is None:
            return []
        stream = archive.stream(robot, last.boot)
        first = self._next.get(last.boot, last.number)
        self._next[last.boot] = last.number + 1
        return [observation for number, observation in stream.items() if number >= first]

    def _clocks(self) -> Iterator[tuple[int, float]]:
        roster = self._member.roster
        for robot, state in roster.states.items():
            if robot != roster.agent_id and (offset := roster.clocks.offset(robot)) is not None:
                yield state.boot, round(offset, 3)


_Read = tuple[Path, _Heading, list[_Entry]]


def read_journals(paths: Sequence[Path]) -> tuple[Site, Log]:
    """A folder stands for the journals in it. All must be of one run."""
    files = [
        f for path in paths for f in (sorted(path.glob("*.jsonl")) if path.is_dir() else [path])
    ]
    if not files:
        raise BadInputError(f"{', '.join(map(str, paths))}: holds no journal, named *.jsonl")
    journals = [_parse(file, read_text(file, MAX_BYTES)) for file in dict.fromkeys(files)]
    shifts = _shifts(journals)
    first = journals[0][1]
    observations = []
    snapshots = []
    for _, heading, entries in journals:
        observations += _poses(heading, entries, shifts[heading.boot])
        snapshots += _snapshots(entries, shifts[heading.boot])
    snapshots.sort(key=lambda each: (each[1].verdict.phase.final, each[1].verdict.time, each[0]))
    observations.sort(key=lambda observation: observation.time)
    if observations and observations[-1].time - observations[0].time > _LONGEST:
        raise BadInputError(f"{files[0]}: the journals span over {_LONGEST / 3600:g} hours")
    truths = list(_truths(first.team, observations)) or [Truth.at_starts(0.0, first.team)]
    return first.site, Log(truths, [snapshot for _, snapshot in snapshots], first.team)


def recollect(name: str, text: str, shift: float) -> tuple[list[Observation], list[Snapshot]]:
    """The poses and snapshots in a journal's text, on a clock that is `shift` seconds ahead."""
    _, heading, entries = _parse(Path(name), text)
    snapshots = [replace(each, taken=time) for time, each in _snapshots(entries, shift)]
    return _poses(heading, entries, shift), snapshots


def require_fit(log: Log, environment: Environment) -> None:
    try:
        building = environment.building
        results = [snapshot.verdict.result for snapshot in log.snapshots]
        if not (
            building.fits_blocks(*{snapshot.contaminated for snapshot in log.snapshots})
            and all(map(building.fits_some_blocks, {each.on_word for each in results}))
            and all(map(building.fits_layer, {each.layer for each in results}))
        ):
            raise DecodeError("a set of blocks is damaged, or for another map")
        floors = {floor for truth in log.truths for floor in truth.floors}
        floors.update(each.finding.floor for each in results if each.finding)
        floors.update(met.finding.floor for each in results for met in each.encounters)
        if not floors.issubset(range(len(building.floors))):
            raise DecodeError("a pose is on a floor that does not exist")
        robots = len(log.truths[0].poses)
        cells = building.most_cells
        if not all(team.fits(robots, cells) for each in log.snapshots for team in each.teams):
            raise DecodeError("a team names a robot or a cell that does not exist")
    except DecodeError as error:
        raise BadInputError(f"{environment.site.map}: does not fit the journals: {error}") from None


def _parse(path: Path, text: str) -> _Read:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    documents: list[tuple[int, Any]] = []
    for number, line in lines:
        try:
            documents.append((number, json.loads(line)))
        except (ValueError, RecursionError):
            if not documents or number != lines[-1][0]:
                raise BadInputError(f"{path}, line {number}: is not JSON") from None
            note(f"{path}, line {number}: left out, since it is cut off or damaged.")
    first = documents[0][1] if documents else None
    if not (isinstance(first, dict) and "format_version" in first):
        raise BadInputError(f"{path}: is not a journal")
    require_version(first, FORMAT_VERSION, path)
    read = []
    for at, (number, document) in enumerate(documents):
        try:
            read.append(decode(_Entry, document) if at else _heading_of(document))
        except (DecodeError, BadInputError) as error:
            raise BadInputError(f"{path}, line {number}: {error}") from None
    heading, *entries = read
    if not (isinstance(heading, _Heading) and 0 <= heading.robot < len(heading.team)):
        raise BadInputError(f"{path}, line {documents[0][0]}: its robot is not in its team")
    if not heading.team.robots:
        raise BadInputError(f"{path}, line {documents[0][0]}: its team has no robot")
    return path, heading, [entry for entry in entries if isinstance(entry, _Entry)]


def _heading_of(document: dict[str, Any]) -> _Heading:
    if document["format_version"] == 1:
        return decode(_HeadingV1, document).migrated()
    heading = decode(_Heading, document)
    team = heading.team
    is_in_order = (*team.movers, *team.fixed) == tuple(range(len(team)))
    if not (is_in_order and all(member.start for member in team)):
        raise DecodeError(
            "team: needs a start for each, with the robots first and fixed lasers last"
        )
    return heading


def _shifts(journals: Sequence[_Read]) -> dict[int, float]:
    """What to add to each journal's times to put them on the first one's clock."""
    links = {
        (heading.boot, boot): offset
        for _, heading, entries in journals
        for entry in entries
        for boot, offset in entry.clocks
    }
    links |= {(b, a): -offset for (a, b), offset in links.items() if (b, a) not in links}
    shifts = {journals[0][1].boot: 0.0}
    while added := {
        b: shifts[a] + by for (a, b), by in links.items() if a in shifts and b not in shifts
    }:
        shifts |= added
    for path, heading, _ in journals:
        if heading.boot not in shifts or len(heading.team) != len(journals[0][1].team):
            raise BadInputError(f"{path}: is not of the same run as {journals[0][0]}")
    return shifts


def _poses(heading: _Heading, entries: Sequence[_Entry], shift: float) -> list[Observation]:
    return [
        Observation(heading.robot, entry.time + shift, entry.pose, _NO_BEAMS, floor=entry.floor)
        for entry in entries
        if entry.pose
    ]


def _snapshots(entries: Sequence[_Entry], shift: float) -> list[tuple[float, Snapshot]]:
    return [
        (each.time + shift, _shifted(each.snapshot, shift)) for each in entries if each.snapshot
    ]


def _shifted(snapshot: Snapshot, shift: float) -> Snapshot:
    return replace(snapshot, verdict=snapshot.verdict.shifted(shift))


def _truths(team: Team, observations: Sequence[Observation]) -> Iterator[Truth]:
    aligner = Aligner(len(team))
    truth = Truth.at_starts(0.0, team)
    for observation in observations:
        aligner.add(observation)
    for tick in range(
        round((observations[-1].time - observations[0].time) / TICK) + 1 if observations else 0
    ):
        yield (truth := truth.then(aligner.take(observations[0].time + tick * TICK)))
