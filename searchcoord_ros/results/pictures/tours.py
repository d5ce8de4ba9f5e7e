"""A picture of the robots' tours."""

import io
from pathlib import Path

import numpy as np

from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.planning.tours.itinerary import Itinerary
from searchcoord_ros.results.pictures.front import picture_format
from searchcoord_ros.results.pictures.picture import map_greys

_MOST_LABELS = 120


def plot_tours(path: Path, itinerary: Itinerary, grid: Grid | None) -> None:
    """Lines show the order of the visits, not the way that is driven."""
    from matplotlib.figure import Figure  # Slow to load, and nodes never draw.

    figure = Figure(figsize=(8, 6), dpi=110, layout="constrained")
    axes = figure.subplots()
    if grid:
        rows, columns = np.indices(np.add(grid.free.shape, 1).tolist())
        x, y = grid.all_to_map(np.stack([columns, rows], axis=-1).astype(float)).transpose(2, 0, 1)
        axes.pcolormesh(x, y, map_greys(grid), cmap="gray", vmin=0, vmax=255, rasterized=True)
    for tour in itinerary.tours:
        x, y = np.array([target.point for target in tour]).T
        (line,) = axes.plot(x, y, "o-", markersize=3, linewidth=1.2)
        axes.plot(x[0], y[0], "s", color=line.get_color(), markersize=9)
    for target in itinerary.unreachable:
        axes.plot(*target.point, "x", color="#d7191c", markersize=9)
    for target in itinerary.places if len(itinerary.places) <= _MOST_LABELS else ():
        label = target.title, target.point, (4, 4)
        axes.annotate(*label, textcoords="offset points", fontsize=7, parse_math=False)
    title = "The order of visits, from the squares; crosses are out of reach"
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal", title=title)
    content = io.BytesIO()
    figure.savefig(content, format=picture_format(path))
    write_atomically(path, content.getvalue())
