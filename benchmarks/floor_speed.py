"""How fast maps are divided, and how fast the in-memory transport runs."""

import os
import subprocess
import sys
import tempfile
import time

import searchcoord_ros as searchcoord
from benchmarks.floors import public_map
from benchmarks.output import table


def _cells(name: str) -> list[str]:
    """The whole command, with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "searchcoord_ros", "cells", str(public_map(name))]
        began = time.monotonic()
        child = subprocess.Popen(
            [*command, "--out", f"{folder}/floor.geojson"],
            env=os.environ | {"XDG_CACHE_HOME": folder},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
    measured = f"{time.monotonic() - began:.1f} s, {usage.ru_maxrss / 1000:.0f} MB"
    return [f"`cells` on {name}", "failed" if child.returncode else measured]


class _Stopwatch(searchcoord.Listener):
    def __init__(self) -> None:
        self.times: list[float] = []

    def status(self, text: str, share: float | None = None) -> None:
        if share is not None:
            self.times.append(time.monotonic())


def _simulation(name: str, fov: int) -> list[str]:
    site = searchcoord.Site(public_map(name), searchcoord.Profile(fov=fov, radius=0.22))
    request, watch = searchcoord.Request(robots=6, seconds=0, limit=300), _Stopwatch()
    with tempfile.TemporaryDirectory() as out:
        nobody = searchcoord.Simulation("none")
        outcome = searchcoord.run(site, out, request, nobody, transport="memory", listener=watch)
    factor = outcome.seconds / (watch.times[-1] - watch.times[0])
    return [f"6 robots with {fov}° on {name}, in memory", f"{factor:.0f} times real time"]


def section() -> str:
    rows = [_cells("aws_hospital"), _cells("nav2_100by100_10")]
    rows += [_simulation("aws_small_house", 180)]
    rows += [_simulation(name, 360) for name in ("nav2_depot", "aws_hospital")]
    return table(["Job", "Measured"], rows)
