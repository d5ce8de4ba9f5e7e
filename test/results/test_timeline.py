"""The history under the map, and the one clock on which it is told."""

from dataclasses import replace

import numpy as np
import pytest
from buildings import NOBODY, flat, network_of
from storeys import tiny

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.model.faults import Faults, Outage
from searchcoord_ros.planning.policy.call import PlanSummary
from searchcoord_ros.results.pages.scenery import drawn_floors
from searchcoord_ros.results.progress import PlanNews, describe_snapshot
from searchcoord_ros.results.timeline import Timeline, states_of
from searchcoord_ros.sim.world import World


def floors():
    return drawn_floors(flat(robots=3, seconds=0)[0])


def test_a_lane_tells_driving_and_turning_from_a_localisers_noise():
    timeline, noise = Timeline(["a"]), np.random.default_rng(0)
    for time in np.arange(0, 40.1, 0.2).round(1).tolist():
        x, yaw = 0.3 * np.clip(time - 10, 0, 5), 3.14 + 0.5 * np.clip(time - 20, 0, 5)
        pose = Pose(*noise.normal([x, 0, yaw], 0.008))
        timeline.add_poses(time, [pose], states_of([0] * (time == 5 or 30 <= time < 35)))
    page = timeline.for_page(floors(), 40, [], 10)
    assert page["lanes"][0]["driving"] == pytest.approx(0.25, abs=0.05)
    assert [(event["time"], event["text"]) for event in page["events"]] == [
        (30, "a stopped guarding"),
        (35, "a guards again"),
    ]


def test_a_fixed_lasers_lane_tells_how_long_it_guarded():
    timeline = Timeline(["robot", "door"], fixed=[1])
    for time in range(21):
        timeline.add_poses(time, [Pose(0, 0, 0)] * 2, states_of([1] if time >= 15 else []))
    lanes = timeline.for_page(floors(), 20, [], 10)["lanes"]
    assert [lane["guarding"] for lane in lanes] == [None, 0.75]


def test_a_long_curve_is_thinned_but_keeps_both_ends():
    timeline = Timeline([])
    for second in range(1001):
        timeline.add_area(second, 1000 - second)
    curve = timeline.for_page(floors(), 1000, [], 50)["curve"]
    assert (curve[0], curve[-1]) == ((0, 1000), (1000, 0)) and len(curve) <= 51


def network(held=False, *outages):
    environment, scenario = flat(robots=3, seconds=0)
    simulation = replace(NOBODY, faults=Faults(outages=outages))
    world = World(environment.cspace, scenario.team, simulation, 0)
    return network_of(environment, replace(scenario, held=held), world)


def until(team, time):
    snapshots = []
    while team.world.time < time:
        snapshots += team.step()
    return snapshots[-1]


def test_the_wait_for_the_start_is_not_counted():
    team = network(True)
    until(team, 15)
    assert team.operator.start(team.world.time) == ""
    snapshot = until(team, 21)
    assert snapshot.verdict.phase is Phase.SEARCHING
    assert 4 <= int(describe_snapshot(snapshot).split()[1]) <= 7


@pytest.mark.parametrize(
    ("outage", "guards"), [("planner", True), ("laser", False), ("pose", False)]
)
def test_a_faulty_robot_guards_for_as_long_as_its_scans_count(outage, guards):
    conditions = until(network(False, Outage(outage, {2}, 3)), 11).conditions
    assert [each.guards for each in conditions] == [True, True, guards]
    assert [bool(each.fault) for each in conditions] == [False, False, True]


def test_sixteen_searchers_each_have_a_colour_of_their_own():
    lanes = Timeline([f"r{number}" for number in range(16)]).for_page(floors(), 1.0, [], 10)[
        "lanes"
    ]
    assert len({lane["colour"] for lane in lanes}) == 16


def test_one_step_in_a_building_is_not_told_as_the_whole_search(tmp_path):
    lines = PlanNews(tiny(tmp_path)).lines(PlanSummary("best", seconds=30, is_transfer=True))
    assert lines[-1] == "In the next step, of about 30 s, the robots go to their floors and posts."
