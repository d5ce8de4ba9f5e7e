"""The graph of cells in a map, a floor file or an edge list."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from searchcoord_ros.common.files import File
from searchcoord_ros.common.names import tidy
from searchcoord_ros.mapping.cells.edge_list import read_edge_list
from searchcoord_ros.mapping.cells.floor import Floor
from searchcoord_ros.mapping.cells.geojson import read_floor
from searchcoord_ros.mapping.cells.graph import CellGraph
from searchcoord_ros.mapping.map_file import is_map
from searchcoord_ros.mapping.site import Environment, Site
from searchcoord_ros.planning.graph.plan_file import write_plan
from searchcoord_ros.planning.graph.problem import Options, Result, Stop
from searchcoord_ros.planning.graph.request import plan_search
from searchcoord_ros.planning.policy.request import Request
from searchcoord_ros.results.progress import Listener


@dataclass(frozen=True)
class GraphSource:
    """`floor` is None for an edge list."""

    graph: CellGraph
    floor: Floor | None = None
    notes: tuple[str, ...] = ()

    def cell_ids(self, wanted: Sequence[str]) -> list[str]:
        """A room's name stands for its first cell. Other words are left for the planner."""
        rooms = {cell.name: cell.id for cell in reversed(self.floor.cells)} if self.floor else {}
        return [
            word if word in self.graph.names else rooms.get(word, word)
            for word in map(tidy, wanted)
        ]


def read_graph(site: Site) -> GraphSource:
    """The suffix of `site.map` says what it is. The other settings apply only to a map."""
    suffix = site.map.suffix.lower()
    if suffix in (".geojson", ".json"):
        floor = read_floor(site.map)
        return GraphSource(floor.cell_graph, floor, tuple(floor.describe_unseen()))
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
    return GraphSource(floor.cell_graph, floor, tuple(notes))


def plan(
    source: Site | File,
    request: Request | None = None,
    *,
    start: str | Sequence[str] = (),
    out: File | None = None,
    listener: Listener | None = None,
) -> Result:
    """Plan on the cells of a map, a floor file or an edge list, and optionally write the plan.

    `start` names one cell for the team, or one for each robot. A team that cannot clear gets a
    plan whose `guaranteed` is false.
    """
    site = source if isinstance(source, Site) else Site(Path(source))
    request, found = request or Request(), read_graph(site)
    for note in found.notes:
        (listener or Listener()).note(note)
    starts = found.cell_ids([start] if isinstance(start, str) else start)
    effort = Options(request.alpha, request.deadline), Stop(request.seconds), site.seed
    result = plan_search(found.graph, starts, request.robots, request.algorithm, *effort)
    if out is not None:
        write_plan(Path(out), found.graph, result)
    return result
