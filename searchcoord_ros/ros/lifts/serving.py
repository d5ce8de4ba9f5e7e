"""The lift desk in the operator's node: its topics, its services, and what the log says of it."""

import re
import secrets
import time
from collections.abc import Callable
from functools import partial

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.coordination.lifts.by_hand import Chore
from searchcoord_ros.coordination.lifts.desk import LiftDesk, ServedLift
from searchcoord_ros.coordination.lifts.open_rmf import RmfRequest, RmfState
from searchcoord_ros.execution.messages import LiftState
from searchcoord_ros.model.site import LONGEST_NAME
from searchcoord_ros.ros.hosting import AgentNode
from searchcoord_ros.ros.lifts.rmf_topics import MISSING, STATES, rmf_topics
from searchcoord_ros.ros.object_services import Command

# Chosen, not tuned.
_TO_END = 3.0  # s of wall time for the lifts to show that their sessions have ended, on exit
_REPEAT = 0.3  # s of wall time between the requests for that


class LiftService:
    """The host of a `desk`. `offer` makes a service of a name under /team."""

    def __init__(self, node: AgentNode, offer: Callable[[str, Command], None]) -> None:
        self._node = node
        self._scenario = scenario = node.scenario
        self._offer = offer
        self._offered: set[int] = set()
        self._told: dict[str, str] = {}
        self.restart()
        self._labels = {lift: f"lift{at}" for at, lift in enumerate(self.desk.lifts, 1)}
        self._floors = _service_words(scenario.site.floor_names)
        services = {lift.link.service for lift in self.desk.lifts.values()}
        rmf = {} if services == {"operator"} else rmf_topics(lambda: node.now)
        for number, lift in self.desk.lifts.items():
            if lift.link.service == "rmf" and not rmf:
                raise BadInputError(f"{scenario.path}, at links[{number}].service: {MISSING}")
        node.topics |= rmf
        node.offer(LiftState)
        self._requests = node.offer(RmfRequest) if rmf else None
        for kind in self.desk.hears:
            if kind in node.topics:
                node.listen(kind, lambda message: self.desk.receive(message, node.now))

    def restart(self) -> None:
        """Its chores get new numbers, so that no page can answer an earlier desk's."""
        self.desk = LiftDesk(self._scenario, secrets.randbits(40))

    def tick(self, now: float) -> None:
        self.desk.note_supervisor(bool(self._requests and self._requests.get_subscription_count()))
        for message in self.desk.tick(now):
            self._node.send(message)
        if self.desk.is_discovering(now):
            return
        for number, lift in self.desk.lifts.items():
            if lift.is_by_hand:
                self._offer_services(lift)
            label = self._labels[number]
            self._tell(label, self._describe(lift, now))
            chore = lift.hand.chore(now)
            self._tell(f"{label} chore", self._with_services(chore) if chore else "")

    def list_chores(self) -> str:
        chores = self.desk.chores(self._node.now)
        return " ".join(map(self._with_services, chores)) or "no lift needs the operator"

    def health(self, now: float) -> dict[str, str]:
        """Values for /diagnostics, which the doctor reads."""
        if self.desk.is_discovering(now):
            return {}
        values = {}
        for number, lift in self.desk.lifts.items():
            label = self._labels[number]
            values[f"{label}_service"] = "operator" if lift.is_by_hand else "rmf"
            values[f"{label}_fault"] = lift.fault(now) or self._oversight(lift)
        return values

    def close(self) -> None:
        deadline = time.monotonic() + _TO_END
        while requests := self.desk.last_requests():
            for request in requests:
                self._node.send(request)
            time.sleep(_REPEAT)
            self._node.take_messages()
            if not self.desk.has_sessions:
                return
            if time.monotonic() > deadline:
                self._node.get_logger().error("A lift has not confirmed the end of its session")
                return

    def _oversight(self, lift: ServedLift) -> str:
        """Why a lift is left to the operator, though the building has Open-RMF."""
        if not (lift.is_by_hand and lift.link.service == "auto"):
            return ""
        if RmfState not in self._node.topics and self._node.count_publishers(STATES):
            return f"cannot be had from Open-RMF, since {MISSING}"
        names = ", ".join(sorted(name[:LONGEST_NAME] for name in self.desk.strangers))
        return f"is not among Open-RMF's lifts, which are {names}" if names else ""

    def _describe(self, lift: ServedLift, now: float) -> str:
        name = lift.link.name
        worked = f"{name} is worked by {'the operator' if lift.is_by_hand else 'Open-RMF'}."
        fault = self._oversight(lift) if lift.is_by_hand else lift.fault(now)
        return f"{worked} It {fault}." if fault else worked

    def _tell(self, subject: str, words: str) -> None:
        if words and words != self._told.get(subject):
            self._node.get_logger().info(words)
        self._told[subject] = words

    def _with_services(self, chore: Chore) -> str:
        if not chore.floors:
            return chore.words
        return f"{chore.words} Then call /team/{self._opening(chore.lift, chore.floors[0])}."

    def _opening(self, lift: int, floor: int) -> str:
        """The name has the floor, so that a call that is made twice cannot claim an arrival."""
        return f"{self._labels[lift]}/open_on_{self._floors[floor]}"

    def _offer_services(self, lift: ServedLift) -> None:
        number = lift.number
        if number in self._offered:
            return
        self._offered.add(number)
        for floor in lift.link.places:
            self._offer(self._opening(number, floor), partial(self._say_open, number, floor))
        self._offer(f"{self._labels[number]}/unusable", partial(self._refuse, number))

    def _say_open(self, lift: int, floor: int, now: float) -> str:
        return self.desk.lifts[lift].hand.say_open(floor, now)

    def _refuse(self, lift: int, now: float) -> str:
        return self.desk.lifts[lift].hand.refuse(now)


def _service_words(names: tuple[str, ...]) -> list[str]:
    """Each floor's name in the characters that ROS allows, numbered if two are then alike."""
    spelt = (re.sub("^-", "minus ", name) for name in names)
    words = [re.sub("[^A-Za-z0-9]+", "_", name).strip("_") for name in spelt]
    if all(words) and len(set(words)) == len(words):
        return words
    return [f"{word}_n{at}".lstrip("_") for at, word in enumerate(words)]
