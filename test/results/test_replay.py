"""The replay page in a real browser."""

import json

import pytest
from buildings import ALL_ROUND, FLAT, NOBODY

import searchcoord_ros as searchcoord

HOSTILE = '</script><img src=x onerror="document.title=1">/*DATA*/'
ORANGE = """() => {
  const { data } = scene.getContext("2d").getImageData(0, 0, scene.width, scene.height);
  let count = 0;
  for (let at = 0; at < data.length; at += 4) count += data[at] - data[at + 2] > 50;
  return count;
}"""


def visit(browser, folder, width):
    page, faults = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
    page.goto((folder / "report.html").as_uri())
    page.get_by_text("m² left").wait_for()
    return page, faults


@pytest.mark.parametrize("width", [375, 1280])
def test_a_search_can_be_scrubbed_and_played(browser, tmp_path, width):
    searchcoord.run(
        searchcoord.Site(FLAT, ALL_ROUND), tmp_path, simulation=NOBODY, transport="memory"
    )
    page, faults = visit(browser, tmp_path, width)
    assert page.text_content("h1") == "cleared"
    assert page.evaluate(ORANGE) == 0
    page.get_by_label("Time").press("Home")
    assert page.evaluate(ORANGE) > 1000
    page.select_option("#speed", "60")
    page.get_by_role("button", name="Play").click()
    page.get_by_text(", 0.00 m² left").wait_for()
    assert page.evaluate(ORANGE) == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert faults == []


def test_room_names_stay_text(browser, tmp_path):
    floor = tmp_path / "floor.geojson"
    searchcoord.cells(searchcoord.Site(FLAT, ALL_ROUND), out=floor)
    floor.write_text(floor.read_text().replace('"name": null', f'"name": {json.dumps(HOSTILE)}'))
    searchcoord.run(searchcoord.Site(FLAT, ALL_ROUND, floor=floor), tmp_path, transport="memory")
    page, faults = visit(browser, tmp_path, 1280)
    assert HOSTILE in page.text_content("#message")
    assert (page.title(), page.locator("img").count(), faults) == ("Search replay: found", 0, [])
