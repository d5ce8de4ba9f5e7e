"""Input that could be taken for something else is refused, or read for what it is."""

import json

import click
import numpy as np
import pytest
from buildings import FLAT, room, save_map, walled
from shapely import box
from shapely.geometry import mapping

from searchcoord_ros.cli.verbs import searchcoord as verbs
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import read_bytes
from searchcoord_ros.mapping.map_file import read_map
from searchcoord_ros.model.site import Site

SINGLE = [
    (name, option.opts[0])
    for name, verb in verbs.commands.items()
    for option in verb.params
    if isinstance(option, click.Option) and not (option.multiple or option.is_flag)
]


def test_no_option_of_any_verb_is_dropped_in_silence(searchcoord):
    assert len(SINGLE) > 100
    for verb, option in SINGLE:
        _, said = searchcoord(verb, option, "1", f"{option}=2", "--help")
        assert f"{option} is given 2 times" in said


@pytest.mark.parametrize(
    "twice",
    [
        ("run", "--world", "a.yaml", "--world", "b.yaml"),
        ("cells", "--keepout", "a.yaml", "--keepout", "b.yaml"),
        ("replay", "bag", "--start", "1,1", "--start", "2,2"),
    ],
)
def test_two_places_or_files_for_one_are_refused(searchcoord, twice):
    code, said = searchcoord(twice[0], FLAT, *twice[1:])
    assert code == 2 and f"`{twice[0]}` takes only one" in said


@pytest.mark.parametrize("unknown", [204, 190])
def test_the_grey_round_a_map_is_its_unknown_and_no_floor(searchcoord, tmp_path, unknown):
    greys = np.pad(walled(room(4, 3)), 30, constant_values=unknown)
    code, said = searchcoord("cells", save_map(tmp_path, greys))
    assert code == 0 and "grey" not in said
    grid, notes = read_map(save_map(tmp_path, greys, free_thresh=0.3))
    assert not grid.free[0, 0] and f"grey {unknown} free" in notes[0]


def test_boxes_that_are_larger_than_the_floor_do_not_add_to_its_area(searchcoord, tmp_path):
    floor = save_map(tmp_path, walled(room(6, 4)))
    halves = box(-20, -20, 3, 20), box(3, -20, 20, 20)
    cells = [
        {"properties": {"kind": "cell", "id": number}, "geometry": mapping(half)}
        for number, half in enumerate(halves)
    ]
    drawn = tmp_path / "floor.geojson"
    drawn.write_text(json.dumps({"type": "FeatureCollection", "features": cells}))
    area = searchcoord("cells", floor)[1].partition(" on ")[2]
    assert "m²" in area and searchcoord("cells", floor, "--floor", drawn)[1].endswith(area)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("amcl:\n  ros__parameters:\n    alpha1: 0.2\n", "the parameters of ROS nodes"),
        ("rosbag2_bagfile_information: {version: 8}\n", "it describes a bag"),
        ("services: {}\n" + "# padding\n" * 11_000, "its first key is 'services'"),
    ],
    ids=["parameters", "bag", "other"],
)
def test_yaml_of_another_kind_is_called_that(searchcoord, tmp_path, text, hint):
    (tmp_path / "other.yaml").write_text(text)
    code, said = searchcoord("run", "other.yaml")
    assert code == 2 and "neither a map_server map" in said and hint in said


def test_a_file_just_over_its_limit_does_not_look_as_if_it_were_at_it(tmp_path):
    (tmp_path / "long").write_bytes(bytes(100_400))
    with pytest.raises(BadInputError, match=r"is 100,400 bytes; the limit .* 0\.1 MB"):
        read_bytes(tmp_path / "long", 100_000)


@pytest.mark.parametrize("start", [[(1, 1), (2, 2)], [1], "here", 3, [1, 2, 3, 4]])
def test_a_sites_start_is_one_point(start):
    with pytest.raises(BadInputError, match="start"):
        Site(FLAT, start=start)
    assert Site(FLAT, start=[1, 2]).start == (1.0, 2.0)
