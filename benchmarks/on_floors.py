"""Every algorithm on the same floors, in seconds to clear and to find."""

import statistics
from concurrent.futures import ProcessPoolExecutor

import searchcoord_ros as searchcoord
from benchmarks.output import picture, table, two_panels
from benchmarks.searches import Team, site_of

FLOORS = ("office", 4), ("aws_small_house", 3)
METHODS = (
    ("best", None),
    ("best", 0.9),
    ("combined", 0.0),
    ("combined", 0.75),
    ("ggsst", None),
    ("gsst", None),
    ("parish", None),
    ("rhgc", None),
    ("fhpe", None),
    ("joint", None),
)
HUNTERS = "fhpe", "joint"
SEEDS = range(30)
_LIMIT = 1200.0  # s


def _measure(
    name: str, robots: int, algorithm: str, alpha: float | None
) -> tuple[float, float, str]:
    """Seconds to clear, or 0 if it does not; the mean seconds to find; and any remark."""
    team = Team(site_of(name, 180), searchcoord.Request(robots, algorithm, alpha, limit=_LIMIT))
    to_find = statistics.mean(team.seconds_to_find(SEEDS))
    if algorithm in HUNTERS or team.prepared.briefing.shortfall:
        return 0.0, to_find, "no guarantee" if algorithm in HUNTERS else "too few robots"
    empty = team.search()
    finisher = empty.last.finished_by or empty.last.algorithm
    if empty.ending != "cleared":
        return 0.0, to_find, empty.ending
    return empty.verdict.time, to_find, "" if finisher == algorithm else f"finished by `{finisher}`"


def section() -> str:
    with ProcessPoolExecutor(2) as pool:
        jobs = {(f, m): pool.submit(_measure, *f, *m) for f in FLOORS for m in METHODS}
        results = {key: job.result() for key, job in jobs.items()}
    names = [name if alpha is None else f"{name} {alpha:g}" for name, alpha in METHODS]
    rows, figure = [[f"`{name}`"] for name in names], two_panels()
    for floor, axes in zip(FLOORS, figure.axes, strict=True):
        to_clear, to_find, remarks = zip(
            *(results[floor, method] for method in METHODS), strict=True
        )
        for row, clear, find, remark in zip(rows, to_clear, to_find, remarks, strict=True):
            row += [
                ", ".join(filter(None, [f"{clear:.0f}" if clear else "", remark])),
                f"{find:.0f}",
            ]
        axes.barh([at - 0.2 for at in range(len(names))], to_clear, 0.4, label="to clear")
        axes.barh([at + 0.2 for at in range(len(names))], to_find, 0.4, label="to find, mean")
        axes.set_yticks(range(len(names)), names)
        axes.invert_yaxis()
        axes.set(xlabel="Seconds", title=f"{floor[0]}, {floor[1]} robots")
    figure.axes[0].legend(loc="lower right")
    headings = [f"{name}: {what}, s" for name, _ in FLOORS for what in ("clear", "find")]
    shown = picture(figure, "on-floors", "Seconds to clear and to find, by algorithm")
    return f"{table(['Algorithm and alpha', *headings], rows)}\n\n{shown}"
