"""The choice between the embedded simulator and Gazebo."""

from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.policy.mustering import muster
from searchcoord_ros.ros.gazebo.server import find_gazebo
from searchcoord_ros.ros.gazebo.stepping import GazeboWorld
from searchcoord_ros.sim.behaviours import BEHAVIOURS
from searchcoord_ros.sim.building_world import BuildingWorld
from searchcoord_ros.sim.staging import require_room, unmapped_surfaces
from searchcoord_ros.sim.world import World


def require_simulator(simulation: Simulation) -> None:
    if simulation.simulator == "gazebo":
        find_gazebo()


def staged(scenario: Scenario, environment: Environment) -> Scenario:
    """Mustered, and checked against the world that is to be simulated."""
    simulation = scenario.simulation
    floor = simulation.floor or 0
    with scenario.faults_at("simulation"):
        if floor >= len(environment.building.floors):
            raise BadInputError(f"the building has no floor {floor}; they count from 0")
        if scenario.site.other_floors and simulation.simulator == "gazebo":
            raise BadInputError("Gazebo simulates one floor; use the embedded simulator")
        for each in simulation.shut_doors:
            scenario.site.require_door(each.name)
        cspace = environment.building.floors[floor].cspace
        surfaces = unmapped_surfaces(simulation, cspace)
        require_room(simulation, cspace, Team())  # Before the time that mustering takes.
    scenario = muster(scenario, environment, surfaces)
    with scenario.faults_at("simulation"):
        scenario.simulation.faults.require_members(len(scenario.team))
        require_room(simulation, cspace, scenario.team.only(scenario.team.on(floor)))
    return scenario


def embedded_world(scenario: Scenario, environment: Environment) -> World:
    simulation = scenario.simulation
    if not environment.building.is_one_floor:
        return BuildingWorld(environment.building, scenario.team, simulation, scenario.site.seed)
    zoning = environment.zoning if simulation.target in BEHAVIOURS else None
    return World(environment.cspace, scenario.team, simulation, scenario.site.seed, zoning)


def open_world(scenario: Scenario, environment: Environment, folder: Path) -> World:
    """The caller must `close` it. Gazebo's files go into `folder`."""
    if scenario.simulation.simulator == "gazebo":
        return GazeboWorld(scenario, environment, folder)
    return embedded_world(scenario, environment)
