import json

import pytest
from buildings import FLAT, SAMPLES, ring

PLACES = "id,x,y,name\n1,0,0,Dock\n2,3,4,\n3,6,8,\nfar,20,0,\n5,20,2,\n"


def test_the_file_keeps_what_its_first_version_had(searchcoord, tmp_path):
    (tmp_path / "p.csv").write_text(PLACES)
    options = "--start", "Dock,far", "--algorithm", "exact", "--out", "t.json"
    assert searchcoord("visit", "p.csv", *options)[0] == 0
    frozen = json.loads((SAMPLES / "tours-v1.json").read_text())
    assert json.loads((tmp_path / "t.json").read_text()).items() >= frozen.items()


def test_what_is_out_of_reach_is_reported_and_the_rest_goes_on(searchcoord, tmp_path):
    (tmp_path / "p.csv").write_text("x,y,name\n0.8,0.8,\n3.5,3,Vault\n6.2,5.2,\n-40,0,Moon\n")
    options = "--map", ring(tmp_path), "--out", "t.json", "--picture", "t.png"
    code, said = searchcoord("visit", "p.csv", *options)
    found = json.loads((tmp_path / "t.json").read_text())
    assert (code, found["tours"], found["unreachable"]) == (3, [[1, 3]], [2, 4])
    assert found["cost"]["total"] > 8
    assert "Vault, Moon" in said
    assert (tmp_path / "t.png").exists()


def test_every_cell(searchcoord, tmp_path):
    options = "--start", "1,1", "--objective", "finish", "--out", "t.json"
    assert searchcoord("visit", "--map", FLAT, *options)[0] == 0
    first, second = json.loads((tmp_path / "t.json").read_text())["tours"]
    assert sorted(first + second[1:]) == list(range(1, len(first) + len(second)))
    assert min(len(first), len(second)) > 1


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (["p.csv", "--start", "Dok"], "did you mean 'Dock'"),
        (["p.csv", "--algorithm", "fac", "--objective", "find"], "distance only"),
        (["p.csv", "--time", "nan"], "finite"),
        (["p.csv", "--out", "p.csv"], "named twice"),
        ([], "give a file"),
    ],
)
def test_bad_input(searchcoord, tmp_path, options, fault):
    (tmp_path / "p.csv").write_text(PLACES)
    out = [] if "--out" in options else ["--out", "t.json"]
    code, said = searchcoord("visit", *out, *options)
    assert code == 2
    assert fault in said
