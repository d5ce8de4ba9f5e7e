"""A floor as the pages draw it. Everything is in the map's pixels, with y upward."""

from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.codec import encode
from searchcoord_ros.mapping.bit_grid import BitGrid, Layout
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.mapping.grid import Grid
from searchcoord_ros.results.features import map_greys, rings
from searchcoord_ros.results.pages.page import image_address


def pixels(grid: Grid, points: Any) -> Any:
    return grid.all_to_pixels(np.array(points)).round(1).tolist()


def runs(layout: Layout, blocks: BitGrid) -> list[int]:
    """The lengths of runs of blocks that are in turn outside and inside the set."""
    edges = np.flatnonzero(np.diff(layout.unpack(blocks).ravel(), prepend=False, append=False))
    return [int(length) for length in np.diff(edges, prepend=0)]


def scenery(zoning: Zoning) -> dict[str, Any]:
    sight, grid = zoning.visibility.sight, zoning.visibility.cspace.grid

    by_area = sorted(zoning.floor.cells, key=lambda cell: cell.outline.area)
    largest = {cell.name: cell for cell in by_area}  # A room of several cells has one label.

    def shape(outline: BaseGeometry) -> Any:
        return [pixels(grid, ring) for ring in rings(outline)]

    return {
        "image": image_address(map_greys(grid)),
        "resolution": grid.resolution,
        "profile": encode(zoning.visibility.cspace.profile),
        "blocks": {"side": sight.block, "rows": sight.layout.rows, "columns": sight.layout.columns},
        "cells": [
            {
                "label": cell.name or cell.id,
                "named": bool(cell.name) and largest[cell.name] is cell,
                "at": pixels(grid, cell.station),
                "rings": shape(cell.outline),
            }
            for cell in zoning.floor.cells
        ],
        "unseen": [shape(place.outline) for place in zoning.floor.unseen],
    }
