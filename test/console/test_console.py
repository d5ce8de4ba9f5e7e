"""The console and the phones in a real browser."""

import base64
import io
import json
import re
import time

import numpy as np
import pytest
import qrcode
from browsing import DESK, HOSTILE, PHONE, heading, press
from buildings import ALL_ROUND, room, save_map, walled
from consoles import Served
from PIL import Image

import searchcoord_ros as searchcoord
from searchcoord_ros.ros.bringup.launcher import ros_is_installed

PRESS_HERE = "() => !here.disabled && (here.click(), `${document.title}: ${here.textContent}`)"


@pytest.fixture
def small_ring(tmp_path):
    """A corridor round a block, so that the people must walk."""
    return save_map(tmp_path, walled(room(5, 4.4, (1.8, 1.8, 3.2, 2.6))))


def squares_of(address):
    return np.array(
        Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))).convert("1")
    )


def code_for(link):
    return np.array(qrcode.make(link, box_size=1).get_image())


@pytest.mark.parametrize(
    ("transport", "sizes"), [("memory", (PHONE, DESK)), ("ros", (DESK, PHONE))]
)
@pytest.mark.long
def test_two_people_and_a_robot_clear_a_floor(visit, tmp_path, small_ring, transport, sizes):
    if transport == "ros" and not ros_is_installed():
        pytest.skip("rclpy is not installed")
    floor = tmp_path / "floor.geojson"
    searchcoord.cells(searchcoord.Site(small_ring, ALL_ROUND), out=floor)
    floor.write_text(floor.read_text().replace('"name": null', f'"name": {json.dumps(HOSTILE)}'))
    options = "--transport", transport, "--robots", 1, "--floor", floor, "--real-time-factor", 5
    with Served(tmp_path, *options, floor=small_ring, people=("warden", HOSTILE)) as served:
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
        assert re.search(
            r"Time leftabout \d+ .*Likeliest</script><img", console.text_content("#facts")
        )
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
    shown = re.search(r"Time(\d+) s", console.text_content("#facts"))
    assert int(shown[1]) == pytest.approx(result["seconds"], abs=0.8)
    events = console.locator("#events li span:last-child").all_text_contents()
    assert {"Plan 1 began", "Paused", "Resumed"} < set(events) and events[0] == "Cleared"
    with console.expect_popup() as report:
        console.get_by_role("link", name="Open the report").click()
    report.value.get_by_text(result["message"]).wait_for()
    assert set(answered) == {
        f"Go to {HOSTILE}: I am here, and saw nobody",
        "Confirm that you saw nobody: I saw nobody",
    }
    assert (code, result["outcome"], bool(result["on_word"])) == (0, "cleared", True)


@pytest.mark.long
def test_the_pages_reconnect_and_a_person_reports_a_find(visit, tmp_path, small_ring):
    options = "--transport", "memory", "--robots", 1, "--real-time-factor", 5
    team = {
        "floor": small_ring,
        "people": ["warden"],
        "environment": {"SEARCHCOORD_TOKEN": "sixteen-or-longer"},
    }
    with Served(tmp_path, *options, **team) as first:
        console = visit(first.links[None], DESK)
        shown = console.get_by_role("img", name="QR code for warden").evaluate("c => c.toDataURL()")
        assert (squares_of(shown) == code_for(first.links["warden"])).all()
        assert console.get_by_text("These links work on this computer only").is_visible()
        phone = visit(first.links["warden"], PHONE)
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
        heading(console, "searching")
        press(phone, "Found them")
        heading(console, "found")
        second.ask("command", second.token(), {"name": "stop"})
        code, result = second.result()
    assert (code, result["found"]["robot"]) == (0, "warden")


@pytest.mark.long
def test_the_operator_picks_a_plan_from_the_front_and_stops_the_search(visit, tmp_path):
    with Served(tmp_path, "--transport", "memory", "--robots", 4) as served:
        console = visit(served.links[None], DESK)

        def has_picked_another(state):  # The list changes while the front grows.
            others = [at for at, option in enumerate(state["options"]) if option["pick"]]
            plans = console.get_by_label("optimizing")
            if others and not state["pick"] and plans.count() == len(state["options"]):
                plans.nth(others[0]).click()
            return state["pick"]

        state = served.state(until=has_picked_another)
        chosen = next(option for option in state["options"] if option["pick"] == state["pick"])
        assert state["left"] == chosen["worst"]
        press(console, "Start")
        state = served.state(until=lambda state: state["phase"] == "searching")
        assert state["left"] == pytest.approx(chosen["worst"], abs=3)
        assert sum(each["optimizer"] for each in state["team"]) == chosen["optimizers"]
        press(console, "Stop")
        heading(console, "incomplete")
        code, result = served.result()
    assert (code, result["optimizers"]) == (3, chosen["optimizers"])


def test_a_robot_that_dies_stands_out(visit, tmp_path, small_ring):
    options = "--transport", "memory", "--robots", 3, "--real-time-factor", 5
    with Served(tmp_path, *options, "--outage", "crash,robot2,10", floor=small_ring) as served:
        served.state(until=lambda state: not state["unready"])
        assert served.ask("command", "none", {"name": "start"})[0] == 200
        assert served.ask("command", "none", {"name": "pause"})[0] == 200
        console = visit(served.links[None], PHONE)
        console.get_by_role("alert").get_by_text("robot2 is silent").wait_for()
        console.get_by_role("log").get_by_text("robot2 stopped guarding").wait_for()
        assert [each["absent"] for each in served.state()["team"]] == [False, True, False]


def test_a_long_walk_dates_the_stripes_and_a_stop_reaches_the_walker(visit, tmp_path):
    options = "--transport", "memory", "--robots", 1, "--real-time-factor", 5
    with Served(tmp_path, *options, people=["warden"]) as served:
        console, phone = visit(served.links[None], DESK), visit(served.links["warden"], PHONE)
        press(phone, "I am here")
        press(console, "Start")
        phone.get_by_text("Follow the line").wait_for()
        assert "cell" not in phone.text_content("header") + console.text_content("#facts")
        console.get_by_text("Stripes as of").wait_for()
        press(console, "Stop")
        heading(phone, "The search has ended")
        assert phone.locator("#answers button:enabled").count() == 0
