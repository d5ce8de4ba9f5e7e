"""Simulated robots for a network of guides. It ends when all have arrived, or are stuck."""

import sys
from pathlib import Path

from searchcoord_ros.common.files import require_outputs
from searchcoord_ros.planning.routing.check import check
from searchcoord_ros.planning.routing.guides.fleet import Fleet
from searchcoord_ros.planning.routing.guides.protocol import TICKS, Permit, Report
from searchcoord_ros.planning.routing.routes_file import write_routes
from searchcoord_ros.planning.routing.tasks import RoutingStatus
from searchcoord_ros.ros.guiding import TrafficNode
from searchcoord_ros.ros.hosting import spin

_NO_SOLUTION = 3


class FleetNode(TrafficNode):
    """The node that plays every guided robot, and writes their routes."""

    def __init__(self) -> None:
        super().__init__("fleet")
        self._out = Path(self.setting("out", "routes.json"))
        require_outputs([self.site.map, Path(self.get_parameter("tasks").value)], [self._out])
        if reason := self.tasks.plainly_unsolvable():
            self._fail(RoutingStatus.UNSOLVABLE, reason)
        self._fleet: Fleet | None = None
        self.join([Report], [Permit], self._hear)

    def tick(self) -> None:
        if not (now := self.ticks):
            return
        self._fleet = self._fleet or Fleet(self.tasks, now // TICKS)
        self.send_all(self._fleet.tick(now))
        if (outcome := self._fleet.outcome()) is None or outcome.paths is None:
            return
        check(self.tasks, outcome.paths, outcome.status is RoutingStatus.SOLVED)
        if outcome.status is not RoutingStatus.SOLVED:
            self._fail(outcome.status, outcome.reason)
        write_routes(self._out, self.tasks, outcome.paths)
        self.get_logger().info(f"{self._fleet.describe()}. Wrote {self._out}")
        sys.exit(0)

    def _hear(self, permit: Permit) -> None:
        if self._fleet is not None:
            self.send_all(self._fleet.receive(permit))

    def _fail(self, status: RoutingStatus, reason: str) -> None:
        print(f"Error: {status.value}: {reason}", file=sys.stderr)
        sys.exit(_NO_SOLUTION)


def main() -> None:
    spin(FleetNode)


if __name__ == "__main__":
    main()
