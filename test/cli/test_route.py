import json

import pytest
from buildings import OFFICE, SAMPLES
from roads import PASSING_PLACE, drawn, save_movingai

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.planning.routing.routes_file import read_routes

HEADER = "start_x,start_y,goal_x,goal_y\n"


def nav2_graph(folder, change=lambda features: None):
    """A one-way square with sides of 2 m."""

    def feature(kind, coordinates, **properties):
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    corners = [[0, 0], [2, 0], [2, 2.0], [0, 2]]
    features = [feature("Point", at, id=10 + number) for number, at in enumerate(corners)]
    features += [
        feature("MultiLineString", [], id=number, startid=10 + number, endid=10 + (number + 1) % 4)
        for number in range(4)
    ]
    change(features)
    (folder / "graph.geojson").write_text(json.dumps({"features": features}))
    (folder / "tasks.csv").write_text(HEADER + "2.1,0,0,0.2\n")
    return "graph.geojson", "tasks.csv"


@pytest.mark.parametrize("algorithm", ["best", "network"])
def test_routes_are_written_square_by_square(searchcoord, tmp_path, algorithm):
    files = save_movingai(tmp_path, PASSING_PLACE, "ab", "ba", "aa")
    code, said = searchcoord(
        "route", *files, "--agents", 2, "--algorithm", algorithm, "--out", "r.json"
    )
    assert (code, "2 robots arrive" in said) == (0, True)
    document = json.loads((tmp_path / "r.json").read_text())
    assert [(path[0], path[-1]) for path in document["paths"]] == [
        ([0, 0], [8, 0]),
        ([8, 0], [0, 0]),
    ]
    assert (document["format_version"], document["leave_at_goal"]) == (1, False)
    read_routes(tmp_path / "r.json", drawn(PASSING_PLACE, "ab", "ba"))


def test_the_first_format_is_still_read(tmp_path):
    sample, tasks = SAMPLES / "routes-v1.json", drawn(PASSING_PLACE, "ab", "ba", "ab", leave=True)
    assert read_routes(sample, tasks).enters[:2] == (0, 0)
    for old, new, fault in [
        ('"format_version": 1', '"format_version": 2', "reads up to 1"),
        ("[1,0]", "[1,1]", r"paths\[0\]\[1\]: the roadmap has no vertex"),
        ("[1,0]", "[2,0]", "robot 1 follows no lane"),
    ]:
        (tmp_path / "r.json").write_text(sample.read_text().replace(old, new, 1))
        with pytest.raises(BadInputError, match=fault):
            read_routes(tmp_path / "r.json", tasks)


@pytest.mark.parametrize(("algorithm", "why"), [("best", "unsolvable: "), ("network", "stuck: ")])
def test_without_a_solution_no_routes_are_written(searchcoord, tmp_path, algorithm, why):
    files = save_movingai(tmp_path, "a..b", "ab", "ba")
    code, said = searchcoord("route", *files, "--algorithm", algorithm, "--out", "r.json")
    assert (code, why in said, (tmp_path / "r.json").exists()) == (3, True, False)


def test_a_nav2_graph_is_driven_one_way_and_checked_for_room(searchcoord, tmp_path):
    code, said = searchcoord("route", *nav2_graph(tmp_path), "--out", "r.json")
    assert (code, "could touch" in said) == (0, False)
    paths = json.loads((tmp_path / "r.json").read_text())["paths"]
    assert paths == [[[2, 0], [2, 2], [0, 2], [0, 0]]]
    _, said = searchcoord("route", *nav2_graph(tmp_path), "--radius", 1, "--out", "r.json")
    assert "could touch" in said


def test_an_occupancy_map_gets_a_roadmap(searchcoord, tmp_path):
    (tmp_path / "tasks.csv").write_text(HEADER + "2,2,20,12\n20,12,2,2\n")
    assert searchcoord("route", OFFICE, "tasks.csv", "--time", 0, "--out", "r.json")[0] == 0
    there, back = json.loads((tmp_path / "r.json").read_text())["paths"]
    assert there[0] == back[-1] == pytest.approx([2, 2], abs=0.8)


def test_files_as_people_save_them_read_the_same(searchcoord, tmp_path):
    files = save_movingai(tmp_path, PASSING_PLACE, "ab")
    clean = searchcoord("route", *files, "--out", "r.json")[1].splitlines()[-2]
    for file in files:
        text = file.read_text().replace("\t", "  ").replace("grid.map", "my grid.map")
        file.write_bytes(f"\n{text}\n".replace("\n", " \r\n").encode("utf-16"))
    assert clean in searchcoord("route", *files, "--out", "r.json")[1]


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        (0, "map\n", "", "grid.map: is not a MovingAI map"),
        (0, "height 2", "height 3", "grid.map: has 2 rows, but its height is 3"),
        (0, "width 9", "width nine", "grid.map, line 3: the width must be"),
        (0, "@.@", "@.", "grid.map, line 6: has 8 squares"),
        (0, "@.@", "@?@", "grid.map, line 6: '?' is neither"),
        (1, "\t9\t2", "\t9\t3", "tasks.scen, line 2: is for a map of 9 by 3"),
        (1, "\t8\t0", "\t8\t1", "tasks.scen, line 2: the goal 8,1 is not a free square"),
        (1, "\t8\t0", "\t80\t0", "the goal 80,0 is not a free square"),
        (1, "\t8\t0", "\t-8\t0", "tasks.scen, line 2: a task is"),
    ],
)
def test_faulty_movingai_files_are_explained(searchcoord, tmp_path, file, old, new, fault):
    files = save_movingai(tmp_path, PASSING_PLACE, "ab")
    files[file].write_text(files[file].read_text().replace(old, new))
    code, said = searchcoord("route", *files, "--out", "r.json")
    assert (code, fault in said) == (2, True)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda f: f.pop(0), "at features[3]: no node has the id 10"),
        (lambda f: f[1]["properties"].update(id=10), "another node has the id 10"),
        (lambda f: f[1]["properties"].update(frame="odom"), "two frames"),
        (lambda f: f[4]["properties"].pop("endid"), "'endid' must be a whole number"),
        (lambda f: f[0]["geometry"].update(coordinates=["0", 0]), "must be [x, y]"),
        (lambda f: f.insert(0, None), "'geometry' is missing"),
        (lambda f: f.clear(), "has no edges"),
        (lambda f: f[0]["geometry"].update(coordinates=[-3, 0]), "line 2: the goal 0,0.2 is off"),
    ],
)
def test_faulty_route_graphs_are_explained(searchcoord, tmp_path, change, fault):
    code, said = searchcoord("route", *nav2_graph(tmp_path, change), "--out", "r.json")
    assert (code, fault in said) == (2, True)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (["--agents", 2], "has tasks for only 1 of 2 agents"),
        (["--agents", 0], "must be 1 or more"),
        (["--time", "nan"], "finite"),
        (["--guides", 3], "need --algorithm network"),
        (["--algorithm", "network", "--guides", 0], "1 to 2,500"),
        (["--replay", "tasks.scen"], "would be overwritten"),
        (["--replay", "."], "it is a folder"),
        (["--keepout", "mask.yaml"], "only to an occupancy map"),
    ],
)
def test_faulty_options_are_explained(searchcoord, tmp_path, options, fault):
    files = save_movingai(tmp_path, PASSING_PLACE, "ab")
    code, said = searchcoord("route", *files, "--out", "r.json", *options)
    assert (code, fault in said) == (2, True)
