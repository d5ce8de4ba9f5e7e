"""The graph of cells in a map, a floor file, a graph file or a networkx graph."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import File
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.notes import Listener, note, progress, with_listener
from searchcoord_ros.mapping.cells.edge_list import read_edge_list
from searchcoord_ros.mapping.cells.floor import Floor
from searchcoord_ros.mapping.cells.geojson import read_floor
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.mapping.map_file import is_map
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.scenario_file.reader import Source, scenario_of
from searchcoord_ros.model.site import Site
from searchcoord_ros.planning.graph.plan_file import write_plan
from searchcoord_ros.planning.graph.problem import Options, Result
from searchcoord_ros.planning.graph.request import plan_search
from searchcoord_ros.planning.stopping import Stop

if TYPE_CHECKING:
    from searchcoord_ros.mapping.cells.networkx_graph import AnyGraph


@dataclass(frozen=True)
class GraphSource:
    """A graph to plan on. `rooms` gives the first cell of each named room."""

    graph: CellGraph
    rooms: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    starts: tuple[str, ...] = ()  # the cells in which a scenario puts its team

    def cell_ids(self, wanted: Iterable[object]) -> list[str]:
        """A room's name stands for its first cell. Other words are left for the planner."""
        words = (tidy(str(each)) for each in wanted)
        return [word if word in self.graph.names else self.rooms.get(word, word) for word in words]


def _of_floor(floor: Floor, notes: Iterable[str]) -> GraphSource:
    rooms = {cell.name: cell.id for cell in reversed(floor.cells) if cell.name}
    return GraphSource(floor.cell_graph, rooms, tuple(notes))


def _of_networkx(graph: AnyGraph) -> GraphSource:
    import networkx as nx  # Slow to load.

    from searchcoord_ros.mapping.cells.networkx_graph import from_networkx

    if not isinstance(graph, nx.Graph):
        raise BadInputError(
            f"the source is a {type(graph).__name__}; give a Site, a path or a networkx graph"
        )
    imported = from_networkx(graph)
    return GraphSource(imported.graph, imported.rooms, imported.notes)


def read_graph(scenario: Scenario) -> GraphSource:
    """The suffix of its `map` says what that is. The other settings apply only to a map."""
    scenario.require_one_floor("plan")
    site = scenario.site
    team = scenario.team
    suffix = site.map.suffix.lower()
    if suffix in (".geojson", ".json"):
        floor = read_floor(site.map)
        return _of_floor(floor, floor.describe_unseen())
    if suffix in (".graphml", ".xml", ".gml"):
        from searchcoord_ros.mapping.cells.graph_file import read_graph_file  # Slow to load.

        imported = read_graph_file(site.map)
        return GraphSource(imported.graph, imported.rooms, imported.notes)
    if not is_map(site.map):
        return GraphSource(read_edge_list(site.map))
    from searchcoord_ros.planning.policy.mustering import environment_of  # Slow to load.

    environment = environment_of(scenario)
    floor = environment.zoning.floor
    notes = [*environment.notes, *floor.describe_unseen()]
    if not all(profile.all_round for profile in team.profiles or [site.profile]):
        notes.append(
            "A plan on cells takes each robot to watch its whole cell. For a laser of under 360°, "
            "`searchcoord run` plans the headings too."
        )
    if team.fixed or len(set(team.profiles)) > 1:
        notes.append(
            "On cells all robots are alike, and fixed lasers are left out. `searchcoord run` and "
            "`searchcoord teams` plan with them."
        )
    points = [each.start.point for each in team.only(team.movers) if each.start]
    if scenario.path and site.start and not points:
        points = [site.start]
    starts = tuple(floor.cells[environment.zoning.cell_at(point)].id for point in points)
    return replace(_of_floor(floor, notes), starts=starts)


@with_listener
def plan(
    source: Source | AnyGraph,
    request: Request | None = None,
    *,
    start: Hashable | Iterable[Hashable] = (),
    robots: int | None = None,
    cancel: threading.Event | None = None,
    out: File | None = None,
    listener: Listener | None = None,
) -> Result:
    """Plan on a map, a floor file, a graph file or a networkx graph. Optionally write the plan.

    `start` names one cell for the team, or one for each robot. A team that cannot clear gets a
    plan whose `guaranteed` is false. `robots` overrides the request's, and may be larger than
    a team that drives.
    """
    progress("Finding the cells")
    if isinstance(source, Scenario | Site | str | PathLike):
        scenario = scenario_of(source)
        request = request or scenario.request
        found = read_graph(scenario)
        seed = scenario.site.seed
        is_node = False
    else:
        request = request or Request()
        found = _of_networkx(source)
        seed = 0
        is_node = start in source
    for text in found.notes:
        note(text)
    # A tuple is one start if it is a node, as in a grid graph, and otherwise one for each robot.
    if is_node or isinstance(start, str) or not isinstance(start, Iterable):
        starts = found.cell_ids([start])
    else:
        starts = found.cell_ids(start)
    if robots is None:
        robots = request.robots and request.robots + len(request.people)
    if not starts and found.starts:
        starts = list(found.starts if robots in (None, len(found.starts)) else found.starts[:1])
    progress("Searching")
    result = plan_search(
        found.graph,
        starts,
        robots,
        request.algorithm,
        Options(request.alpha, request.deadline),
        Stop(request.seconds, cancel=cancel),
        seed,
    )
    if out is not None:
        write_plan(Path(out), found.graph, result)
    return result
