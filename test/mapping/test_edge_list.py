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
        ("a b 1.5\n", "line 1: expected two cell names"),
        ("a b\nb \x07\n", "line 2: expected two cell names"),
        ("a b\n\nc d\n", "line 3: no way leads to cell 'c' from cell 'a'"),
        ("a Büro".encode("cp850"), "line 1: is not Unicode"),
        ("".join(f"0 {cell}\n" for cell in range(20_001)), "line 20001: a graph has at most"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused_with_line_and_cause(tmp_path, content, fault):
    with pytest.raises(BadInputError, match=f"floor.edges.*{fault}"):
        read(tmp_path, content)
