"""gazebo.launch.py with real Gazebo, ros_gz_bridge, Nav2 and AMCL. These run in real time."""

import csv
from dataclasses import replace

import pytest
from buildings import furnished_flat
from gazebo_robots import gap_to_walls, in_gazebo, write_scenario

from searchcoord_ros import api

ROBOTS = [{"start": [7.7, 1.7, 0]}, {"start": [8.5, 2.0, 0]}]


@pytest.fixture
def live(tmp_path):
    with in_gazebo(tmp_path) as live:
        yield live


def search(live, target):
    simulation = {"target": target, "world": str(furnished_flat(live.folder))}
    scenario = write_scenario(live, ROBOTS, simulation=simulation)
    given = {"scenario": scenario.path, "gui": False, "bag": live.folder / "bag"}
    launch = live.launch("gazebo", "gazebo.launch.py", **given)
    result = live.result("gazebo", 800)
    live.wait(
        2
    )  # A replay's instants are not the search's, so it may confirm a walk a little later.
    live.interrupt(launch)
    return scenario, result


@pytest.mark.timeout(900)
def test_two_robots_sweep_a_furnished_flat_and_the_true_poses_pass_the_audit(live):
    scenario, result = search(live, "none")
    assert result["outcome"] in ("swept", "cleared"), result["message"]
    true_site = replace(scenario.site, map=scenario.simulation.world)
    audit = api.audit(true_site, live.folder / "out" / "trace.csv")
    assert audit.passed, audit.message
    with (live.folder / "out" / "trace.csv").open() as file:
        points = [(float(row["x"]), float(row["y"])) for row in csv.DictReader(file)]
    gap = gap_to_walls(true_site.map, points) - true_site.profile.radius
    print(f"{result['message']} The least gap was {gap:.3f} m.")
    assert gap > 0


@pytest.mark.timeout(900)
def test_a_walking_person_is_found_and_so_they_are_in_the_recorded_bag(live):
    scenario, result = search(live, "random")
    assert result["outcome"] == "found", result["message"]
    assert api.replay(scenario.site, live.folder / "bag", live.folder / "replay").finds
