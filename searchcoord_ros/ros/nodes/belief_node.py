"""The node that turns ranges and looks into the team's belief."""

from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile

from searchcoord_ros.coordination.tracker import Tracker
from searchcoord_ros.ros.hosting import AgentNode, spin
from searchcoord_ros.ros.lifts.frames import FloorFrames
from searchcoord_ros.ros.uwb.range_topics import RANGES, RangeHealth, write_grid
from searchcoord_ros.tracking.estimate import Estimate
from searchcoord_ros.tracking.ranges import Range

_SHOW_EVERY = 1.0  # s


class BeliefNode(AgentNode):
    """The node that keeps the team's belief."""

    def __init__(self) -> None:
        super().__init__("belief")
        self.topics[Range] = RANGES
        self._health = RangeHealth(self)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._grid = self.create_publisher(OccupancyGrid, "/belief", latched)
        self.host(self._create, Estimate)
        self.create_timer(_SHOW_EVERY, self._show)

    def _create(self, boot: int) -> Tracker:
        self._tracker = Tracker(self.scenario, self.environment)
        return self._tracker

    def _show(self) -> None:
        now = self.get_clock().now().nanoseconds / 1e9
        follower = self._tracker.follower
        chances = follower.floors()
        frame = FloorFrames(self.scenario.site.floor_names).frame_of(chances.index(max(chances)))
        self._grid.publish(write_grid(follower.belief.density(), now, frame))
        calibration = (round(value, 3) for value in follower.belief.calibration())
        radios = dict(zip(("scale", "bias_m", "noise_m"), calibration, strict=True))
        self._health.report(self._tracker.warnings(now), {**follower.intake.counts, **radios})


def main() -> None:
    spin(BeliefNode)


if __name__ == "__main__":
    main()
