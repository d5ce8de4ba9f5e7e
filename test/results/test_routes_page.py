"""The page that replays routes, in a real browser."""

from roads import PASSING_PLACE, save_movingai

from searchcoord_ros import route

# How far across the canvas the robots' blue begins and ends.
BLUE = """() => {
  const { data } = scene.getContext("2d").getImageData(0, 0, scene.width, scene.height);
  const across = new Set();
  for (let at = 0; at < data.length; at += 4) {
    if (data[at] === 11 && data[at + 2] === 173) across.add(((at / 4) % scene.width) / scene.width);
  }
  return [Math.min(...across), Math.max(...across)];
}"""


def test_routes_can_be_played_on_a_phone(browser, tmp_path):
    grid, scenario = save_movingai(tmp_path, PASSING_PLACE, "ab")
    grid = grid.rename(tmp_path / "<img src=x>.map")
    route(grid, scenario, algorithm="network", replay=tmp_path / "routes.html")
    page, faults = browser.new_page(viewport={"width": 375, "height": 700}), []
    page.on("pageerror", faults.append)
    page.goto((tmp_path / "routes.html").as_uri())
    page.get_by_text("Step 0, 0 of 1 arrived").wait_for()
    assert page.evaluate(BLUE)[1] < 0.2
    page.get_by_label("Routes").check()
    page.select_option("#speed", "20")
    page.get_by_role("button", name="Play").click()
    page.get_by_text("Step 8, 1 of 1 arrived").wait_for()
    assert page.evaluate(BLUE)[0] > 0.8
    assert grid.name in page.text_content("#facts")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert (page.locator("img").count(), faults) == (0, [])
