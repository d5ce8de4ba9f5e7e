"""The console's agent, beside the operator's: what the pages ask goes in, and states come out."""

import contextlib
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from typing import Any

from searchcoord_ros.common.codec import encode
from searchcoord_ros.common.errors import SearchError
from searchcoord_ros.common.notes import EndsWhen, listening
from searchcoord_ros.console.access import Address
from searchcoord_ros.console.instructions import in_words, replies
from searchcoord_ros.console.lift_chores import answer_chore, list_chores
from searchcoord_ros.console.overview import Overview
from searchcoord_ros.console.server import Server
from searchcoord_ros.coordination.lifts.desk import LiftDesk
from searchcoord_ros.coordination.nightly.shift import Shift
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.people.human_adapter import Answer, Instruction
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.coordination.tracker import Tracker
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import Message, Repeater
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.planning.policy.alternatives import Alternative, fronts
from searchcoord_ros.results.pages.scenery import drawn_floors
from searchcoord_ros.tracking.estimate import Estimate

COMMANDS = ("start", "pause", "resume", "proceed", "stop", "dismiss", "extend_review")
CALLS = ("thing", "empty", "checked", "person")
_PUBLISH_EVERY = 0.15  # s of wall time
_RECORD_EVERY = 0.45  # s on the team's clock


class Console:
    """The agent behind the console and the phones.

    `command` carries out one of `COMMANDS`, and returns why it is refused. `report` gives
    the replay page once the run's log has the ending, and nothing before that. `lifts` gives the
    desk of a building's real lifts, which may have chores for the operator.
    Only a team with a `shift` can search again. The same `secret` gives the same links.

    If a team on one floor keeps no belief, the console keeps its own, which steers nobody.
    """

    hears: tuple[type, ...] = (Instruction, Estimate, Observation)

    def __init__(
        self,
        scenario: Scenario,
        environment: Environment,
        operator: Callable[[], Operator],
        command: Callable[[str], str],
        report: Callable[[], str],
        lifts: Callable[[], LiftDesk | None] = lambda: None,
        shift: Shift | None = None,
        secret: bytes = b"",
    ) -> None:
        self._operator = operator
        self._command = command
        self._report = report
        self._lifts = lifts
        self._shift = shift
        self._now = 0.0
        self._published = 0.0
        self._searches = 0
        self._begun = threading.Event()
        self._server = Server(Address.parse(scenario.console), scenario.team.people, secret)
        self.begin(scenario, environment)

    def begin(self, scenario: Scenario, environment: Environment) -> None:
        """Show another search, under the same links."""
        self._scenario = scenario
        self._environment = environment
        self._searches += 1
        self._recordings = Repeater()
        self._reported = ""
        self._logged = ""  # the ending that the run's log has by now
        self._floors = drawn_floors(environment)
        self._overview = Overview(scenario, self._floors)
        has_own_belief = environment.building.is_one_floor and not scenario.request.tracked
        self._tracker = Tracker(scenario, environment) if has_own_belief else None
        self._server.show([floor.scenery() for floor in self._floors])
        self._options: tuple[Alternative, ...] = ()
        self._weigher = threading.Thread(target=self._weigh, daemon=True)
        if self._searches == 1:  # Later ones start at once, with the team's own plan.
            self._weigher.start()

    def links(self) -> list[str]:
        return self._server.access.links()

    def receive(self, message: Message, now: float) -> None:
        if isinstance(message, Instruction):
            if message.robot in self._scenario.team.humans and message.way:
                self._overview.told[message.robot] = message
        elif isinstance(message, Estimate):
            self._overview.estimate = message
        elif self._tracker:
            self._tracker.receive(message, now)

    def tick(self, now: float) -> list[Message]:
        self._now = now
        answers = list[Message]()
        for estimate in self._tracker.tick(now) if self._tracker else ():
            self.receive(estimate, now)
        for asked in self._server.requests():
            if asked.searcher is None:
                asked.refusal.set_result(self._obey(asked.body))
            else:
                asked.refusal.set_result(self._pass_on(asked.searcher, asked.body, answers))
        if self._operator().phase is not Phase.WAITING:
            self._begun.set()
        if self._server.is_attended:
            self._operator().extend_review(now)
        self._record()
        if time.monotonic() - self._published > _PUBLISH_EVERY:
            self._publish()
        self._logged = self._ending()  # The operator's agent ticks next, and logs it.
        return answers

    def close(self) -> None:
        """The pages must not be left with an instruction, or a Start, that nobody stands behind."""
        if not self._operator().phase.final:
            self._operator().stop(self._now, "interrupted")
        self._begun.set()
        self._record()
        self._logged = self._ending()
        self._publish(is_last=True)
        self._server.close()

    def _record(self) -> None:
        operator = self._operator()
        verdict = operator.member.verdict
        stage = verdict.phase, verdict.paused, verdict.roll_call, operator.member.review
        if self._recordings.is_due(stage, self._now, _RECORD_EVERY):
            self._overview.record(operator.member, operator.snapshot(self._now), self._now)

    def _ending(self) -> str:
        """A name for the ending as the operator has reviewed it; empty while there is none."""
        operator = self._operator()
        if not operator.phase.final:
            return ""
        left = len(operator.layer.suspects) + len(operator.layer.unchecked)
        return f"{self._stage()} {left}"

    def _stage(self) -> str:
        """It changes with each ending, and whenever the search goes on after one."""
        member = self._operator().member
        ending = f" {member.ending.phase.value} {member.ending.time}" if member.ending else ""
        search = f" of search {self._searches}" if self._searches > 1 else ""
        return f"{member.review.reopened}{ending}{search}"

    def _offer_report(self, ending: str) -> None:
        """It takes a while to make, so it is made only for an open page, and once for an ending."""
        is_new = ending == self._logged and ending not in ("", self._reported)
        if is_new and self._server.is_watched() and (html := self._report()):
            self._server.offer_report(html)
            self._reported = ending

    def _obey(self, body: Mapping[str, Any]) -> str:
        name = body.get("name")
        pick = body.get("pick")
        operator = self._operator()
        if body.get("ending", self._stage()) != self._stage():
            return "the search has moved on since this page showed it; look again"
        if name in COMMANDS or (name == "search_again" and self._shift):
            return self._command(name)
        if name == "lift":
            return answer_chore(self._lifts(), body, self._now)
        if name in CALLS and "place" in body:
            return self._call_place(name, body["place"])
        if name in CALLS:
            return self._call_object(name, body.get("object"))
        if name != "pick":
            return f"the command is not one of {', '.join((*COMMANDS, *CALLS))}, pick"
        if operator.phase is not Phase.WAITING:
            return "the first plan is chosen before the start"
        if type(pick) is not int or pick not in (option.pick for option in self._options):
            return "there is no such plan"
        operator.pick = pick
        return ""

    def _call_object(self, name: str, object_id: object) -> str:
        if type(object_id) is not int:
            return "an object is named by its number"
        if name == "person":
            return self._operator().call_person(object_id, self._now)
        return self._operator().call_thing(object_id, lasting=name != "checked")

    def _call_place(self, name: str, place_id: object) -> str:
        if type(place_id) is not int:
            return "a place is named by its number"
        if name == "person":
            return self._operator().call_occupied(place_id, self._now)
        return self._operator().call_empty(place_id, lasting=name != "checked")

    def _pass_on(self, name: str, body: Mapping[str, Any], answers: list[Message]) -> str:
        agent_id = self._scenario.team.humans[self._scenario.team.people.index(name)]
        told = self._overview.told.get(agent_id)
        allowed = replies(
            told, self._operator().phase, bool(self._operator().review_left(self._now))
        )
        reply = next((each for each in allowed if each.value == body.get("reply")), None)
        if not (told and reply):
            return "that answer does not fit just now"
        if body.get("number") != told.number and reply.value != "found":
            return "that answered an earlier instruction; read the new one"
        answers.append(
            Answer(agent_id, told.number, reply, self._operator().member.review.reopened)
        )
        return ""

    def _publish(self, is_last: bool = False) -> None:
        operator = self._operator()
        overview = self._overview
        scenario = self._scenario
        shared = overview.for_everyone(operator, self._now) | {"closed": is_last}
        is_open = bool(operator.review_left(self._now)) and not is_last
        ending = self._ending()
        self._offer_report(ending)
        own: dict[str, Any] = {
            "open": is_open,
            "ending": self._stage(),
            "report": ending if ending == self._reported else "",
            "options": encode(self._options),
            "pick": operator.pick,
            "again": bool(self._shift) and not is_last,
            "round": self._shift.step.value
            if self._shift and self._shift.is_between_searches
            else "",
            "weighing": self._weigher.is_alive(),
            "chores": [] if is_last else list_chores(self._lifts(), scenario.site, self._now),
        }
        if operator.phase is Phase.WAITING:
            own["left"] = next((o.worst for o in self._options if o.pick == operator.pick), None)
        states: dict[str | None, Any] = {
            None: shared | overview.for_operator(operator, self._now) | own
        }
        for agent_id, name in zip(scenario.team.humans, scenario.team.people, strict=True):
            told = overview.told.get(agent_id)
            words = in_words(
                self._floors[told.floor if told else scenario.team[agent_id].floor],
                scenario.site,
                told,
                operator.phase,
                is_open,
                operator.is_going_to_goals and not is_last,
            )
            who = {"name": f"{name}, number {agent_id + 1} on the map", "own": agent_id + 1}
            states[name] = shared | {"instruction": words | who}
        self._server.publish(states)
        self._published = time.monotonic()

    def _weigh(self) -> None:
        # An environment of its own, since the planners' caches are not for two threads at once.
        environment = Environment(self._environment.site)
        until_begun = EndsWhen(self._begun.is_set)
        with contextlib.suppress(CancelledError, SearchError), listening(until_begun):
            for front in fronts(self._scenario, environment):
                # The operator's choice stays listed, even once a better plan is found.
                pick = self._operator().pick
                chosen = [o for o in self._options if o.pick == pick and o not in front]
                self._options = (*front, *chosen)
