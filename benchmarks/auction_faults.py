"""The robots' auction with 30% of its messages lost and a crash."""

import random

from benchmarks.output import spread, table
from benchmarks.point_robots import Fleet, scattered
from searchcoord_ros.planning.tours.auction.bidder import Terms

RUNS = 200
_TEAMS = (("best", None), ("fac", 2), ("cc", None))


def trial(algorithm: str, lookahead: int | None, seed: int) -> tuple[bool, int, float]:
    """Whether it ended with every target visited, its duplicate visits, and its seconds."""
    luck = random.Random(seed)
    terms = Terms(3, scattered(12, 10, luck), algorithm, lookahead=lookahead, seed=seed)
    fleet = Fleet(terms, [start.point for start in scattered(3, 10, luck)], 0.3, seed)
    fleet.run(luck.uniform(0, 8))
    fleet.crash(luck.randrange(3))
    ended = fleet.until("finished")
    return ended and len(fleet.arrivals) == len(terms.targets), fleet.duplicates, fleet.now


def section() -> str:
    rows = []
    for algorithm, lookahead in _TEAMS:
        trials = (trial(algorithm, lookahead, seed) for seed in range(RUNS))
        complete, duplicates, seconds = zip(*trials, strict=True)
        counts = sum(complete), sum(duplicates), sum(map(bool, duplicates))
        rows.append([f"`{algorithm}`", lookahead or "all", *counts, spread(seconds)])
    headings = ["Algorithm", "Targets held", f"Of {RUNS} runs, visited all", "Duplicate visits"]
    return table([*headings, "Runs with any", "Seconds"], rows)
