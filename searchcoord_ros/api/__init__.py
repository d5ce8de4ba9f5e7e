"""The public functions. Each verb of the command line is a thin wrapper of one."""

from typing import TYPE_CHECKING

from searchcoord_ros.common.lazy import import_on_use

if TYPE_CHECKING:
    from searchcoord_ros.api.checking import doctor, draft
    from searchcoord_ros.api.comparing import compare
    from searchcoord_ros.api.first_plans import drives
    from searchcoord_ros.api.floors import audit, cells
    from searchcoord_ros.api.graphs import plan
    from searchcoord_ros.api.importing import import_building
    from searchcoord_ros.api.locating import locate
    from searchcoord_ros.api.replaying import replay
    from searchcoord_ros.api.routing import route
    from searchcoord_ros.api.searching import recover, run
    from searchcoord_ros.api.sizing import teams
    from searchcoord_ros.api.visiting import visit
    from searchcoord_ros.api.vouching import vouch
else:
    __getattr__ = import_on_use(
        __name__,
        {
            "audit": ".floors",
            "cells": ".floors",
            "compare": ".comparing",
            "doctor": ".checking",
            "draft": ".checking",
            "drives": ".first_plans",
            "import_building": ".importing",
            "plan": ".graphs",
            "locate": ".locating",
            "recover": ".searching",
            "replay": ".replaying",
            "route": ".routing",
            "run": ".searching",
            "teams": ".sizing",
            "visit": ".visiting",
            "vouch": ".vouching",
        },
    )

__all__ = [
    "audit",
    "cells",
    "compare",
    "doctor",
    "draft",
    "drives",
    "import_building",
    "locate",
    "plan",
    "recover",
    "replay",
    "route",
    "run",
    "teams",
    "visit",
    "vouch",
]
