"""The algorithms on one floor, in seconds to clear and to find."""

import statistics
from concurrent.futures import ProcessPoolExecutor

from matplotlib.figure import Figure

import searchcoord_ros as searchcoord
from benchmarks.output import picture, table
from benchmarks.searches import Team, site_of

ROBOTS = 4
# The algorithm, its alpha, and the number of places at which a person is put.
METHODS = (
    ("best", 0.9, 30),
    ("fhpe", None, 30),
    ("best", None, 6),
    ("combined", 0.75, 6),
    ("ggsst", None, 6),
    ("parish", None, 6),
)
_LIMIT = 1200.0  # s


def _measure(algorithm: str, alpha: float | None, places: int) -> tuple[float, float, str]:
    """Seconds to clear, or 0 if it does not; the mean seconds to find; and any remark."""
    team = Team(site_of("office", 180), searchcoord.Request(ROBOTS, algorithm, alpha, limit=_LIMIT))
    to_find = statistics.mean(team.seconds_to_find(range(places)))
    if team.prepared.briefing.shortfall:
        return 0.0, to_find, "no guarantee"
    empty = team.search()
    finisher = empty.last.finished_by or empty.last.algorithm
    if empty.ending != "cleared":
        return 0.0, to_find, empty.ending
    return empty.verdict.time, to_find, "" if finisher == algorithm else f"finished by `{finisher}`"


def section() -> str:
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(_measure, *zip(*METHODS, strict=True)))
    names = [name if alpha is None else f"{name}, alpha {alpha:g}" for name, alpha, _ in METHODS]
    rows = [
        [
            name,
            " ".join([f"{clear:.0f}" if clear else "", remark]).strip(),
            f"{find:.0f}",
            method[2],
        ]
        for name, method, (clear, find, remark) in zip(names, METHODS, results, strict=True)
    ]
    figure, places = Figure(figsize=(7, 3.4), dpi=100, layout="constrained"), range(len(names))
    axes, (to_clear, to_find, _) = figure.subplots(), zip(*results, strict=True)
    axes.barh([at - 0.2 for at in places], to_clear, 0.4, label="to clear")
    axes.barh([at + 0.2 for at in places], to_find, 0.4, label="to find, mean")
    axes.set_yticks(places, names)
    axes.invert_yaxis()
    axes.set_xlabel("Seconds")
    figure.legend(loc="outside upper center", ncols=2)
    shown = picture(figure, "on-floors", "Seconds to clear and to find, by algorithm")
    return f"{table(['Algorithm', 'To clear, s', 'To find, s', 'Places'], rows)}\n\n{shown}"
