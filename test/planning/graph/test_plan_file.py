import json
from pathlib import Path

import pytest
from graphs import line, ring

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.planning.graph.plan import Plan
from searchcoord_ros.planning.graph.plan_file import read_plan, write_plan
from searchcoord_ros.planning.graph.problem import Problem
from searchcoord_ros.planning.graph.solve import solve
from searchcoord_ros.planning.stopping import Stop

SAMPLE = Path(__file__).parents[2] / "samples" / "plan-v1.json"


def test_the_frozen_sample_still_reads():
    steps = ((0, 1), (1, 4), (2, 1)), ((0, 2), (1, 3))
    assert read_plan(SAMPLE, ring(5)) == Plan((0, 0, 0), steps, frozenset({2}))


@pytest.mark.parametrize("graph", [ring(5), line(1)])
@pytest.mark.parametrize(("algorithm", "promise"), [("combined", True), ("fhpe", False)])
def test_a_plan_comes_back_as_written(tmp_path, graph, algorithm, promise):
    result = solve(algorithm, Problem(graph, (0, 0, 0)), stop=Stop(iterations=3))
    write_plan(tmp_path / "plan.json", graph, result)
    document = json.loads((tmp_path / "plan.json").read_text())
    assert read_plan(tmp_path / "plan.json", graph) == result.plan
    assert document.keys() == json.loads(SAMPLE.read_text()).keys()
    assert (document["format_version"], document["guaranteed"]) == (1, promise)


def test_a_plan_for_part_of_a_graph_claims_nothing_about_the_whole(tmp_path):
    result = solve("astar", Problem(line(5), (2,), frozenset({4})))
    write_plan(tmp_path / "plan.json", line(5), result)
    assert result.guaranteed
    assert json.loads((tmp_path / "plan.json").read_text())["guaranteed"] is False


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"format_version": 2, "steps": None}, "has format_version 2"),
        ({"steps": None}, "at steps"),
        ({"start": []}, "at start"),
        ({"start": ["0", "hall"]}, r"at start\[1\]: the graph has no cell 'hall'"),
        ({"steps": [[[0, ["1"]]]]}, r"steps\[0\]\[0\]: the graph has no cell"),
        ({"steps": [[["0", "1"]]]}, "a move is"),
        ({"steps": [[[0, "2"]]]}, "step 1: robot 0 crosses no drivable border"),
        ({"steps": [[[0, "1"]]]}, "leaves cells"),
        ({"optimizers": [0]}, "relies on a robot"),
    ],
)
def test_a_damaged_file_is_refused_with_the_place(tmp_path, change, fault):
    (tmp_path / "plan.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(BadInputError, match=f"plan.json.*{fault}"):
        read_plan(tmp_path / "plan.json", ring(5))
