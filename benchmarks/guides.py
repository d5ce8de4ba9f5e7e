"""The guide network on the three kinds of roadmap of Luna and Bekris."""

import functools
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from benchmarks.output import table
from benchmarks.roadmaps import KINDS
from searchcoord_ros.planning.routing.check import check
from searchcoord_ros.planning.routing.guides.districts import Guidance
from searchcoord_ros.planning.routing.guides.network import GuideNetwork, network_routes
from searchcoord_ros.planning.routing.guides.protocol import TICKS
from searchcoord_ros.planning.routing.tasks import RoutingStatus
from searchcoord_ros.planning.stopping import Stop

_SEEDS, _FEW_SEEDS = 50, 10
_GUIDES = 9, 16, 25, 36, 49, 64
# Stuck runs of 50 and the path ratio in Table II, by roadmap and penalty.
_PAPER = {
    ("dense", True): "2; 1.24",
    ("dense", False): "10; 1.32",
    ("sparse", True): "2; 2.52",
    ("sparse", False): "30; 3.16",
}
Run = tuple[float, int] | None


def _run(kind: str, guidance: Guidance, seed: int) -> Run:
    """The path ratio and the steps until the last arrival. A collision raises an error."""
    make, robots, _ = KINDS[kind]
    tasks = make(robots, seed)
    outcome = network_routes(tasks, guidance, Stop(), seed)
    paths, solved = outcome.paths, outcome.status is RoutingStatus.SOLVED
    check(tasks, paths, solved)
    return (paths.ratio(tasks), paths.makespan) if solved else None


def _summary(runs: list[Run]) -> list[str]:
    done = [run for run in runs if run]
    means = [statistics.mean(each) for each in zip(*done, strict=True)]
    figures = [f"{means[0]:.2f}", f"{means[1]:.0f}"] if done else ["", ""]
    return [f"{len(runs) - len(done)} of {len(runs)}", *figures]


def _cycle_times(kind: str) -> str:
    """The processor time of each guide in each cycle of one run, with its first use of caches."""
    make, robots, guides = KINDS[kind]
    network = GuideNetwork(make(robots, 0), Guidance(guides))
    spent: dict[tuple[int, int], float] = defaultdict(float)

    def timed(number: int, method: Callable[..., Any], *arguments: Any) -> Any:
        began = time.thread_time()
        result = method(*arguments)
        spent[number, network.now // TICKS] += 1000 * (time.thread_time() - began)
        return result

    for number, guide in network.guides.items():
        guide.tick = functools.partial(timed, number, guide.tick)
        guide.receive = functools.partial(timed, number, guide.receive)
    network.run(Stop())
    return f"{kind} {statistics.mean(spent.values()):.1f} and {max(spent.values()):.1f} ms"


def section() -> str:
    with ProcessPoolExecutor(2) as pool:

        def measure(kind: str, guidance: Guidance, seeds: int) -> list[str]:
            return _summary(list(pool.map(functools.partial(_run, kind, guidance), range(seeds))))

        rows = []
        for kind, (_, robots, guides) in KINDS.items():
            for resolve in True, False:
                # No robot can turn back on the urban roadmap, so the penalty changes nothing.
                for penalty in (True,) if kind == "urban" else (True, False):
                    seeds = _SEEDS if resolve and penalty else 2 * _FEW_SEEDS
                    runs = measure(kind, Guidance(guides, penalty, resolve), seeds)
                    how = "default" if resolve else "as published", "yes" if penalty else "no"
                    paper = "" if resolve else _PAPER.get((kind, penalty), "")
                    rows.append([f"{kind}, {robots}, {guides}", *how, *runs, paper])
        by_guides = [
            [kind, *(measure(kind, Guidance(count), _FEW_SEEDS) for count in _GUIDES)]
            for kind in ("dense", "sparse")
        ]
    for row in by_guides:
        row[1:] = [r if stuck[0] == "0" else f"{r}; {stuck} stuck" for stuck, r, _ in row[1:]]
    headings = ["Roadmap, robots, guides", "Method", "Penalty", "Stuck", "Path ratio", "Steps"]
    return (
        f"{table([*headings, 'Paper: stuck of 50; ratio'], rows)}\n\n"
        f"{table(['Path ratio by guides', *map(str, _GUIDES)], by_guides)}\n\n"
        f"A guide's cycle, mean and longest: {'; '.join(map(_cycle_times, KINDS))}."
    )
