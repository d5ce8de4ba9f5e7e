"""A picture of a tag's track among its anchors."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.model.anchors import Anchor
from searchcoord_ros.results.pictures.front import picture_format
from searchcoord_ros.results.pictures.picture import map_greys


def plot_track(
    path: Path,
    points: Sequence[tuple[float, float, float]],
    anchors: Sequence[Anchor],
    grid: Grid | None,
) -> None:
    """`points` are (t, x, y)."""
    from matplotlib.figure import Figure  # Slow to load, and nodes never draw.
    from matplotlib.transforms import Affine2D

    figure = Figure(figsize=(8, 6.5), dpi=120, layout="constrained")
    axes = figure.subplots()
    if grid:
        rows, columns = grid.free.shape
        place = Affine2D().scale(grid.resolution).rotate(grid.origin.yaw)
        image = axes.imshow(map_greys(grid), "gray", vmin=0, vmax=255, origin="lower")
        image.set_extent((0, columns, 0, rows))
        image.set_transform(place.translate(*grid.origin.point) + axes.transData)
        corners = np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]], float)
        axes.ignore_existing_data_limits = True
        axes.update_datalim(grid.all_to_map(corners))
        axes.autoscale()
    t, x, y = np.array(points).T
    axes.plot(x, y, color="#bbbbbb", linewidth=0.5, zorder=1)
    figure.colorbar(axes.scatter(x, y, s=6, c=t - t[0], zorder=2), label="Seconds", shrink=0.7)
    for anchor in anchors:
        at = anchor.x, anchor.y
        axes.plot(*at, "^", color="#d7191c", zorder=3)
        axes.annotate(anchor.id, at, (5, 5), textcoords="offset points", parse_math=False)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal", title="The tag's track; ▲ anchors")
    content = io.BytesIO()
    figure.savefig(content, format=picture_format(path))
    write_atomically(path, content.getvalue())
