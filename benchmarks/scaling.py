"""Generated floors of 200 to 2,000 cells with 20 robots."""

import multiprocessing
import re
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from benchmarks.graphs import corridor_floor, open_floor
from benchmarks.output import picture, spread, table, two_panels
from searchcoord_ros.planning.graph.problem import Problem
from searchcoord_ros.planning.graph.solve import solve
from searchcoord_ros.planning.stopping import Stop

_SIZES = (200, 500, 1000, 2000)
_SEEDS = (0, 1, 2)


def _corridors(cells: int, seed: int) -> Problem:
    return Problem(corridor_floor(cells, seed), (seed * cells // 3,) * 20)


def _first_plan(cells: int, seed: int) -> tuple[float, float]:
    """Seconds until a checked plan is returned, and the process's peak megabytes."""
    problem, began = _corridors(cells, seed), time.perf_counter()
    result = solve("best", problem, stop=Stop(0), seed=seed)
    seconds = time.perf_counter() - began
    if not result.guaranteed:
        raise RuntimeError(f"no clearing plan for {cells} cells and seed {seed}")
    # Unlike ru_maxrss, this does not carry over from the parent process.
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return seconds, int(peak[0]) * 1024 / 1e6


def _in_fresh_process(cells: int, seed: int) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_first_plan, cells, seed).result()


def _steps(algorithm: str, problems: list[Problem]) -> list[float]:
    results = (
        solve(algorithm, each, stop=Stop(2), seed=seed) for seed, each in enumerate(problems)
    )
    return [len(result.plan.steps) for result in results if result.guaranteed]


def section() -> str:
    rows: list[list[object]] = []
    waits, lengths = [], dict[str, list[float]](best=[], ggsst=[])
    for cells in _SIZES:
        seconds, memory = zip(*(_in_fresh_process(cells, seed) for seed in _SEEDS), strict=True)
        waits.append(statistics.median(seconds))
        rows.append([f"Corridors, {cells}", spread(seconds, 2), f"{max(memory):.0f}"])
        for algorithm, medians in lengths.items():
            steps = _steps(algorithm, [_corridors(cells, seed) for seed in _SEEDS])
            rows[-1].append(spread(steps))
            medians.append(statistics.median(steps or [float("nan")]))
    halls = [Problem(replace(open_floor(500, seed), seconds=None), (0,) * 20) for seed in _SEEDS]
    rows.append(["Open hall, 500", "", "", *(spread(_steps(name, halls)) for name in lengths)])
    figure = two_panels()
    left, right = figure.axes
    left.plot(_SIZES, waits, "o-")
    left.set(xlabel="Cells", ylabel="Seconds", title="First checked plan of best", ylim=(0, None))
    for algorithm, medians in lengths.items():
        right.plot(_SIZES, medians, "o-", label=algorithm)
    right.set(xlabel="Cells", ylabel="Steps to clear", title="After 2 s", ylim=(0, None))
    right.legend()
    headings = ["Floor, cells", "First plan, s", "Peak MB", "`best`, steps", "`ggsst`, steps"]
    return f"{table(headings, rows)}\n\n{picture(figure, 'scaling', 'Growth with the floor')}"
