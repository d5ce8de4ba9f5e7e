"""The working folder of a run: what the nodes are told, and what they log as they go.

The logs are appended line by line, so whatever stops the run, the results can be written.
"""

import itertools
import json
import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from searchcoord_ros.common.codec import DecodeError, decode, encode
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE, read_json, write_atomically
from searchcoord_ros.common.geometry import Point, Pose
from searchcoord_ros.common.notes import note
from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.model.agent import has_jumped
from searchcoord_ros.model.request import EVERY_CELL
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Team
from searchcoord_ros.results.storage.json_lines import append, lines_of
from searchcoord_ros.sim.world import World
from searchcoord_ros.verification.alignment import Instant


@dataclass(frozen=True)
class Truth:
    """Off the simulator, the poses are the robots' own localisation.

    The `unheard` robots are not guarding, and their poses are the last that were known. In a
    building, the poses are on the `floors`.
    """

    time: float
    poses: tuple[Pose, ...]
    target: Point | None
    unheard: frozenset[int] = frozenset()
    floors: tuple[int, ...] = ()
    target_floor: int = 0
    others: tuple[Point, ...] = ()  # further simulated people
    others_floor: int = 0

    @staticmethod
    def at_starts(time: float, team: Team) -> "Truth":
        return Truth(time, team.starts, None, floors=team.floors if any(team.floors) else ())

    def floor_of(self, agent_id: int) -> int:
        return self.floors[agent_id] if self.floors else 0

    def then(self, instant: Instant) -> "Truth":
        """The next, from the robots' own observations."""
        heard = instant.poses()
        poses = tuple(heard.get(robot, last) for robot, last in enumerate(self.poses))
        now_on = {before.robot: before.floor for before, _ in instant.spans}
        floors = tuple(now_on.get(robot, self.floor_of(robot)) for robot in range(len(poses)))
        unheard = frozenset(range(len(poses))).difference(heard)
        return Truth(instant.time, poses, None, unheard, floors if any(floors) else ())


class Record:
    """The working folder of one run.

    A log that cannot be written is an error where another process waits to read it. A process that
    is `own_reader` keeps the rest of that log in memory instead, and searches on.
    """

    def __init__(self, folder: Path, own_reader: bool = False) -> None:
        self.folder = folder
        self.own_reader = own_reader
        self._unwritten: dict[str, bytearray] = {}
        self._snapshots: list[Snapshot] = []
        self._read = 0

    def write_scenario(self, scenario: Scenario) -> None:
        """The nodes run in other folders, so its paths are made absolute."""
        request = scenario.request
        if request.visit not in (None, EVERY_CELL):
            request = replace(request, visit=str(Path(request.visit).absolute()))
        path = scenario.path and scenario.path.absolute()
        scenario = replace(scenario, site=scenario.site.absolute(), request=request, path=path)
        write_atomically(self.folder / "scenario.json", json.dumps(encode(scenario)))

    def write_webhook(self, address: str) -> None:
        """Only this user can read it."""
        path = self.folder / "webhook"
        path.touch(mode=0o600)
        path.write_text(address)

    def webhook(self) -> str | None:
        path = self.folder / "webhook"
        return path.read_text() if path.exists() else None

    def secret(self) -> bytes:
        """Random, and the same for the whole run. Only this user can read it."""
        path = self.folder / "secret"
        path.touch(mode=0o600)
        if not path.stat().st_size:
            path.write_bytes(secrets.token_bytes())
        return path.read_bytes()

    def read_scenario(self) -> Scenario:
        path = self.folder / "scenario.json"
        try:
            return decode(Scenario, read_json(path, 100 * MEGABYTE))
        except DecodeError as error:
            raise BadInputError(f"{path}: {error}") from None

    def write_links(self, lines: Sequence[str]) -> None:
        write_atomically(self.folder / "links.jsonl", "".join(f"{json.dumps(n)}\n" for n in lines))

    def links(self) -> list[str]:
        """The console's, for whoever started the run to show."""
        return [json.loads(line) for line in self._lines("links", 0)]

    def log_truth(self, world: World) -> None:
        target = world.target.point if world.target else None
        floors = tuple(world.floors) if any(world.floors) else ()
        unheard = world.riding.union(world.blind)
        truth = Truth(world.time, tuple(world.poses), target, unheard, floors, world.target_floor)
        others = tuple(each.point for each in world.others)
        self.log_poses(replace(truth, others=others, others_floor=world.others_floor))

    def log_poses(self, truth: Truth) -> None:
        self._append("truth", truth)

    def log_snapshot(self, snapshot: Snapshot) -> None:
        self._append("audit", snapshot)

    def mend(self, *logs: str) -> None:
        """Drop the half of a line that a killed writer has left, so that others can follow."""
        for log in logs:
            content = self._on_disk(log, 0)
            if content and not content.endswith(b"\n"):
                os.truncate(self.folder / f"{log}.jsonl", content.rfind(b"\n") + 1)

    def forget(self, *logs: str) -> None:
        for log in logs:
            (self.folder / f"{log}.jsonl").unlink(missing_ok=True)
            self._unwritten.pop(log, None)
        self._snapshots = []
        self._read = 0

    def truths(self) -> list[Truth]:
        """Those since the clock last jumped, which voids all evidence."""
        truths = [decode(Truth, json.loads(line)) for line in self._lines("truth", 0)]
        pairs = enumerate(itertools.pairwise(truths), 1)
        return truths[max((at for at, (a, b) in pairs if has_jumped(a.time, b.time)), default=0) :]

    def snapshots(self) -> list[Snapshot]:
        """All so far. Only new lines are read, so this can be called often."""
        for line in self._lines("audit", self._read):
            self._snapshots.append(decode(Snapshot, json.loads(line)))
            self._read += len(line) + 1
        return self._snapshots

    def _append(self, log: str, entry: object) -> None:
        line = lines_of([entry])
        path = self.folder / f"{log}.jsonl"
        if log not in self._unwritten:
            try:
                append(path, line)
                return
            except OSError as error:
                fault = f"{self.folder}: the run's log cannot be written: {error.strerror}"
                if not self.own_reader:
                    raise BadInputError(fault) from None
                note(f"{fault}. It is kept in memory.")
                # Without whatever part of this line did reach the disk.
                written = self._on_disk(log, 0)
                self._unwritten[log] = bytearray(written[: written.rfind(b"\n") + 1])
        self._unwritten[log] += line

    def _lines(self, log: str, offset: int) -> list[bytes]:
        """Whole lines only: the last may be half written."""
        kept = self._unwritten.get(log)
        content = self._on_disk(log, offset) if kept is None else bytes(kept[offset:])
        return content.split(b"\n")[:-1]

    def _on_disk(self, log: str, offset: int) -> bytes:
        try:
            with (self.folder / f"{log}.jsonl").open("rb") as file:
                file.seek(offset)
                return file.read()
        except (FileNotFoundError, NotADirectoryError):
            return b""
