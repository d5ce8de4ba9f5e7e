"""report.html: one file that replays a search on its map and needs no network."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from searchcoord_ros.common.geometry import Point, Reals
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.cells.zoning import Zoning
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.results.pages.page import render_page
from searchcoord_ros.results.pages.scenery import pixels, runs, scenery

_MOST_POSES = 200_000
_MOST_STAGES = 1500


@dataclass(frozen=True, eq=False)
class Replay:
    """`paths` is [tick, robot, x y yaw]. `stages` gives the contaminated blocks from each time
    on."""

    result: Mapping[str, Any]
    names: Sequence[str]
    optimizers: frozenset[int]
    paths: Reals
    targets: Sequence[Point | None]
    stages: Sequence[tuple[float, BitGrid]]


def render_replay(zoning: Zoning, replay: Replay) -> str:
    scripts = ["scene.js", "player.js", "replay.js"]
    return render_page("replay.html", scripts, scenery(zoning) | _search(zoning, replay))


def _search(zoning: Zoning, replay: Replay) -> dict[str, Any]:
    grid, found = zoning.visibility.cspace.grid, replay.result["found"]
    skip = 1 + replay.paths[..., 0].size // _MOST_POSES
    paths = replay.paths[::skip]
    return {
        "result": replay.result,
        "step": TICK * skip,
        "robots": [
            {
                "name": name,
                "optimizer": robot in replay.optimizers,
                "human": robot >= replay.result["robots"],
                "points": pixels(grid, paths[:, robot, :2]),
                "yaws": (paths[:, robot, 2] - grid.origin.yaw).round(2).tolist(),
            }
            for robot, name in enumerate(replay.names)
        ],
        "target": pixels(grid, replay.targets[::skip]) if replay.targets[0] else None,
        "found": found and pixels(grid, [found["x"], found["y"]]),
        "stops": [
            {
                "label": each["name"] or each["id"].partition("@")[0],
                "at": pixels(grid, [each["x"], each["y"]]),
                "visited": bool(each["robots"]),
            }
            for each in replay.result["targets"]
        ],
        "stages": list(_flips(zoning, replay.stages)),
    }


def _flips(
    zoning: Zoning, stages: Sequence[tuple[float, BitGrid]]
) -> Iterator[tuple[float, list[int]]]:
    """Each stage as the blocks that flip."""
    layout = zoning.visibility.sight.layout
    before = layout.empty()
    for time, contaminated in [*stages[: -1 : 1 + len(stages) // _MOST_STAGES], stages[-1]]:
        if (flipped := contaminated ^ before).any():
            yield time, runs(layout, flipped)
        before = contaminated
