"""Before an all-clear, every human searcher confirms it.

A person needs seconds to report someone, and may have left their post without a word. The audit
alone would know neither.
"""

import itertools
from collections.abc import Mapping

from searchcoord_ros.coordination.protocol import Phase, State
from searchcoord_ros.coordination.tasks.task import Decision
from searchcoord_ros.execution.messages import NO_ROLL_CALL
from searchcoord_ros.model.agent import LONGEST_WALK, Stopwatch
from searchcoord_ros.model.scenario import Scenario


class RollCall:
    """The question to the people, and its answers. Each has its own `number`, from `first` on."""

    def __init__(self, scenario: Scenario, first: int) -> None:
        self._scenario = scenario
        self._numbers = itertools.count(first)
        self.number = NO_ROLL_CALL
        self._open_for = Stopwatch()

    def hold(self, decision: Decision, states: Mapping[int, State], now: float) -> Decision | None:
        """The `decision` if all confirm it, or else INCOMPLETE; None while answers are awaited."""
        if self.number == NO_ROLL_CALL:
            self.number = next(self._numbers)
            self._open_for.restart(now)
        people = self._scenario.team.humans
        confirms = {
            person: states[person].answer.confirms
            for person in people
            if person in states and states[person].answer.roll_call == self.number
        }
        refusing = [person for person, confirmed in confirms.items() if not confirmed]
        silent = [person for person in people if person not in confirms]
        if silent and not refusing and self._open_for.seconds(now) < LONGEST_WALK:
            return None
        self.close()
        if names := self._scenario.team.names_of(refusing or silent):
            return Decision(Phase.INCOMPLETE, f"{names} did not confirm that nobody was seen")
        return decision

    def wait_out_pause(self, now: float) -> None:
        """People may be called away in a pause, so they get all their time again after it."""
        self._open_for.restart(now)

    def close(self) -> None:
        self.number = NO_ROLL_CALL
