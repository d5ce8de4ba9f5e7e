import pytest
from graphs import graph_of, grid, ring
from PIL import Image

from searchcoord_ros.common.errors import BadInputError, NoSolutionError
from searchcoord_ros.planning.graph.problem import Problem
from searchcoord_ros.planning.graph.solve import solve
from searchcoord_ros.planning.stopping import Stop
from searchcoord_ros.results.pictures.front import plot_front


def test_the_plot_shows_the_plans_and_rings_the_chosen_one(tmp_path):
    result = solve("combined", Problem(grid(3, 6), (0,) * 5), stop=Stop(iterations=5))
    plot_front(tmp_path / "front.PNG", result)
    colours = {colour for _, colour in Image.open(tmp_path / "front.PNG").getcolors(1 << 20)}
    assert {(31, 119, 180, 255), (214, 39, 40, 255)} <= colours


def test_the_axis_is_in_seconds_when_those_were_minimised(tmp_path):
    graph = graph_of([(0, 1)], seconds={(0, 1): 40})
    plot_front(tmp_path / "front.svg", solve("best", Problem(graph, (0,))))
    assert "seconds to clear" in (tmp_path / "front.svg").read_text()


def test_nothing_is_written_without_a_known_format_or_a_front(tmp_path):
    hunt = solve("fhpe", Problem(ring(4), (0,)))
    with pytest.raises(BadInputError, match=r"front\.txt: .*\.png"):
        plot_front(tmp_path / "front.txt", hunt)
    with pytest.raises(NoSolutionError, match="no front"):
        plot_front(tmp_path / "front.png", hunt)
    assert not list(tmp_path.iterdir())
