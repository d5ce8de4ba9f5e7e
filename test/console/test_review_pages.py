"""The operator's review of objects and finds on the console, in a real browser."""

import json
import time

import pytest
from browsing import DESK, PHONE, heading, pixels_of, press
from buildings import TWO_BINS, open_room, require
from consoles import Served

from searchcoord_ros.ros.bringup.launcher import ros_is_installed

DOUBT, PERSON = "#ffd43b", "#7a34d6"
OPENING = "Someone could come in by 1 opening to unmapped space"
BINS = [word for x, y, radius in TWO_BINS for word in ("--obstacle", f"{x},{y},{radius}")]


def search(folder, transport, people=()):
    options = "--transport", transport, "--robots", 2, "--start", "1,1", "--real-time-factor", 8
    return Served(folder, *options, *BINS, floor=open_room(folder), people=people)


def written(served, outcome):
    """The result on disk, while the run is still open."""
    path, deadline = served.folder / "out" / "result.json", time.monotonic() + 60
    while (path.exists() and json.loads(path.read_text())["outcome"]) != outcome:
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert served.process.poll() is None
    return outcome and json.loads(path.read_text())


def call(console, what):
    console.locator("#objects .unknown").first.get_by_role("button", name=f"It is a {what}").click()


@pytest.mark.parametrize(
    ("transport", "size"), [("memory", PHONE), pytest.param("ros", DESK, marks=pytest.mark.slow)]
)
def test_calling_every_object_a_thing_turns_swept_into_cleared(visit, tmp_path, transport, size):
    require(transport == "memory" or ros_is_installed(), "rclpy")
    with search(tmp_path, transport) as served:
        console = visit(served.links[None], size)
        press(console, "Start")
        heading(console, "swept")
        assert "unless one of 2 objects is a person" in console.text_content("#message")
        assert OPENING in console.text_content("#message") and pixels_of(console, DOUBT) > 100
        assert len(written(served, "swept")["objects"]) == 2
        call(console, "thing")
        console.get_by_text("unless one object is a person").wait_for()
        call(console, "thing")
        heading(console, "cleared")
        code, result = served.result()
    assert (code, result["outcome"], result["objects"]) == (0, "cleared", [])
    for words in result["message"], console.text_content("#message"):
        assert "2 objects were called no person" in words and OPENING in words
    assert "Cleared; someone could come in by 1 opening" in console.text_content("#events")
    with console.expect_popup() as popup:
        console.get_by_role("link", name="Open the report").click()
    popup.value.get_by_text(result["message"]).wait_for()
    assert popup.value.locator("#events").get_by_text("called a thing").count() == 2


def test_an_object_is_called_a_person_and_that_find_is_dismissed(visit, tmp_path):
    with search(tmp_path, "memory") as served:
        console = visit(served.links[None], DESK)
        press(console, "Start")
        heading(console, "swept")
        for body in {"object": 99}, {"object": "1"}, {}:
            assert served.ask("command", "none", {"name": "thing"} | body)[0] == 409
        # Straight away, as 30 s are soon over at this pace.
        first = served.state()["objects"][0]["id"]
        for body in {"name": "person", "object": first}, {"name": "extend_review"}:
            assert served.ask("command", "none", body)[0] == 200
        heading(console, "found")
        assert written(served, "found")["found"]["robot"] == "the operator"
        assert pixels_of(console, PERSON) > 100
        press(console, "Dismiss the find and search on")
        heading(console, "swept")
        press(console, "End as swept")
        code, result = served.result()
    assert (code, result["outcome"], result["found"]) == (3, "swept", None)
    assert "The operator dismissed a find" in result["message"]
    last = float((tmp_path / "out" / "trace.csv").read_text().split()[-1].partition(",")[0])
    assert last == pytest.approx(result["seconds"], abs=3)


def test_a_person_keeps_watch_until_the_review_is_over(visit, tmp_path):
    with search(tmp_path, "memory", ["warden"]) as served:
        phone, deadline = visit(served.links["warden"], PHONE), time.monotonic() + 150
        while served.state()["phase"] != "swept":
            assert time.monotonic() < deadline
            phone.evaluate("here.click()")
            served.ask("command", "none", {"name": "start"})
        heading(phone, "No all-clear: objects must be checked")
        assert phone.text_content("#detail").startswith("Stay in")
        assert phone.is_enabled("#blocked") and phone.is_enabled("#found")
        assert "Object that could be a person" in phone.text_content("#legend")
        served.ask("command", "none", {"name": "stop"})
        phone.get_by_text(f"You may leave your place. {OPENING}").wait_for()
