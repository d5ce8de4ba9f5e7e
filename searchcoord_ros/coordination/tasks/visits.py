"""Which targets have been visited, from the notices that were overheard."""

from collections.abc import Sequence

from searchcoord_ros.coordination.protocol import Visit
from searchcoord_ros.planning.tours.auction.bidder import MAX_ADDED
from searchcoord_ros.planning.tours.auction.notice import Notice
from searchcoord_ros.planning.tours.targets import Target


class Visits:
    """The record of which robots have visited an inspection's targets."""

    def __init__(self, targets: Sequence[Target], robots: int, floors: int = 1) -> None:
        self._targets = {target.id: target for target in targets}
        self._floors = floors
        self._most = len(targets) + MAX_ADDED * robots
        self._by: list[frozenset[str]] = [frozenset()] * robots

    def note(self, notice: Notice) -> None:
        if any(target.floor >= self._floors for target in notice.added):
            return
        if notice.is_sound(len(self._by), self._targets) and len(self._targets) <= self._most:
            self._targets |= {target.id: target for target in notice.added}
            self._by = [known | told for known, told in zip(self._by, notice.visits, strict=True)]

    def listed(self) -> tuple[Visit, ...]:
        return tuple(
            Visit(target, tuple(robot for robot, ids in enumerate(self._by) if target.id in ids))
            for target in self._targets.values()
        )
