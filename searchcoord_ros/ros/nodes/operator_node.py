"""The operator's node: the services, the console, the picture for RViz, and each search's turn."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from std_srvs.srv import Trigger

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.nightly.shift import Shift
from searchcoord_ros.coordination.nightly.timetable import Timetable
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.people.human_adapter import Answer
from searchcoord_ros.coordination.protocol import NO_TRIP, Command, Phase, Snapshot
from searchcoord_ros.coordination.readiness import docked, unready
from searchcoord_ros.model.agent import HEARTBEAT, Agent, Message, Stopwatch
from searchcoord_ros.results.storage.archive import SEARCHES
from searchcoord_ros.results.storage.next_search import NextSearch, maps_left_in
from searchcoord_ros.results.storage.reserve import Reserve
from searchcoord_ros.results.writer import final_report
from searchcoord_ros.ros.display import Display
from searchcoord_ros.ros.hosting import AgentNode, fresh_boot, spin, tally
from searchcoord_ros.ros.lifts.serving import LiftService
from searchcoord_ros.ros.nightly.newsroom import Newsroom
from searchcoord_ros.ros.nightly.reporter import Reporter
from searchcoord_ros.ros.object_services import ObjectServices
from searchcoord_ros.ros.topics import goals_topic

if TYPE_CHECKING:
    from searchcoord_ros.console.agent import Console

SERVICES = (
    "start",
    "pause",
    "resume",
    "proceed",
    "home",
    "stop",
    "dismiss",
    "extend_review",
    "search_again",
)
_TO_HEAR_AN_ENDING = 3 * HEARTBEAT  # Planners repeat it every second heartbeat.
_CALLS_FOR_ALL: dict[str, Callable[[Operator], str]] = {
    "all_things": Operator.call_all_things,
    "all_empty": Operator.call_all_empty,
    "all_checked": Operator.call_all_checked,
}


class OperatorNode(AgentNode):
    """The operator's node."""

    def __init__(self) -> None:
        super().__init__("operator")
        out = str(self.declare_parameter("out", "").value)
        self._out = Path(out) if out else None
        self._autostart = bool(self.declare_parameter("autostart", True).value)
        self._log_poses = bool(self.declare_parameter("log_poses", False).value)
        self._newsroom = Newsroom(self, self.record.webhook())
        self._reporter = self._new_reporter()
        self._shift = Shift(self.scenario, self, fresh_boot())
        self._timetable = Timetable(self.scenario.nightly.times if out else (), datetime.now())
        self._refusal = ""
        self._led = Stopwatch()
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
            self._shift if self._out else None,
            self.record.secret(),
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
        self._operator.unreported = self._reporter.logbook.unreported.boots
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
        operator = self._operator
        if name == "stop":
            return self._shift.stop(now)
        if name == "home" and self.scenario.nightly.goes_home:
            return self._shift.home(now)
        starts = name in ("start", "proceed") and operator.phase is Phase.WAITING
        if (starts or name == "search_again") and (refusal := self._hindrance(now)):
            return refusal
        if name == "search_again" and not self._out:
            return "only a launch searches again, since it keeps the results"
        if name == "search_again" or (starts and name == "start" and docked(operator.member, now)):
            self._autostart = False
            return self._shift.search_again(now)
        if starts and self._shift.is_between_searches:
            return f"the team is {self._shift.step.value}"
        return str(getattr(operator, name)(now))

    def _start_unasked(self, now: float) -> str:
        """Return what hinders the start, if anything does.

        A leader is idle after a search too, so a restarted node listens for an ending first.
        """
        member = self._operator.member
        if member.is_orphan(now):
            self._led.restart(now)
        self._led.start(now)
        if self._led.seconds(now) > _TO_HEAR_AN_ENDING:
            return self._command("start", now)
        return self._hindrance(now) or "; ".join(unready(self.scenario, member, now))

    def _hindrance(self, now: float) -> str:
        """Why no search may start, whatever the robots say."""
        if self.count_publishers(self.topics[Command].name) > 1:
            return "a second operator's node is running; a team must have one only"
        return "; ".join(self._lifts.desk.unready(now)) if self._lifts else ""

    # What the shift asks of its desk.

    @property
    def operator(self) -> Operator:
        return self._operator

    def start(self, now: float) -> str:
        return self._hindrance(now) or self._operator.start(now)

    def begin_next_search(self) -> None:
        """It starts from the updated map, or else from the last search's."""
        assert self._out
        self._reporter.logbook.give_up(self._operator)
        self.send(self._operator.snapshot(self.now))  # The last search's results come first.
        search = self.search.then(self.search.maps)
        try:
            updated = replace(search, maps=maps_left_in(self._out, len(self.scenario.site.floors)))
            prepared = self.prepared(updated)
            search = updated
        except BadInputError as error:
            self.tell_fault(f"The updated map is not used: {error}")
            prepared = self.prepared(search)
        self._reporter.logbook.forget()
        self.take_up(search, *prepared)

    def tell_fault(self, text: str) -> None:
        self.get_logger().warning(text)
        self._reporter.herald.fault(text)

    def folder_of(self, search: NextSearch) -> Path:
        """Results name their map, so it is kept with them."""
        if self._out:
            return self._out / SEARCHES / "maps" / search.name
        return super().folder_of(search)

    def before_search(self) -> None:
        self.get_logger().info(f"Search {self.search.number} of this launch is next")
        self._reporter = self._new_reporter()
        self._display.begin(self.environment, self.scenario)
        if self._console:
            self._console.begin(self.scenario, self.environment)

    def _new_reporter(self) -> Reporter:
        def advice() -> str:
            return self._objects.advice()

        return Reporter(self, self._out, self._log_poses, self._newsroom.tell, advice)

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
        self._refusal = self._start_unasked(now) if waiting and self._autostart else ""
        if self._timetable.is_due(datetime.now()) and (why := self._command("search_again", now)):
            self.tell_fault(f"The search that is due now is left out: {why}")
        step = self._shift.step
        self._shift.tick(now)
        if self._shift.step is not step and self._shift.is_between_searches:
            self.get_logger().info(f"The team is {self._shift.step.value}")
        for answer in self._console.tick(now) if self._console else ():
            self.send(answer)

    def send(self, message: Message, prefix: str = "") -> None:
        if not isinstance(message, Snapshot):
            super().send(message, prefix)
            return
        self._display.show(self._operator)
        self._reporter.waiting_for = self._refusal or self._awaited()
        self._reporter.log(self._operator, message)

    def _awaited(self) -> str:
        if self._autostart or self._shift.is_between_searches:
            return "for the robots"
        return " or ".join(["for /team/start", *self.scenario.nightly.times])

    def before_restart(self) -> None:
        """The next agent knows nothing of an ending, and must not take its results away."""
        if self._lifts:
            self._lifts.restart()
        self._reporter.is_closed |= self._operator.phase.final

    def health(self, now: float) -> tuple[str, dict[str, str]]:
        operator = self._operator
        roster = self._operator.member.roster
        ended = operator.phase is Phase.INCOMPLETE
        fault = operator.member.verdict.reason if ended else self._refusal
        name = self.scenario.team.name_of
        ages = {f"{name(r)}_age_s": f"{roster.silence(r, now):.1f}" for r in roster.states}
        values = {
            "phase": operator.phase.value,
            "search": str(self.search.number),
            "round": self._shift.step.value,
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
        reporter = self._reporter
        reporter.logbook.give_up(self._operator)
        if self._operator.is_going_to_goals or self._shift.is_between_searches:
            self._command("stop", self.now)
            self.send(self._operator.command(self.now))
        if not reporter.is_closed and self._operator.phase is not Phase.WAITING:
            self._operator.stop(self.now, "interrupted")
            for _ in range(3):
                self.send(self._operator.command(self.now))
            self.send(self._operator.snapshot(self.now))
        elif not reporter.is_closed:
            reporter.conclude()
        reporter.logbook.unreported.remove()
        if self._console:
            self._console.close()
        if self._out:
            Reserve(self._out).release()
        self._newsroom.close()


def main() -> None:
    spin(OperatorNode)


if __name__ == "__main__":
    main()
