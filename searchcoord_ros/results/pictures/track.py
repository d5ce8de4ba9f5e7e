"""A picture of a tag's track among its anchors."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.model.anchors import Anchor
from searchcoord_ros.results.pictures.figure import draw_map, new_axes, save_figure


def plot_track(
    path: Path,
    points: Sequence[tuple[float, float, float]],
    anchors: Sequence[Anchor],
    grid: Grid | None,
) -> list[str]:
    """`points` are (t, x, y). Return notes for the user."""
    axes = new_axes(8, 6.5)
    if grid:
        draw_map(axes, grid)
    t, x, y = np.array(points).T
    axes.plot(x, y, color="#bbbbbb", linewidth=0.5, zorder=1)
    axes.figure.colorbar(axes.scatter(x, y, s=6, c=t - t[0], zorder=2), label="Seconds", shrink=0.7)
    for anchor in anchors:
        at = anchor.x, anchor.y
        axes.plot(*at, "^", color="#d7191c", zorder=3)
        axes.annotate(anchor.id, at, (5, 5), textcoords="offset points", parse_math=False)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal", title="The tag's track; ▲ anchors")
    return save_figure(axes, path)
