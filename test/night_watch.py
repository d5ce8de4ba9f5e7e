"""A hall with docks, and stand-ins for the docks, the batteries and a camera in it."""

import math
from dataclasses import replace

import yaml
from buildings import room, save_map, walled

from searchcoord_ros.common.geometry import Pose, bearing, turn_between
from searchcoord_ros.coordination.nightly.messages import Battery, Detection, Picture
from searchcoord_ros.coordination.nightly.shift import Shift, Step
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.planning.policy.building.policy import policy_for
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.ros.simulators import embedded_world, staged
from searchcoord_ros.sim.network import Network

CAMERA = {"topic": "detections", "frame": "camera_optical", "fov": 80}
_DOCKING_SPEED = 0.15  # m/s


def hall(folder, robots=3, camera=None, docks=True, **keys):
    """A scenario file. It takes two robots to clear round the block. The first has the camera."""
    greys = walled(room(9, 6, (3.5, 1.9, 6.5, 4.1)))
    poses = [[0.32, 1.0 + 1.3 * number, 180] for number in range(robots)]
    entries = [
        {"dock": f"dock{number}"} if docks else {"start": [1.02, y, 0]}
        for number, (_, y, _) in enumerate(poses, 1)
    ]
    if camera is not None:
        entries[0]["camera"] = CAMERA | camera
    document = {
        "format_version": 2,
        "map": save_map(folder, greys).name,
        "profile": {"fov": 360, "radius": 0.22},
        "docks": [{"name": f"dock{number}", "pose": at} for number, at in enumerate(poses, 1)],
        "robots": entries,
        "simulation": {"target": "none"},
    } | keys
    document["search"] = {"time": 0} | keys.get("search", {})
    (folder / "hall.yaml").write_text(yaml.safe_dump(document))
    return folder / "hall.yaml"


class StandInDock:
    """A `DockServer`. It slides its robot in a straight line. On the dock, the laser is off."""

    def __init__(self, world, robot, dock):
        self._world, self._robot, self._dock = world, robot, dock.pose
        self._goal = None
        self.fails = ""
        self.docked = True
        self.dockings = 0
        world.bases[robot].pose = self._dock

    def is_offered(self):
        return True

    def is_docked(self):
        return self.docked

    def begin(self, leave):
        # It leaves the robot a little off its start, as a real one does.
        self._goal = self._dock._replace(x=self._dock.x + 0.45) if leave else self._dock
        self._goal = None if self.fails else self._goal

    def cancel(self):
        self._goal = None

    def outcome(self):
        return None if self._goal else self.fails

    def step(self):
        if self._goal:
            base = self._world.bases[self._robot]
            left = math.dist(base.pose.point, self._goal.point)
            share = min(1.0, _DOCKING_SPEED * TICK / max(left, 1e-9))
            x, y = (
                a + (b - a) * share for a, b in zip(base.pose.point, self._goal.point, strict=True)
            )
            base.pose = Pose(x, y, base.pose.yaw)
            self.docked = share == 1 and self._goal == self._dock
            self.dockings += self.docked
            self._goal = None if share == 1 else self._goal
        blind = self._world.blind
        blind.add(self._robot) if self.docked else blind.discard(self._robot)


def people_in_view(world, robot, camera):
    """The bearing and range of each, from a camera on the robot's axis."""
    pose = world.poses[robot]
    floor = world.floors[robot]
    seen = []
    for person in world.sought_on(floor):
        aside = turn_between(pose.yaw, bearing(pose.point, person.point))
        metres = math.dist(pose.point, person.point)
        is_in_view = abs(math.degrees(aside)) <= camera.fov / 2 and metres <= camera.range
        if is_in_view and world.cspace.grid.is_clear(pose.point, person.point, 0.01):
            seen.append((aside, metres))
    return seen


class Night:
    """A team on the in-memory network, with its equipment. It is the desk of its own `shift`."""

    def __init__(self, path):
        scenario = replace(read_scenario(path), held=True)
        self.environment = environment_of(scenario)
        self.scenario = scenario = staged(scenario, self.environment)
        self.world = embedded_world(scenario, self.environment)
        self._equipment = [scenario.nightly.of(name) for name in scenario.team.names]
        self.docks = {
            robot: StandInDock(self.world, robot, own.dock)
            for robot, own in enumerate(self._equipment)
            if own.dock
        }
        self.charges = [0.9] * len(scenario.team)
        self.sees = lambda seen: tuple(Detection(*each) for each in seen)
        self.faults, self.snapshots = [], []
        self._policy = policy_for(scenario, self.environment)
        self.begin_next_search()
        self.shift = Shift(scenario, self, boot=1)
        self.run(lambda: self.world.time > 2)

    @property
    def operator(self):
        return self.network.operator

    def start(self, now):
        return self.operator.start(now)

    def tell_fault(self, text):
        self.faults.append(text)

    def begin_next_search(self):
        seed = len(self.snapshots)
        self.network = Network(
            self.scenario, self.environment, self.world, self._policy.at_once, seed
        )

    def run(self, until, seconds=900):
        world = self.world
        deadline = world.time + seconds
        while not until():
            assert world.time < deadline, (self.shift.step, self.operator.member.verdict.reason)
            self._equip()
            self.shift.tick(world.time)
            self.snapshots += self.network.step()
            for floor in set(world.floors):
                points = [pose.point for pose in world.poses_on(floor)]
                assert all(math.dist(a, b) > 0.44 for a in points for b in points if a is not b)

    def search(self, meddle=lambda: None):
        """One search, to its ending."""
        assert self.shift.search_again(self.world.time) == ""
        self.run(lambda: self.shift.step is Step.SEARCHING)
        self.run(lambda: meddle() or self.operator.phase.final)
        return self.operator.member.verdict

    def rest(self):
        self.run(lambda: self.shift.step is Step.RESTING)

    @property
    def reasons(self):
        return " ".join(dict.fromkeys(each.verdict.reason for each in self.snapshots))

    def _equip(self):
        now = self.world.time
        for robot, planner in enumerate(self.network.planners):
            if dock := self.docks.get(robot):
                dock.step()
            if not planner:
                continue
            planner.docking.server = dock
            planner.receive(Battery(self.charges[robot], bool(dock and dock.docked)), now)
            if camera := self._equipment[robot].camera:
                people = self.sees(people_in_view(self.world, robot, camera))
                planner.receive(Picture(now, Pose(0, 0, 0), people), now)
