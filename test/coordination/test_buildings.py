"""Whole searches of tiny buildings. `BuildingSearch` holds each against the simulator's truth."""

import math
from dataclasses import replace

import pytest
from storeys import STOREY, BuildingSearch, tiny

from benchmarks.building_campaign import run_trial
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.execution.messages import LiftRequest
from searchcoord_ros.model.faults import Faults, LiftFault, Outage
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.perception.observation import Observation


def with_faults(scenario, **faults):
    return replace(scenario, simulation=Simulation("none", faults=Faults(**faults)))


def test_a_guard_holds_the_lift_while_the_rest_search_the_other_floor(tmp_path):
    search = BuildingSearch(tiny(tmp_path, lift=14)).to_the_end()
    assert search.verdict.phase is Phase.CLEARED
    assert sorted(search.world.floors) == [0, 1, 1]
    # A ride outlasts the silence after which a robot is taken for lost.
    assert "silent" not in search.reasons
    assert any(each.is_riding for snapshot in search.snapshots for each in snapshot.conditions)


def test_floors_that_have_their_own_robots_are_swept_at_once_and_the_stairs_are_listed(tmp_path):
    search = BuildingSearch(tiny(tmp_path, (0, 0, 0, 1, 1), lift=None, stairs=True)).to_the_end()
    assert max(len(plan.proposal.parts) for plan in search.plans) == 2
    (place,) = search.verdict.result.layer.unchecked
    assert (search.verdict.phase, place.kind, place.name) == (Phase.SWEPT, "stairs", "the stairs")
    assert search.network.operator.call_empty(place.id) == ""
    search.until(lambda: search.verdict.phase is Phase.CLEARED, seconds=20)


def test_a_floor_is_lost_again_when_nobody_watches_the_lift(tmp_path):
    search = BuildingSearch(tiny(tmp_path))
    search.until(lambda: sum(search.world.floors) == 2 and not search.world.riding)
    assert search.snapshots[-1].clear > 0.5
    search.world.blind = set(search.scenario.team.robots)
    blinded = search.world.time
    search.until(lambda: search.world.time > blinded + 6)
    assert search.snapshots[-1].clear == 0


def test_robots_find_their_way_on_a_floor_whose_map_is_shifted_and_turned(tmp_path):
    turned = replace(STOREY, frame=Pose(-7.0, 4.0, math.pi / 2))
    search = BuildingSearch(tiny(tmp_path, (0,), (STOREY, turned), algorithm="cover"))
    assert search.to_the_end().verdict.phase is Phase.COVERED
    assert search.witness.rides == 1


def test_a_team_that_is_too_small_covers_every_floor_and_says_so(tmp_path):
    search = BuildingSearch(tiny(tmp_path, (0,))).to_the_end()
    assert (search.verdict.phase, search.world.floors) == (Phase.COVERED, [1])
    assert search.verdict.reason == "1 robot is too few to clear this building"


def test_the_smallest_team_has_a_guard_for_the_lift(tmp_path):
    search = BuildingSearch(tiny(tmp_path, ()))
    assert len(search.scenario.team) == 2


@pytest.mark.long
def test_someone_upstairs_is_found_on_that_floor(tmp_path):
    upstairs = Simulation("evading", target_at=STOREY.middle_of(0), floor=1)
    search = BuildingSearch(replace(tiny(tmp_path), simulation=upstairs)).to_the_end()
    assert search.verdict.result.finding.floor == search.world.target_floor == 1


def test_objects_on_two_floors_have_numbers_of_their_own(tmp_path):
    scenario = tiny(tmp_path, (0, 1), algorithm="cover")
    search = BuildingSearch(scenario)
    search.world._obstacles_on = lambda floor: ((*STOREY.middle_of(0), 0.2),)
    search.until(lambda: search.snapshots and search.verdict.phase.final)
    objects = search.verdict.result.layer.suspects
    assert [(each.id, each.floor) for each in sorted(objects, key=lambda o: o.floor)] in (
        [(1, 0), (2, 1)],
        [(2, 0), (1, 1)],
    )


def test_robots_go_home_by_the_lift(tmp_path):
    search = BuildingSearch(tiny(tmp_path, (0,), algorithm="cover")).to_the_end()
    operator = search.network.operator
    assert (search.world.floors, operator.home(search.world.time)) == ([1], "")
    search.until(lambda: not operator.is_going_to_goals, seconds=90)
    assert search.world.floors == [0]
    assert math.dist(search.world.poses[0].point, search.scenario.team.starts[0].point) < 0.1


@pytest.mark.parametrize(
    ("kind", "words"),
    [("stuck", "does not come"), ("wrong_floor", "wrong floor"), ("fire", "is in fire mode")],
)
def test_a_lift_that_fails_gives_a_clear_ending_and_no_session_is_left(tmp_path, kind, words):
    scenario = with_faults(tiny(tmp_path, (0,), algorithm="cover"), lifts=(LiftFault(kind, 0),))
    search = BuildingSearch(scenario).to_the_end()
    assert search.verdict.phase is Phase.INCOMPLETE
    assert search.verdict.reason == "no robot can get to L2, since the lift failed"
    assert words in search.reasons
    assert search.witness.sessions == []


def test_a_lift_is_not_given_up_for_a_short_fire_alarm(tmp_path):
    alarm = LiftFault("fire", 0, 0, 45)
    scenario = with_faults(tiny(tmp_path, (0,), algorithm="cover"), lifts=(alarm,))
    search = BuildingSearch(scenario).to_the_end()
    assert (search.verdict.phase, search.world.floors) == (Phase.COVERED, [1])


@pytest.mark.long
def test_a_robot_that_is_let_out_on_the_wrong_floor_goes_on_from_there(tmp_path):
    scenario = tiny(tmp_path, (0,), (STOREY,) * 3, algorithm="cover")
    search = BuildingSearch(with_faults(scenario, lifts=(LiftFault("wrong_floor", 0, 0, 40),)))
    assert search.to_the_end().verdict.phase is Phase.COVERED
    assert "stops at the wrong floor" in search.reasons


@pytest.mark.long
def test_a_robot_that_restarts_in_the_lift_knows_its_floor_and_gets_out(tmp_path):
    search = BuildingSearch(tiny(tmp_path, lift=8))
    search.until(lambda: search.world.riding)
    now = search.world.time
    crash = Outage("crash", search.world.riding, now + 2, now + 4)
    search.network._faults = Faults(outages=(crash,))
    assert search.to_the_end().verdict.phase is Phase.CLEARED


@pytest.mark.long
def test_the_session_of_a_robot_that_dies_on_the_landing_is_ended_for_it(tmp_path):
    search = BuildingSearch(tiny(tmp_path))
    search.until(lambda: search.witness.sessions)
    search.network._faults = Faults(
        outages=(Outage("crash", search.witness.sessions, search.world.time),)
    )
    search.until(lambda: not search.witness.sessions, seconds=90)


def test_a_robot_that_wakes_in_a_lift_which_people_have_moved_observes_no_wrong_floor(tmp_path):
    search = BuildingSearch(tiny(tmp_path, (0,), algorithm="cover"))
    world = search.world
    search.until(lambda: world.riding)
    search.until(lambda: not world.riding)
    search.network._faults = Faults(outages=(Outage("crash", {0}, world.time, world.time + 3),))
    search.until(lambda: search.network.bridges[0] is None)
    (lift,) = world.lifts.values()
    lift.hear(LiftRequest(lift.number, 0, None))
    lift.floor = world.floors[0] = 0
    wrong = []
    search.network.tap = lambda _, said: wrong.append(
        isinstance(said, Observation) and said.floor != world.floors[0]
    )
    assert search.to_the_end().verdict.phase is Phase.COVERED
    assert not any(wrong)


def test_a_robot_that_is_cut_off_as_it_leaves_the_cabin_is_not_taken_for_a_person(tmp_path):
    search = BuildingSearch(tiny(tmp_path))
    world = search.world
    search.until(lambda: sum(world.floors) == 2 and world.riding)
    (rider,) = world.riding
    cabin = world.poses[rider].point
    search.until(lambda: math.dist(world.poses[rider].point, cabin) > 0.1)
    cut = world.time
    search.network._faults = Faults(outages=(Outage("partition", {rider}, cut),))
    search.until(lambda: world.time > cut + 8)
    assert math.dist(world.poses[rider].point, cabin) > 1
    assert search.verdict.result.finding is None


def test_a_floor_that_nobody_can_get_to_is_refused(tmp_path):
    with pytest.raises(BadInputError, match="nobody starts on L2, and no lift takes a robot"):
        BuildingSearch(tiny(tmp_path, lift=None, stairs=True))


def test_a_link_that_is_far_from_its_floor_is_refused(tmp_path):
    scenario = tiny(tmp_path)
    (lift,) = scenario.site.links
    astray = replace(lift, at=(lift.at[0], (1, (40.0, 1.0))))
    with pytest.raises(BadInputError, match="40,1 on L2 is far from any floor"):
        BuildingSearch(replace(scenario, site=replace(scenario.site, links=(astray,))))


# In 48 a bridge restarts as the doors close. In 140 a cover must await a robot that comes back.
# In 360 the person stands in the cabin that a robot is to arrive in.
@pytest.mark.parametrize(
    "seed",
    [
        *(pytest.param(seed, marks=pytest.mark.long) for seed in (5, 13, 19, 48, 140, 360)),
        *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 8, 41)),
    ],
)
def test_a_drawn_building_with_faults_keeps_every_promise(seed):
    assert run_trial(seed).failure == ""
