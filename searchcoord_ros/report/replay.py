"""report.html: one file that replays a search on its map and needs no network."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.floor.board import Board
from searchcoord_ros.floor.zoning import Zoning
from searchcoord_ros.report.page import image_address, render_page
from searchcoord_ros.report.picture import map_greys, rings
from searchcoord_ros.team.messages import TICK

_MOST_POSES = 200_000
_MOST_STAGES = 1500


@dataclass(frozen=True, eq=False)
class Replay:
    """`paths` is [tick, robot, x y yaw]. `stages` gives the dirty blocks from each time on."""

    result: Mapping[str, Any]
    names: Sequence[str]
    optimizers: frozenset[int]
    paths: Reals
    targets: Sequence[Point | None]
    stages: Sequence[tuple[float, Board]]


def render_replay(zoning: Zoning, replay: Replay) -> str:
    return render_page("replay.html", ["scene.js", "replay.js"], _data(zoning, replay))


def _data(zoning: Zoning, replay: Replay) -> dict[str, Any]:
    """Everything is in the map's pixels, with y upward."""
    sight, grid = zoning.survey.sight, zoning.survey.terrain.grid
    skip = 1 + replay.paths[..., 0].size // _MOST_POSES
    paths = replay.paths[::skip]

    def pixels(points: Any) -> Any:
        return grid.all_to_pixels(np.array(points)).round(1).tolist()

    def shape(outline: BaseGeometry) -> Any:
        return [pixels(ring) for ring in rings(outline)]

    found = replay.result["found"]
    return {
        "result": replay.result,
        "image": image_address(map_greys(grid)),
        "resolution": grid.resolution,
        "blocks": {"side": sight.block, "rows": sight.layout.rows, "columns": sight.layout.columns},
        "cells": [
            {
                "label": cell.name or cell.id,
                "named": bool(cell.name),
                "at": pixels(cell.station),
                "rings": shape(cell.outline),
            }
            for cell in zoning.floor.cells
        ],
        "unseen": [shape(place.outline) for place in zoning.floor.unseen],
        "step": TICK * skip,
        "robots": [
            {
                "name": name,
                "optimizer": robot in replay.optimizers,
                "points": pixels(paths[:, robot, :2]),
                "yaws": (paths[:, robot, 2] - grid.origin.yaw).round(2).tolist(),
            }
            for robot, name in enumerate(replay.names)
        ],
        "target": pixels(replay.targets[::skip]) if replay.targets[0] else None,
        "found": found and pixels([found["x"], found["y"]]),
        "stops": [
            {
                "label": each["name"] or each["id"].partition("@")[0],
                "at": pixels([each["x"], each["y"]]),
                "visited": bool(each["robots"]),
            }
            for each in replay.result["targets"]
        ],
        "stages": list(_flips(zoning, replay.stages)),
    }


def _flips(
    zoning: Zoning, stages: Sequence[tuple[float, Board]]
) -> Iterator[tuple[float, list[int]]]:
    """Each stage as the lengths of runs of blocks that in turn stay and flip."""
    layout = zoning.survey.sight.layout
    before = layout.empty()
    for time, dirty in [*stages[: -1 : 1 + len(stages) // _MOST_STAGES], stages[-1]]:
        if (flipped := dirty ^ before).any():
            edges = np.flatnonzero(
                np.diff(layout.unpack(flipped).ravel(), prepend=False, append=False)
            )
            yield time, np.diff(edges, prepend=0).tolist()
        before = dirty
