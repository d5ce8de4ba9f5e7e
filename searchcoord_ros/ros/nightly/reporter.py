"""All that the operator's node writes and says of one search."""

import datetime
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError, UnsavedError
from searchcoord_ros.common.files import require_folder
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.protocol import Phase, Snapshot
from searchcoord_ros.results.news.herald import Herald
from searchcoord_ros.results.pages.run_facts import is_simulated
from searchcoord_ros.results.progress import PlanNews
from searchcoord_ros.results.storage.archive import Archive
from searchcoord_ros.results.storage.keeper import ResultKeeper
from searchcoord_ros.results.storage.reserve import Reserve
from searchcoord_ros.results.storage.saving import forget_results
from searchcoord_ros.results.writer import Log, outcome_of, write_results
from searchcoord_ros.ros.hosting import AgentNode
from searchcoord_ros.ros.logbook import Logbook, is_for_good

_TELL_EVERY = 10.0  # s
_CUT_SHORT = "the operator's node was ended"


class Reporter:
    """For the `node`'s present search. `tell` takes its notices, and `out` its files.

    `advice` gives what is left to check after `swept`. Once it `is_closed`, it takes nothing more.
    """

    def __init__(
        self,
        node: AgentNode,
        out: Path | None,
        logs_poses: bool,
        tell: Callable[[str], None],
        advice: Callable[[], str],
    ) -> None:
        self._node = node
        self._out = out
        self._advice = advice
        self.logbook = Logbook(node, node.scenario, node.record, out, logs_poses)
        self._results = ResultKeeper(out, self.conclude)
        self.is_closed = self.logbook.was_over
        self.waiting_for = ""  # what is said while no search has begun
        self._told: tuple[Phase | None, float] = None, -math.inf
        self._plans = PlanNews(node.scenario)
        self._began: datetime.datetime | None = None
        simulated = node.on_sim_time or is_simulated(node.get_clock().now().nanoseconds / 1e9)
        team = node.scenario.team
        self.herald = Herald(node.environment, team, tell, simulated, node.search.number)
        if out and not self.is_closed:
            require_folder(out)
            forget_results(out)
            Reserve(out).hold()
            node.record.own_reader = True

    def log(self, operator: Operator, snapshot: Snapshot) -> None:
        if self.is_closed or not self.logbook.is_current(operator, self._node.now):
            return
        self.logbook.log_poses(operator)
        snapshot = replace(snapshot, origin=operator.origin or 0.0)
        if self._began is None and snapshot.verdict.phase is not Phase.WAITING:
            ago = datetime.timedelta(seconds=self._node.now - snapshot.origin)
            self._began = datetime.datetime.now().astimezone() - ago
        self.herald.follow(snapshot)
        if self._results.has_news(snapshot):
            self._node.record.log_snapshot(snapshot)
            self._tell(operator, snapshot)
            self._results.update(snapshot)
        self.is_closed = is_for_good(snapshot.verdict.phase)
        if self.is_closed:
            self.logbook.unreported.remove()

    def conclude(self) -> None:
        """Write the results. The notice goes first, since that takes a while and may fail."""
        node = self._node
        began = self._began.isoformat(timespec="seconds") if self._began else None
        log = replace(Log.of(node.scenario, node.record), notes=self.logbook.notes, began=began)
        outcome = outcome_of(node.environment, log, "ros", _CUT_SHORT)
        if self._began:
            self.herald.ending(outcome)
        if self._out:
            self._write(self._out, log)
        else:
            node.get_logger().info(outcome.message)
        if outcome.outcome == Phase.SWEPT.value:
            node.get_logger().info(self._advice())

    def _write(self, out: Path, log: Log) -> None:
        node = self._node
        logger = node.get_logger()
        try:
            outcome = write_results(out, node.environment, log, "ros", _CUT_SHORT)
        except UnsavedError as error:
            logger.error(f"{error.verdict} {error}")
            return
        try:
            if self._began:
                Archive(out, node.record.folder / f"{node.search.name}.kept").keep(self._began)
        except BadInputError as error:
            logger.error(str(error))
        logger.info(f"{outcome.message} Replay: {out / 'report.html'}")

    def _tell(self, operator: Operator, snapshot: Snapshot) -> None:
        now = self._node.now
        logger = self._node.get_logger()
        phase = snapshot.verdict.phase
        for line in self._plans.lines(snapshot.summary):
            logger.info(line)
        if phase.final or (phase is self._told[0] and 0 <= now - self._told[1] < _TELL_EVERY):
            return
        self._told = phase, now
        text = f"move {snapshot.moves_done} of {snapshot.moves}, "
        text += f"{math.floor(snapshot.clear * 100)}% clear"
        if phase is Phase.WAITING:
            text = self.waiting_for
        else:
            text = operator.deadlock(now) or snapshot.verdict.reason or text
        logger.info(f"{phase.value.capitalize()}: {text}")
