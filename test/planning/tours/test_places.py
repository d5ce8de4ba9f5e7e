import math

import pytest
from buildings import ALL_ROUND, ring

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.mapping.configuration_space import load_configuration_space
from searchcoord_ros.mapping.roadmap import build_roadmap
from searchcoord_ros.planning.tours.costs import DrivingCosts
from searchcoord_ros.planning.tours.target_file import read_targets
from searchcoord_ros.planning.tours.targets import Target


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("a.csv", "x,y\n1.5,2\n", "utf-8"),
        ("a.csv", "Places\r\nY;X;ID\r\n2;1,5;1\r\n\r\n", "utf-16"),
        ("a.yaml", "targets:\n- {x: 1.5, y: 2}\n", "utf-8-sig"),
        ("a.yml", "- {id: 1, x: 15e-1, y: 2}\n", "utf-8"),
        ("a.tsp", "DIMENSION: 1\r\nNODE_COORD_SECTION\r\n 1\t1.5e0 2\r\nEOF", "utf-8-sig"),
    ],
)
def test_every_form_reads_alike(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert read_targets(tmp_path / name) == (Target("1", (1.5, 2.0)),)


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("a.csv", "id,x,y\n1,0,0\n1,1,1\n", "line 3: the id '1' is repeated"),
        ("a.csv", "x,y,weight\n0,0,-1\n", "line 2: the weight is -1"),
        ("a.csv", "x,y\n", "no targets"),
        pytest.param("a.csv", "x,y\n" + "0,0\n" * 3001, "limit is 3000", id="long"),
        ("a.yaml", "- {x: 1, y: 2, wieght: 3}", "did you mean 'weight'"),
        ("a.tsp", "EDGE_WEIGHT_TYPE: XRAY1\nNODE_COORD_SECTION\n1 0 0", "is XRAY1"),
        ("a.tsp", "DIMENSION: 2\nNODE_COORD_SECTION\n1 0 0", "lists 1 nodes"),
        ("a.tsp", "NAME: a\nNODE_COORD_SECTION\n1 0 nan", "line 3: y is 'nan'"),
    ],
)
def test_a_fault_is_named(tmp_path, name, text, fault):
    (tmp_path / name).write_text(text)
    with pytest.raises(BadInputError, match=fault):
        read_targets(tmp_path / name)


def test_driving_goes_round_walls_and_closed_lanes(tmp_path):
    cspace = load_configuration_space(ring(tmp_path), ALL_ROUND)
    roadmap = build_roadmap(cspace)
    ends = roadmap.points[roadmap.lanes]
    across = (ends[:, 0, 0] < 3.5) != (ends[:, 1, 0] < 3.5)
    points = [(0.8, 0.8), (6.2, 0.8), (3.5, 3.0)]
    whole, one_side, both = (
        DrivingCosts(cspace, roadmap, closed)(points, points)
        for closed in (None, across & (ends[:, 0, 1] < 3), across)
    )
    assert whole[0].tolist() == [0, pytest.approx(5.4, rel=0.15), math.inf]
    assert 10 < one_side[0, 1] < 16
    assert both[0, 1] == whole[2, 2] == math.inf


def test_a_spreadsheets_row_of_totals_is_no_target(tmp_path):
    (path := tmp_path / "places.csv").write_text("id,x,y\na,1,2\nb,3,4\nTotal,4,6\n")
    with pytest.raises(BadInputError, match="line 4: looks like a row of totals"):
        read_targets(path)
