"""The choice between the embedded simulator and Gazebo."""

from pathlib import Path

from searchcoord_ros.mapping.site import Environment
from searchcoord_ros.results.storage.record import Setup
from searchcoord_ros.ros.gazebo.server import find_gazebo
from searchcoord_ros.ros.gazebo.stepping import GazeboWorld
from searchcoord_ros.sim.behaviours import BEHAVIOURS
from searchcoord_ros.sim.simulation import Simulation
from searchcoord_ros.sim.world import World


def require_simulator(simulation: Simulation) -> None:
    if simulation.simulator == "gazebo":
        find_gazebo()


def embedded_world(setup: Setup, environment: Environment) -> World:
    briefing, simulation = setup.briefing, setup.simulation
    starts, seed, people = briefing.schedule.starts, briefing.site.seed, len(briefing.people)
    zoning = environment.zoning if simulation.target in BEHAVIOURS else None
    return World(environment.cspace, starts, simulation, seed, zoning, people)


def open_world(setup: Setup, environment: Environment, folder: Path) -> World:
    """The caller must `close` it. Gazebo's files go into `folder`."""
    if setup.simulation.simulator == "gazebo":
        return GazeboWorld(setup, environment, folder)
    return embedded_world(setup, environment)
