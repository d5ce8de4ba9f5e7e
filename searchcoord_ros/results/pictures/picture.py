"""A picture of a floor: its cells and borders, or what an audit left."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.mapping.cells.floor import UNSEEN, Floor
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.mapping.grid import Grid, Mask

_FORMATS = ("png", "svg", "pdf")
_FILLS = ("#a6cee3", "#b2df8a", "#fdbf6f", "#cab2d6", "#ffff99", "#8dd3c7", "#fccde5", "#d9c7a0")
_HATCHES = {
    "blind": ("#d7191c", "xxxx"),
    "sealed": ("#555555", "////"),
    "excluded": ("#2c7bb6", "...."),
}
_MOST_LABELS = 400


def map_greys(grid: Grid) -> NDArray[np.uint8]:
    return np.where(grid.free, 255, np.where(grid.occupied, 40, 215)).astype(np.uint8)


def rings(outline: BaseGeometry) -> list[NDArray[np.float64]]:
    polygons: Any = getattr(outline, "geoms", [outline])
    return [np.array(ring.coords) for each in polygons for ring in (each.exterior, *each.interiors)]


def write_picture(zoning: Zoning, path: Path, left: Mask | None = None) -> None:
    """With `left`, draw those pixels in place of the cells."""
    from matplotlib.figure import Figure  # Slow to load, and nodes never draw.
    from matplotlib.transforms import Affine2D

    kind = path.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise BadInputError(f"{path}: a picture's name must end in {', '.join(_FORMATS)}")
    grid, floor = zoning.visibility.cspace.grid, zoning.floor
    rows, columns = grid.free.shape
    corners = grid.all_to_map(np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]], float))
    size = np.ptp(corners, axis=0)
    figure = Figure(
        figsize=tuple(size / size.max() * np.clip(size.max() / 3, 8, 18) + 1), layout="constrained"
    )
    axes = figure.subplots()
    image = np.repeat(map_greys(grid)[..., None], 3, axis=2)
    if left is not None:
        image[left] = 230, 97, 1
    place = Affine2D().scale(grid.resolution).rotate(grid.origin.yaw).translate(*grid.origin.point)
    axes.imshow(
        image, origin="lower", extent=(0, columns, 0, rows), transform=place + axes.transData
    )
    if left is None:
        _draw_cells(axes, floor)
    _draw_unseen(axes, floor)
    title = f"{len(floor.cells)} cells, {len(floor.borders)} borders (dotted: people only)"
    axes.set_title(title if left is None else "Orange: where someone could still be")
    axes.set(xlim=(corners[:, 0].min(), corners[:, 0].max()), xlabel="x (m)", ylabel="y (m)")
    axes.set(ylim=(corners[:, 1].min(), corners[:, 1].max()), aspect="equal")
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=120)
    write_atomically(path, content.getvalue())


def _patch(axes: Any, outline: BaseGeometry, **style: Any) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Curve

    curves = (Curve(ring, closed=True) for ring in rings(outline.normalize()))
    axes.add_artist(PathPatch(Curve.make_compound_path(*curves), **style))


def _draw_cells(axes: Any, floor: Floor) -> None:
    fills: dict[int, str] = {}
    for number, cell in enumerate(floor.cells):
        taken = {fills.get(other) for other in floor.graph.neighbours[number]}
        turn = number % len(_FILLS)
        fills[number] = next((f for f in _FILLS[turn:] + _FILLS if f not in taken), _FILLS[turn])
        _patch(axes, cell.outline, facecolor=fills[number], edgecolor="#666666", linewidth=0.3)
        if cell.name or len(floor.cells) <= _MOST_LABELS:
            box = {"facecolor": "white", "alpha": 0.8, "pad": 0.6, "linewidth": 0}
            style = {"ha": "center", "va": "center", "fontsize": 7, "parse_math": False}
            axes.text(*cell.station, cell.name or cell.id, bbox=box, **style)
    for border in floor.borders:
        xs, ys = zip(*(floor.cells[number].station for number in border.cells), strict=True)
        axes.plot(xs, ys, ":" if border.seconds is None else "-", color="#333333", linewidth=0.6)


def _draw_unseen(axes: Any, floor: Floor) -> None:
    from matplotlib.patches import Patch

    keys = {}
    for place in floor.unseen:
        colour, hatch = _HATCHES[place.kind]
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": colour, "hatch": hatch}
        _patch(axes, place.outline, linewidth=1.5 if place.kind == "blind" else 0.5, **style)
        keys[place.kind] = Patch(label=f"Not searched: {UNSEEN[place.kind]}", **style)
    if keys:
        axes.legend(handles=list(keys.values()), loc="upper right", fontsize=8)
