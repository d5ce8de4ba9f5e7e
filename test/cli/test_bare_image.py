from pathlib import Path

import pytest
from buildings import room, save_map
from PIL import Image


@pytest.fixture(autouse=True)
def _files(tmp_path):
    save_map(tmp_path, room(4, 3, (0, 0, 1.5, 1.2)))
    Image.open(tmp_path / "map.png").save(tmp_path / "map.PGM")
    (tmp_path / "trace.csv").write_text("t,robot,x,y,yaw\n0,a,3,2,0\n")
    (tmp_path / "a.csv").write_text("anchor,x,y\nA,3,1\n")
    (tmp_path / "r.csv").write_text("t,anchor,range\n0,A,1\n")
    (tmp_path / "tasks.csv").write_text("start_x,start_y,goal_x,goal_y\n3,1,1,2\n")


@pytest.mark.parametrize(
    "line",
    [
        "cells {}",
        "plan {}",
        "audit {} trace.csv",
        "route {} tasks.csv",
        "visit --map {}",
        "locate --map {} --anchors a.csv --ranges r.csv",
    ],
)
def test_an_image_and_its_resolution_do_as_well_as_its_yaml_file(searchcoord, line):
    def result(source):
        code, said = searchcoord(*line.format(source).split(), "--out", "out.json")
        return code, said if code == 2 else Path("out.json").read_text()

    expected = result("map.yaml")
    assert expected[0] != 2
    assert result("map.PGM --resolution 0.05") == expected
    assert "metres per pixel with --resolution" in result("map.png")[1]
    assert "only for a bare image" in result("map.yaml --resolution 0.05")[1]


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("map.png --resolution 50", "from 0.005 to 2 metres per pixel"),
        ("map.png --resolution nan", "from 0.005 to 2 metres per pixel"),
        ("map.png --resolution 0.05 --keepout map.PGM", "give the mask's YAML file"),
        ("gone.png --resolution 0.05", "gone.png: cannot be read"),
    ],
)
def test_bad_input(searchcoord, line, complaint):
    code, said = searchcoord("cells", *line.split())
    assert (code, complaint in said) == (2, True), said
