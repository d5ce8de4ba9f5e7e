"""The scenario's keys for times, docks and cameras."""

import math

import pytest
import yaml
from night_watch import hall

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.results.storage.record import Record


def test_a_robot_starts_in_front_of_its_dock_and_every_node_is_told_all_but_the_webhook(tmp_path):
    path = hall(tmp_path, camera={"classes": [15]}, webhook="https://example.org/key")
    path.write_text(path.read_text().replace("search:", "search:\n  times: [22:30, 03:00:10]"))
    scenario = read_scenario(path)
    assert scenario.team.starts[0] == pytest.approx((1.02, 1.0, math.pi))
    assert scenario.nightly.times == ("22:30", "03:00:10")
    assert scenario.nightly.of("robot1").camera.classes == ("15",)
    Record(tmp_path).write_scenario(scenario)
    told = Record(tmp_path).read_scenario()
    assert (told.nightly, told.webhook) == (scenario.nightly, None)
    assert "example.org" not in repr(scenario)


@pytest.mark.parametrize(
    ("robot", "search", "words"),
    [
        ({"dock": "dock"}, {}, r"robots\[0\].dock: its floor has no dock 'dock'"),
        ({"dock": "dock2"}, {}, "also the dock of robot1"),
        ({"start": [5, 1, 0]}, {}, "4.68 m from the robot's start"),
        ({"battery_topic": "a b"}, {}, r"robots\[0\].battery_topic"),
        ({"camera": {"topic": "a", "frame": "/b", "fov": 60}}, {}, "camera.frame"),
        ({"camera": {"topic": "a", "frame": "b"}}, {}, "fov"),
        ({}, {"times": ["25:00"]}, "search.times: '25:00' is no time of day"),
        ({}, {"low_battery": 20}, "search.low_battery"),
    ],
)
def test_a_bad_key_is_named(tmp_path, robot, search, words):
    path = hall(tmp_path, search=search)
    document = yaml.safe_load(path.read_text())
    document["robots"][0] |= robot
    path.write_text(yaml.safe_dump(document))
    with pytest.raises(BadInputError, match=words):
        read_scenario(path)
