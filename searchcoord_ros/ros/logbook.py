"""The run's record as the operator's node keeps it, which goes on across restarts of that node."""

from pathlib import Path
from typing import Any

from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.results.storage.history import History, Unreported
from searchcoord_ros.results.storage.record import Record, Truth
from searchcoord_ros.results.writer import Log
from searchcoord_ros.ros.catching_up import CatchingUp


def is_for_good(phase: Phase) -> bool:
    """After swept or found the robots keep watch, and a late word may take the search up again."""
    return phase.final and not phase.is_reviewable


class Logbook:
    """Keeps the `record` whole. Unless it `logs_poses`, a simulator does that.

    A launch that starts the node again gives it the same record, and a new launch an empty one.
    The planners' journals fill in the rest. `notes` say what is still missing.
    """

    def __init__(
        self, node: Any, scenario: Scenario, record: Record, out: Path | None, logs_poses: bool
    ) -> None:
        self._node = node
        self._scenario = scenario
        self._record = record
        self._logs_poses = logs_poses
        self._logs = ("audit", "truth") if logs_poses else ("audit",)
        record.mend(*self._logs)
        earlier = record.snapshots()
        self.was_over = bool(earlier) and is_for_good(earlier[-1].verdict.phase)
        self._had_begun = any(each.verdict.phase is not Phase.WAITING for each in earlier)
        self.unreported = Unreported(out or record.folder)
        self._truth = Truth.at_starts(0.0, scenario.team)
        self._catching_up: CatchingUp | None = None
        self._had_ended = False  # for good, when this node rejoined it
        self._is_whole = False
        self.notes: tuple[str, ...] = ()

    def is_current(self, operator: Operator, now: float) -> bool:
        """Call this often. Until it is true, nothing may be logged or concluded."""
        if operator.phase is Phase.WAITING:
            return self._is_whole or not self._had_begun
        if not operator.phase.final:
            self.unreported.note([each.boot for each in operator.member.roster.states.values()])
        if self._is_whole:
            return True
        if operator.has_rejoined:
            self._catch_up(operator, now)
        else:
            if self._had_begun and self._scenario.held:  # The robots were launched again too.
                self._record.forget(*self._logs)
            self._is_whole = True
        return self._is_whole

    def forget(self) -> None:
        """The record is to be another search's."""
        self._record.forget(*self._logs)
        self.unreported.remove()

    def log_poses(self, operator: Operator) -> None:
        while operator.instants:
            self._truth = self._truth.then(operator.instants.popleft())
            self._record.log_poses(self._truth)

    def give_up(self, operator: Operator) -> None:
        """Make do with the journals that have come."""
        if self._catching_up and not self._is_whole:
            self._fill_in(operator, self._catching_up.history, self._catching_up.missing)

    def _catch_up(self, operator: Operator, now: float) -> None:
        if self._catching_up is None:
            self._node.get_logger().info("Rejoining the search: asking the robots for its history")
            verdict = operator.member.verdict
            self._had_ended = is_for_good(verdict.phase)
            until = verdict.time + 2 * TICK if self._had_ended else now - TICK
            self._catching_up = CatchingUp(self._node, operator.member.roster, until)
        if self._catching_up.is_over():
            self.give_up(operator)

    def _fill_in(self, operator: Operator, history: History, missing: set[int]) -> None:
        record = self._record
        if self._logs_poses:
            history.log_poses(record)
            self._truth = (record.truths() or [self._truth])[-1]
            if self._had_ended:
                operator.instants.clear()  # They are from after the search.
        origin = Log.of(self._scenario, record).truths[0].time
        history.log_snapshots(record, origin)
        for snapshot in record.snapshots():
            operator.member.take_review(snapshot.review)
        operator.origin = Log.of(self._scenario, record).truths[0].time
        if missing:
            self.notes = (
                "The operator's node was started again, and got no journal from "
                f"{self._scenario.team.names_of(missing)}. The trace and the times may lack what "
                "came before.",
            )
            self._node.get_logger().warning(self.notes[0])
        self._is_whole = True
