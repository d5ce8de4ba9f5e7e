import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.auction_faults import trial
from benchmarks.point_robots import Fleet, scattered
from searchcoord_ros.common.codec import decode, encode
from searchcoord_ros.planning.tours.auction.bidder import Bidder, Terms
from searchcoord_ros.planning.tours.auction.notice import Award, Deal, Notice, TargetOffer
from searchcoord_ros.planning.tours.costs import straight
from searchcoord_ros.planning.tours.targets import Target

TARGETS = scattered(9, 10, random.Random(3))
STARTS = [(0.0, 0.0), (10.0, 0.0), (5.0, 10.0)]


@pytest.fixture(params=["best", "fac", "cc"])
def fleet(request):
    """Settled, and about to drive."""
    fleet = Fleet(Terms(3, TARGETS, request.param), STARTS, loss=0.3)
    fleet.speed = 0
    assert fleet.until("settled", 60)
    fleet.speed = 1
    return fleet


def walled(origins, destinations):
    """Nothing crosses x = 5.5."""
    left = [np.array([x < 5.5 for x, _ in points], bool) for points in (origins, destinations)]
    return np.where(left[0][:, None] == left[1], straight(origins, destinations), np.inf)


def finishes(fleet, count=9):
    return fleet.until("finished", 120) and len(fleet.arrivals) == count


def test_tours_stay_as_they_are_without_a_reason(fleet):
    fleet.speed, before = 0, [bidder.tour for bidder in fleet.bidders.values()]
    for _ in range(50):
        fleet.bidders[0].set_costs(straight)
        fleet.step()
        assert [bidder.tour for bidder in fleet.bidders.values()] == before
    fleet.speed = 1
    assert finishes(fleet)
    assert fleet.duplicates == 0
    assert len(fleet.bidders[2].visits) == 9


@pytest.mark.parametrize("team", [("best", None), ("fac", 2), ("cc", 1), ("cc", None)])
def test_loss_and_a_crash_leave_nothing_out(team):
    assert all(trial(*team, seed)[0] for seed in range(3))


def test_added_targets_spread_and_never_clash(fleet):
    for robot, x in enumerate([2.0, 2.0, 7.0]):
        fleet.bidders[robot].add(Target("click", (x, 3.0)))
    assert finishes(fleet, 11)
    for notice in fleet.last.values():
        assert decode(Notice, json.loads(json.dumps(encode(notice, brief=True)))) == notice


def test_a_restarted_robot_learns_all_again(fleet):
    added = fleet.bidders[1].add(Target("click", (9.0, 9.0)))
    fleet.run(4)
    fleet.start(0)
    assert finishes(fleet, 10)
    assert added.id in fleet.bidders[0].visits


def test_an_excluded_robot_hands_over_and_the_unreachable_is_reported(fleet):
    for bidder in fleet.bidders.values():
        bidder.set_costs(walled)
    fleet.bidders[2].exclude([1])
    fleet.speed = 0
    fleet.run(5)
    fleet.speed = 1
    beyond = {target.id for target in TARGETS if target.point[0] >= 5.5}
    assert finishes(fleet, 9 - len(beyond))
    assert beyond
    assert all(bidder.unreachable == beyond for bidder in fleet.bidders.values())


@pytest.mark.parametrize("cut", [{(0, 1), (1, 0)}, {(1, 0), (2, 0)}, {(0, 1), (0, 2)}])
def test_broken_links_cost_only_time(fleet, cut):
    fleet.cut, fleet.speed = cut, 0
    fleet.run(10)
    fleet.speed = 1
    assert finishes(fleet)


def test_robots_that_leave_a_target_to_each_other_still_visit_it():
    fleet = Fleet(Terms(2, (Target("1", (4.0, 0.0)),), "cc"), STARTS[:2])
    for robot, bidder in fleet.bidders.items():

        def costs(origins, destinations, own=STARTS[robot]):
            return straight(origins, destinations) * (9 if origins == [own] else 1)

        bidder.set_costs(costs)
    assert finishes(fleet, 1)


@pytest.mark.parametrize(
    "fault",
    [
        {"robot": 3},
        {"sequence": -1},
        {"position": (math.inf, 0.0)},
        {"tour": ("1", "1")},
        {"tour": ("unknown",)},
        {"offer": TargetOffer("1", -1.0, 0.0)},
        {"award": Award("1", 7)},
        {"deal": Deal(1, 0, ())},
        {"added": (Target("unpinned", (0.0, 0.0)),)},
    ],
)
def test_what_is_out_of_range_is_dropped(fault):
    bidder = Bidder(Terms(2, TARGETS), 0, 1, straight)
    notice = Notice(1, 1, 1, (0.0, 0.0), (frozenset(), frozenset("2")))
    bidder.receive(replace(notice, **fault), 0)
    assert not bidder.visits
    bidder.receive(notice, 0)
    assert bidder.visits == {"2": (1,)}
