import math

import numpy as np
import pytest
from buildings import ALL_ROUND, DATA, public_map, room, save_map
from PIL import Image

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.mapping.configuration_space import load_configuration_space
from searchcoord_ros.mapping.map_file import read_map


def classes(path):
    grid, notes = read_map(path)
    return "".join(np.where(grid.free, ".", np.where(grid.occupied, "#", "?")).ravel()), notes


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, "###??.."),
        ({"negate": True}, "..??###"),
        ({"mode": "Scale"}, "###??.."),
        ({"mode": "raw", "negate": 1}, ".###???"),
        ({"resolution": "5e-2", "free_thresh": "0.1"}, "###???."),
    ],
)
def test_greys_are_classed_as_in_nav2(tmp_path, settings, expected):
    path = save_map(tmp_path, [[0, 40, 89, 100, 205, 206, 254]], **settings)
    assert classes(path)[0] == expected


def test_grey_205_stays_unknown_and_the_user_is_told(tmp_path):
    found, notes = classes(save_map(tmp_path, [[204, 205, 254]], free_thresh=0.25))
    assert found == ".?."
    assert "grey 205" in notes[0]


def test_transparent_pixels_are_unknown_and_deep_greys_are_scaled(tmp_path):
    path = save_map(tmp_path, [[0]])
    Image.fromarray(np.array([[[255] * 4, [255, 255, 255, 254]]], np.uint8)).save(
        tmp_path / "map.png"
    )
    assert classes(path)[0] == ".?"
    Image.fromarray(np.array([[0, 205 * 257, 65535]], np.uint16)).save(tmp_path / "map.png")
    assert classes(path)[0] == "#?."


def test_the_bottom_row_is_at_the_origin_and_yaw_turns_the_map(tmp_path):
    grid, notes = read_map(save_map(tmp_path, [[0, 254], [0, 0]], origin=[1, 2, math.pi / 2]))
    assert grid.free[grid.pixel_at((0.975, 2.075))]
    assert grid.trimmed().free[grid.trimmed().pixel_at((0.975, 2.075))]
    assert "yaw" in notes[0]


@pytest.mark.parametrize("name", ["/home/someone/map.png", "C:\\maps\\map.png"])
def test_an_image_from_another_computer_is_found_beside_its_file(tmp_path, name):
    found, notes = classes(save_map(tmp_path, [[254]], image=name))
    assert found == "."
    assert "is used" in notes[0]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("map.png", "gone.png", "at image: there is no file"),
        ("map.png", "map.yaml", "is not an image"),
        ("resolution", "resoluton", "'resolution' is missing; is 'resoluton'"),
        ("0.05", "0,05", "at resolution: write 0,05 with a decimal point"),
        ("0.05", ".nan", "at resolution"),
        ("0.05", "-1", "at resolution"),
        ("0.196", "0.9", "less than occupied_thresh"),
        ("negate: 0", "negate: 0\nmode: trinery", "did you mean 'trinary'"),
        ("negate: 0", "negate: 0\nnegate: 1", "line 4: .*repeated"),
        ("negate: 0", "negate: 0\nb: &a [*a]", "aliases"),
        ("negate: 0", "negate: [0", "is not valid YAML"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, old, new, complaint):
    path = save_map(tmp_path, [[254]])
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(BadInputError, match=f"map.yaml.*{complaint}"):
        read_map(path)


def test_a_huge_image_is_refused_from_its_header(tmp_path):
    (tmp_path / "big.pgm").write_bytes(b"P5 9000 9000 255 ")
    with pytest.raises(BadInputError, match="limit of 40,000,000 pixels"):
        read_map(save_map(tmp_path, [[254]], image="big.pgm"))


@pytest.mark.parametrize(
    ("greys", "settings", "complaint"),
    [
        (room(3, 3), {"negate": 1}, "no free pixels"),
        (room(3, 0.3), {}, "no place wide enough"),
        (room(0.8, 0.8), {}, "too small"),
        (room(10, 10), {"resolution": 1.0}, "the limit is 20,000"),
    ],
)
def test_a_map_that_cannot_be_searched_is_refused(tmp_path, greys, settings, complaint):
    with pytest.raises(BadInputError, match=complaint):
        load_configuration_space(save_map(tmp_path, greys, **settings), ALL_ROUND)


def test_every_public_map_is_read():
    public_map("willow")
    paths = sorted((DATA / "maps").glob("*/*.yaml"))
    assert all(read_map(path)[0].free.any() for path in paths)


def test_a_remark_in_an_old_code_page_does_no_harm(tmp_path):
    path = save_map(tmp_path, [[254]])
    path.write_bytes("# Küche\n".encode("cp1252") + path.read_bytes())
    assert classes(path)[0] == "."
