"""The smallest teams that clear public maps, driven in the simulator and audited."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import searchcoord_ros as searchcoord
from benchmarks.graphs import ROOT, public
from benchmarks.output import table

MAPS = (
    "nav2_depot",
    "aws_small_house",
    "stage_cave",
)
LASERS = (360, 180)


def public_map(name: str) -> Path:
    return next(public(f"maps/{name}").glob("*.yaml"))


def _search(name: str, fov: int) -> str:
    site = searchcoord.Site(public_map(name), searchcoord.Profile(fov=fov, radius=0.22))
    out = ROOT / "out" / "benchmarks" / f"{name}-{fov}"
    outcome = searchcoord.run(site, out, None, searchcoord.Simulation("none"), transport="memory")
    if outcome.outcome != "cleared":
        return outcome.outcome
    again = f", in {outcome.rounds} searches" if outcome.rounds > 1 else ""
    return f"{outcome.robots} robots, {outcome.seconds:.0f} s{again}"


def _area(name: str) -> str:
    floor = searchcoord.cells(searchcoord.Site(public_map(name), searchcoord.Profile(radius=0.22)))
    return f"{sum(cell.outline.area for cell in floor.cells):.0f} m², {len(floor.cells)} cells"


def section() -> str:
    with ProcessPoolExecutor(2) as pool:
        runs = {(name, fov): pool.submit(_search, name, fov) for name in MAPS for fov in LASERS}
        rows = [[n, _area(n), *(runs[n, fov].result() for fov in LASERS)] for n in MAPS[::-1]]
    return table(["Map", "Floor", "360° laser", "180° laser"], rows)
