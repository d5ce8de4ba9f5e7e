import json
from pathlib import Path

import numpy as np
import pytest
from buildings import FLAT

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.planning.tours.target_file import read_target_file

TABLE = [[0, 7, 1, 8], [7, 0, 9, 3], [1, 9, 0, 2], [8, 3, 2, 0]]
FORMS = {
    "FULL_MATRIX": "0 7 1 8 7 0\n9 3 1 9 0 2 8 3 2 0",
    "UPPER_ROW": "7 1 8\n9 3\n2",
    "LOWER_ROW": "7\n1 9\n8 3 2",
    "UPPER_COL": "7 1 9 8 3 2",
    "LOWER_COL": "7 1 8 9 3 2",
    "UPPER_DIAG_ROW": "0 7 1 8 0 9 3 0 2 0",
    "LOWER_DIAG_ROW": "0 7 0 1 9 0 8 3 2 0",
    "UPPER_DIAG_COL": "0 7 0 1 9 0 8 3 2 0",
    "LOWER_DIAG_COL": "0 7 1 8 0 9 3 0 2 0",
}


def explicit(folder, form, weights):
    head = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {form}\n"
    (folder / "a.tsp").write_text(f"{head}EDGE_WEIGHT_SECTION\n{weights}\nEOF\n")
    return folder / "a.tsp"


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_same_distances(tmp_path, form):
    assert read_target_file(explicit(tmp_path, form, FORMS[form])).distances.tolist() == TABLE


@pytest.mark.parametrize(
    ("form", "weights", "complaint"),
    [
        ("UPPER_ROW", "1 2 3", "has 3 weights, but .* has 6"),
        ("UPPER_ROW", "1 2 3 4 5 -6", "must be from 0"),
        ("UPPER_ROW", "1 2 3\n4 5 x", "line 6: a weight is 'x'"),
        ("FULL_MATRIX", FORMS["FULL_MATRIX"].replace("7", "6", 1), "from 1 to 2 and back differ"),
        ("FUNCTION", "1", "EDGE_WEIGHT_FORMAT is 'FUNCTION'"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, form, weights, complaint):
    with pytest.raises(BadInputError, match=complaint):
        read_target_file(explicit(tmp_path, form, weights))


def test_tours_follow_the_table_from_any_start(searchcoord, tmp_path):
    path = explicit(tmp_path, "UPPER_ROW", FORMS["UPPER_ROW"])
    assert searchcoord("visit", path, "--start", 2, "--time", 0, "--out", "t.json")[0] == 0
    written = json.loads(Path("t.json").read_text())
    assert (written["tours"], written["cost"]["total"]) == ([[2, 4, 3, 1]], 6)
    for more in ("--map", FLAT), ("--from", "1,1"):
        code, said = searchcoord("visit", path, *more, "--out", "t.json")
        assert (code, "no places in metres" in said) == (2, True)


def test_geo_is_degrees_and_minutes_on_the_globe(tmp_path):
    nodes = "1 0.00 179.30\n2 0.00 -179.30\n3 -0.30 179.30\n"
    (tmp_path / "a.tsp").write_text(f"EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n{nodes}")
    degree = np.radians(6378.388)
    distances = read_target_file(tmp_path / "a.tsp").distances
    assert distances[0] == pytest.approx([0, degree, degree / 2])
