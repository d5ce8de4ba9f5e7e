import json

import numpy as np
import pytest
from buildings import DATA, FLAT, room, save_map
from PIL import Image
from tags import circle, corners, ranges

PATH = circle(6, 0.8)
INPUTS = "--anchors", "a.csv", "--ranges", "r.csv"
FILES = *INPUTS, "--out", "t.csv"


@pytest.fixture
def log(tmp_path):
    """Writes the anchors, and returns a function that writes their ranges."""
    anchors = corners(6)
    (tmp_path / "a.csv").write_text(
        "anchor,x,y\n" + "".join(f"{a.id},{a.x},{a.y}\n" for a in anchors)
    )

    def write(until=10, factor=1, more="", order=1):
        heard = [each for _, some in ranges(anchors, PATH, until) for each in some]
        heard.sort(key=lambda each: order * each.time)
        rows = "".join(f"{r.time},{r.anchor},{r.metres * factor}\n" for r in heard)
        (tmp_path / "r.csv").write_text(f"t,anchor,range\n{rows}{more}")

    write()
    return write


def track():
    return np.loadtxt("t.csv", delimiter=",", skiprows=1)


def median_error():
    return np.median([np.hypot(*(np.array(PATH(t)) - (x, y))) for t, x, y in track()])


def test_each_position_comes_from_earlier_ranges_only(searchcoord, log):
    assert searchcoord("locate", *FILES)[0] == 0
    short = track()
    log(until=15, more="14.9,A,250\n", order=-1)
    assert searchcoord("locate", *FILES)[0] == 0
    assert (track()[: len(short)] == short).all()
    assert median_error() < 0.25


@pytest.mark.parametrize(("update", "within"), [("subcell", 0.25), ("paper", 1.2)])
def test_a_log_is_replayed_on_a_map_and_drawn(searchcoord, log, tmp_path, update, within):
    options = "--map", save_map(tmp_path, room(6, 6, (2.5, 2.5, 3.5, 3.5))), "--picture", "t.png"
    assert searchcoord("locate", *FILES, *options, "--update", update)[0] == 0
    assert median_error() < within
    assert len(Image.open("t.png").getcolors(1 << 20)) > 50


def test_millimetres_are_named_and_can_be_read(searchcoord, log, tmp_path):
    log(factor=1000)
    code, said = searchcoord("locate", *FILES)
    assert (code, (tmp_path / "t.csv").exists()) == (2, False)
    assert "look like millimetres" in said
    assert searchcoord("locate", *FILES, "--unit", "mm")[0] == 0
    assert median_error() < 0.25


def test_ranges_that_fit_nowhere_get_a_warning(searchcoord, log, tmp_path):
    log(factor=30)
    assert (
        "fit no position"
        in searchcoord("locate", *FILES, "--map", save_map(tmp_path, room(6, 6)))[1]
    )


def test_faulty_rows_are_counted_and_the_rest_used(searchcoord, log):
    log(more="3.1,A,NaN\n3.2,A,\n3.3,A,-1\n3.4,Z,2\n3.0,B,4\n")
    code, said = searchcoord("locate", *FILES)
    assert code == 0
    for words in "3 of 85 ranges were NaN", "not listed, such as 2 from 'Z'", "were repeated":
        assert words in said
    assert median_error() < 0.25


@pytest.mark.parametrize(
    ("more", "options", "words"),
    [
        ("soon,A,1\n", (), "r.csv, line 82: t is 'soon'"),
        ("1.7e18,A,1\n", (), "write them all in one way"),
        ("", ("--speed", "nan"), "speed is nan"),
        ("", ("--motion", "stil"), "did you mean 'still'"),
        ("", ("--motion", "still=0"), "must be above 0"),
        ("", ("--picture", "t.gif"), "end in .png"),
        ("", ("--out", "r.csv"), "is an input"),
        ("", ("--map", FLAT, "--last-seen", "90,90,1"), "is off the floor"),
    ],
)
def test_bad_input_is_refused_in_words(searchcoord, log, more, options, words):
    log(more=more)
    code, said = searchcoord("locate", *(INPUTS if "--out" in options else FILES), *options)
    assert code == 2
    assert words in said


def test_the_plaza_is_tracked_within_70_cm(searchcoord):
    if not (folder := DATA / "uwb" / "plaza2").exists():
        pytest.skip(f"the Plaza ranges are not under {DATA}; set SEARCHCOORD_DATA")
    files = "--anchors", folder / "anchors.csv", "--ranges", folder / "ranges.csv"
    assert searchcoord("locate", *files, "--speed", 4, "--out", "t.csv")[0] == 0
    (t, *ours), (times, *truth) = (
        track().T,
        np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1).T,
    )
    errors = np.hypot(*(a - np.interp(t, times, b) for a, b in zip(ours, truth, strict=True)))
    assert np.median(errors) < 0.7


def test_run_takes_anchors_a_mixture_and_a_last_position(searchcoord, log, tmp_path):
    (tmp_path / "m.csv").write_text("from,to,chance\n1,1,1\n")
    run = "run", FLAT, "--transport", "memory", "--algorithm", "fhpe", "--robots", 1
    run += "--anchors", "a.csv", "--motion", "m.csv=2", "--motion", "random", "--target", "gallery"
    assert searchcoord(*run, "--last-seen", "2,2,3", "--miss", 0.3)[0] == 0
    assert json.loads((tmp_path / "out" / "result.json").read_text())["outcome"] == "found"
    (tmp_path / "m.csv").write_text("from,to,chance\n1,attic,1\n")
    code, said = searchcoord(*run)
    assert code == 2
    assert "m.csv: the floor has no cell 'attic'" in said


def test_a_log_may_have_a_column_for_each_anchor(searchcoord, log, tmp_path):
    anchors = corners(6)
    row = ",".join(f"{np.hypot(2 - each.x, 3 - each.y):.2f}" for each in anchors)
    heading = ",".join(["t", *(each.id for each in anchors)])
    (tmp_path / "r.csv").write_text("\n".join([heading, *(f"{n / 10},{row}" for n in range(20))]))
    code, said = searchcoord("locate", *FILES)
    assert (code, "20 positions from 80 ranges" in said) == (0, True)
    assert track()[-1, 1:] == pytest.approx((2, 3), abs=0.15)


@pytest.mark.parametrize(("factor", "unit"), [(100, "cm"), (1000, "mm")])
def test_ranges_in_another_unit_are_refused_with_its_name(searchcoord, log, factor, unit):
    log(factor=factor)
    code, said = searchcoord("locate", *FILES)
    assert (code, said.split()[-2:]) == (2, ["--unit", unit])
    assert searchcoord("locate", *FILES, "--unit", unit)[0] == 0
    assert median_error() < 0.25
