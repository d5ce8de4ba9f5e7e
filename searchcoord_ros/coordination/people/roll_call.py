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
            agent_id: states[agent_id].confirmed if agent_id in states else 0
            for agent_id in self._briefing.humans
        }
        missing = [agent_id for agent_id, answer in answers.items() if answer != self.number]
        if not missing:
            return Turn(Phase.CLEARED)
        refusing = [agent_id for agent_id in missing if answers[agent_id] == -self.number]
        if not refusing and now - self._asked < LONGEST_WALK:
            return None
        names = self._briefing.names(refusing or missing)
        return Turn(Phase.INCOMPLETE, f"{names} did not confirm that nobody was seen")
