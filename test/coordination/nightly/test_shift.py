"""From dock to dock, and batteries that run low, on the in-memory network."""

import datetime
import itertools
import math

import pytest
import yaml
from buildings import ROOT
from night_watch import CAMERA, Night, hall

from searchcoord_ros.coordination.nightly.everyone import everyone_in
from searchcoord_ros.coordination.nightly.shift import Step
from searchcoord_ros.coordination.nightly.timetable import Timetable
from searchcoord_ros.coordination.protocol import Phase


def test_a_team_undocks_searches_and_docks_twice(tmp_path):
    night = Night(hall(tmp_path, robots=2))
    assert night.start(night.world.time) == "every robot is on its dock"
    for count in 1, 2:
        assert night.search().phase is Phase.CLEARED
        night.rest()
        assert [(dock.docked, dock.dockings) for dock in night.docks.values()] == [
            (True, count)
        ] * 2
    assert night.faults == []


def test_a_low_guard_is_relieved_before_it_goes_home(tmp_path):
    night = Night(hall(tmp_path))

    def drain():
        if night.operator.phase is Phase.SEARCHING:
            night.charges[0] = 0.15

    assert night.search(drain).phase is Phase.CLEARED and night.docks[0].docked
    assert night.reasons.index("relieves robot1") < night.reasons.index("robot1 goes home")
    shares = [each.clear for each in night.snapshots]
    best_so_far = itertools.accumulate(shares, max)
    assert all(best - share < 0.05 for best, share in zip(best_so_far, shares, strict=True))


def test_a_robot_that_is_low_stays_on_its_dock_and_the_others_search(tmp_path):
    night = Night(hall(tmp_path))
    night.charges[1] = 0.25
    night.run(lambda: night.world.time > 3)
    assert night.search().phase is Phase.CLEARED and night.docks[1].docked
    assert night.faults == ["robot2 is low on battery, and stays on its dock"]


def test_a_robot_that_nobody_can_relieve_leaves_no_false_all_clear(tmp_path):
    night = Night(hall(tmp_path, robots=2))

    def drain():
        night.charges[1] = 0.05 if night.snapshots[-1].clear else 0.9

    assert night.search(drain).phase is Phase.COVERED and night.docks[1].docked


@pytest.mark.slow
def test_in_a_building_a_low_robot_rides_home_and_everyone_upstairs_is_found(tmp_path):
    document = yaml.safe_load((ROOT / "maps" / "lodge.yaml").read_text())
    for floor in document["floors"]:
        floor["map"] = str(ROOT / "maps" / floor["map"])
    poses = [0.4, 0.7, 180], [0.4, 1.9, 180], [0.4, 5.1, 180], [0.4, 6.3, 180]
    document["floors"][0]["docks"] = [{"name": f"d{n}", "pose": at} for n, at in enumerate(poses)]
    document["robots"] = [{"dock": f"d{number}", "camera": CAMERA} for number in range(4)]
    document["search"] = {"find": "all", "time": 0}
    people = {"target": "still", "target_at": [0.6, 0.6], "others_at": [[9.3, 0.6]]}
    document["simulation"] = people | {"floor": "Upper"}
    (tmp_path / "lodge.yaml").write_text(yaml.safe_dump(document))
    night = Night(tmp_path / "lodge.yaml")
    low = []

    def drain():
        low.extend(robot for robot, floor in enumerate(night.world.floors) if floor and not low)
        for robot in low:
            night.charges[robot] = 0.15

    ending = night.search(drain)
    assert [each.floor for each in everyone_in(ending)] == [1, 1]
    assert ending.result.rest.lists_the_rest and night.docks[low[0]].docked
    night.rest()
    assert all(dock.docked for dock in night.docks.values()) and night.faults == []


def test_a_stop_ends_the_round_where_it_is(tmp_path):
    night = Night(hall(tmp_path, robots=2))
    night.shift.search_again(night.world.time)
    night.run(lambda: not night.docks[0].docked)
    assert night.shift.search_again(night.world.time) == "the next search is about to begin"
    assert night.shift.stop(night.world.time) == ""
    stopped, place = night.world.time, night.world.poses[0].point
    night.run(lambda: night.world.time > stopped + 10)
    assert math.dist(place, night.world.poses[0].point) < 0.1
    assert (night.shift.step, night.operator.phase) == (Step.RESTING, Phase.WAITING)


def test_a_search_that_cannot_begin_is_told_of(tmp_path):
    night = Night(hall(tmp_path, robots=1))
    night.docks[0].fails = "it is stuck"
    night.shift.search_again(night.world.time)
    night.run(lambda: len(night.faults) == 2)
    assert night.faults == [
        "robot1 cannot leave its dock: it is stuck",
        "The search cannot begin: every robot is on its dock",
    ]


@pytest.mark.parametrize(
    ("clock", "due"),
    [
        (["01 21:59", "01 22:00", "01 22:01", "02 21:59", "02 22:00"], [1, 4]),
        (["01 22:01", "01 22:02"], []),  # launched too late
        (["01 21:59", "01 22:30", "01 21:30", "01 22:10"], [1]),  # the end of summer time
        (["01 21:29", "01 22:30"], [1]),  # its beginning
        (["01 08:00", "09 13:00"], []),  # a clock that is set
    ],
)
def test_each_time_falls_due_once_a_day(clock, due):
    moments = [datetime.datetime.fromisoformat(f"2030-03-{each}") for each in clock]
    timetable = Timetable(["22:00"], moments[0])
    assert [at for at, now in enumerate(moments) if timetable.is_due(now)] == due
