"""An operator's node that rejoins a search asks each planner for its journals."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from std_srvs.srv import Trigger

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.coordination.roster import Roster
from searchcoord_ros.model.team import robot_name
from searchcoord_ros.results.storage.history import History, pack_journals
from searchcoord_ros.ros.nav2.conversation import Conversation, RefusalError, ServiceCall, Steps

# Chosen, not tuned.
_ANSWER = 10.0  # s of wall time for one planner's answer
_PATIENCE = 30.0  # s of wall time for them all


def _service_of(agent_id: int) -> str:
    return f"/team/{robot_name(agent_id)}/journals"


def offer_journals(node: Any, folder: Callable[[], Path], agent_id: int) -> None:
    def serve(_: Any, response: Any) -> Any:
        try:
            response.message = pack_journals(folder(), agent_id)
            response.success = True
        except BadInputError as error:
            response.message = str(error)
        return response

    node.create_service(Trigger, _service_of(agent_id), serve)


class CatchingUp:
    """Fills a `history` with what the planners remember up to `until`, and never waits.

    `missing` has the agents whose journals have not come.
    """

    def __init__(self, node: Any, roster: Roster, until: float) -> None:
        self.history = History(roster.team, until)
        self._roster = roster
        self.missing = set(range(len(roster.team)))
        self._clients = {at: node.create_client(Trigger, _service_of(at)) for at in self.missing}
        self._questions: dict[int, Conversation] = {}
        self._deadline = time.monotonic() + _PATIENCE

    def is_over(self) -> bool:
        """Call this often. It asks again where a question has failed."""
        for agent_id in sorted(self.missing):
            question = self._questions.get(agent_id)
            if question and not question.over:
                question.check()
            elif (shift := self._roster.clocks.offset(agent_id)) is not None:
                self._questions[agent_id] = Conversation(self._ask(agent_id, shift))
        return not self.missing or time.monotonic() > self._deadline

    def _ask(self, agent_id: int, shift: float) -> Steps[None]:
        response = yield ServiceCall(self._clients[agent_id], Trigger.Request(), _ANSWER)
        if not response.success:
            raise RefusalError(response.message)
        self.history.add(response.message, shift)
        self.missing.remove(agent_id)
