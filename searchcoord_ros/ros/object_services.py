"""The services by which an operator calls each object a thing or a person.

A Trigger takes no argument, so each object has services of its own, such as /team/object3/thing.
They are made once the objects are listed, so that a search does not load DDS discovery with them.
"""

from collections.abc import Callable
from functools import partial

from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.results.features import things_of

Command = Callable[[float], str]
"""Takes the time, and returns why it is refused."""


class ObjectServices:
    """The operator's services for each listed object.

    `offer` makes a service of a name under /team, which carries out a command.
    """

    def __init__(
        self, operator: Callable[[], Operator], offer: Callable[[str, Command], None]
    ) -> None:
        self._operator, self._offer = operator, offer
        self._offered: set[int] = set()

    def listing(self) -> str:
        """The objects that could be a person. From now on, each has its services."""
        suspects = [each for each in things_of(self._operator().layer) if each.kind == "unknown"]
        for each in suspects:
            if each.id not in self._offered:
                self._offered.add(each.id)
                self._offer(f"{each.ros_name}/thing", partial(self._call_thing, each.id))
                self._offer(f"{each.ros_name}/person", partial(self._call_person, each.id))
        places = "; ".join(f"{each.ros_name} at {each.x:.1f},{each.y:.1f}" for each in suspects)
        return places or "no object could be a person"

    def _call_thing(self, object_id: int, now: float) -> str:
        return self._operator().call_thing(object_id)

    def _call_person(self, object_id: int, now: float) -> str:
        return self._operator().call_person(object_id, now)
