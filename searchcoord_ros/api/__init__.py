"""The public functions. Each verb of the command line is a thin wrapper of one."""

from searchcoord_ros.api.floors import audit, cells
from searchcoord_ros.api.graphs import plan
from searchcoord_ros.api.locating import locate
from searchcoord_ros.api.searching import TRANSPORTS, recover, run

__all__ = ["TRANSPORTS", "audit", "cells", "locate", "plan", "recover", "run"]
