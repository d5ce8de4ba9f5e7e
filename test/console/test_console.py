"""The console and the phones in a real browser."""

import json
import re
import time

import pytest
from buildings import ALL_ROUND, FLAT
from consoles import Served

import searchcoord_ros as searchcoord
from searchcoord_ros.ros.bringup.launcher import ros_is_installed

HOSTILE = "<img src=x onerror=alert(1)>é"
PHONE, DESK = (375, 700), (1280, 800)
PRESS_HERE = "() => !here.disabled && (here.click(), `${document.title}: ${here.textContent}`)"


@pytest.fixture
def visit(browser):
    """Opens pages, and holds them to no errors, no sideways scrolling and no other server."""
    pages, faults = [], []

    def open_page(link, size):
        root = link.rpartition("/")[0]
        page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        page.on("pageerror", faults.append)
        page.on(
            "request", lambda r: r.url.startswith((root, "data:", "blob:")) or faults.append(r.url)
        )
        page.on("dialog", lambda d: d.accept() if d.type == "confirm" else faults.append(d))
        page.goto(link)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert page.locator("img").count() == 0
        page.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def heading(page, text):
    page.get_by_role("heading", name=text).wait_for(timeout=60_000)


@pytest.mark.parametrize(
    ("transport", "sizes"), [("memory", (PHONE, DESK)), ("ros", (DESK, PHONE))]
)
def test_two_people_and_a_robot_clear_a_flat(visit, tmp_path, transport, sizes):
    if transport == "ros" and not ros_is_installed():
        pytest.skip("rclpy is not installed")
    floor = tmp_path / "floor.geojson"
    searchcoord.cells(searchcoord.Site(FLAT, ALL_ROUND), out=floor)
    floor.write_text(floor.read_text().replace('"name": null', f'"name": {json.dumps(HOSTILE)}'))
    options = "--transport", transport, "--robots", 1, "--floor", floor, "--real-time-factor", 5
    with Served(tmp_path, *options, people=("warden", HOSTILE)) as served:
        console = visit(served.links[None], sizes[0])
        phones = [visit(served.links["warden"], PHONE), visit(served.links[HOSTILE], sizes[1])]
        console.locator("#reasons").get_by_text("warden has not said that they are at").wait_for()
        assert console.get_by_role("button", name="Start", exact=True).is_disabled()
        for phone in phones:
            heading(phone, f"Go to {HOSTILE}")
            press(phone, "I am here")
            heading(phone, "Hold here")
        console.get_by_text("The team is ready.").wait_for()
        console.get_by_label("the team's own").wait_for()
        press(console, "Start")
        heading(console, "searching")
        press(console, "Pause")
        heading(console, "paused")
        assert re.search(r"Time leftabout \d+ .*Likeliest<img", console.text_content("#facts"))
        assert re.search(
            f"{re.escape(HOSTILE)}clearer.*s ago; phone", console.text_content("#team")
        )
        press(console, "Resume")
        answered, deadline = [], time.monotonic() + 150
        while console.text_content("h1") not in ("cleared", "incomplete", "found"):
            assert time.monotonic() < deadline
            answered += filter(None, [phone.evaluate(PRESS_HERE) for phone in phones])
            console.wait_for_timeout(200)
        assert f"word of warden and {HOSTILE}" in console.text_content("#message")
        for phone in phones:
            heading(phone, "All clear")
        code, result = served.result()
    assert set(answered) == {
        f"Go to {HOSTILE}: I am here, and saw nobody",
        "Confirm that you saw nobody: I saw nobody",
    }
    assert (code, result["outcome"], bool(result["on_word"])) == (0, "cleared", True)


def test_the_pages_reconnect_and_a_person_reports_a_find(visit, tmp_path):
    options = "--transport", "memory", "--robots", 1, "--real-time-factor", 3
    team = {"people": ["warden"], "environment": {"SEARCHCOORD_TOKEN": "sixteen-or-longer"}}
    with Served(tmp_path, *options, **team) as first:
        console, phone = visit(first.links[None], DESK), visit(first.links["warden"], PHONE)
        press(phone, "I am here")
        heading(phone, "Hold here")
    for page in console, phone:
        page.get_by_text("No connection").wait_for()
    with Served(tmp_path, *options, address=str(first.port), **team) as second:
        press(phone, "I am here")
        heading(phone, "Hold here")
        press(phone, "I must leave")
        phone.get_by_text("You guard nothing").wait_for()
        press(phone, "I am here")
        console.get_by_text("The team is ready.").wait_for()
        assert console.text_content("#link") == ""
        press(console, "Start")
        press(phone, "Found them")
        heading(console, "found")
        code, result = second.result()
    assert (code, result["found"]["robot"]) == (0, "warden")


def test_the_operator_picks_a_plan_from_the_front_and_stops_the_search(visit, tmp_path):
    with Served(tmp_path, "--transport", "memory", "--robots", 4) as served:
        console = visit(served.links[None], DESK)
        console.get_by_label("optimizing").last.click(timeout=90_000)
        state = served.state(until=lambda state: state["pick"])
        chosen = next(option for option in state["options"] if option["pick"] == state["pick"])
        press(console, "Start")
        state = served.state(until=lambda state: state["phase"] == "searching")
        assert sum(each["optimizer"] for each in state["team"]) == chosen["optimizers"]
        press(console, "Stop")
        heading(console, "incomplete")
        code, result = served.result()
    assert (code, result["optimizers"]) == (3, chosen["optimizers"])
