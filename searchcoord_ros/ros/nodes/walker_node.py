"""The node beside a launched Gazebo. It walks the people, and logs where everyone truly is."""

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
from searchcoord_ros.ros.gazebo.world import TARGET, sought, truth_topic
from searchcoord_ros.ros.hosting import BaseNode, spin
from searchcoord_ros.ros.mounting import yaw_of
from searchcoord_ros.ros.simulators import embedded_world
from searchcoord_ros.ros.topics import BEST_EFFORT, RELIABLE, SENSOR, Topic, to_seconds, write_pose

# Chosen, not tuned.
_CATCH_UP = 1.5 * TICK  # s in which the body would close its gap to the walk
_LOG_EVERY = 0.1  # s, at least
_LONGEST_LAG = 5.0  # s by which one robot's poses may trail another's


class WalkerNode(BaseNode):
    """The people walk as in the embedded simulator, while the team searches."""

    def __init__(self) -> None:
        super().__init__("walker")
        scenario = self.scenario
        self._world = embedded_world(self.scenario, self.environment)
        self._people = sought(self._world)
        self._team = list(scenario.team.starts)
        self._robots = len(scenario.team.robots)
        self._instants: dict[float, dict[int, Pose]] = {}
        self._logged = -_LOG_EVERY
        self._walking = False
        self._bodies: dict[str, Fix] = {}
        self._steered: dict[str, float] = {}  # the time of the pose by which each was last steered
        self._speeds = {}
        self._pose = self.create_publisher(PoseStamped, "/target/pose", SENSOR)
        for name in self._people:
            self._speeds[name] = self.create_publisher(Twist, f"/{name}/cmd_vel", RELIABLE)
            odometry = Topic(f"/{name}/odom", Odometry, SENSOR, _read, _read)
            self.poll(odometry, partial(self._locate, name))
        for robot in range(self._robots):
            topic = Topic(truth_topic(robot), Odometry, BEST_EFFORT, _read, _read)
            self.poll(topic, partial(self._note, robot))
        if scenario.team.people:
            self.listen(Observation, self._follow_people)
        self.listen(Verdict, self._heed)
        self.create_timer(TICK, self._step)

    def _locate(self, name: str, body: Fix) -> None:
        self._bodies[name] = body

    def _note(self, robot: int, fix: Fix) -> None:
        self._team[robot] = fix.pose
        self._instants.setdefault(fix.time, {})[robot] = fix.pose

    def _follow_people(self, observation: Observation) -> None:
        """Human searchers have no body in Gazebo, so they are where they say."""
        if observation.robot in self.scenario.team.humans:
            self._team[observation.robot] = observation.pose

    def _heed(self, verdict: Verdict) -> None:
        """One who froze when found would leave a bag with the barest evidence of a walk."""
        self._world.hear_of(verdict.result.encounters)
        if verdict.trips.current != NO_TRIP:
            self._walking = False
        elif not (verdict.phase is Phase.WAITING or verdict.phase.final):
            self._walking = True

    def _step(self) -> None:
        self.take_messages()
        self._log()
        for name, person in self._people.items():
            speeds = Twist()
            body = self._bodies.get(name)
            if body and body.time != self._steered.get(name):
                if self._walking:
                    person.step(TICK, self._team)
                wanted = walk_towards(body.pose, person.pose, _CATCH_UP)
                speeds.linear.x, speeds.linear.y, speeds.angular.z = wanted
                self._steered[name] = body.time
                if name == TARGET:  # Only the first carries a tag.
                    self._pose.publish(write_pose(body.pose, body.time))
            self._speeds[name].publish(speeds)

    def _log(self) -> None:
        """Log the instants for which every robot's pose has come."""
        points = [self._bodies[name].pose.point for name in self._people if name in self._bodies]
        target = points[0] if points else None
        for time, poses in sorted(self._instants.items()):
            if len(poses) == self._robots and time >= self._logged + _LOG_EVERY:
                robots = (poses[robot] for robot in range(self._robots))
                team = *robots, *self._team[self._robots :]
                self.record.log_poses(Truth(time, team, target, others=tuple(points[1:])))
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
