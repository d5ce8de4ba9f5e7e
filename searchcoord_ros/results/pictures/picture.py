"""A picture of a floor: its cells and borders, or what an audit left."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.names import counted
from searchcoord_ros.mapping.cells.floor import UNSEEN, Floor
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.grid import Mask
from searchcoord_ros.results.features import KEEPOUT, keepout_areas, map_greys, rings
from searchcoord_ros.results.pictures.figure import (
    add_legend,
    draw_map,
    map_corners,
    new_axes,
    new_figure,
    require_picture_name,
    save_figure,
)

_FILLS = ("#a6cee3", "#b2df8a", "#fdbf6f", "#cab2d6", "#ffff99", "#8dd3c7", "#fccde5", "#d9c7a0")
_UNSEEN_STYLES: dict[str, dict[str, Any]] = {
    "blind": {"edgecolor": "#d7191c", "hatch": "xxxx", "linewidth": 1.5},
    "sealed": {"edgecolor": "#555555", "hatch": "////", "linewidth": 0.5},
    "excluded": {"edgecolor": "#2c7bb6", "hatch": "....", "linewidth": 0.5},
    "grey": {"edgecolor": "#8a6100", "hatch": "---", "linewidth": 1.0},
    "unknown": {"edgecolor": "#8a6100", "hatch": "xxx", "linewidth": 1.0},
    "opening": {"edgecolor": "#d7191c", "linewidth": 4.0},
}
_KEEPOUT_STYLE: dict[str, Any] = {"edgecolor": "#a4133c", "hatch": "\\\\", "linewidth": 1.8}
_CONTAMINATED = 230, 97, 1
_MOST_LABELS = 400


def write_picture(zoning: Zoning, path: Path) -> list[str]:
    """Draw the cells. Return notes for the user."""
    require_picture_name(path)
    axes = new_axes(*_inches(zoning))
    _draw_floor(axes, zoning, None, "")
    return save_figure(axes, path)


def write_left(floors: Sequence[Environment], left: Sequence[Mask], path: Path) -> list[str]:
    """Draw the pixels that are `left` on each floor, with the first at the bottom."""
    require_picture_name(path)
    sizes = np.array([_inches(floor.zoning) for floor in floors])
    figure = new_figure(sizes[:, 0].max(), sizes[:, 1].sum())
    panels = figure.subplots(len(floors), squeeze=False, height_ratios=sizes[::-1, 1])[::-1, 0]
    for axes, floor, pixels in zip(panels, floors, left, strict=True):
        _draw_floor(axes, floor.zoning, pixels, floor.site.name)
    return save_figure(panels[0], path)


def _inches(zoning: Zoning) -> tuple[float, float]:
    size = np.ptp(map_corners(zoning.visibility.cspace.grid), axis=0)
    width, height = size / size.max() * np.clip(size.max() / 3, 8, 18)
    return width + 1, height + 1.5


def _draw_floor(axes: Any, zoning: Zoning, left: Mask | None, name: str) -> None:
    cspace = zoning.visibility.cspace
    floor = zoning.floor
    colours = np.repeat(map_greys(cspace.grid)[..., None], 3, axis=2)
    if left is None:
        _draw_cells(axes, floor)
        borders = counted(len(floor.borders), "border")
        title = f"{counted(len(floor.cells), 'cell')}, {borders} (dotted: people only)"
    else:
        colours[left] = _CONTAMINATED
        title = "Orange: where someone could still be"
    draw_map(axes, cspace.grid, colours)
    add_legend(axes, [*draw_keepout(axes, cspace), *_draw_unseen(axes, floor)], columns=1)
    axes.set_title(f"{name}. {title}" if name else title, parse_math=False)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")


def draw_keepout(axes: Any, cspace: ConfigurationSpace) -> list[Any]:
    """Return the legend's key, if there is anything to draw."""
    from matplotlib.patches import Patch

    areas = keepout_areas(cspace)
    for area in areas:
        _patch(axes, area, facecolor="none", **_KEEPOUT_STYLE)
    return [Patch(label=KEEPOUT, facecolor="none", **_KEEPOUT_STYLE)] if areas else []


def _patch(axes: Any, outline: BaseGeometry, **style: Any) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Curve

    curves = (Curve(ring, closed=outline.area > 0) for ring in rings(outline.normalize()))
    axes.add_artist(PathPatch(Curve.make_compound_path(*curves), **style))


def _draw_cells(axes: Any, floor: Floor) -> None:
    fills: dict[int, str] = {}
    for number, cell in enumerate(floor.cells):
        taken = {fills.get(other) for other in floor.cell_graph.neighbours[number]}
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


def _draw_unseen(axes: Any, floor: Floor) -> Iterator[Any]:
    """Yield the legend's key for each kind that is drawn."""
    from matplotlib.patches import Patch

    for kind, meaning in UNSEEN.items():
        style = {"facecolor": "none", **_UNSEEN_STYLES[kind]}
        places = [place for place in floor.unseen if place.kind == kind]
        for place in places:
            _patch(axes, place.outline, **style)
        if places:
            yield Patch(label=f"Not searched: {meaning}", **style)
