"""The graph of cells in a map, a floor file or an edge list."""

from collections.abc import Sequence
from dataclasses import dataclass

from searchcoord_ros.common.names import tidy
from searchcoord_ros.floor.edge_list import read_edge_list
from searchcoord_ros.floor.geojson import read_floor
from searchcoord_ros.floor.graph import CellGraph
from searchcoord_ros.floor.map_file import is_map
from searchcoord_ros.floor.model import Floor
from searchcoord_ros.floor.site import Ground, Site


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
        return GraphSource(floor.graph, floor, tuple(floor.describe_unseen()))
    if not is_map(site.map):
        return GraphSource(read_edge_list(site.map))
    ground = Ground(site)
    floor = ground.zoning.floor
    notes = [*ground.notes, *floor.describe_unseen()]
    if not site.profile.all_round:
        notes.append(
            "A plan on cells takes each robot to watch its whole cell. For a laser of under 360°, "
            "`searchcoord run` plans the headings too."
        )
    return GraphSource(floor.graph, floor, tuple(notes))
