"""Setting up a simulated building: how it differs from its map, and where the person is."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import shapely

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Disc, Pose
from searchcoord_ros.coordination.leader.door_log import DoorReport, DoorState
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace, load_configuration_space
from searchcoord_ros.mapping.doors import Doorway, shut
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.model.agent import Repeater
from searchcoord_ros.model.profile import BODY_RADIUS
from searchcoord_ros.model.simulation import ShutDoor, Simulation
from searchcoord_ros.model.team import Team
from searchcoord_ros.sim.bodies import Body
from searchcoord_ros.sim.hiding import hide, pose_at

_REPORTS_EVERY = 0.99  # s: once a second, as in Open-RMF's simulation
_CLEAR_OF = 0.1  # m between a door and anybody's rim, for it to shut


def target_body(simulation: Simulation) -> Body:
    return Body(simulation.posture, simulation.legs)


def target_pose(
    simulation: Simulation,
    space: ConfigurationSpace,
    team: Team,
    heading: float,
    rng: np.random.Generator,
) -> Pose | None:
    """Where the target's body has room, or None if it may stand wherever a walker can."""
    body = target_body(simulation)
    if simulation.target_at is not None:
        return pose_at(space.grid, body, simulation.target_at, heading)
    if (simulation.posture, simulation.hiding) == ("standing", "open"):
        return None
    return hide(space, body, simulation.hiding, team.starts, rng)


def true_space(simulation: Simulation, mapped: ConfigurationSpace) -> ConfigurationSpace:
    """The building as it is."""
    if simulation.world is None:
        return mapped.whole
    doors = [each.door for each in mapped.doorways]
    return load_configuration_space(simulation.world, mapped.profile, mapped.start, doors=doors)


def require_room(simulation: Simulation, mapped: ConfigurationSpace, team: Team) -> None:
    """Refuse a world in which the team or the person cannot be put where they are to start."""
    space = true_space(simulation, mapped)
    if simulation.world is not None:
        for member in team.only(team.movers):
            x, y = point = member.pose.point
            if not space.grid.is_clear(point, point, member.profile.radius):
                raise BadInputError(f"{simulation.world}: a robot has no room at {x:.2f},{y:.2f}")
    target_pose(simulation, space, team, 0.0, np.random.default_rng(0))
    for place in simulation.others_at:
        pose_at(space.grid, target_body(simulation), place, 0.0)
    for first, second in itertools.combinations(simulation.places, 2):
        if math.dist(first, second) < 2 * BODY_RADIUS:
            raise BadInputError("two people cannot both start at {:.2f},{:.2f}".format(*first))


def unmapped_surfaces(simulation: Simulation, mapped: ConfigurationSpace) -> Mask:
    """The map's free pixels on which something stands still: furniture, or a still target."""
    grid = mapped.grid
    true = true_space(simulation, mapped).grid
    free = np.flatnonzero(grid.free)
    points = grid.centres(free)
    is_taken = true.sample(true.free, points, 0) == 0
    discs = list(simulation.obstacles)
    if simulation.target == "still":
        for place in simulation.places:
            discs += target_body(simulation).at(Pose(*place, 0.0))
    for *centre, radius in discs:
        is_taken |= np.hypot(*(points - centre).T) <= radius + grid.resolution / 2
    surfaces = np.zeros_like(grid.free)
    surfaces.flat[free[is_taken]] = True
    return surfaces


class SimulatedDoors:
    """Those of one floor. `grid` is its map with the doors as they are now."""

    def __init__(self, space: ConfigurationSpace, spells: Sequence[ShutDoor]) -> None:
        self._open = self.grid = space.grid
        self._spells = spells
        moving = {each.name for each in spells}
        self._ways = [each for each in space.doorways if each.door.name in moving]
        self._shut: list[Doorway] = []
        self._time = 0.0
        self._reporters = {each.name: Repeater() for each in spells if each.reported}

    def step(self, time: float, bodies: Sequence[Disc]) -> None:
        """A door waits for whoever is in it."""
        self._time = time
        due = {each.name for each in self._spells if each.start <= time < each.end}
        ways = [
            each
            for each in self._ways
            if each.door.name in due and (each in self._shut or _is_clear(each, bodies))
        ]
        if ways != self._shut:
            self._shut = ways
            self.grid = self._open.changed(closed=shut(self._open, ways))

    def reports(self) -> list[DoorReport]:
        """Those that are due."""
        due = []
        for way in (each for each in self._ways if each.door.name in self._reporters):
            state = DoorState.SHUT if way in self._shut else DoorState.OPEN
            if self._reporters[way.door.name].is_due(state, self._time, _REPORTS_EVERY):
                due.append(DoorReport(way.door.name, state))
        return due


def _is_clear(way: Doorway, bodies: Sequence[Disc]) -> bool:
    return all(way.line.distance(shapely.Point(x, y)) > r + _CLEAR_OF for x, y, r in bodies)
