"""Converting between networkx graphs and graphs of cells.

A node is a cell and an edge a border. An edge's `seconds` is the time to drive it, and one whose
`drivable` is false lets only a person through.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import networkx as nx

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.names import tidy
from searchcoord_ros.mapping.cells.graph import MAX_CELLS, CellGraph

if TYPE_CHECKING:
    AnyGraph: TypeAlias = nx.Graph[Any]

MAX_EDGES = 100_000
MAX_SECONDS = 1e6
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_Ends = tuple[int, int]


@dataclass(frozen=True)
class ImportedGraph:
    """A user's graph as cells, in the order of its nodes. `rooms` gives a label's first cell."""

    graph: CellGraph
    rooms: Mapping[str, str]
    notes: tuple[str, ...]


def cell_name(node: Hashable) -> str:
    return tidy(str(node))


def from_networkx(graph: AnyGraph, source: str = "the graph") -> ImportedGraph:
    """Every edge is a border in both directions. Of parallel ones, robots take the quickest."""
    if not graph:
        raise BadInputError(f"{source}: has no nodes")
    if len(graph) > MAX_CELLS or graph.number_of_edges() > MAX_EDGES:
        raise BadInputError(f"{source}: a graph has at most {MAX_CELLS} nodes, {MAX_EDGES} edges")
    names = _names(graph, source)
    borders, roads = _borders(graph, names, source)
    neighbours = _adjacency(names, borders, f"{source}: no edges lead")
    drivable = _adjacency(names, list(roads), f"{source}: no drivable edges lead")
    seconds = _both_ways(roads, names, source)
    rooms = {
        cell_name(graph.nodes[node][key]): name
        for node, name in reversed(list(zip(graph, names, strict=True)))
        for key in ("label", "name")
        if key in graph.nodes[node]
    }
    notes = []
    if graph.is_directed() and any(not graph.has_edge(v, u) for u, v in graph.edges()):
        notes.append(f"{source}: is directed, but robots and the target cross each edge both ways.")
    if seconds is None and any("weight" in data for *_, data in graph.edges(data=True)):
        notes.append(f"{source}: 'weight' is not used. Give driving times as 'seconds'.")
    return ImportedGraph(CellGraph(names, neighbours, drivable, seconds), rooms, tuple(notes))


def _names(graph: AnyGraph, source: str) -> tuple[str, ...]:
    nodes: dict[str, Hashable] = {}
    for node in graph:
        name = cell_name(node)
        if name in nodes:
            raise BadInputError(
                f"{source}: the nodes {nodes[name]!r:.60} and {node!r:.60} are the same as text, "
                "so a plan could not tell them apart; rename one"
            )
        nodes[name] = node
    return tuple(nodes)


def _borders(
    graph: AnyGraph, names: tuple[str, ...], source: str
) -> tuple[list[_Ends], dict[_Ends, float]]:
    """All borders, and the seconds of the drivable ones: infinite where none are given."""
    number = {node: index for index, node in enumerate(graph)}
    defaults = graph.graph.get("edge_default")  # Where networkx keeps those of a GraphML file.
    borders: list[_Ends] = []
    roads: dict[_Ends, float] = {}
    for u, v, given in graph.edges(data=True):
        first, second = sorted((number[u], number[v]))
        if first == second:
            continue
        borders.append((first, second))
        data = {**defaults, **given} if isinstance(defaults, dict) else given
        data = {str(key).strip().lower(): value for key, value in data.items()}
        place = f"{source}, the edge from '{names[first]}' to '{names[second]}'"
        if _is_drivable(data.get("drivable", True), place):
            seconds = _seconds(data.get("seconds"), place)
            roads[first, second] = min(seconds, roads.get((first, second), math.inf))
    return borders, roads


def _is_drivable(value: object, place: str) -> bool:
    word = str(value).strip().lower().removesuffix(".0")
    if word not in _TRUTH:
        raise BadInputError(f"{place}: 'drivable' must be true or false, not {value!r:.60}")
    return _TRUTH[word]


def _seconds(value: Any, place: str) -> float:
    if value is None:
        return math.inf
    try:
        if 0 <= float(value) <= MAX_SECONDS:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise BadInputError(
        f"{place}: 'seconds' must be a number from 0 to {MAX_SECONDS:,.0f}, not {value!r:.60}"
    )


def _both_ways(
    roads: Mapping[_Ends, float], names: tuple[str, ...], source: str
) -> dict[_Ends, float] | None:
    untimed = [ends for ends, seconds in roads.items() if seconds == math.inf]
    if len(untimed) == len(roads):
        return None
    if untimed:
        u, v = untimed[0]
        raise BadInputError(
            f"{source}, the edge from '{names[u]}' to '{names[v]}': has no 'seconds', though "
            "others do; give it some, or set 'drivable' to false if only a person can cross"
        )
    return {**roads, **{(v, u): seconds for (u, v), seconds in roads.items()}}


def _adjacency(
    names: tuple[str, ...], borders: list[_Ends], if_apart: str
) -> tuple[tuple[int, ...], ...]:
    graph: AnyGraph = nx.empty_graph(len(names))
    graph.add_edges_from(borders)
    if apart := graph.nodes - nx.node_connected_component(graph, 0):
        raise BadInputError(f"{if_apart} from '{names[0]}' to '{names[min(apart)]}'")
    return tuple(tuple(sorted(graph[cell])) for cell in graph)
