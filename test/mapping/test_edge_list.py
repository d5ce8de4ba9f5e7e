import pytest

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.mapping.cells.edge_list import read_edge_list


def read(folder, content):
    (folder / "floor.edges").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_edge_list(folder / "floor.edges")


@pytest.mark.parametrize(
    "content",
    [
        "007 7\n7 Büro\n",
        "# A floor\r\n\r\n 007\t7 # a door\r\n7\xa0Büro",
        "007 7\n7 Büro\n".encode("utf-16"),
        "\ufeff007,7\n7, Büro\n,\n",
        'source;target\n"007";"7"\n7;Bu\u0308ro\n',
        "007 7\n7 007\n7 7\n7 Büro\nBu\u0308ro 7\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    graph = read(tmp_path, content)
    assert graph.names == ("007", "7", "Büro")
    assert graph.neighbours == graph.drivable == ((1,), (0, 2), (1,))


def test_names_may_hold_commas_or_look_like_a_heading(tmp_path):
    assert read(tmp_path, "0,0 0,1\n").names == ("0,0", "0,1")
    assert read(tmp_path, "u v\nv w\n").names == ("u", "v", "w")


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("# nothing\n", "lists no borders"),
        ("a b\nc\n", "line 2: expected two cell names, found 'c'"),
        ("a b\nb Living room\n", "line 2: expected two cell names.*put quotes"),
        ("Hall Room 1\nHall Room 2\n", "line 2: expected two cell names.*put quotes"),
        ("a b\nb Room 2\nb c\n", "line 2: expected two cell names.*put quotes"),
        ("a,b,c\nb,d\nc,d\n", "line 1: expected two cell names"),
        ("from,to\na,b\n,c\n", "line 3: from is empty"),
        ("a b\nb \x07\n", "line 2: expected two cell names"),
        ("a b\n\nc d\n", "line 3: no way leads to cell 'c' from cell 'a'"),
        ("a Büro".encode("cp850"), "line 1: is not Unicode"),
        ("".join(f"0 {cell}\n" for cell in range(20_001)), "line 20001: a graph has at most"),
    ],
    ids=range(11),
)
def test_a_bad_file_is_refused_with_line_and_cause(tmp_path, content, fault):
    with pytest.raises(BadInputError, match=f"floor.edges.*{fault}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("Hall,Room 1\nHall,Room 2\n", ("Hall", "Room 1", "Room 2")),
        ("from,to\nHall,Room 1\n", ("Hall", "Room 1")),
        ("Big hall\tRoom 1, east\n", ("Big hall", "Room 1, east")),
        ('"Hall" "Living room"\nHall "a, #b"\n', ("Hall", "Living room", "a, #b")),
        ('Hall,"Room 1, east"\n', ("Hall", "Room 1, east")),
        ("hall room#1\nhall room#2 #a door\n", ("hall", "room#1", "room#2")),
        ("Hall,Room #1\nHall,Room #2\n", ("Hall", "Room #1", "Room #2")),
        ("# from to\na b {}\nb c {}\n", ("a", "b", "c")),
        ("(0, 0) (0, 1) {}\n", ("(0, 0)", "(0, 1)")),
        ("a,1 b,2\n", ("a,1", "b,2")),
    ],
)
def test_names_stay_as_typed(tmp_path, notes, content, names):
    assert (read(tmp_path, content).names, notes) == (names, [])


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Weight,Target,Source\n2,b,a\n", "column 'Weight'"),
        ("Floor 2\n\nfrom;to\na;b\n", "line 1"),
        ("a b 1.5\n", "'1.5': line 1"),
        ("a,b,door\n", "'door': line 1"),
        ("a b {'weight': 2, 'kind': 'door'}\n", "{'weight'"),
        ("a,b # 2\n", "'# 2' is left out as a comment"),
        ("a b\n#2 a\n", "comments, for the # in front: line 2"),
    ],
)
def test_what_is_no_name_is_left_out_with_a_note(tmp_path, notes, content, said):
    assert read(tmp_path, content).names == ("a", "b")
    assert said in notes[0]


def test_names_that_look_like_slips_are_pointed_out(tmp_path, notes):
    assert len(read(tmp_path, "lab,Room 1\nRoom 1,1-11\n1-11,11-1\n11-1,room1\n")) == 5
    (said,) = notes
    assert "'Room 1' (line 1) and 'room1' (line 4) differ only in case" in said


@pytest.mark.parametrize("top", ["src,dst", "From Room,To Room", "source_id,target_id", "sep=,"])
def test_a_first_line_that_is_no_border(tmp_path, top):
    assert read(tmp_path, f"{top}\nhall,bay 1\nbay 1,dock\n").names == ("hall", "bay 1", "dock")


def test_a_header_is_never_taken_for_two_cells(tmp_path):
    with pytest.raises(BadInputError, match="if line 1 is a header, write from,to"):
        read(tmp_path, "Von;Nach\nFlur;Bad\n")
    with pytest.raises(BadInputError, match="lists no borders"):
        read(tmp_path, "From,To\n")
