"""Coordinated multi-robot search of buildings.

The names in `__all__` are the public Python interface. All else may change between releases.
"""

from searchcoord_ros.api import audit, cells, plan, run
from searchcoord_ros.common.errors import BadInputError, NoSolutionError, SearchError
from searchcoord_ros.floor.profile import Profile
from searchcoord_ros.floor.site import Site
from searchcoord_ros.mission.progress import Listener
from searchcoord_ros.mission.request import Request
from searchcoord_ros.sim.world import Simulation

__all__ = [
    "BadInputError",
    "Listener",
    "NoSolutionError",
    "Profile",
    "Request",
    "SearchError",
    "Simulation",
    "Site",
    "audit",
    "cells",
    "plan",
    "run",
]
