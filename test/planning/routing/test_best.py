import itertools
import threading

import numpy as np
import pytest
from roads import PASSING_PLACE, crowd, drawn

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.planning.routing.check import check
from searchcoord_ros.planning.routing.graph import Graph
from searchcoord_ros.planning.routing.mapf.best import best_routes
from searchcoord_ros.planning.routing.movingai import grid_graph
from searchcoord_ros.planning.routing.tasks import RoutingStatus, Tasks
from searchcoord_ros.planning.stopping import Stop


def solved(tasks, iterations=10, seed=0):
    outcome = best_routes(tasks, Stop(iterations=iterations), seed)
    assert outcome.status is RoutingStatus.SOLVED
    check(tasks, outcome.paths)
    return outcome.paths


def has_solution(tasks):
    """By trying every step of every robot."""
    seen, frontier = {tasks.starts}, [tasks.starts]
    while frontier:
        now = frontier.pop()
        for then in itertools.product(*([at, *tasks.graph.onward(at)] for at in now)):
            moves = {(a, b) for a, b in zip(now, then, strict=True) if a != b}
            swaps = any((b, a) in moves for a, b in moves)
            if len(set(then)) == len(then) and not swaps and then not in seen:
                seen.add(then)
                frontier.append(then)
    return tasks.goals in seen


def test_it_solves_exactly_the_puzzles_that_can_be_solved():
    rng, verdicts = np.random.default_rng(0), []
    for seed in range(80):
        size = int(rng.integers(4, 8))
        lanes = [(vertex, rng.integers(vertex)) for vertex in range(1, size)]
        one_way = rng.integers(size, size=(rng.integers(3), 2))
        graph = Graph.directed(np.zeros((size, 2)), [*lanes, *np.flip(lanes, 1), *one_way])
        robots = rng.integers(2, 5)
        tasks = Tasks(graph, *(tuple(rng.permutation(size)[:robots].tolist()) for _ in "sg"))
        verdicts.append(has_solution(tasks))
        outcome = best_routes(tasks, Stop(iterations=20), seed)
        assert outcome.status is (
            RoutingStatus.SOLVED if verdicts[-1] else RoutingStatus.UNSOLVABLE
        )
        if outcome.paths:
            check(tasks, outcome.paths)
    assert 15 < sum(verdicts) < 65


def test_the_robot_nearer_to_the_passing_place_gives_way():
    assert [len(path) - 1 for path in solved(drawn(PASSING_PLACE, "ab", "ba")).vertices] == [8, 11]


@pytest.mark.parametrize("leave", [False, True])
def test_more_effort_shortens_a_crowds_routes(leave):
    tasks = crowd(0, 50, leave=leave)
    assert solved(tasks, 20).cost < 0.9 * solved(tasks, 1).cost


def test_a_seed_repeats_its_routes():
    assert solved(crowd(1, 40), seed=5) == solved(crowd(1, 40), seed=5) != solved(crowd(1, 40))


def test_queues_enter_in_order_and_share_an_exit():
    paths = solved(drawn("a...b", "ab", "ab", "ab", leave=True))
    assert (paths.enters, paths.cost) == ((0, 1, 2), 12)
    solved(drawn(PASSING_PLACE, "ab", "ba", "ab", "ba", "aa", leave=True))


@pytest.mark.parametrize(
    ("picture", "tasks", "reason"),
    [
        ("a@b", ["ab"], "robot 1 has no way from 0,0 to 2,0"),
        ("abc", ["ab", "cb"], "robots 1 and 2 would both stay at 1,0"),
        ("a..b", ["ab", "ba"], "the robots cannot get past each other"),
        (
            "a..b@@ @@@@@@ cdefgh ...... ijklmn",
            ["cn", "dm", "ab", "el", "fk", "gj", "ba", "hi", "ic", "jd"],
            "robots 3, 7 cannot get past each other",
        ),
    ],
)
def test_an_unsolvable_task_is_proven_so(picture, tasks, reason):
    outcome = best_routes(drawn(picture, *tasks), Stop())
    assert (outcome.status, outcome.paths, outcome.reason) == (
        RoutingStatus.UNSOLVABLE,
        None,
        reason,
    )


def test_running_out_of_time_claims_no_proof():
    free = np.zeros((2, 62), bool)
    free[0] = free[1, 20:40:2] = True
    tasks = Tasks(grid_graph(free), tuple(range(60)), tuple(range(60))[::-1])
    assert best_routes(tasks, Stop(iterations=1)).status is RoutingStatus.OUT_OF_TIME


def test_a_cancelled_search_keeps_its_first_solution():
    cancel = threading.Event()
    cancel.set()
    outcome = best_routes(crowd(0, 30), Stop(1e6, cancel=cancel))
    assert (outcome.status, outcome.iterations) == (RoutingStatus.SOLVED, 1)


def test_too_many_robots_are_refused():
    with pytest.raises(BadInputError, match="1 to 5,000"):
        drawn("ab", *["ab"] * 5001)
    with pytest.raises(BadInputError, match="the limit is 1,500"):
        Tasks(grid_graph(np.ones((200, 200), bool)), (0,) * 1501, (1,) * 1501)
