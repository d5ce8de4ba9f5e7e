"""The simulated building: robots, their sensors, a person and unmapped things."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from searchcoord_ros.common.geometry import Disc, Point, Pose
from searchcoord_ros.coordination.leader.door_log import DoorReport
from searchcoord_ros.coordination.nightly.encounters import Encounter
from searchcoord_ros.coordination.people.human_adapter import Instruction
from searchcoord_ros.execution.messages import Goal, Halt, LiftRequest, LiftState, LoadFloor, Stroke
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.sight import Sight
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.pose_history import between
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.sim.bodies import ECHO_SHARES
from searchcoord_ros.sim.drive import STEP, Base
from searchcoord_ros.sim.hiding import pose_at
from searchcoord_ros.sim.lidar import Cloth, Lidar
from searchcoord_ros.sim.localiser import PoseError
from searchcoord_ros.sim.staging import SimulatedDoors, target_body, target_pose, true_space
from searchcoord_ros.sim.stand_in import StandIn
from searchcoord_ros.sim.targets import SimulatedPerson, legs, stop_nearest

_TRAIL = 3  # ticks of poses, for scans that began before the last one


class World:
    """The simulated building, with the team and the person in it.

    `cspace` is the team's own map. The robots and fixed lasers in `blind` give no scans.
    """

    def __init__(
        self,
        cspace: ConfigurationSpace,
        team: Team,
        simulation: Simulation,
        seed: int,
        zoning: Zoning | None = None,
    ) -> None:
        self.cspace = space = true_space(simulation, cspace)
        self.team = team
        self._simulation = simulation
        self._noise, walk, drift = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(3))
        robots = team.only(team.robots)
        self.bases = [Base(each.profile, each.pose, simulation.barriers) for each in robots]
        habits = simulation.laser_habits
        noise = simulation.range_noise
        self.lidars = {
            robot: Lidar(team[robot].profile, habits, noise, self._noise) for robot in team.robots
        }
        # The habits are those of cheap lasers on robots, whose own posts stand in their view.
        self.lidars |= {at: Lidar(team[at].profile, (), noise, self._noise) for at in team.fixed}
        self._errors = [PoseError(simulation.localisation_error, drift) for _ in self.bases]
        self.people = {
            at: StandIn(replace(space, profile=team[at].profile), team.starts[at])
            for at in team.humans
        }
        self.floors = [0] * len(team)
        """Where each member is. One that is `riding` a lift is on its way there."""
        self.riding = frozenset[int]()
        self.target_floor = 0
        self._body = target_body(simulation)
        self.target = self._first_target(walk, zoning if space is cspace else None)
        self.others = [self._other_at(place, walk, zoning) for place in simulation.others_at]
        """Further people who are sought. They are on the simulation's floor."""
        self.faults = simulation.faults
        self.blind = set[int]()
        self._addressed: set[tuple[Point, int]] = set()
        self._ticks = 0
        self._trail = deque([self.poses] * _TRAIL, maxlen=_TRAIL)
        self._wander(0.0)
        self._doors = [SimulatedDoors(space, simulation.shut_doors)]
        self._move_doors()

    def _first_target(
        self, rng: np.random.Generator, zoning: Zoning | None
    ) -> SimulatedPerson | None:
        return self._staged_person(self.cspace, self.team, rng, zoning)

    def _other_at(
        self, place: Point, rng: np.random.Generator, zoning: Zoning | None
    ) -> SimulatedPerson:
        wide = self._widened(self.cspace)
        zoning = None if self._simulation.world else zoning
        person = SimulatedPerson(self._simulation.target, Sight(wide), (), rng, zoning)
        person.start_at(pose_at(wide.grid, self._body, place, person.pose.yaw))
        return person

    def _staged_person(
        self,
        space: ConfigurationSpace,
        there: Team,
        rng: np.random.Generator,
        zoning: Zoning | None = None,
    ) -> SimulatedPerson | None:
        """As the simulation places them, on a floor with those who are `there`."""
        simulation = self._simulation
        if simulation.target == "none":
            return None
        wide = self._widened(space)
        person = SimulatedPerson(simulation.target, Sight(wide), there.starts, rng, zoning)
        if pose := target_pose(simulation, wide, there, person.pose.yaw, rng):
            person.start_at(pose)
        return person

    def _widened(self, space: ConfigurationSpace) -> ConfigurationSpace:
        """The person keeps clear of the widest robot, and so of any."""
        return replace(
            space, profile=replace(space.profile, radius=self.team.widest.profile.radius)
        )

    @property
    def time(self) -> float:
        return round(self._ticks * TICK, 3)

    @property
    def poses(self) -> list[Pose]:
        movers = [each.pose for each in self.bases] + [each.pose for each in self.people.values()]
        return movers + [self.team.starts[laser] for laser in self.team.fixed]

    def poses_on(self, floor: int) -> list[Pose]:
        return [pose for at, pose in enumerate(self.poses) if self._is_on(at, floor)]

    def _is_on(self, agent_id: int, floor: int) -> bool:
        is_away = agent_id in self.people and self.people[agent_id].is_away
        return self.floors[agent_id] == floor and not (is_away or agent_id in self.riding)

    @property
    def target_discs(self) -> list[Disc]:
        """The person's body in the scan plane; empty if there is nobody."""
        return self._body.at(self.target.pose) if self.target else []

    @property
    def others_floor(self) -> int:
        return self._simulation.floor or 0

    def sought_on(self, floor: int) -> list[SimulatedPerson]:
        first = [self.target] if self.target and floor == self.target_floor else []
        return first + (self.others if floor == self.others_floor else [])

    def hear_of(self, encounters: Sequence[Encounter]) -> None:
        """The people whom a search for everyone has found stop, unless they are to walk on."""
        for encounter in encounters:
            key = encounter.finding.point, encounter.finding.floor
            if key not in self._addressed and self._simulation.when_found == "stops":
                self._addressed.add(key)
                stop_nearest(self.sought_on(encounter.finding.floor), encounter.last)

    def command(self, robot: int, message: Stroke | Goal | Halt | Instruction) -> None:
        if isinstance(message, Instruction):
            self.people[robot].hear(message)
        elif isinstance(message, Stroke):
            self.bases[robot].follow(message)
        elif isinstance(message, Goal):
            self.bases[robot].go_to(message.pose)
        elif robot in self.team.robots:
            self.bases[robot].halt()

    def ask_lift(self, request: LiftRequest) -> None:
        """One floor has no lifts."""

    def lift_states(self) -> list[LiftState]:
        """Those that are due."""
        return []

    def door_reports(self) -> list[DoorReport]:
        """Those that are due."""
        return [report for doors in self._doors for report in doors.reports()]

    def load_floor(self, robot: int, message: LoadFloor) -> None:
        """One floor has one map."""

    def tick(self) -> None:
        self._move()
        self._ticks += 1
        self._trail.append(self.poses)
        self._wander(TICK)
        self._move_doors()

    def sense(self, robot: int) -> list[Fix | Scan]:
        """The localiser's pose, and a scan if one has ended in the last tick."""
        if robot in self.team.fixed:
            return [*self._scans(robot)]
        simulation = self._simulation
        base = self.bases[robot]
        scans = self._scans(robot)
        spread = np.array([simulation.position_noise] * 2 + [simulation.yaw_noise])
        measured = np.add(base.pose, base.error) + spread * self._noise.standard_normal(3)
        return [Fix(self.time, Pose(*measured.round(4).tolist())), *scans]

    def odometry(self, robot: int) -> Pose:
        """These wheels do not slip, so the odom frame coincides with the map's."""
        return self.bases[robot].pose

    def close(self) -> None:
        """End whatever a simulator has started."""

    def _move(self) -> None:
        for base in self.bases:
            for _ in range(round(TICK / STEP)):
                base.step()
        self._walk()

    def _walk(self) -> None:
        if self.target:
            self.target.step(TICK, self.poses_on(self.target_floor))
        for other in self.others:
            other.step(TICK, self.poses_on(self.others_floor))
        for at, person in self.people.items():
            points = [each.point for each in self.sought_on(self.floors[at])]
            nearest = min(points, key=partial(math.dist, person.pose.point), default=None)
            person.step(TICK, nearest, self._doors[self.floors[at]].grid)
            self.floors[at] = person.floor

    def _move_doors(self) -> None:
        if not self._simulation.shut_doors:
            return
        for floor, doors in enumerate(self._doors):
            radii = (profile.radius for profile in self.team.profiles)
            bodies = [
                (*pose.point, radius)
                for at, (pose, radius) in enumerate(zip(self.poses, radii, strict=True))
                if at in self.team.movers and self._is_on(at, floor)
            ]
            for person in self.sought_on(floor):
                bodies.append((*person.point, self.cspace.profile.evader_radius))
            doors.step(self.time, bodies)
        if self.target:
            self.target.meet(self._doors[self.target_floor].grid)
        for other in self.others:
            other.meet(self._doors[self.others_floor].grid)

    def _obstacles_on(self, floor: int) -> tuple[Disc, ...]:
        return self._simulation.obstacles

    def _scans(self, robot: int) -> list[Scan]:
        floor = self.floors[robot]
        discs = list(self._obstacles_on(floor))
        for other, pose in enumerate(self.poses):
            if not self._is_on(other, floor):
                continue
            if other in self.people:
                discs += legs(pose)
            elif other != robot:
                discs.append((*pose.point, self.team[other].profile.mast_radius))
        body = [disc for each in self.sought_on(floor) for disc in self._body.at(each.pose)]
        cloth = Cloth(body, ECHO_SHARES[self._simulation.clothes])
        pose_at = partial(self._pose_at, robot)
        scans = self.lidars[robot].scans(self.time, pose_at, self._doors[floor].grid, discs, cloth)
        return [self._as_mounted(robot, scan) for scan in scans]

    def _as_mounted(self, robot: int, scan: Scan) -> Scan:
        """A laser that hangs upside down gives its beams in mirror image."""
        if not self.team[robot].upside_down:
            return scan
        last = scan.beams.first + scan.beams.step * (scan.beams.count - 1)
        return replace(
            scan, beams=replace(scan.beams, first=-last), ranges=scan.ranges[::-1].copy()
        )

    def _wander(self, seconds: float) -> None:
        for base, error in zip(self.bases, self._errors, strict=True):
            base.error = error.step(seconds)

    def _pose_at(self, robot: int, time: float) -> Pose:
        ticks, share = divmod(round((self.time - time) / TICK, 6), 1)
        if not ticks and not share:
            return self.poses[robot]
        later = self._trail[-1 - int(ticks)]
        earlier = self._trail[-2 - int(ticks)]
        return between(later[robot], earlier[robot], share)
