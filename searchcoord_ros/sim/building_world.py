"""The simulated building of several floors: its lifts, and a person who takes the links."""

import math
from dataclasses import replace

import numpy as np

from searchcoord_ros.common.geometry import Disc, Point, Pose
from searchcoord_ros.execution.messages import LiftRequest, LiftState, LoadFloor
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.sight import Sight
from searchcoord_ros.model.agent import TICK, Repeater
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.sim.drive import Base
from searchcoord_ros.sim.lifts import Lift
from searchcoord_ros.sim.staging import SimulatedDoors
from searchcoord_ros.sim.stand_in import StandIn
from searchcoord_ros.sim.targets import SimulatedPerson
from searchcoord_ros.sim.world import World

# Chosen, not tuned.
_WANDERS_OFF = 60.0  # s between a wanderer's changes of floor, on average
_RETHINK = 1.0  # s between an evader's looks at the other floors
_AT_THE_LINK = 0.25  # m


class BuildingWorld(World):
    """The simulation's own map, obstacles, barriers and place for the person are on its floor."""

    def __init__(self, building: Building, team: Team, simulation: Simulation, seed: int) -> None:
        self._building = building
        self._luck = np.random.default_rng([seed, 3])
        staged = simulation.floor or 0
        super().__init__(building.floors[staged].cspace, team, simulation, seed)
        self._staged = staged
        self._spaces: list[ConfigurationSpace] = [each.cspace.whole for each in building.floors]
        self._spaces[staged] = self.cspace
        self.floors = list(team.floors)
        self._loaded = list(team.floors)  # the map that each robot's localiser has
        for robot, base in zip(team.robots, self.bases, strict=True):
            base.barriers = simulation.barriers if self.floors[robot] == staged else ()
        for at in team.humans:
            space = replace(self._spaces[self.floors[at]], profile=team[at].profile)
            self.people[at] = StandIn(space, team.starts[at], self.floors[at])
        self.lifts = {n: Lift(n, link) for n, link in enumerate(building.links) if link.is_lift}
        self._states = {number: Repeater() for number in self.lifts}
        self._carried: dict[int, int] = {}  # the robot in each lift that moves
        self._leaving_by: tuple[int, int] | None = None  # the person's link, and floor to be
        self._next_thought = 0.0
        self._doubles: dict[int, SimulatedPerson] = {}
        self._stage_target()
        self._doors = [SimulatedDoors(space, simulation.shut_doors) for space in self._spaces]
        self._move_doors()

    def _first_target(self, rng: np.random.Generator, zoning: Zoning | None) -> None:
        """That waits until the floors are known."""

    def _stage_target(self) -> None:
        simulation = self._simulation
        is_anywhere = simulation.floor is None and simulation.target_at is None
        floor = int(self._luck.integers(len(self._spaces))) if is_anywhere else self._staged
        there = self.team.only(self.team.on(floor))
        self.target_floor = floor
        self.target = self._staged_person(self._spaces[floor], there, self._luck)

    def ask_lift(self, request: LiftRequest) -> None:
        if request.lift in self.lifts:
            self.lifts[request.lift].hear(request)

    def lift_states(self) -> list[LiftState]:
        states = (lift.state for lift in self.lifts.values())
        return [each for each in states if self._states[each.lift].is_due(each, self.time)]

    def load_floor(self, robot: int, message: LoadFloor) -> None:
        self._loaded[robot] = message.floor

    def sense(self, robot: int) -> list[Fix | Scan]:
        if robot in self.riding:
            return []
        readings = super().sense(robot)
        return [self._as_loaded(robot, it) if isinstance(it, Fix) else it for it in readings]

    def _as_loaded(self, robot: int, fix: Fix) -> Fix:
        """A localiser feels no ride. Until it gets another map, it stays on the last one."""
        loaded = self._loaded[robot]
        floor = self.floors[robot]
        if loaded != floor:
            lift = self._building.lift_at(floor, fix.pose.point)
            if lift is not None and loaded in self._building.links[lift].places:
                fix = replace(fix, pose=self._building.carried(lift, floor, loaded, fix.pose))
        return replace(fix, floor=loaded)

    def _obstacles_on(self, floor: int) -> tuple[Disc, ...]:
        return self._simulation.obstacles if floor == self._staged else ()

    def _move(self) -> None:
        super()._move()
        now = round(self.time + TICK, 3)
        for number, lift in self.lifts.items():
            origin = lift.floor
            inside = self._robot_in(lift)
            faults = [each.kind for each in self.faults.of_lift(number, now)]
            lift.step(now, faults, is_occupied=inside is not None)
            if lift.is_moving and inside is not None:
                self._carried[number] = inside
                self._carry(inside, number, origin)
            elif not lift.is_moving:
                self._carried.pop(number, None)
        self.riding = frozenset(self._carried.values())

    def _robot_in(self, lift: Lift) -> int | None:
        """On a map a cabin is on every floor, so only the robot of the session is really in it."""
        robot = lift.session
        if lift.is_moving or robot not in self.team.robots or self.floors[robot] != lift.floor:
            return None
        is_in = self._building.lift_at(lift.floor, self.bases[robot].pose.point) == lift.number
        return robot if is_in else None

    def _carry(self, robot: int, lift: int, origin: int) -> None:
        floor = self.lifts[lift].floor
        old = self.bases[robot]
        pose = self._building.carried(lift, origin, floor, old.pose)
        barriers = self._simulation.barriers if floor == self._staged else ()
        self.bases[robot] = Base(self.team[robot].profile, pose, barriers)
        self.floors[robot] = floor
        self._step_out(lift, floor, origin)

    def _step_out(self, lift: int, floor: int, origin: int) -> None:
        """A walker who is in the cabin on the `floor` has come with it to the robot's `origin`."""
        target = self.target
        if not target or target.keeps_still or floor == origin:
            return
        if self.target_floor == floor and self._building.lift_at(floor, target.point) == lift:
            self._move_person(target, origin, self._building.links[lift].places[origin])

    # The person.

    def _walk(self) -> None:
        super()._walk()
        target = self.target
        if not target or target.keeps_still or self._simulation.target not in ("random", "evading"):
            return
        if self.time >= self._next_thought:
            self._next_thought = self.time + _RETHINK
            self._leaving_by = self._way_out(target)
            link = self._leaving_by and self._building.links[self._leaving_by[0]]
            target.goal = link.places[self.target_floor] if link else None
        if self._leaving_by and target.goal and math.dist(target.point, target.goal) < _AT_THE_LINK:
            self._take_link(target, *self._leaving_by)

    def _way_out(self, target: SimulatedPerson) -> tuple[int, int] | None:
        """An evader makes for a floor with fewer searchers, if it can come out there unseen."""
        here = self.target_floor
        ways = [
            (link, floor)
            for link in self._building.links_on(here)
            for floor in self._building.links[link].places
            if floor != here and link not in self._carried
        ]
        if self._simulation.target == "random":
            is_due = ways and self._luck.random() < _RETHINK / _WANDERS_OFF
            return self._leaving_by or (ways[self._luck.integers(len(ways))] if is_due else None)
        for link, floor in ways:
            places = self._building.links[link].places
            is_quieter = self._searchers_on(floor) < self._searchers_on(here)
            if (
                is_quieter
                and target.can_slip_to(places[here], self.poses_on(here))
                and self._double_on(floor).is_unwatched(places[floor], self.poses_on(floor))
            ):
                return link, floor
        return None

    def _searchers_on(self, floor: int) -> int:
        return sum(self.floors[mover] == floor for mover in self.team.movers)

    def _double_on(self, floor: int) -> SimulatedPerson:
        """The person as they would be on another floor."""
        if floor not in self._doubles:
            sight = Sight(self._widened(self._spaces[floor]))
            self._doubles[floor] = SimulatedPerson(self._simulation.target, sight, (), self._luck)
        return self._doubles[floor]

    def _take_link(self, target: SimulatedPerson, link: int, floor: int) -> None:
        place = self._building.links[link].places[floor]
        is_free = all(math.dist(place, each.point) > 1.0 for each in self.poses_on(floor))
        if is_free and link not in self._carried:
            self._move_person(target, floor, place)

    def _move_person(self, target: SimulatedPerson, floor: int, place: Point) -> None:
        self._doubles[self.target_floor] = target
        self.target = self._double_on(floor)
        self.target.start_at(Pose(*place, target.pose.yaw))
        self.target_floor = floor
        self._leaving_by = target.goal = None
