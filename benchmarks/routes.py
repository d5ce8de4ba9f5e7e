"""`searchcoord route` on the MovingAI benchmarks."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.graphs import public
from benchmarks.output import table

WAREHOUSE = "warehouse-10-20-10-2-1"
# Map, agents, and the path ratio that LaCAM3 was reported to reach in 10 s on a like machine.
_INSTANCES = [
    ("random-32-32-10", 100, 1.018),
    ("random-32-32-10", 400, 1.593),
    ("room-32-32-4", 100, 1.295),
    ("maze-32-32-2", 50, 1.098),
    (WAREHOUSE, 300, 1.053),
]


def _route(name: str, agents: int, *options: str) -> tuple[dict[str, Any], str]:
    """The routes' file, or nothing; and the whole command's time and memory."""
    files = public(f"movingai/{name}.map"), public(f"movingai/{name}-random-1.scen")
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "routes.json")
        command = [sys.executable, "-m", "searchcoord_ros", "route", *files, "--out", out]
        began = time.monotonic()
        child = subprocess.Popen(
            [*command, "--agents", str(agents), *options],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        spent = f"{time.monotonic() - began:.1f} s, {usage.ru_maxrss / 1000:.0f} MB"
        return {} if child.returncode else json.loads(out.read_text()), spent


def section() -> str:
    rows = []
    for name, agents, theirs in _INSTANCES:
        ratios = (_route(name, agents, "--time", each)[0].get("path_ratio") for each in ("0", "10"))
        rows.append([name, agents, *(f"{each:.3f}" if each else "none" for each in ratios), theirs])
    first, spent = _route(WAREHOUSE, 1000, "--time", "0")
    found = f"a first solution (path ratio {first['path_ratio']})" if first else "no solution"
    headings = ["Map", "Agents", "`--time 0`", "`--time 10`", "LaCAM3, 10 s"]
    return f"{table(headings, rows)}\n\n1,000 agents in the warehouse get {found} in {spent}."
