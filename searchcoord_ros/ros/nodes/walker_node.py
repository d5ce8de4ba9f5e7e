"""The node beside a launched Gazebo. It walks the person, and logs where everyone truly is."""

from functools import partial

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import NO_TRIP, Phase, Verdict
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Fix
from searchcoord_ros.results.storage.record import Truth
from searchcoord_ros.ros.gazebo.models import walk_towards
from searchcoord_ros.ros.gazebo.world import truth_topic
from searchcoord_ros.ros.hosting import BaseNode, spin
from searchcoord_ros.ros.mounting import yaw_of
from searchcoord_ros.ros.simulators import embedded_world
from searchcoord_ros.ros.topics import BEST_EFFORT, RELIABLE, SENSOR, Topic, to_seconds, write_pose

# Chosen, not tuned.
_CATCH_UP = 1.5 * TICK  # s in which the body would close its gap to the walk
_LOG_EVERY = 0.1  # s, at least
_LONGEST_LAG = 5.0  # s by which one robot's poses may trail another's


class WalkerNode(BaseNode):
    """The person walks as in the embedded simulator, while the team searches."""

    def __init__(self) -> None:
        super().__init__("walker")
        scenario = self.scenario
        self._target = embedded_world(self.scenario, self.environment).target
        self._team = list(scenario.team.starts)
        self._robots = len(scenario.team.robots)
        self._instants: dict[float, dict[int, Pose]] = {}
        self._logged = -_LOG_EVERY
        self._walking = False
        self._body: Fix | None = None
        self._steered = -1.0  # The time of the body's pose by which it was last steered.
        self._speeds = self.create_publisher(Twist, "/target/cmd_vel", RELIABLE)
        self._pose = self.create_publisher(PoseStamped, "/target/pose", SENSOR)
        self.poll(Topic("/target/odom", Odometry, SENSOR, _read, _read), self._locate)
        for robot in range(self._robots):
            topic = Topic(truth_topic(robot), Odometry, BEST_EFFORT, _read, _read)
            self.poll(topic, partial(self._note, robot))
        if scenario.team.people:
            self.listen(Observation, self._follow_people)
        self.listen(Verdict, self._heed)
        self.create_timer(TICK, self._step)

    def _locate(self, body: Fix) -> None:
        self._body = body

    def _note(self, robot: int, fix: Fix) -> None:
        self._team[robot] = fix.pose
        self._instants.setdefault(fix.time, {})[robot] = fix.pose

    def _follow_people(self, observation: Observation) -> None:
        """Human searchers have no body in Gazebo, so they are where they say."""
        if observation.robot in self.scenario.team.humans:
            self._team[observation.robot] = observation.pose

    def _heed(self, verdict: Verdict) -> None:
        """One who froze when found would leave a bag with the barest evidence of a walk."""
        if verdict.trips.current != NO_TRIP:
            self._walking = False
        elif not (verdict.phase is Phase.WAITING or verdict.phase.final):
            self._walking = True

    def _step(self) -> None:
        self.take_messages()
        self._log()
        speeds = Twist()
        body = self._body
        if self._target and body and body.time != self._steered:
            if self._walking:
                self._target.step(TICK, self._team)
            wanted = walk_towards(body.pose, self._target.pose, _CATCH_UP)
            speeds.linear.x, speeds.linear.y, speeds.angular.z = wanted
            self._pose.publish(write_pose(body.pose, body.time))
            self._steered = body.time
        self._speeds.publish(speeds)

    def _log(self) -> None:
        """Log the instants for which every robot's pose has come."""
        target = self._body.pose.point if self._body else None
        for time, poses in sorted(self._instants.items()):
            if len(poses) == self._robots and time >= self._logged + _LOG_EVERY:
                robots = (poses[robot] for robot in range(self._robots))
                self.record.log_poses(Truth(time, (*robots, *self._team[self._robots :]), target))
                self._logged = time
        oldest = max(self._logged, max(self._instants, default=0.0) - _LONGEST_LAG)
        self._instants = {time: each for time, each in self._instants.items() if time > oldest}


def _read(odometry: Odometry) -> Fix:
    pose = odometry.pose.pose
    place = Pose(pose.position.x, pose.position.y, yaw_of(pose.orientation))
    return Fix(to_seconds(odometry.header.stamp), place)


def main() -> None:
    spin(WalkerNode)


if __name__ == "__main__":
    main()
