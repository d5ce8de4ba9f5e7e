"""The simulated building: robots, their sensors, a person and unmapped things."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.people.human_adapter import Instruction
from searchcoord_ros.execution.messages import Goal, Halt
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.laser import Beams, Disc
from searchcoord_ros.mapping.sight import Sight
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.sim.drive import STEP, Base
from searchcoord_ros.sim.faults import Faults
from searchcoord_ros.sim.stand_in import StandIn
from searchcoord_ros.sim.targets import TARGETS, SimulatedPerson


@dataclass(frozen=True)
class Simulation:
    """`obstacles` are discs (x, y, radius) that are not on the map. `barriers` are discs that
    stop robots but no laser and no person, like a glass door or a sill.

    The noises are standard deviations: of a range and of a position in metres, and of a heading
    in radians.
    """

    target: str = "random"
    obstacles: tuple[Disc, ...] = ()
    range_noise: float = 0.01
    position_noise: float = 0.005
    yaw_noise: float = 0.002
    barriers: tuple[Disc, ...] = ()
    faults: Faults = field(default_factory=Faults)

    def __post_init__(self) -> None:
        if self.target not in TARGETS:
            raise BadInputError(f"the target '{self.target}' is not one of {', '.join(TARGETS)}")
        if not all(0 <= n <= 1 for n in (self.range_noise, self.position_noise, self.yaw_noise)):
            raise BadInputError("a noise must be from 0 to 1")
        if not all(0 < radius < 100 for _, _, radius in (*self.obstacles, *self.barriers)):
            raise BadInputError("an obstacle's radius must be above 0 and below 100 m")


class World:
    """The robots in `blind` have no working laser. The last `people` starts are people's."""

    def __init__(
        self,
        cspace: ConfigurationSpace,
        starts: Sequence[Pose],
        simulation: Simulation,
        seed: int,
        zoning: Zoning | None = None,
        people: int = 0,
    ) -> None:
        self._grid, self._profile, self._simulation = cspace.grid, cspace.profile, simulation
        self._beams = Beams.of(cspace.profile)
        self._noise, walk = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2))
        robots = len(starts) - people
        self.bases = [Base(cspace.profile, pose, simulation.barriers) for pose in starts[:robots]]
        self.people = {s: StandIn(cspace, starts[s]) for s in range(robots, len(starts))}
        self.target = None
        if simulation.target != "none":
            self.target = SimulatedPerson(simulation.target, Sight(cspace), starts, walk, zoning)
        self.faults, self.blind = simulation.faults, set[int]()
        self._ticks = 0

    @property
    def time(self) -> float:
        return round(self._ticks * TICK, 3)

    @property
    def poses(self) -> list[Pose]:
        return [*(base.pose for base in self.bases), *(each.pose for each in self.people.values())]

    def command(self, robot: int, message: Goal | Halt | Instruction) -> None:
        if isinstance(message, Instruction):
            self.people[robot].hear(message)
        elif isinstance(message, Goal):
            self.bases[robot].go_to(message.pose)
        elif robot not in self.people:
            self.bases[robot].halt()

    def tick(self) -> None:
        for base in self.bases:
            for _ in range(round(TICK / STEP)):
                base.step()
        if self.target:
            self.target.step(TICK, self.poses)
        for person in self.people.values():
            person.step(TICK, self.target.point if self.target else None)
        self._ticks += 1

    def sense(self, robot: int) -> tuple[Fix, Scan]:
        simulation, beams, pose = self._simulation, self._beams, self.bases[robot].pose
        mast, body = self._profile.mast_radius, self._profile.evader_radius
        others = (
            (agent_id, other) for agent_id, other in enumerate(self.poses) if agent_id != robot
        )
        discs = [
            (*other.point, body if agent_id in self.people else mast) for agent_id, other in others
        ]
        discs += simulation.obstacles
        if self.target:
            discs.append((*self.target.point, body))
        ranges = beams.to_anything(self._grid, pose, discs)
        missed = ranges >= beams.reach - 1e-6
        ranges += self._noise.normal(0, simulation.range_noise, beams.count)
        ranges[missed] = np.inf
        spread = simulation.position_noise, simulation.position_noise, simulation.yaw_noise
        measured = Pose(*self._noise.normal(pose, spread).round(4).tolist())
        return Fix(self.time, measured), Scan(self.time, beams, ranges)
