"""Ranges and sightings in a building."""

import math
from dataclasses import replace

import pytest
from storeys import BuildingSearch, tiny

from benchmarks.drawn_buildings import Storey
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.coordination.tasks.tagged import TagWatch
from searchcoord_ros.mapping.live_layer import StillObject
from searchcoord_ros.model.anchors import Anchor, read_anchors
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.site import Room
from searchcoord_ros.model.tracking import Tracking
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.sim.radios import Radios
from searchcoord_ros.tracking.estimate import Estimate
from searchcoord_ros.tracking.follower import follower_in

STOREYS = Storey(10, 2), Storey(10, 2, frame=Pose(30.0, -7.0, 0.9)), Storey(10, 2)


def anchors_on(*floors):
    corners = (0.2, 0.2), (9.8, 0.2), (9.6, 4.0), (0.2, 4.0)
    return tuple(
        Anchor(f"{floor}{n}", *STOREYS[floor].at(*corner), 2.2, floor=floor)
        for floor in floors
        for n, corner in enumerate(corners)
    )


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    bare = tiny(tmp_path_factory.mktemp("three"), (1,), STOREYS, stairs=True)
    store = Room("Store", STOREYS[2].middle_of(0))
    return replace(bare, site=bare.site.with_floor(2, rooms=(store,)))


@pytest.fixture(scope="module")
def building(scenario):
    return environment_of(scenario).building


def follow(building, anchors, stays, seed=0):
    """Each stay is a floor, a point and its seconds."""
    follower = follower_in(building, anchors, Tracking(), seed)
    radios = Radios(anchors, None, 1.0, seed, building)
    time = 0.0
    for floor, point, seconds in stays:
        for _ in range(round(seconds / 0.4)):
            time += 0.4
            for heard in radios.measure(time, point, {}, floor):
                follower.hear(heard, time)
    return follower


@pytest.mark.parametrize("floor", range(3))
def test_the_ranges_give_the_floor_and_the_place_in_its_own_frame(building, floor):
    point = STOREYS[floor].middle_of(1)
    follower = follow(building, anchors_on(0, 1, 2), [(floor, point, 6)])
    assert follower.floors()[floor] > 0.99
    assert math.dist(follower.belief.position(), point) < 0.7


def test_the_belief_follows_the_tag_up_the_stairs(building):
    stays = [(floor, STOREYS[floor].east_end, 5) for floor in (0, 1)]
    assert follow(building, anchors_on(0, 1), stays).floors()[1] > 0.9


def test_a_tag_below_the_only_anchors_is_not_put_on_their_floor(building):
    follower = follow(building, anchors_on(1), [(0, STOREYS[0].middle_of(0), 10)])
    assert follower.floors()[1] < 0.1


def test_an_object_is_the_bearer_only_on_the_floor_that_the_belief_is_sure_of():
    def bearer(floors):
        watch = TagWatch()
        for time in range(4):
            watch.hear(Estimate(time, (), (), (1, 1), 0.2, True, floors), time)
        return watch.bearer([StillObject(n, 1, 1, 0.2, floor=n) for n in (0, 1)], 3)

    assert (bearer((0.01, 0.99)).floor, bearer((0.2, 0.8))) == (1, None)


def test_a_sighting_spreads_through_the_links_as_it_ages(building):
    def floors(**sighting):
        return follower_in(building, (), Tracking(**sighting), 0).floors()

    assert floors(last_seen_in="Store")[2] > 0.97
    assert floors(last_seen_on="L1")[0] > 0.97
    assert floors(last_seen=(*STOREYS[1].middle_of(0), 1), last_seen_on="L2")[1] > 0.97
    below, _, own = floors(last_seen_in="Store", seen_ago=18)
    assert 0.05 < below < own
    assert min(floors(last_seen_in="Store", seen_ago=600)) > 0.3


def test_a_sighting_may_be_on_a_floor_that_a_wing_leaves_out(scenario):
    wing = environment_of(replace(scenario, site=replace(scenario.site, only=("L2",)))).building
    follower = follower_in(wing, (), Tracking(last_seen_in="Store"), 0)
    assert follower.floors()[2] > 0.97
    assert len(follower.belief.cells()) == sum(wing.cell_counts)


def test_walkers_take_the_links_while_the_search_goes_on(building):
    tracking = Tracking(last_seen=(*STOREYS[0].east_end, 1), last_seen_on="L1")
    follower = follower_in(building, (), tracking, 0)
    for time in range(12):
        follower.advance(time)
    assert 0.3 < follower.floors()[0] < 0.8
    assert sum(follower.floors()) == pytest.approx(1)


def test_places_in_a_building_need_their_floor(building, tmp_path):
    with pytest.raises(BadInputError, match="needs its floor"):
        follower_in(building, (), Tracking(last_seen=(1, 1, 2)), 0)
    (path := tmp_path / "a.csv").write_text("anchor,x,y,floor\nA,0,0,L3\nB,1,1,\n")
    with pytest.raises(BadInputError, match="line 3: needs a floor"):
        read_anchors(path, floors=building.names)


@pytest.mark.parametrize("likely", [0, 2])
def test_a_cover_goes_to_the_likely_floor_before_the_other(scenario, likely):
    tracking = Tracking(speed=0, last_seen_on=f"L{likely + 1}")
    request = replace(scenario.request, algorithm="cover", tracking=tracking)
    search = BuildingSearch(replace(scenario, request=request))
    assert search.until(lambda: search.world.floors != [1]).world.floors == [likely]


def test_the_tag_leads_to_someone_who_lies_still_on_another_floor(scenario):
    request = replace(scenario.request, algorithm="cover", anchors=anchors_on(0, 1, 2))
    lying = Simulation("still", target_at=STOREYS[2].middle_of(1), posture="curled", floor=2)
    search = BuildingSearch(replace(scenario, request=request, simulation=lying)).to_the_end()
    assert (search.verdict.phase, search.verdict.result.finding.floor) == (Phase.FOUND, 2)
    assert search.witness.rides == 1
