import pytest
from roads import drawn

from searchcoord_ros.planning.routing.check import InvalidRoutesError, check
from searchcoord_ros.planning.routing.graph import Graph
from searchcoord_ros.planning.routing.tasks import Paths, Tasks

SQUARE = "abc def"  # Vertices 0 1 2 above 3 4 5.


@pytest.mark.parametrize(
    ("tasks", "paths", "enters", "fault"),
    [
        (["ac", "df"], [(0, 1, 2)], [0], "must be 2 routes"),
        (["ac"], [()], [0], "has no route"),
        (["ac"], [(1, 2)], [0], "does not begin"),
        (["ac"], [(0, 1)], [0], "does not end"),
        (["ac"], [(0, 2)], [0], "follows no lane in its step 1"),
        (["ac"], [(0, 1, 2)], [1], "not on its start at time 0"),
        (["ac", "ed"], [(0, 1, 2), (4, 1, 0, 3)], [0, 0], "1 and 2 are on one vertex at time 1"),
        (["ab", "ba"], [(0, 1), (1, 0)], [0, 0], "1 and 2 swap places at time 1"),
        (["ab", "fc"], [(0, 1), (5, 5, 4, 1, 2)], [0, 0], "on one vertex at time 3, at 1,0"),
        (["ac", "ad"], [(0, 0, 1, 2), (0, 3)], [0, 1], "on one vertex at time 1"),
        (["ac", "ad", "ab"], [(0, 1, 2), (0, 3), (0, 1)], [0, 3, 1], "robot 3 jumps its queue"),
    ],
)
def test_each_broken_rule_is_named(tasks, paths, enters, fault):
    with pytest.raises(InvalidRoutesError, match=fault):
        check(drawn(SQUARE, *tasks), Paths(tuple(paths), tuple(enters)))


def test_a_lane_is_not_driven_against_its_direction():
    graph = Graph.directed([(0, 0), (1, 0)], [(0, 1)])
    check(Tasks(graph, (0,), (1,)), Paths(((0, 1),), (0,)))
    with pytest.raises(InvalidRoutesError, match="follows no lane"):
        check(Tasks(graph, (1,), (0,)), Paths(((1, 0),), (0,)))


def test_robots_may_follow_each_other_round_a_ring():
    check(drawn(SQUARE, "ab", "be", "ed", "da"), Paths(((0, 1), (1, 4), (4, 3), (3, 0)), (0,) * 4))


def test_a_robot_that_leaves_is_gone_one_step_after_it_arrives():
    tasks = drawn(SQUARE, "ab", "cb", leave=True)
    check(tasks, Paths(((0, 1), (2, 2, 1)), (0, 0)))
    with pytest.raises(InvalidRoutesError, match="on one vertex"):
        check(tasks, Paths(((0, 1), (2, 1)), (0, 0)))


def test_a_robot_that_stops_short_stays_in_the_way():
    tasks = drawn(SQUARE, "ac", "ea", "ef", leave=True)
    check(tasks, Paths(((0, 1), (4, 3), ()), (0, 0, 0)), must_arrive=False)
    with pytest.raises(InvalidRoutesError, match="on one vertex"):
        check(tasks, Paths(((0, 1), (4, 4, 1), ()), (0, 0, 0)), must_arrive=False)
