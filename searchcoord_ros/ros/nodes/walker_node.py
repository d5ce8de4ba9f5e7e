"""Walks Gazebo's person as the embedded simulator would, and publishes where they truly are."""

import math
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import NO_TRIP, Phase, Verdict
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.ros.gazebo.world import walking_target
from searchcoord_ros.ros.hosting import BaseNode, spin
from searchcoord_ros.ros.topics import RELIABLE, SENSOR, Topic, write_pose

_CATCH_UP = 1.5 * TICK  # s in which the body would close its gap to the walk
_FASTEST = 2.0  # m/s


class WalkerNode(BaseNode):
    """The body never turns, so its own axes, which Gazebo takes speeds in, are the map's."""

    def __init__(self) -> None:
        super().__init__("walker")
        starts = self.setup.briefing.schedule.starts
        if not (target := walking_target(self.environment, starts, self.setup.simulation)):
            raise BadInputError("the target is none, so there is nobody to walk")
        self._target, self._team = target, dict(enumerate(starts))
        self._walking, self._body = False, None
        self._speeds = self.create_publisher(Twist, "/target/cmd_vel", RELIABLE)
        self._pose = self.create_publisher(PoseStamped, "/target/pose", SENSOR)
        self.poll(Topic("/target/odom", Odometry, SENSOR, _position, _position), self._locate)
        self.listen(
            Observation,
            lambda observation: self._team.update({observation.robot: observation.pose}),
        )
        self.listen(Verdict, self._heed)
        self.create_timer(TICK, self._step)

    def _locate(self, position: Any) -> None:
        self._body = position

    def _heed(self, verdict: Verdict) -> None:
        resting = verdict.phase is Phase.WAITING or verdict.trips.current != NO_TRIP
        self._walking = not (resting or verdict.phase.final)

    def _step(self) -> None:
        self._body = None
        self.take_messages()
        body, speeds = self._body, Twist()
        if body is not None:
            if self._walking:
                self._target.step(TICK, list(self._team.values()))
            east, north = self._target.point[0] - body.x, self._target.point[1] - body.y
            seconds = max(_CATCH_UP, math.hypot(east, north) / _FASTEST)
            speeds.linear.x, speeds.linear.y = east / seconds, north / seconds
            now = self.get_clock().now().nanoseconds / 1e9
            self._pose.publish(write_pose(Pose(body.x, body.y, 0.0), now))
        self._speeds.publish(speeds)


def _position(odometry: Odometry) -> Any:
    return odometry.pose.pose.position


def main() -> None:
    spin(WalkerNode)


if __name__ == "__main__":
    main()
