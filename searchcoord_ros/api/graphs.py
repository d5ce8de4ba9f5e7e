"""The graph of cells in a map, a floor file, a graph file or a networkx graph."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import File
from searchcoord_ros.common.names import tidy
from searchcoord_ros.common.notes import notes_to_listener
from searchcoord_ros.mapping.cells.edge_list import read_edge_list
from searchcoord_ros.mapping.cells.floor import Floor
from searchcoord_ros.mapping.cells.geojson import read_floor
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.mapping.map_file import is_map
from searchcoord_ros.mapping.site import Environment, Site
from searchcoord_ros.planning.graph.plan_file import write_plan
from searchcoord_ros.planning.graph.problem import Options, Result
from searchcoord_ros.planning.graph.request import plan_search
from searchcoord_ros.planning.policy.request import Request
from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.results.progress import Listener

if TYPE_CHECKING:
    from searchcoord_ros.mapping.cells.networkx_graph import AnyGraph


@dataclass(frozen=True)
class GraphSource:
    """A graph to plan on. `rooms` gives the first cell of each named room."""

    graph: CellGraph
    rooms: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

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


def read_graph(site: Site) -> GraphSource:
    """The suffix of `site.map` says what it is. The other settings apply only to a map."""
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
    environment = Environment(site)
    floor = environment.zoning.floor
    notes = [*environment.notes, *floor.describe_unseen()]
    if not site.profile.all_round:
        notes.append(
            "A plan on cells takes each robot to watch its whole cell. For a laser of under 360°, "
            "`searchcoord run` plans the headings too."
        )
    return _of_floor(floor, notes)


@notes_to_listener
def plan(
    source: Site | File | AnyGraph,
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
    request, listener = request or Request(), listener or Listener()
    listener.status("Finding the cells")
    if isinstance(source, Site | str | PathLike):
        site = source if isinstance(source, Site) else Site(Path(source))
        found, seed, is_node = read_graph(site), site.seed, False
    else:
        found, seed, is_node = _of_networkx(source), 0, start in source
    for note in found.notes:
        listener.note(note)
    # A tuple is one start if it is a node, as in a grid graph, and otherwise one for each robot.
    if is_node or isinstance(start, str) or not isinstance(start, Iterable):
        starts = found.cell_ids([start])
    else:
        starts = found.cell_ids(start)
    listener.status("Searching")
    result = plan_search(
        found.graph,
        starts,
        request.robots if robots is None else robots,
        request.algorithm,
        Options(request.alpha, request.deadline),
        Stop(request.seconds, cancel=cancel, on_progress=listener.status),
        seed,
    )
    if out is not None:
        write_plan(Path(out), found.graph, result)
    return result
