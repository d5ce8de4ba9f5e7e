"""The operator's review of objects, places and finds on the console, in a real browser."""

import json
import re
import time

import pytest
from browsing import DESK, PHONE, heading, pixels_of, press
from buildings import TWO_BINS, open_room, require
from consoles import Served

from searchcoord_ros.mapping.map_file import read_map, read_questions
from searchcoord_ros.ros.bringup.launcher import ros_is_installed

DOUBT, PERSON = "#ffd43b", "#7a34d6"
OPENING = "Place 1: an opening to unmapped space, 1.2 m wide, at 5.0,2.0"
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


def call(console, entry, words):
    console.locator(entry).first.get_by_role("button", name=words).click()


@pytest.mark.parametrize(
    ("transport", "size"), [("memory", PHONE), pytest.param("ros", DESK, marks=pytest.mark.slow)]
)
def test_answering_for_every_object_and_place_turns_swept_into_cleared(
    visit, tmp_path, transport, size
):
    require(transport == "memory" or ros_is_installed(), "rclpy")
    with search(tmp_path, transport) as served:
        console = visit(served.links[None], size)
        press(console, "Start")
        heading(console, "swept")
        assert "unless one of 2 unmapped objects is a person" in console.text_content("#message")
        assert OPENING in console.text_content("#checklist") and pixels_of(console, DOUBT) > 100
        assert len(written(served, "swept")["objects"]) == 2
        ended = served.state()["elapsed"]
        console.wait_for_timeout(500)
        call(console, "#checklist .unknown", "It is a thing")
        console.get_by_text("unless an unmapped object is a person").wait_for()
        call(console, "#checklist .unknown", "Checked tonight")
        console.get_by_text("unless someone has been in a place").wait_for()
        call(console, "#checklist .place", "Nobody can be here")
        heading(console, "cleared")
        code, result = served.result()
    assert (code, result["outcome"], result["objects"]) == (0, "cleared", [])
    for words in result["message"], console.text_content("#message"):
        assert "nobody can be in 1 object and 1 place" in words and "checked 1 object" in words
    assert "Swept: 2 objects and 1 place to check" in console.text_content("#events")
    updated = tmp_path / "out" / "updated_map.yaml"
    assert sorted(each.kind for each in read_map(updated)[0].vouches) == ["object", "opening"]
    assert [each.kind for each in read_questions(updated)] == ["object"]
    with console.expect_popup() as popup:
        console.get_by_role("link", name="Open the report").click()
    popup.value.get_by_text(result["message"]).wait_for()
    assert popup.value.locator("#events").get_by_text("called a thing").count() == 2
    assert f"{OPENING}. Nobody can be here, says the" in popup.value.text_content("#settled")
    for page in console, popup.value:
        calls = page.locator("#events li", has_text=re.compile("called a thing|Nobody can be"))
        times = [int(text.split()[0]) for text in calls.all_text_contents()]
        assert len(times) == 3 and min(times) > ended + 1


def test_an_object_is_called_a_person_and_that_find_is_dismissed(visit, tmp_path):
    with search(tmp_path, "memory") as served:
        console = visit(served.links[None], DESK)
        press(console, "Start")
        heading(console, "swept")
        for body in {"object": 99}, {"object": "1"}, {"place": 9}, {"place": None}, {}:
            assert served.ask("command", "none", {"name": "thing"} | body)[0] == 409
        first = served.state()["objects"][0]["id"]
        assert served.ask("command", "none", {"name": "person", "object": first})[0] == 200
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
        heading(phone, "No all-clear: something must be checked")
        assert phone.text_content("#detail").startswith("Stay on the mark")
        phone.locator("#blocked:enabled").wait_for()
        assert phone.is_enabled("#found")
        assert "Object that could be a person" in phone.text_content("#legend")
        served.ask("command", "none", {"name": "stop"})
        phone.get_by_text("You may leave your place.").wait_for()


def test_a_searchers_second_find_from_the_same_place_counts(visit, tmp_path):
    with search(tmp_path, "memory", ["warden"]) as served:
        phone, deadline = visit(served.links["warden"], PHONE), time.monotonic() + 150
        while served.ask("command", "none", {"name": "start"})[0] != 200:
            assert time.monotonic() < deadline
            phone.evaluate("here.click()")
        served.ask("command", "none", {"name": "pause"})
        for _ in range(2):
            press(phone, "Found them")
            served.state(until=lambda state: state["phase"] == "found")
            for name in "dismiss", "pause":
                assert served.ask("command", "none", {"name": name})[0] == 200
            served.state(until=lambda state: state["phase"] == "paused")
