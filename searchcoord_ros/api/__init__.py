"""The public functions. Each verb of the command line is a thin wrapper of one."""

from typing import TYPE_CHECKING

from searchcoord_ros.common.lazy import import_on_use

if TYPE_CHECKING:
    from searchcoord_ros.api.floors import audit, cells
    from searchcoord_ros.api.graphs import plan
    from searchcoord_ros.api.locating import locate
    from searchcoord_ros.api.replaying import replay
    from searchcoord_ros.api.searching import recover, run
else:
    __getattr__ = import_on_use(
        __name__,
        {
            "audit": ".floors",
            "cells": ".floors",
            "plan": ".graphs",
            "locate": ".locating",
            "recover": ".searching",
            "replay": ".replaying",
            "run": ".searching",
        },
    )

__all__ = ["audit", "cells", "locate", "plan", "recover", "replay", "run"]
