"""Coordinated multi-robot search of buildings.

The names in `__all__` are the public Python interface. All else may change between releases.
"""

from searchcoord_ros.api import audit, cells, locate, plan, recover, run
from searchcoord_ros.belief.settings import Tracking
from searchcoord_ros.common.errors import BadInputError, NoSolutionError, SearchError
from searchcoord_ros.floor.profile import Profile
from searchcoord_ros.floor.site import Site
from searchcoord_ros.mission.progress import Listener
from searchcoord_ros.mission.request import Request
from searchcoord_ros.mission.routing import Routing, route
from searchcoord_ros.sim.faults import Faults, Outage
from searchcoord_ros.sim.world import Simulation
from searchcoord_ros.team.anchors import Anchor
from searchcoord_ros.traffic.districts import Guidance
from searchcoord_ros.traffic.tasks import Limit

__all__ = [
    "Anchor",
    "BadInputError",
    "Faults",
    "Guidance",
    "Limit",
    "Listener",
    "NoSolutionError",
    "Outage",
    "Profile",
    "Request",
    "Routing",
    "SearchError",
    "Simulation",
    "Site",
    "Tracking",
    "audit",
    "cells",
    "locate",
    "plan",
    "recover",
    "route",
    "run",
]
