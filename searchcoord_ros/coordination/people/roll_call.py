"""Before an all-clear, every human searcher confirms it.

A person needs seconds to report someone, and may have left their post without a word. The audit
alone would know neither.
"""

import itertools
import math
from collections.abc import Mapping

from searchcoord_ros.coordination.protocol import Phase, State
from searchcoord_ros.coordination.tasks.task import Turn
from searchcoord_ros.model.agent import LONGEST_WALK
from searchcoord_ros.planning.policy.briefing import Briefing


class RollCall:
    """`number` is 0 while nobody is asked. Each roll call has its own, from `first` on."""

    def __init__(self, briefing: Briefing, first: int) -> None:
        self._briefing, self.number, self._asked = briefing, 0, math.nan
        self._numbers = itertools.count(first)

    def hold(self, states: Mapping[int, State], now: float) -> Turn | None:
        """How the search ends; None while answers are awaited."""
        if not self.number:
            self.number, self._asked = next(self._numbers), now
        answers = {
            seat: states[seat].confirmed if seat in states else 0 for seat in self._briefing.humans
        }
        missing = [seat for seat, answer in answers.items() if answer != self.number]
        if not missing:
            return Turn(Phase.CLEARED)
        refusing = [seat for seat in missing if answers[seat] == -self.number]
        if not refusing and now - self._asked < LONGEST_WALK:
            return None
        names = self._briefing.names(refusing or missing)
        return Turn(Phase.INCOMPLETE, f"{names} did not confirm that nobody was seen")
