"""The Pareto front of expected against worst-case time, as a picture."""

import io
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError, NoSolutionError
from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.planning.graph.problem import Result

_FORMATS = ("png", "svg", "pdf")


def picture_format(path: Path) -> str:
    ending = path.suffix.lower().removeprefix(".")
    if ending not in _FORMATS:
        raise BadInputError(f"{path}: the name of a plot ends in .png, .svg or .pdf")
    return ending


def plot_front(path: Path, result: Result) -> None:
    """Number the plans from 1, in the order of the front, and ring the chosen one."""
    ending = picture_format(path)
    if not result.front:
        raise NoSolutionError("no plan clears, so there is no front to plot")
    # Slow to load. A bare Figure draws with Agg and needs no display.
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7, 4.5), dpi=120, layout="constrained")
    axes = figure.subplots()
    front, timed = result.front, result.in_seconds
    worst = [(each.cost.seconds or 0) if timed else len(each.plan.steps) for each in front]
    expected = [choice.cost.expected_steps for choice in front]
    axes.step(worst, expected, "o-", where="post", linewidth=1, markersize=5)
    for number, point in enumerate(zip(worst, expected, strict=True), 1):
        axes.annotate(str(number), point, xytext=(3, 6), textcoords="offset points", fontsize=8)
    chosen = [each.plan for each in front].index(result.plan)
    ringed = worst[chosen], expected[chosen]
    axes.plot(*ringed, "o", markersize=12, fillstyle="none", color="C3", label="chosen")
    axes.legend(loc="upper right")
    axes.set_title("Plans that clear: lower and further left is better")
    axes.set_xlabel(f"Worst case: {'seconds' if timed else 'steps'} to clear")
    axes.set_ylabel("Expected steps to capture")
    axes.set_xlim(min(worst) - 2, max(worst) + 2)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(y=0.1)
    axes.grid(alpha=0.3)
    picture = io.BytesIO()
    figure.savefig(picture, format=ending)
    write_atomically(path, picture.getvalue())
