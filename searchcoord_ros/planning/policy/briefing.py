"""What every agent is told before a search."""

from collections.abc import Iterable
from dataclasses import dataclass

from searchcoord_ros.common.geometry import Point
from searchcoord_ros.mapping.site import Site
from searchcoord_ros.model.anchors import Anchor
from searchcoord_ros.model.names import agent_names
from searchcoord_ros.model.schedule import Schedule
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.planning.tours.auction.bidder import Terms


@dataclass(frozen=True)
class Briefing:
    """What every agent is told before a search.

    `schedule` holds the starts, and a plan that is known already, if it has moves or optimizers.

    `shortfall` says why that plan is not expected to clear; None if it is. Without a
    `time_limit`, each plan sets its own. If `held`, the robots wait for an operator's start.
    Without `laser_detects`, only an outside detector can find someone. With `tracking`, the
    team keeps a shared belief, into which the ranges of `anchors` go. With `inspection`, it visits
    targets instead of clearing. `people` names the human searchers, who have the last agents.
    """

    site: Site
    schedule: Schedule
    time_limit: float | None = None
    shortfall: str | None = None
    laser_detects: bool = True
    anchors: tuple[Anchor, ...] = ()
    tracking: Tracking | None = None
    held: bool = False
    inspection: Terms | None = None
    people: tuple[str, ...] = ()
    robot_names: tuple[str, ...] = ()  # if they have their own
    nav2_planner: bool = False  # whether Nav2 may choose the ways of inspections and trips
    guides: tuple[Point, ...] = ()  # where those stand that route the team's trips

    @property
    def robots(self) -> int:
        """The size of the team. To the planners, a person is one more robot."""
        return len(self.schedule.starts)

    @property
    def humans(self) -> range:
        return range(self.robots - len(self.people), self.robots)

    def is_routed(self, on_trip: bool) -> bool:
        """Whether Nav2 chooses the ways now. It never does in a search."""
        return self.nav2_planner and (on_trip or self.inspection is not None)

    def name(self, agent_id: int) -> str:
        return self.agent_names[agent_id]

    def names(self, agent_ids: Iterable[int]) -> str:
        return " and ".join(map(self.name, sorted(agent_ids)))

    @property
    def agent_names(self) -> list[str]:
        return agent_names(self.robots, self.people, self.robot_names)

    @property
    def tracked(self) -> Tracking | None:
        """The belief's settings if the team keeps one, which anchors alone are enough for."""
        return self.tracking or (Tracking() if self.anchors else None)
