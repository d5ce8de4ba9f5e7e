"""The part of a search that the operator's node has missed, from the planners' journals."""

import base64
import contextlib
import json
import zlib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE, read_json, read_text, write_atomically
from searchcoord_ros.coordination.protocol import Phase, Snapshot
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.team import Team, robot_name
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.results.storage.journal import MAX_BYTES, recollect
from searchcoord_ros.results.storage.record import Record, Truth
from searchcoord_ros.verification.alignment import Aligner

_OLDEST = 24 * 3600.0  # s; an older entry is from before its computer's clock was set
_REPEAT = 0.9  # s; a planner notes an unchanged verdict once a second
_QUICKEST = 1  # zlib's level. The planner does not tick while it packs.


def pack_journals(folder: Path, agent_id: int) -> str:
    """One planner's journals as text for a message. It has one for each time that it began."""
    paths = sorted(folder.glob(f"{robot_name(agent_id)}-*.jsonl"))
    texts = {path.name: read_text(path, MAX_BYTES) for path in paths}
    return base64.b64encode(zlib.compress(json.dumps(texts).encode(), _QUICKEST)).decode()


def _unpacked(packed: str) -> dict[str, str]:
    with contextlib.suppress(ValueError, zlib.error, RecursionError):
        texts = json.loads(zlib.decompressobj().decompress(base64.b64decode(packed), MAX_BYTES))
        if isinstance(texts, dict) and all(isinstance(each, str) for each in texts.values()):
            return texts
    raise BadInputError("its journals are damaged")


class History:
    """What the planners remember up to `until`, on the operator's clock."""

    def __init__(self, team: Team, until: float) -> None:
        self._team = team
        self._until = until
        self._poses: list[Observation] = []
        self._snapshots: list[Snapshot] = []

    def add(self, packed: str, shift: float) -> None:
        """One planner's journals, whose clock is `shift` seconds behind. Raises BadInputError."""
        for name, text in _unpacked(packed).items():
            if not text:  # Its planner was killed as it began.
                continue
            poses, snapshots = recollect(name, text, shift)
            if any(each.robot >= len(self._team) for each in poses):
                raise BadInputError(f"{name}: is another team's journal")
            self._poses += (each for each in poses if each.time > self._until - _OLDEST)
            self._snapshots += (each for each in snapshots if _taken(each) > self._until - _OLDEST)

    def log_snapshots(self, record: Record, origin: float) -> None:
        """Append those that are later than the record's last. Teammates' repeats are left out."""
        logged = (each for each in record.snapshots() if each.verdict.phase is not Phase.WAITING)
        last = max(map(_taken, logged), default=0.0)
        before = None
        for snapshot in sorted(self._snapshots, key=_taken):
            stage = snapshot.verdict.phase, snapshot.verdict.reason, snapshot.summary
            if _taken(snapshot) > (last + _REPEAT if stage == before else last):
                record.log_snapshot(replace(snapshot, origin=origin))
                last = _taken(snapshot)
                before = stage

    def log_poses(self, record: Record) -> None:
        """Append those from the record's last, or from the first that is known, up to `until`."""
        if logged := record.truths():
            truth = logged[-1]
        elif self._poses:
            first = min(each.time for each in self._poses)
            truth = Truth.at_starts(first - TICK, self._team)
        else:
            return
        aligner = Aligner(len(self._team))
        for observation in sorted(self._poses, key=lambda each: each.time):
            aligner.add(observation)
        while self._until - _OLDEST < truth.time < self._until - 1.5 * TICK:
            truth = truth.then(aligner.take(round(truth.time + TICK, 6)))
            record.log_poses(truth)


def _taken(snapshot: Snapshot) -> float:
    return snapshot.taken or 0.0


class Unreported:
    """A hidden file that names the planners of a search whose results are still to come.

    An operator's node that finds it may report an ending from before its own start.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / ".unreported"
        self.boots = frozenset[int]()
        with contextlib.suppress(BadInputError, TypeError):
            self.boots = frozenset(read_json(self._path, MEGABYTE))

    def note(self, boots: Collection[int]) -> None:
        if not self.boots.issuperset(boots):
            self.boots = frozenset(boots)
            with contextlib.suppress(BadInputError):  # The results will say what is wrong.
                write_atomically(self._path, json.dumps(sorted(boots)))

    def remove(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()
