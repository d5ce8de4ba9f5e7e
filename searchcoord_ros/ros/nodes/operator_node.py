"""The operator's node: the services, the console, the picture for RViz, and the run's record."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from std_srvs.srv import Trigger

from searchcoord_ros.common.errors import UnsavedError
from searchcoord_ros.common.files import require_folder
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.people.human_adapter import Answer
from searchcoord_ros.coordination.protocol import NO_TRIP, Command, Phase, Snapshot
from searchcoord_ros.model.agent import Agent, Message
from searchcoord_ros.results.progress import PlanNews
from searchcoord_ros.results.storage.keeper import ResultKeeper
from searchcoord_ros.results.storage.reserve import Reserve
from searchcoord_ros.results.storage.saving import forget_results
from searchcoord_ros.results.writer import Log, final_report, outcome_of, write_results
from searchcoord_ros.ros.display import Display
from searchcoord_ros.ros.hosting import AgentNode, spin, tally
from searchcoord_ros.ros.lifts.serving import LiftService
from searchcoord_ros.ros.logbook import Logbook, is_for_good
from searchcoord_ros.ros.object_services import ObjectServices
from searchcoord_ros.ros.topics import goals_topic

if TYPE_CHECKING:
    from searchcoord_ros.console.agent import Console

SERVICES = ("start", "pause", "resume", "proceed", "home", "stop", "dismiss", "extend_review")
_CALLS_FOR_ALL: dict[str, Callable[[Operator], str]] = {
    "all_things": Operator.call_all_things,
    "all_empty": Operator.call_all_empty,
    "all_checked": Operator.call_all_checked,
}
_TELL_EVERY = 10.0  # s


class OperatorNode(AgentNode):
    """The operator's node."""

    def __init__(self) -> None:
        super().__init__("operator")
        self._out = str(self.declare_parameter("out", "").value)
        self._autostart = bool(self.declare_parameter("autostart", True).value)
        self._log_poses = bool(self.declare_parameter("log_poses", False).value)
        out = Path(self._out) if self._out else None
        self._logbook = Logbook(self, self.scenario, self.record, out, self._log_poses)
        self._results = ResultKeeper(out, self._conclude)
        self._is_closed = self._logbook.was_over  # A closed record takes nothing more.
        self._refusal = ""
        self._told: tuple[Phase | None, float] = None, -math.inf
        self._news = PlanNews(self.scenario)
        if self._out and not self._is_closed:
            require_folder(Path(self._out))
            forget_results(Path(self._out))
            Reserve(Path(self._out)).hold()
            self.record.own_reader = True
        self._display = Display(self, self.environment, self.scenario)
        for name in SERVICES:
            self._offer_service(name, partial(self._command, name))
        self._objects = ObjectServices(lambda: self._operator, self._offer_service)
        for name, call in _CALLS_FOR_ALL.items():
            self._offer_service(name, partial(self._call_all, call))
        self._offer_list("objects", self._objects.list_objects)
        self._offer_list("places", self._objects.list_places)
        self.poll(goals_topic(self.scenario.site.floor_names), self._send_to)
        self._on_trip = False
        self._lifts: LiftService | None = None
        has_lifts = any(link.is_lift for link in self.scenario.site.links)
        if self.declare_parameter("serve_lifts", False).value and has_lifts:
            self._lifts = LiftService(self, self._offer_service)
            self._offer_list("lift_chores", self._lifts.list_chores)
        self.host(self._create, Command)
        self._console = self._open_console() if self.scenario.console else None

    def _open_console(self) -> "Console":
        from searchcoord_ros.console.agent import Console  # Slow to load.

        console = Console(
            self.scenario,
            self.environment,
            lambda: self._operator,
            lambda name: self._command(name, self.now),
            lambda: final_report(self.scenario, self.environment, self.record, "ros"),
            lambda: self._lifts.desk if self._lifts else None,
        )
        self.offer(Answer)
        for kind in console.hears:
            self.listen(kind, lambda message: console.receive(message, self.now))
        self.record.write_links(console.links())
        print(*console.links(), sep="\n", flush=True)  # Not logged: /rosout would carry the tokens.
        return console

    def _create(self, boot: int) -> Operator:
        scenario = self.scenario
        self._operator = Operator(
            scenario, self.environment, boot, self.on_sim_time, self._log_poses
        )
        self._operator.unreported = self._logbook.unreported.boots
        return self._operator

    def _offer_service(self, name: str, command: Callable[[float], str]) -> None:
        def serve(_: Any, response: Any) -> Any:
            refusal = command(self.now)
            response.success = not refusal
            response.message = refusal or self._operator.phase.value
            # At once, since a simulator's clock may be slow to bring the next tick.
            self.send(self._operator.command(self.now))
            return response

        self.create_service(Trigger, f"/team/{name}", serve)

    def _offer_list(self, name: str, listing: Callable[[], str]) -> None:
        def serve(_: Any, response: Any) -> Any:
            response.success = True
            response.message = listing()
            return response

        self.create_service(Trigger, f"/team/{name}", serve)

    def _call_all(self, command: Callable[[Operator], str], now: float) -> str:
        """Only once the list is final, or the word could cover an object that nobody has seen."""
        if (phase := self._operator.phase) is not Phase.SWEPT:
            return f"the search has not ended as swept; it is {phase.value}"
        return command(self._operator)

    def _command(self, name: str, now: float) -> str:
        starts = name in ("start", "proceed") and self._operator.phase is Phase.WAITING
        if starts and self.count_publishers(self.topics[Command].name) > 1:
            return "a second operator's node is running; a team must have one only"
        if starts and self._lifts and (faults := self._lifts.desk.unready(now)):
            return "; ".join(faults)
        return str(getattr(self._operator, name)(now))

    def _send_to(self, goals_and_floors: tuple[list[Pose], list[int]]) -> None:
        if refusal := self._operator.send(*goals_and_floors):
            self.get_logger().warning(f"The goals are refused: {refusal}")

    def before_tick(self, agent: Agent, now: float) -> None:
        if self._lifts:
            self._lifts.tick(now)
        before = self._on_trip
        self._on_trip = self._operator.is_going_to_goals
        if before and not self._on_trip:
            verdict = self._operator.member.latest
            trouble = verdict.reason if verdict.trips.current == NO_TRIP else "it was stopped"
            self.get_logger().info(f"The trip is over: {trouble or 'every robot has arrived'}")
        waiting = self.scenario.held and self._operator.phase is Phase.WAITING
        self._refusal = self._command("start", now) if waiting and self._autostart else ""
        for answer in self._console.tick(now) if self._console else ():
            self.send(answer)

    def send(self, message: Message, prefix: str = "") -> None:
        if not isinstance(message, Snapshot):
            super().send(message, prefix)
            return
        self._display.show(self._operator)
        if self._is_closed or not self._logbook.is_current(self._operator, self.now):
            return
        self._logbook.log_poses(self._operator)
        message = replace(message, origin=self._operator.origin or 0.0)
        if self._results.has_news(message):
            self.record.log_snapshot(message)
            self._tell(message)
            self._results.update(message)
        self._is_closed = is_for_good(message.verdict.phase)
        if self._is_closed:
            self._logbook.unreported.remove()

    def before_restart(self) -> None:
        """The next agent knows nothing of an ending, and must not take its results away."""
        self._is_closed |= self._operator.phase.final
        if self._lifts:
            self._lifts.restart()

    def _tell(self, snapshot: Snapshot) -> None:
        phase = snapshot.verdict.phase
        for line in self._news.lines(snapshot.summary):
            self.get_logger().info(line)
        if phase.final or (phase is self._told[0] and 0 <= self.now - self._told[1] < _TELL_EVERY):
            return
        self._told = phase, self.now
        text = f"move {snapshot.moves_done} of {snapshot.moves}, "
        text += f"{math.floor(snapshot.clear * 100)}% clear"
        if phase is Phase.WAITING:
            text = self._refusal or ("for the robots" if self._autostart else "for /team/start")
        else:
            text = self._operator.deadlock(self.now) or snapshot.verdict.reason or text
        self.get_logger().info(f"{phase.value.capitalize()}: {text}")

    def _conclude(self) -> None:
        log = replace(Log.of(self.scenario, self.record), notes=self._logbook.notes)
        out = Path(self._out)
        logger = self.get_logger()
        run = self.environment, log, "ros", "the operator's node was ended"
        try:
            if self._out:
                logger.info(f"{write_results(out, *run).message} Replay: {out / 'report.html'}")
            else:
                logger.info(outcome_of(*run).message)
        except UnsavedError as error:
            logger.error(f"{error.verdict} {error}")
        if self._operator.phase is Phase.SWEPT:
            logger.info(self._objects.advice())

    def health(self, now: float) -> tuple[str, dict[str, str]]:
        operator = self._operator
        roster = self._operator.member.roster
        ended = operator.phase is Phase.INCOMPLETE
        fault = operator.member.verdict.reason if ended else self._refusal
        name = self.scenario.team.name_of
        ages = {f"{name(r)}_age_s": f"{roster.silence(r, now):.1f}" for r in roster.states}
        values = {
            "phase": operator.phase.value,
            "errand": str(self._on_trip).lower(),
            "objects_to_check": str(len(operator.suspects())),
            "places_to_check": str(len(operator.layer.unchecked)),
            "openings": str(len(self.environment.cspace.openings)),
            **ages,
            **(self._lifts.health(now) if self._lifts else {}),
            **tally(self, roster),
        }
        begun = operator.phase is not Phase.WAITING
        return fault or (operator.deadlock(now) if begun else ""), values

    def before_exit(self) -> None:
        """Ending this node on purpose ends the search. If it only dies, the next rejoins."""
        if self._lifts:
            self._lifts.close()  # First, since nothing else may keep a building from its lift.
        self._logbook.give_up(self._operator)
        if self._operator.is_going_to_goals:
            self._command("stop", self.now)
            self.send(self._operator.command(self.now))
        if not self._is_closed and self._operator.phase is not Phase.WAITING:
            self._operator.stop(self.now, "interrupted")
            for _ in range(3):
                self.send(self._operator.command(self.now))
            self.send(self._operator.snapshot(self.now))
        elif not self._is_closed:
            self._conclude()
        self._logbook.unreported.remove()
        if self._console:
            self._console.close()
        if self._out:
            Reserve(Path(self._out)).release()


def main() -> None:
    spin(OperatorNode)


if __name__ == "__main__":
    main()
