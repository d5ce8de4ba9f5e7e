"""The inputs on which `verbs` times each verb. Each is `scale` times as large as its smallest."""

import math
import shutil
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely
import yaml
from scipy import ndimage

import searchcoord_ros as searchcoord
from benchmarks.copies import in_a_row
from benchmarks.graphs import ROOT, corridor_floor
from benchmarks.searches import NOBODY, Searches
from benchmarks.uwb_logs import Log, Walk
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.perception.readings import Scan
from searchcoord_ros.results.storage.journal import Journal

_RECORDED = 60  # s of a search, at scale 1
_BLOCKED = 0.1  # of a MovingAI map


class Inputs:
    """Each is written into `folder` when it is first asked for."""

    def __init__(self, folder: Path, scale: int) -> None:
        self._folder = folder
        self._scale = scale
        self.out = folder / "out"

    @cached_property
    def office(self) -> Path:
        return self._copies("office")

    @cached_property
    def flat(self) -> Path:
        return self._copies("flat")

    @cached_property
    def graph(self) -> Path:
        floor = corridor_floor(60 * self._scale, 0)
        edges = [(u, v) for u, around in enumerate(floor.neighbours) for v in around if u < v]
        return self._write("floor.edges", [f"{u} {v}" for u, v in edges])

    @cached_property
    def building(self) -> Path:
        """A row of rooms of 3 by 5 m, with a door from each to the next."""
        columns = range(20 * self._scale + 1)
        vertices = [[3 * column, y, 0, ""] for column in columns for y in (0, 2, 3, 5)]
        firsts = [4 * column for column in columns]
        walls = [[first + step, first + step + 1] for first in firsts for step in (0, 2)]
        walls += [[0, firsts[-1]], [3, firsts[-1] + 3]]
        doors = [[first + 1, first + 2, {"name": [1, f"door{first}"]}] for first in firsts]
        floor = {"vertices": [0, firsts[-1], firsts[-1] + 3, 3]}
        level = {"vertices": vertices, "walls": walls, "doors": doors, "floors": [floor]}
        document = {"coordinate_system": "cartesian_meters", "levels": {"L1": level}}
        return self._write("row.building.yaml", [yaml.safe_dump(document)])

    @cached_property
    def targets(self) -> Path:
        places = np.random.default_rng(0).uniform(0, 100, (100 * self._scale, 2))
        rows = [f"{number},{x:.2f},{y:.2f}" for number, (x, y) in enumerate(places, 1)]
        return self._write("targets.csv", ["id,x,y", *rows])

    @cached_property
    def grid(self) -> Path:
        rows, columns = self._squares.shape
        lines = ["".join(row) for row in np.where(self._squares, ".", "@")]
        heading = ["type octile", f"height {rows}", f"width {columns}", "map"]
        return self._write("grid.map", heading + lines)

    @cached_property
    def tasks(self) -> Path:
        rng = np.random.default_rng(1)
        side = len(self._squares)
        free = np.argwhere(self._squares)[:, ::-1]
        ends = np.hstack([rng.permutation(free)[: 30 * self._scale] for _ in range(2)])
        rows = [f"0 grid.map {side} {side} {x} {y} {to_x} {to_y} 0" for x, y, to_x, to_y in ends]
        return self._write("tasks.scen", ["version 1", *rows])

    @cached_property
    def anchors(self) -> Path:
        rows = [f"{each.id},{each.x},{each.y}" for each in self._walk[0]]
        return self._write("anchors.csv", ["anchor,x,y", *rows])

    @cached_property
    def ranges(self) -> Path:
        heard = [each for _, _, ranges in self._walk[1] for each in ranges]
        rows = [f"{each.time:.1f},{each.anchor},{each.metres:.3f}" for each in heard]
        return self._write("ranges.csv", ["t,anchor,range", *rows])

    @cached_property
    def scenario(self) -> Path:
        """Robots on the stations of the office."""
        stations = Environment(searchcoord.Site(self.office)).visibility.roadmap.points
        places: list[list[float]] = []
        for place in stations.round(3).tolist():
            if len(places) < 2 * self._scale and all(math.dist(place, at) > 1 for at in places):
                places.append(place)
        robots = [{"name": f"robot{n}", "start": [*at, 0]} for n, at in enumerate(places, 1)]
        document = {"format_version": 2, "map": str(self.office), "robots": robots}
        return self._write("scenario.yaml", [yaml.safe_dump(document)])

    @property
    def listed(self) -> Path:
        """The results of a search that has left places to check. `vouch` uses them up."""
        folder = self._folder / "listed"
        folder.mkdir(exist_ok=True)
        settings = yaml.safe_load(self.office.read_text())
        shutil.copy(self.office.with_name(settings["image"]), folder)
        stations = Environment(searchcoord.Site(self.office)).visibility.roadmap.points
        chosen = np.random.default_rng(0).permutation(stations)[: 10 * self._scale]
        settings["to_check"] = [
            {"name": f"place{number}", "kind": "gap", "x": x, "y": y, "radius": 0.2}
            | {"outline": shapely.Point(x, y).buffer(0.2).wkt}
            for number, (x, y) in enumerate(chosen.tolist(), 1)
        ]
        (folder / "updated_map.yaml").write_text(yaml.safe_dump(settings))
        return folder

    @property
    def journals(self) -> Path:
        return self._recorded / "journals"

    @property
    def trace(self) -> Path:
        return self._recorded / "trace.csv"

    @property
    def scans(self) -> Path:
        return self._recorded / "scans.csv"

    @cached_property
    def _recorded(self) -> Path:
        """Two robots cover the office for a while. Their journals, trace and scans are kept."""
        request = searchcoord.Request(2, "cover", seconds=0)
        searches = Searches(searchcoord.Site(self.office), request)
        network = searches.network(NOBODY)
        world = network.world
        members = [planner.member for planner in network.planners]
        journals = [Journal(self._folder / "journals", searches.scenario, m) for m in members]
        trace = []
        scans = []
        for _ in range(round(_RECORDED * self._scale / TICK)):
            for robot, (x, y, yaw) in enumerate(world.poses):
                trace.append(f"{world.time},robot{robot + 1},{x:.4f},{y:.4f},{yaw:.4f}")
                scan = next(each for each in world.sense(robot) if isinstance(each, Scan))
                layout = f"{scan.beams.first},{scan.beams.step},{scan.beams.reach}"
                scans.append(",".join([trace[-1], layout, *map(str, scan.ranges.round(3))]))
            network.step()
            for journal in journals:
                journal.write(world.time)
        columns = "t,robot,x,y,yaw"
        self._write("trace.csv", [columns, *trace])
        beams = ",".join(f"r{number}" for number in range(scan.beams.count))
        self._write("scans.csv", [f"{columns},angle_min,angle_increment,range_max,{beams}", *scans])
        return self._folder

    @cached_property
    def _squares(self) -> np.ndarray:
        side = round(32 * math.sqrt(self._scale))
        parts, _ = ndimage.label(np.random.default_rng(0).random((side, side)) > _BLOCKED)
        return parts == 1 + np.bincount(parts.ravel())[1:].argmax()

    @cached_property
    def _walk(self) -> Log:
        return Walk(20, 1.2, 8, 0.1, 0.1).log(100 * self._scale, 0)

    def _copies(self, name: str) -> Path:
        site = searchcoord.Site(ROOT / "maps" / f"{name}.yaml")
        return in_a_row(site, self._scale, self._folder / f"{name}.yaml").map

    def _write(self, name: str, lines: list[str]) -> Path:
        path = self._folder / name
        path.write_text("".join(f"{line}\n" for line in lines))
        return path
