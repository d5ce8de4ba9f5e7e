"""The report, the console, RViz and the updated maps of a building whose floors' frames differ."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
import yaml
from browsing import DESK, HOSTILE, PHONE, pixels_of, press
from buildings import room, save_map, walled
from consoles import Client

import searchcoord_ros as searchcoord
from searchcoord_ros.console import server
from searchcoord_ros.console.agent import Console
from searchcoord_ros.coordination.readiness import condition_of
from searchcoord_ros.model.scenario_file.reader import read_scenario
from searchcoord_ros.model.scenario_file.relocation import with_maps
from searchcoord_ros.planning.policy.building.policy import policy_for
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.results.live.view import LiveView
from searchcoord_ros.ros.simulators import open_world, staged
from searchcoord_ros.sim.network import Network

UPPER, BIN, DOUBT = HOSTILE, (25.2, -1.7), "#ffd43b"


@pytest.fixture(scope="module")
def scenario_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("building")
    cabin = (0, 1.1, 1.5, 1.2), (0, 2.8, 1.5, 2.9)
    save_map(folder, walled(room(5, 4, *cabin)), "ground")
    save_map(folder, walled(room(6, 4, *cabin)), "upper", origin=[20, -5, 0])
    save_map(folder, room(6, 4, (5.5, 0, 6, 0.5)), "keepout", origin=[20, -5, 0])
    upper = {"name": UPPER, "map": "upper.yaml", "keepout": "keepout.yaml"}
    document = {
        "format_version": 2,
        "profile": {"fov": 360, "radius": 0.22},
        "floors": [
            {"name": "010", "map": "ground.yaml"},
            upper | {"rooms": [{"name": "Attic", "box": [23, -5, 26, -1]}]},
        ],
        "links": [
            {"name": "Lift", "kind": "lift", "at": {"010": [0.8, 2], UPPER: [20.8, -3]}},
            {"name": "Stairs", "kind": "stairs", "at": {"010": [3, 0.5], UPPER: [23, -4.5]}},
        ],
        "robots": [{"start": [x, y, 0]} for x, y in [(3, 2), (4, 2), (4, 3)]],
        "search": {"time": 0},
        "simulation": {"target": "none", "floor": UPPER, "obstacles": [[*BIN, 0.2]]},
    }
    (folder / "building.yaml").write_text(json.dumps(document))
    return folder / "building.yaml"


@pytest.fixture(scope="module")
def out(scenario_file):
    folder = scenario_file.parent / "nights" / "first"
    assert searchcoord.run(scenario_file, folder, transport="memory").outcome == "swept"
    return folder


def pointed_at_middle(page):
    box = page.locator("#scene").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return [float(each) for each in re.findall(r"-?[\d.]+", page.text_content("#pointer"))]


@pytest.mark.parametrize("size", [PHONE, DESK])
def test_the_report_shows_all_floors_and_each_with_what_is_on_it(visit, out, size):
    page = visit((out / "report.html").as_uri(), size)
    page.locator("#clock:not(:empty)").wait_for()
    assert page.locator("#glance b").all_text_contents() == ["010", UPPER]
    assert page.locator("#checklist h3").all_text_contents() == ["010", f"{UPPER} · Attic"]
    assert {"Lift", "Stairs"} < set(page.locator("#legend li").all_text_contents())
    assert "is silent" not in page.text_content("#events")

    page.locator("#events").get_by_role("button", name="took a lift").first.click()
    press(page, "All floors")
    counts = re.findall(r"(\d) searcher", page.text_content("#glance"))
    assert sum(map(int, counts)) == 2  # The third is in the lift.

    page.locator("#checklist").get_by_role("button", name="could be a person").click()
    assert pointed_at_middle(page) == pytest.approx(BIN, abs=0.3) and pixels_of(page, DOUBT) > 100
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#sheets b").all_text_contents() == ["010", UPPER]


def test_a_search_of_the_updated_building_is_cleared_once_all_is_vouched_for(out, scenario_file):
    listed = searchcoord.vouch(out).left
    assert [(each.kind, each.floor) for each in listed] == [("stairs", "010"), ("object", UPPER)]
    assert searchcoord.vouch(out, listed[1].name).left == listed[:1]
    vouched = searchcoord.vouch(out, everything=True)
    again = searchcoord.run(vouched.map, out.parent / "second", transport="memory")
    assert (again.outcome, again.objects) == ("cleared", ())
    upper = read_scenario(out.parent / "second" / "updated_map.yaml").site.floors[1]
    assert upper.keepout == scenario_file.with_name("keepout.yaml")


def test_without_its_file_a_buildings_scenario_still_has_its_floors(scenario_file):
    site = read_scenario(scenario_file).site
    path = scenario_file.with_name("rewritten.yaml")
    path.write_text(yaml.safe_dump(with_maps(site, None, ["ground.yaml", "upper.yaml"])))
    assert replace(read_scenario(path).site, profile=site.profile) == site


@pytest.fixture(scope="module")
def in_a_ride(scenario_file):
    scenario = read_scenario(scenario_file)
    environment = environment_of(scenario)
    scenario = staged(scenario, environment)
    world = open_world(scenario, environment, scenario_file.parent)
    network = Network(scenario, environment, world, policy_for(scenario, environment).at_once)
    member = network.operator.member
    while not (riders := [r for r in range(3) if condition_of(member, r, world.time).is_riding]):
        assert not network.operator.phase.final
        network.step()
    return scenario, environment, network, scenario.team.names[riders[0]]


def test_the_console_shows_a_robot_that_rides_in_its_lift(visit, in_a_ride, monkeypatch):
    monkeypatch.setattr(server, "_LINGER", 0)
    scenario, environment, network, rider = in_a_ride
    operator = network.operator
    monkeypatch.setattr(operator, "stop", lambda *_: "")
    console = Console(replace(scenario, console="0"), environment, lambda: operator, str, str)
    try:
        console.tick(network.world.time)
        page = visit(Client(console.links()).links[None], DESK)
        page.get_by_text(f"riding Lift to {UPPER}").wait_for()
        assert rider in page.locator("#team li", has_text="riding").text_content()
        assert page.text_content("#faults") == "" and "This step" in page.text_content("#facts")
        ground, upper = page.locator("#glance button > span").all_text_contents()
        assert ground.endswith("2 searchers") and upper.endswith("0% searched, 0 searchers")
    finally:
        console.close()


def test_rviz_has_the_floors_side_by_side_and_a_rider_on_none(in_a_ride):
    scenario, environment, network, rider = in_a_ride
    view = LiveView(environment, scenario)
    shapes = view.shapes(network.operator.member, network.world.time)
    texts = [shape.text for shape in shapes if shape.text]
    assert texts.count(f"Lift:{rider}") == texts.count("Stairs") == 2 and f"{UPPER}:0%" in texts
    assert not any(text.startswith(rider) for text in texts)
    walls = np.vstack([each.points for each in view.scenery() if each.layer == "maps"])
    stripes = [each.points for each in shapes if each.layer == "contaminated"][-1]
    assert 5 < walls[:, 0].min() < stripes[:, 0].min() < stripes[:, 0].max() < walls[:, 0].max()
    lift = next(each.points for each in view.scenery() if each.layer == "links")
    assert math.dist(lift[0], (0.8, 2)) < 0.01 and lift[1][1] == pytest.approx(2, abs=0.1)
