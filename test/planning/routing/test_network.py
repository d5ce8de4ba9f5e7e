import runpy
from dataclasses import replace

import pytest
from buildings import ROOT
from roads import PASSING_PLACE, crowd, drawn

from searchcoord_ros.planning.routing.check import check
from searchcoord_ros.planning.routing.graph import Graph
from searchcoord_ros.planning.routing.guides.districts import Districts, Guidance, Neighbourhood
from searchcoord_ros.planning.routing.guides.guide import Guide
from searchcoord_ros.planning.routing.guides.ledger import VertexLedger
from searchcoord_ros.planning.routing.guides.maxplus_kernel import MaxPlus
from searchcoord_ros.planning.routing.guides.network import GuideNetwork, network_routes
from searchcoord_ros.planning.routing.guides.protocol import (
    CALM,
    TICKS,
    Bulletin,
    GuideOffer,
    Report,
    is_sound,
)
from searchcoord_ros.planning.routing.tasks import RoutingStatus, Tasks
from searchcoord_ros.planning.stopping import Stop

KINDS = runpy.run_path(str(ROOT / "benchmarks" / "roadmaps.py"))["KINDS"]


def guided(tasks, seed=0, **guidance):
    outcome = network_routes(tasks, Guidance(**guidance), Stop(), seed)
    check(tasks, outcome.paths, outcome.status is RoutingStatus.SOLVED)
    return outcome


@pytest.mark.parametrize(
    ("kind", "vertices", "arcs"), [("urban", 111, 113), ("dense", 329, 2052), ("sparse", 217, 884)]
)
def test_all_robots_cross_the_papers_kinds_of_roadmap(kind, vertices, arcs):
    make, robots, guides = KINDS[kind]
    tasks = make(robots, 1000)
    assert (len(tasks.graph), len(tasks.graph.heads)) == (vertices, arcs)
    assert guided(tasks, guides=guides).status is RoutingStatus.SOLVED


@pytest.mark.parametrize("guides", [1, 2, 3, 9])
def test_robots_that_meet_head_on_use_the_passing_place(guides):
    assert guided(drawn(PASSING_PLACE, "ab", "ba"), guides=guides).status is RoutingStatus.SOLVED


def test_a_deadlock_of_the_published_method_is_resolved():
    tasks = drawn("ba..c.. @@@@@.@", "cb", "aa")
    assert guided(tasks, resolve=False).status is RoutingStatus.STUCK
    assert guided(tasks).status is RoutingStatus.SOLVED


def test_robots_that_cannot_pass_are_reported_stuck():
    outcome = guided(drawn("a...b", "ab", "ba"))
    assert outcome.status is RoutingStatus.STUCK
    assert "the team has got no nearer" in outcome.reason


def test_as_published_one_robot_follows_another_but_no_third():
    tasks = drawn("abc...def", "cf", "be", "ad")
    published, chained = (guided(tasks, resolve=each).paths.vertices for each in (False, True))
    assert [path[1] for path in published] == [3, 2, 0]
    assert [path[1] for path in chained] == [3, 2, 1]


def test_a_one_way_ring_is_never_filled():
    ring = [(vertex, (vertex + 1) % 4) for vertex in range(4)]
    spurs = [arc for vertex in range(4) for arc in [(4 + vertex, vertex), (vertex, 8 + vertex)]]
    graph = Graph.directed([(vertex, 0) for vertex in range(12)], ring + spurs)
    tasks = Tasks(graph, (4, 5, 6, 7) * 3, (10, 11, 8, 9) * 3, leave_at_goal=True)
    assert any(
        guided(tasks, seed, resolve=False).status is RoutingStatus.STUCK for seed in range(10)
    )
    assert all(guided(tasks, seed).status is RoutingStatus.SOLVED for seed in range(10))


def test_a_robot_gets_out_of_a_dead_end_past_those_that_want_in():
    tasks = drawn("@@@@@..e abcdf... @@@@@...", "fa", "da", "ca", "ba", "ae", leave=True)
    outcome = guided(tasks)
    assert (outcome.status, outcome.iterations < 30) == (RoutingStatus.SOLVED, True)


def test_candidates_go_through_the_leaves_of_the_neighbourhood():
    tasks = drawn("a" + "." * 13 + "b", "ab")
    view = Neighbourhood(Districts(tasks.graph, Guidance(5)), 2)
    assert view.inside.nonzero()[0].tolist() == list(range(3, 12))
    assert view.candidates(7, 14) == [(6, 4 + 11), (8, 7)]


def test_max_plus_across_two_guides_finds_the_best_joint_step():
    first, second = GuideOffer(0, 0, CALM, (10, 11, 13)), GuideOffer(1, 0, CALM, (12, 11, 14))
    ours, theirs = MaxPlus([first, second], [[0, 9, 8]]), MaxPlus([second, first], [[0, 7, 2]])
    assert ours.choices() == theirs.choices() == [11]
    for speaker, hearer in (ours, theirs), (theirs, ours):
        speaker.iterate(5)
        hearer.hear(speaker.tell())
    assert (ours.choices(), theirs.choices()) == ([13], [11])


def test_a_seed_repeats_its_routes():
    assert guided(crowd(0, 20), 1) == guided(crowd(0, 20), 1) != guided(crowd(0, 20), 2)


@pytest.mark.parametrize(("loss", "delay"), [(0.1, 0), (0, 30), (0.2, 30)])
@pytest.mark.parametrize("leave", [False, True])
def test_lost_and_late_messages_cost_only_time(loss, delay, leave):
    tasks = crowd(2, 20, leave=leave)
    outcome = GuideNetwork(tasks, Guidance(), 0, loss, delay).run(Stop())
    check(tasks, outcome.paths)


@pytest.mark.parametrize("seed", range(3))
def test_a_crowd_does_not_collide_when_half_is_lost_and_guides_keep_restarting(seed):
    tasks = crowd(seed, 60)
    network = GuideNetwork(tasks, Guidance(4), seed, 0.5, 40)
    for cycle in range(80):
        network.cycle()
        if cycle % 10 == 9:
            number = cycle // 10 % 4
            network.guides[number] = Guide(number, network.districts, 60, seed, cycle)
    check(tasks, network.fleet.paths(), must_arrive=False)
    assert sum(len(set(path)) > 1 for path in network.fleet.paths().vertices) > 30


def test_a_dead_guide_stops_its_robots_until_it_is_back():
    tasks = crowd(3, 15)
    network = GuideNetwork(tasks, Guidance(4))
    del network.guides[1]
    for _ in range(25):
        network.cycle()
    paths, owners = network.fleet.paths(), network.districts.owners
    check(tasks, paths, must_arrive=False)
    assert all(len(path) == 1 for path in paths.vertices if 1 in (owners[v] for v in path))
    network.guides[1] = Guide(1, network.districts, 15, began=network.now // TICKS)
    check(tasks, network.run(Stop()).paths)


def test_a_vertex_is_held_until_its_robot_is_heard_of_elsewhere():
    ledger, report = VertexLedger(robots=1, began=4), Report(0, 4, vertex=7, goal=9)
    ledger.note(report, ours=False)
    assert not ledger.is_free(8)
    ledger.note(replace(report, cycle=5), ours=False)
    assert ledger.is_free(8)
    ledger.hold(0, 8, cycle=5)
    for cycle, free in (4, False), (5, False), (6, True):
        ledger.note(replace(report, cycle=cycle), ours=False)
        assert ledger.is_free(8) == free


def test_messages_that_name_strangers_are_not_sound():
    assert is_sound(Report(1, 0, -1, 4), robots=2, vertices=5)
    faulty = [Report(2, 0, 0, 0), Report(0, 0, -2, 0), Report(0, 0, 0, -1)]
    faulty += [Bulletin(0, 0, (GuideOffer(0, 0, CALM, targets),)) for targets in [(), (5,)]]
    assert not any(is_sound(signal, robots=2, vertices=5) for signal in faulty)
