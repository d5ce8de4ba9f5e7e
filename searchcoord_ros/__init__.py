"""Coordinated multi-robot search of buildings.

The names in `__all__` are the public Python interface. All else may change between releases.
"""

from typing import TYPE_CHECKING

from searchcoord_ros.common.lazy import import_on_use

if TYPE_CHECKING:
    from searchcoord_ros.api import (
        audit,
        cells,
        compare,
        doctor,
        draft,
        drives,
        import_building,
        locate,
        plan,
        recover,
        replay,
        route,
        run,
        teams,
        visit,
        vouch,
    )
    from searchcoord_ros.common.errors import BadInputError, NoSolutionError, SearchError
    from searchcoord_ros.common.notes import Listener
    from searchcoord_ros.model.anchors import Anchor
    from searchcoord_ros.model.faults import Faults, LiftFault, Outage
    from searchcoord_ros.model.profile import Profile
    from searchcoord_ros.model.request import Request
    from searchcoord_ros.model.scenario import Scenario
    from searchcoord_ros.model.scenario_file.reader import read_scenario
    from searchcoord_ros.model.simulation import ShutDoor, Simulation
    from searchcoord_ros.model.site import Dock, Door, Link, Room, Site
    from searchcoord_ros.model.tracking import Tracking
    from searchcoord_ros.planning.algorithms import Algorithm, CellProblem
    from searchcoord_ros.planning.routing.guides.districts import Guidance
    from searchcoord_ros.planning.visibility.floor_search import FloorSearch
else:
    __getattr__ = import_on_use(
        __name__,
        {
            "audit": ".api",
            "cells": ".api",
            "compare": ".api",
            "doctor": ".api",
            "draft": ".api",
            "drives": ".api",
            "import_building": ".api",
            "locate": ".api",
            "read_scenario": ".model.scenario_file.reader",
            "Scenario": ".model.scenario",
            "FloorSearch": ".planning.visibility.floor_search",
            "plan": ".api",
            "recover": ".api",
            "replay": ".api",
            "route": ".api",
            "run": ".api",
            "teams": ".api",
            "visit": ".api",
            "vouch": ".api",
            "BadInputError": ".common.errors",
            "NoSolutionError": ".common.errors",
            "SearchError": ".common.errors",
            "Dock": ".model.site",
            "Door": ".model.site",
            "Link": ".model.site",
            "Room": ".model.site",
            "Site": ".model.site",
            "Anchor": ".model.anchors",
            "Profile": ".model.profile",
            "Tracking": ".model.tracking",
            "Algorithm": ".planning.algorithms",
            "CellProblem": ".planning.algorithms",
            "Request": ".model.request",
            "Guidance": ".planning.routing.guides.districts",
            "Listener": ".common.notes",
            "Faults": ".model.faults",
            "LiftFault": ".model.faults",
            "Outage": ".model.faults",
            "ShutDoor": ".model.simulation",
            "Simulation": ".model.simulation",
        },
    )

__all__ = [
    "Algorithm",
    "Anchor",
    "BadInputError",
    "CellProblem",
    "Dock",
    "Door",
    "Faults",
    "FloorSearch",
    "Guidance",
    "LiftFault",
    "Link",
    "Listener",
    "NoSolutionError",
    "Outage",
    "Profile",
    "Request",
    "Room",
    "Scenario",
    "SearchError",
    "ShutDoor",
    "Simulation",
    "Site",
    "Tracking",
    "audit",
    "cells",
    "compare",
    "doctor",
    "draft",
    "drives",
    "import_building",
    "locate",
    "plan",
    "read_scenario",
    "recover",
    "replay",
    "route",
    "run",
    "teams",
    "visit",
    "vouch",
]


def __dir__() -> list[str]:
    return [*globals(), *__all__]
