"""Gazebo in the embedded simulator's place, stepped in time with the team."""

import math
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from searchcoord_ros.common.geometry import Pose, Reals, compose
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.perception.readings import Scan
from searchcoord_ros.ros.gazebo import messages
from searchcoord_ros.ros.gazebo.models import walk_towards
from searchcoord_ros.ros.gazebo.server import GazeboServer
from searchcoord_ros.ros.gazebo.world import PHYSICS_STEP, STEP_TOPIC, sought, walkers, write_world
from searchcoord_ros.sim.behaviours import BEHAVIOURS
from searchcoord_ros.sim.bodies import ECHO_SHARES
from searchcoord_ros.sim.drive import STEP
from searchcoord_ros.sim.world import World

# Chosen, not tuned.
_START_UP = 180.0  # s of wall time
_ANSWER = 60.0  # s of wall time
_JOINING = 1.0  # s of wall time after which a step is taken as lost, while topics still connect
_SETTLING = 1.0  # s for the robots to come to rest on their wheels
_ON_BODY = 0.04  # m from the body, within which a return is of it: four deviations of noise
_NONE = -math.inf, b""


def _triggers(seconds: float) -> list[tuple[str, bytes]]:
    return [(STEP_TOPIC, b"")] * round(seconds / PHYSICS_STEP)


class GazeboWorld(World):
    """A `World` whose robots are moved by Gazebo's physics and see with its lasers.

    The embedded navigators give the wheels their speeds, every STEP, and people walk as they do
    there. Gazebo waits between steps, so a slow computer changes only how long a search takes.
    """

    def __init__(self, scenario: Scenario, environment: Environment, folder: Path) -> None:
        team = scenario.team
        seed = scenario.site.seed
        zoning = environment.zoning if scenario.simulation.target in BEHAVIOURS else None
        super().__init__(environment.cspace, team, scenario.simulation, seed, zoning)
        interfaces = {at: RobotInterface.simulated(team, at) for at in self.lidars}
        self._names = [interfaces[robot].name for robot in team.robots]
        self._pose_topics = [f"/{name}/truth" for name in self._names]
        self._pose_topics += [f"/{name}/odom" for name in walkers(self)]
        self._scan_topic_of = {at: each.resolve("scan") for at, each in interfaces.items()}
        self._scan_topics = list(self._scan_topic_of.values())
        self._gazebo_time = 0.0
        self._due: dict[str, tuple[float, bytes]] = {}
        spoken = {f"/{name}/cmd_vel": "gz.msgs.Twist" for name in [*self._names, *walkers(self)]}
        self.server = GazeboServer(
            write_world(folder, self, scenario.simulation, interfaces, real_time_factor=None),
            seed,
            [*self._pose_topics, *self._scan_topics, *(f"/{name}/odom" for name in self._names)],
            spoken | {STEP_TOPIC: "gz.msgs.Empty"},
        )
        try:
            self._start_up()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.server.close()

    def odometry(self, robot: int) -> Pose:
        return messages.read_odometry(self.server.latest[f"/{self._names[robot]}/odom"])

    def _start_up(self) -> None:
        """Step until every topic has come, and then to a moment at which the lasers scan."""
        server = self.server
        deadline = time.monotonic() + _START_UP
        needed = {*self._pose_topics, *self._scan_topics}
        clock = self._pose_topics[0]
        while not needed <= server.latest.keys():
            if time.monotonic() > deadline:
                raise server.failure(f"has not started in {_START_UP:.0f} s")
            server.publish(_triggers(STEP))
            heard = server.receive(time.monotonic() + _JOINING)
            while heard:
                heard = server.receive(time.monotonic() + STEP)
        while server.receive(time.monotonic() + _JOINING):
            pass
        now = self._stamp(clock)
        self._gazebo_time = round(math.ceil((now + _SETTLING) / TICK) * TICK, 6)
        # Gazebo can leave a trigger unanswered until the next comes, so it is kept one ahead.
        server.publish(_triggers(self._gazebo_time - now + PHYSICS_STEP))
        self._await_poses()
        self._await(self._scan_topics)

    def _move(self) -> None:
        self._walk()
        for steps_left in range(round(TICK / STEP), 0, -1):
            speeds = {}
            for name, base in zip(self._names, self.bases, strict=True):
                base.step()
                speeds[name] = base.speed, 0.0, base.turn_rate
            for name, wanted in walkers(self).items():
                body = messages.read_odometry(self.server.latest[f"/{name}/odom"])
                speeds[name] = walk_towards(body, wanted, steps_left * STEP)
            self._step(
                [(f"/{n}/cmd_vel", messages.write_twist(*each)) for n, each in speeds.items()]
            )
        self._await(self._scan_topics)

    def _step(self, commands: list[tuple[str, bytes]]) -> None:
        self.server.publish([*commands, *_triggers(STEP)])
        self._gazebo_time = round(self._gazebo_time + STEP, 6)
        self._await_poses()

    def _await_poses(self) -> None:
        self._await(self._pose_topics)
        for name, base in zip(self._names, self.bases, strict=True):
            base.pose = messages.read_odometry(self._due[f"/{name}/truth"][1])

    def _await(self, topics: list[str]) -> None:
        """Wait until `_due` has each topic's message of the present time."""
        deadline = time.monotonic() + _ANSWER
        now = self._gazebo_time
        while late := [each for each in topics if self._due.get(each, _NONE)[0] < now]:
            if (topic := self.server.receive(deadline)) is None:
                raise self.server.failure(f"has sent nothing on {late[0]} for {_ANSWER:.0f} s")
            if self._due.get(topic, _NONE)[0] < now:
                self._due[topic] = self._stamp(topic), self.server.latest[topic]

    def _stamp(self, topic: str) -> float:
        return messages.stamp_of(self.server.latest[topic])

    def _scans(self, robot: int) -> list[Scan]:
        ranges = messages.read_ranges(self._due[self._scan_topic_of[robot]][1])
        ranges[np.isneginf(ranges)] = np.nan
        if self.target and self._simulation.clothes != "light":
            ranges[self._swallowed(robot, ranges)] = np.inf
        mount = self.team[robot].profile.laser_offset, 0.0
        return [Scan(self.time, self.lidars[robot].beams, ranges, mount)]

    def _swallowed(self, robot: int, ranges: Reals) -> NDArray[np.intp]:
        """The beams that dark clothes would not return. In Gazebo, every surface echoes."""
        profile = self.team[robot].profile
        farthest = ECHO_SHARES[self._simulation.clothes] * profile.range
        (far,) = (np.isfinite(ranges) & (ranges > farthest)).nonzero()
        eye = compose(self.poses[robot], (profile.laser_offset, 0.0))
        x, y = self.lidars[robot].beams.ends(eye, far, ranges).T
        poses = (messages.read_odometry(self._due[f"/{name}/odom"][1]) for name in sought(self))
        on_body = np.zeros(len(far), bool)
        for disc_x, disc_y, radius in (disc for pose in poses for disc in self._body.at(pose)):
            on_body |= np.hypot(x - disc_x, y - disc_y) < radius + _ON_BODY
        return far[on_body]
