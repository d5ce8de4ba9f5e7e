"""The replay page in a real browser."""

import itertools
import json
import math
import re

import numpy as np
import pytest
from browsing import DESK, HOSTILE, PHONE, pixels_of, press
from buildings import ALL_ROUND, FLAT, room, save_map

import searchcoord_ros as searchcoord
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.mapping.live_layer import HidingPlace, LiveLayer, ObjectKind, StillObject
from searchcoord_ros.mapping.sight import Sight
from searchcoord_ros.model.faults import Faults, Outage
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.site import Room, Site
from searchcoord_ros.model.team import Participant, Team
from searchcoord_ros.results.features import team_colour
from searchcoord_ros.results.pages.replay import Replay, render_replay
from searchcoord_ros.results.pages.scenery import DrawnFloor
from searchcoord_ros.sim.world import Simulation

CONTAMINATED, CROSS, PERSON, DOUBT, VIEW = "#fbcfa3", "#c9182b", "#7a34d6", "#ffd43b", "#cee6f7"
STATUS_COLOUR = "getComputedStyle(document.querySelector('h1')).backgroundColor"
GREEN = "rgb(26, 127, 55)"


def replay(visit, path, size=DESK, **options):
    page = visit(path.as_uri(), size, **options)
    page.locator("#clock:not(:empty)").wait_for()
    return page


def written(folder, site, content):
    floor = DrawnFloor(Sight(Environment(site).cspace), rooms=site.rooms)
    (folder / "report.html").write_text(render_replay([floor], content), "utf-8")
    return folder / "report.html"


def seek(page, time):
    page.get_by_label("Time").evaluate("(e, t) => { e.value = t; e.oninput(); }", time)


def pointed(page, x, y):
    page.mouse.move(x, y)
    return np.array(re.findall(r"-?[\d.]+", page.text_content("#pointer")), float)


def middle(page):
    box = page.locator("#scene").bounding_box()
    return round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)


@pytest.fixture(scope="module")
def with_a_crash(tmp_path_factory):
    out = tmp_path_factory.mktemp("crash")
    simulation = Simulation("none", faults=Faults(outages=(Outage("crash", {1}, 8),)))
    searchcoord.run(Site(FLAT, ALL_ROUND), out, Request(robots=4, seconds=0), simulation)
    return out / "report.html"


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """A robot at rest in a turned room of 8 by 4 m, whose middle is at 8,9."""
    folder = tmp_path_factory.mktemp("recording")
    origin = [10, 5, math.pi / 2]
    mask = save_map(folder, room(8, 4, (6, 0, 8, 1)), "mask", origin=origin)
    walled = room(8, 4, (0, 0, 8, 0.05), (0, 3.95, 8, 4), (0, 0, 0.05, 4), (7.95, 0, 8, 4))
    site = Site(save_map(folder, walled, origin=origin), ALL_ROUND, keepout=mask)
    panel, suspect = StillObject(1, 9, 8, 0.3, ObjectKind.FLAT), StillObject(2, 7, 8, 0.2)
    content = Replay(
        result={"outcome": "swept", "message": HOSTILE},
        team=Team(tuple(Participant(name, ALL_ROUND) for name in [HOSTILE])),
        times=list(range(11)),
        poses=np.tile([8.0, 6.0, 0.0], (11, 1, 1)),
        returns=[np.array([[7.0, 12.0]] * (t == 2)) for t in range(11)],
        layers=[(0, LiveLayer(objects=(panel,))), (3, LiveLayer(objects=(panel, suspect)))],
        sightings=[[(t / 2, 9, 9 + t / 10) for t in range(10, 15)]],
        began=1_700_000_000,
    )
    return written(folder, site, content)


@pytest.mark.parametrize("size", [PHONE, DESK])
def test_a_search_can_be_scrubbed_and_played(visit, with_a_crash, size):
    page = replay(visit, with_a_crash, size)
    assert (page.text_content("h1"), page.evaluate(STATUS_COLOUR)) == ("cleared", GREEN)
    assert pixels_of(page, CONTAMINATED) == 0
    page.get_by_label("Time").press("Home")
    assert pixels_of(page, CONTAMINATED) > 1000 and page.evaluate(STATUS_COLOUR) != GREEN
    assert page.text_content("h1") == "replay"
    page.select_option("#speed", "60")
    press(page, "Play")
    page.get_by_text(", 0.00 m² left").wait_for()
    assert pixels_of(page, CONTAMINATED) == 0


def test_a_dead_robot_is_crossed_out_from_its_crash_on(visit, with_a_crash):
    page = replay(visit, with_a_crash)
    seek(page, 7.7)
    assert pixels_of(page, team_colour(1)) > 300 and pixels_of(page, CROSS) == 0
    page.locator('#marks [title="8 s: robot2 stopped guarding"]').dispatch_event("click")
    assert page.text_content("#clock").startswith("8 s") and pixels_of(page, CROSS) > 100
    seek(page, 45)
    assert pixels_of(page, team_colour(1)) == 0
    events = page.text_content("#events")
    assert re.search("robot2 stopped.*Planning again: robot2.*Plan 2 began.*Cleared", events)


def test_a_robot_that_is_not_guarding_has_no_view(visit, tmp_path):
    site = Site(save_map(tmp_path, room(4, 4)), ALL_ROUND)
    poses, result = np.tile([2.0, 2.0, 0.0], (3, 1, 1)), {"outcome": "incomplete", "message": ""}
    content = Replay(
        result=result,
        team=Team.uniform(ALL_ROUND, [None]),
        times=[0, 1, 2],
        poses=poses,
        absent=[(), [0], ()],
    )
    page, seen = replay(visit, written(tmp_path, site, content)), []
    for time in range(3):
        seek(page, time)
        seen.append(pixels_of(page, VIEW) > 10_000)
    assert seen == [True, False, True]


def test_targets_look_unvisited_until_a_robot_gets_there(searchcoord, visit, tmp_path):
    floor = save_map(tmp_path, room(8, 3))
    (tmp_path / "t.csv").write_text("name,x,y\nnear,3,1.5\nfar,7,1.5\n")
    options = "--start", "1,1.5", "--robots", 1, "--target", "none", "--transport", "memory"
    assert searchcoord("run", floor, "--visit", "t.csv", *options)[0] == 0
    trace = np.loadtxt(tmp_path / "out" / "trace.csv", delimiter=",", skiprows=1, usecols=(0, 2))
    page, ticks = replay(visit, tmp_path / "out" / "report.html"), []
    for count, time in enumerate([0, trace[trace[:, 1] > 5.5][0, 0], trace[-1, 0]]):
        seek(page, time)
        assert f"{count} of 2 visited" in page.text_content("#clock")
        ticks.append(pixels_of(page, "#1a7f37"))
    assert ticks[0] == 0 < ticks[1]
    assert re.search(r"robot1 visited near.*robot1 visited far", page.text_content("#events"))
    assert re.search(r"far: visited by robot1 after \d+ s", page.text_content("#settled"))
    assert {"Target", "Visited"} < set(page.locator("#legend li").all_text_contents())


def test_a_recording_shows_its_returns_objects_and_finds_in_their_time(visit, recording):
    page, seen = replay(visit, recording), {}
    assert page.evaluate(STATUS_COLOUR) != GREEN
    for time in 1, 2, 4, 6, 10:
        seek(page, time)
        seen[time] = [pixels_of(page, colour) > 2 for colour in (CROSS, DOUBT, PERSON)]
    assert seen == {1: [0, 0, 0], 2: [1, 0, 0], 4: [0, 1, 0], 6: [0, 1, 1], 10: [0, 1, 1]}
    assert page.locator("#checklist li").all_text_contents() == [
        "Sighting 1: from 5 s, last seen after 7 s, at 9.0,10.4",
        "Object 2: could be a person, at 7.0,8.0",
    ]
    assert page.locator("#settled li").all_text_contents() == ["Object 1: a flat panel, at 9.0,8.0"]
    assert "7 s○Last seen at 9.0,10.4" in page.text_content("#events")
    assert re.fullmatch(r"Begun on 2023-11-1. at .*", page.inner_text("#origin"))
    assert page.text_content("#events").count("Found someone") == 1
    assert "Keepout" in page.text_content("#legend") and pixels_of(page, "#a4133c") > 100
    page.get_by_role("button", name="Object 2: could").click()
    assert pointed(page, *middle(page)) == pytest.approx([7, 8], abs=0.03)


def test_the_mouse_zooms_about_the_pointer_and_pans_and_the_scale_bar_is_true(visit, recording):
    page = replay(visit, recording)
    x, y = middle(page)
    assert pointed(page, x, y) == pytest.approx([8, 9], abs=0.03)
    held, whole = pointed(page, x + 100, y), page.text_content("#scale")
    page.mouse.wheel(0, -600)
    page.locator("#scale", has_not_text=re.compile(f"^{whole}$")).wait_for()
    assert pointed(page, x + 100, y) == pytest.approx(held, abs=0.02)
    bar = page.locator("#scale").bounding_box()["width"]
    metres = math.dist(pointed(page, x, y), pointed(page, x + 4 * bar, y)) / 4
    assert metres == pytest.approx(float(page.text_content("#scale").split()[0]), rel=0.03)
    page.mouse.move(x + 100, y)
    page.mouse.down()
    page.mouse.move(x - 50, y + 80)
    page.mouse.up()
    assert pointed(page, x - 50, y + 80) == pytest.approx(held, abs=0.02)
    press(page, "Fit")
    assert pointed(page, x, y) == pytest.approx([8, 9], abs=0.03)


def test_two_fingers_zoom(visit, recording):
    page = replay(visit, recording, PHONE, has_touch=True)
    (x, y), touch = middle(page), page.context.new_cdp_session(page)
    before = math.dist(pointed(page, x, y), pointed(page, x + 120, y))
    for kind, apart in ("touchStart", [-30, 30]), ("touchMove", [-90, 90]), ("touchEnd", []):
        fingers = [{"x": x + dx, "y": y} for dx in apart]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    after = math.dist(pointed(page, x, y), pointed(page, x + 120, y))
    assert before / after == pytest.approx(3, rel=0.05)


def test_room_names_stay_text(visit, tmp_path):
    floor, name = tmp_path / "floor.geojson", f"{HOSTILE}/*DATA*/"
    path = save_map(tmp_path, room(5, 4))
    searchcoord.cells(Site(path, ALL_ROUND), out=floor)
    floor.write_text(floor.read_text().replace('"name": null', f'"name": {json.dumps(name)}'))
    searchcoord.run(Site(path, ALL_ROUND, floor=floor), tmp_path, transport="memory")
    page = replay(visit, tmp_path / "report.html")
    assert name in page.text_content("#message") and name in page.text_content("#events")
    assert page.title() == "Search report: found" and pixels_of(page, PERSON) > 100


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """Two rooms, with a place in one, and twelve objects on a square metre of the other."""
    folder = tmp_path_factory.mktemp("crowded")
    rooms = Room("Store", box=(0, 0, 10, 6)), Room(HOSTILE, box=(10, 0, 20, 6))
    site = Site(save_map(folder, room(20, 6)), ALL_ROUND, rooms=rooms)
    objects = tuple(StillObject(n + 1, 5 + n % 4 / 3, 3 + n // 4 / 3, 0.1) for n in range(12))
    gap = HidingPlace(1, "gap", 17, 1, 0.02, 0.1, (((16.9, 0.9), (17.1, 0.9), (17, 1.1)),))
    content = Replay(
        result={"outcome": "swept", "message": "Swept."},
        team=Team.uniform(ALL_ROUND, [None]),
        times=[0, 40],
        poses=np.tile([12.0, 5.0, 0.0], (2, 1, 1)),
        layers=[(n, LiveLayer(objects=objects[:n])) for n in range(12)]
        + [(40, LiveLayer(objects=objects, places=(gap,)))],
    )
    return written(folder, site, content)


_LABELS = """() => {
  const boxes = [], text = Drawing.prototype.text;
  Drawing.prototype.text = function (words, [x, y], colour, halo) {
    if (halo) boxes.push([words, x / this.dot, y / this.dot, this.pen.measureText(words).width]);
    text.apply(this, arguments);
  };
  fit.click();
  return boxes;
}"""


def test_the_checklist_is_by_room_and_no_label_covers_another(visit, crowded):
    page = replay(visit, crowded)
    assert page.locator("#checklist h3").all_text_contents() == [HOSTILE, "Store"]
    assert page.get_by_role("checkbox", name="is checked").count() == 13
    assert "Where to check" in page.text_content("#legend")
    assert page.get_by_text("Simulated").is_visible()
    labels = page.evaluate(_LABELS)
    assert {"Place 1", *(f"Object {n}" for n in range(1, 13))} <= {each[0] for each in labels}
    for (_, x, y, wide), (_, u, v, other) in itertools.combinations(labels, 2):
        assert abs(x - u) > (wide + other) / 2 or abs(y - v) > 11


def test_an_event_is_brought_into_view_and_its_list_keeps_still(visit, crowded):
    page = replay(visit, crowded)
    assert "has-more" in page.get_attribute("aside", "class")
    event = page.locator("#events").get_by_role("button", name="Object 4,")
    event.scroll_into_view_if_needed()
    before = event.bounding_box()
    event.click()
    assert page.text_content("#clock").startswith("4 s") and event.bounding_box() == before
    assert pointed(page, *middle(page)) == pytest.approx([6, 3], abs=0.05)


def test_paper_has_the_ending_in_black_the_map_in_shape_and_every_event(visit, crowded):
    page = replay(visit, crowded)
    seek(page, 2)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    heading = page.locator("h1")
    assert heading.text_content() == "swept"
    assert heading.evaluate("e => getComputedStyle(e).color") == "rgb(0, 0, 0)"
    shapes = page.locator("#sheets canvas").evaluate(
        "e => [e.width / e.height, e.clientWidth / e.clientHeight]"
    )
    assert shapes[0] == pytest.approx(shapes[1], rel=0.01)
    is_cut = (
        "e => e.scrollHeight > e.clientHeight + 1 && getComputedStyle(e).overflowY != 'visible'"
    )
    assert not page.evaluate(f"[...document.querySelectorAll('main, main *')].some({is_cut})")
    assert page.locator("#events li:visible").count() == 12
