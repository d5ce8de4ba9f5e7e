"""Tables and pictures for the benchmark page."""

import io
import statistics
from collections.abc import Iterable, Sequence

from matplotlib.figure import Figure

from benchmarks.graphs import ROOT
from searchcoord_ros.common.files import write_atomically


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def spread(values: Sequence[float], digits: int = 0) -> str:
    """The median, and the range where there is one."""
    if not values:
        return "none"
    low, middle, high = (f"{each(values):.{digits}f}" for each in (min, statistics.median, max))
    return middle if low == high else f"{middle} ({low} to {high})"


def two_panels() -> Figure:
    figure = Figure(figsize=(9, 3.6), dpi=100, layout="constrained")
    for axes in figure.subplots(1, 2):
        axes.grid(alpha=0.3)
    return figure


def picture(figure: Figure, name: str, caption: str) -> str:
    """Save the figure under docs/images, and return the Markdown that shows it."""
    content = io.BytesIO()
    figure.savefig(content, format="png")
    write_atomically(ROOT / "docs" / "images" / f"{name}.png", content.getvalue())
    return f"![{caption}](images/{name}.png)"
