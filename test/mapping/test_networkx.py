import json
import random

import networkx as nx
import pytest
from buildings import FLAT
from graphs import clearing_steps, random_graph

import searchcoord_ros as sc
from searchcoord_ros.mapping.cells.geojson import read_floor
from searchcoord_ros.mapping.cells.graph_file import read_graph_file
from searchcoord_ros.mapping.cells.networkx_graph import from_networkx
from searchcoord_ros.planning.graph.problem import Problem

QUICK = sc.Request(algorithm="gsst")
NODES = '<node id="a"/><node id="b"/>'
EDGE = '<edge source="a" target="b"/>'


def graphml(body, keys=""):
    return f'<graphml>{keys}<graph edgedefault="undirected">{body}</graph></graphml>'


@pytest.mark.parametrize("suffix", ["graphml", "gml"])
@pytest.mark.parametrize("seed", range(8))
def test_a_graph_that_networkx_wrote_is_read_whole(suffix, seed, tmp_path):
    cells, graph = random_graph(random.Random(seed), 9), nx.empty_graph(9)
    for u, around in enumerate(cells.neighbours):
        for v in around:
            graph.add_edge(u, v, drivable=v in cells.drivable[u])
    nx.set_edge_attributes(
        graph, {k: float(v) for k, v in (cells.seconds or {}).items()}, "seconds"
    )
    getattr(nx, f"write_{suffix}")(graph, tmp_path / f"g.{suffix}")
    assert vars(read_graph_file(tmp_path / f"g.{suffix}").graph) == vars(cells)


@pytest.mark.parametrize(
    ("start", "cells"), [((1, 2), [(1, 2)] * 2), (((0, 0), (1, 1)), [(0, 0), (1, 1)])]
)
def test_nodes_of_any_type_name_the_starts(start, cells, tmp_path):
    graph = nx.grid_2d_graph(2, 3)
    result = sc.plan(graph, sc.Request(2, "astar"), start=start, out=tmp_path / "plan.json")
    assert [list(graph)[cell] for cell in result.plan.start] == cells
    assert json.loads((tmp_path / "plan.json").read_text())["start"] == list(map(str, cells))
    assert clearing_steps(Problem(from_networkx(graph).graph, result.plan.start), result.plan)


def test_driving_times_count_and_the_quickest_parallel_edge_is_taken():
    graph = nx.MultiGraph([(0, 1, {"seconds": 9}), (0, 1, {"seconds": 2}), (1, 2, {"seconds": 3})])
    graph.add_edge(2, 2)
    assert sc.plan(graph, QUICK, start=0).cost.seconds == 5


def test_a_gap_that_only_a_person_can_cross_costs_a_robot():
    graph = nx.path_graph(4)
    assert len(sc.plan(graph, QUICK).plan.start) == 1
    graph.add_edge(0, 3, drivable=False)
    assert len(sc.plan(graph, QUICK).plan.start) == 2


def test_one_way_edges_and_weights_get_a_note():
    imported = from_networkx(nx.DiGraph([("a", "b", {"weight": 4})]))
    assert imported.graph.neighbours == ((1,), (0,))
    assert imported.graph.seconds is None
    assert ["both ways" in imported.notes[0], "'weight'" in imported.notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.Graph(), "has no nodes"),
        (nx.empty_graph(20_001), "at most 20000 nodes"),
        (nx.Graph([(1, "1")]), "the nodes 1 and '1' are the same as text"),
        (nx.Graph([(1, 2), (3, 4)]), "no edges lead from '1' to '3'"),
        (nx.Graph([(1, 2, {"drivable": False})]), "no drivable edges lead"),
        (nx.Graph([(1, 2, {"drivable": "maybe"})]), "'drivable' must be true or false"),
        (nx.Graph([(1, 2, {"seconds": 1}), (2, 3, {})]), "from '2' to '3': has no 'seconds'"),
        (nx.Graph([(1, 2, {"seconds": -1})]), "'seconds' must be a number"),
        (nx.Graph([(1, 2, {"seconds": float("nan")})]), "'seconds' must be a number"),
        (nx.Graph([(1, 2, {"seconds": "1,5"})]), "not '1,5'"),
        ([(1, 2)], "the source is a list"),
    ],
)
def test_a_bad_graph_is_refused_with_its_cause(graph, message):
    with pytest.raises(sc.BadInputError, match=message):
        sc.plan(graph)


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        ("graphml", "<graphml><graph>", "not valid GraphML: .*line 1"),
        ("graphml", "<svg/>", "holds 0 graphs"),
        ("graphml", graphml(f'<node id="c"><graph>{NODES}{EDGE}</graph></node>'), "holds 2 graphs"),
        ("graphml", graphml(NODES + NODES), "an id of its own; one has 'a'"),
        ("graphml", graphml(NODES + '<edge source="a" target="B"/>'), "ends at 'B'"),
        ("graphml", graphml('<node id="a"><data key="k"/></node>'), "no key k"),
        ("graphml", '<!DOCTYPE g [<!ENTITY e "x">]>' + graphml(NODES), "XML entities"),
        ("gml", "graph [ node [ id 1 ]", "not valid GML: expected"),
        ("gml", "graph [ node 1 ]", "not valid GML"),
        ("gml", "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "undefined target 2"),
    ],
)
def test_a_bad_file_is_refused_by_name(suffix, text, message, tmp_path):
    (tmp_path / f"g.{suffix}").write_text(text)
    with pytest.raises(sc.BadInputError, match=rf"g\.{suffix}: .*{message}"):
        read_graph_file(tmp_path / f"g.{suffix}")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_graphml_keeps_its_names_and_defaults_in_any_encoding(encoding, tmp_path):
    key = '<key id="s" for="edge" attr.name="Seconds" attr.type="int"><default>7</default></key>'
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + graphml(NODES + EDGE, key)
    (tmp_path / "g.graphml").write_text(text.replace('"a"', '"Küche"'), encoding)
    graph = read_graph_file(tmp_path / "g.graphml").graph
    assert (graph.names, graph.seconds) == (("Küche", "b"), {(0, 1): 7, (1, 0): 7})


def test_the_command_starts_at_a_label_that_several_nodes_share(searchcoord, tmp_path):
    (tmp_path / "g.GML").write_text(
        'graph [ node [ id 5 label "office" ] node [ id 6 label "hall" ] node [ id 7 label "hall" ]'
        " edge [ source 5 target 7 ] edge [ source 6 target 7 ] ]"
    )
    assert searchcoord("plan", "g.GML", "--start", "hall", "--time", 0, "--out", "p.json")[0] == 0
    plan = json.loads((tmp_path / "p.json").read_text())
    assert (plan["start"], plan["steps"]) == (["6"], [[[0, "7"]], [[0, "5"]]])


def test_a_floor_offers_its_cells_as_a_networkx_graph(tmp_path):
    floor = read_floor(FLAT.with_suffix(".geojson"))
    assert list(floor.graph) == [cell.id for cell in floor.cells]
    first = floor.graph.nodes[floor.cells[0].id]
    assert (first["x"], first["y"]) == floor.cells[0].station
    nx.write_graphml(floor.graph, tmp_path / "floor.graphml")
    assert vars(read_graph_file(tmp_path / "floor.graphml").graph) == vars(floor.cell_graph)
