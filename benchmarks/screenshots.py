"""Remake the manual's pictures of the pages: `python -m benchmarks.screenshots [NAME...]`."""

import io
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np
from PIL import Image

from benchmarks.graphs import ROOT
from searchcoord_ros.common.files import write_atomically
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.site import Site

IMAGES, OFFICE = ROOT / "docs" / "images", ROOT / "maps" / "office.yaml"
COMMAND = [sys.executable, "-m", "searchcoord_ros"]
DEMO = ["run", OFFICE, "--robots", 5, "--target", "none", "--transport", "memory"]
DEMO += ["--world", ROOT / "maps" / "office_furnished.yaml", "--localisation-error", "0.05,1.5"]
TEAM = ["run", OFFICE, "--robots", 2, "--fov", 360, "--person", "warden", "--person", "porter"]
_SEEK = "(slider, time) => { slider.value = time; slider.oninput(); }"
_FRAMES, _FRAME_MS, _LAST_FRAME_MS, _COLOURS = 90, 130, 2500, 96
_LARGEST_GIF = 1_500_000  # bytes
_DEADLINE = 600  # s
_ROUTED = 14  # robots


def _open(browser, link, width, height):
    page = browser.new_page(viewport={"width": width, "height": height})
    page.goto(link)
    page.locator("#scale:not(:empty)").wait_for()
    return page


def _shot(page):
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def _save(name, image, **options):
    content = io.BytesIO()
    image.save(content, name.rpartition(".")[2], optimize=True, **options)
    write_atomically(IMAGES / name, content.getvalue())
    return len(content.getvalue())


def _command(*words):
    return [*COMMAND, *map(str, words)]


def replay(browser, folder):
    """A whole search, played on its report."""
    subprocess.run(_command(*DEMO, "--out", folder), check=False, timeout=_DEADLINE)
    page = _open(browser, (folder / "report.html").as_uri(), 1000, 680)
    slider, frames = page.get_by_label("Time"), []
    for moment in np.linspace(0, float(slider.get_attribute("max")), _FRAMES):
        slider.evaluate(_SEEK, moment)
        frames.append(_shot(page))
    # With one palette for all, a frame stores only the pixels that change.
    sample = Image.fromarray(np.vstack([*frames[:: _FRAMES // 4], frames[-1]]))
    palette = sample.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
    durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
    size = _save("replay.gif", first, save_all=True, append_images=rest, duration=durations, loop=0)
    if size > _LARGEST_GIF:
        raise click.ClickException(f"replay.gif has {size:,} bytes, too many for the README")


def console(browser, folder):
    """The console beside a phone, when half of the floor is searched and a person is walking."""
    options = "--target", "none", "--transport", "memory", "--real-time-factor", 3, "--console", 0
    command = _command(*TEAM, *options, "--out", folder)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            links = (found[0] for line in process.stderr if (found := re.search(r"http\S+", line)))
            desk = _open(browser, next(links), 1200, 780)
            phones = [_open(browser, next(links), 375, 780) for _ in range(2)]
            phone = _search_half(desk, phones)
            picture = Image.new("RGB", (1200 + 24 + 375, 780), "white")
            picture.paste(_shot(desk))
            picture.paste(_shot(phone), (1200 + 24, 0))
            _save("console.png", picture)
        finally:
            process.terminate()


def _search_half(desk, phones):
    """Answer for the people. Return the phone of one who is on the way."""
    deadline = time.monotonic() + _DEADLINE
    while time.monotonic() < deadline:
        desk.evaluate("start.click()")
        share = int(re.search(r"(\d+)%", desk.text_content("#facts"))[1])
        for phone in phones:
            if (
                share >= 50
                and phone.is_enabled("#here")
                and "nobody" in phone.text_content("#here")
            ):
                return phone
            phone.evaluate("here.click()")
        desk.wait_for_timeout(300)
    raise click.ClickException("no person walked in the second half of the search")


def floors(browser, folder):
    """The report of a building, while a robot rides the lift."""
    options = "--target", "none", "--transport", "memory", "--obstacle", "9.4,0.5,0.2"
    command = _command("run", ROOT / "maps" / "lodge.yaml", *options, "--out", folder)
    subprocess.run(command, check=False, timeout=_DEADLINE)
    page = browser.new_page(viewport={"width": 1200, "height": 780})
    page.goto((folder / "report.html").as_uri())
    page.locator("#events").get_by_role("button", name="took a lift").last.click()
    page.get_by_role("button", name="All floors").click()
    page.locator("aside").evaluate("side => side.scrollTo(0, 0)")
    _save("floors.png", _shot(page))


def routes(browser, folder):
    """Robots on their ways between random stations of the office."""
    stations = Environment(Site(OFFICE)).zoning.floor.cells
    points = np.random.default_rng(0).permutation([cell.station for cell in stations])[:_ROUTED]
    tasks, page = folder / "tasks.csv", folder / "routes.html"
    ends = np.hstack([points, np.roll(points, 1, axis=0)])
    np.savetxt(tasks, ends, "%.3f", ",", header="start_x,start_y,goal_x,goal_y", comments="")
    command = _command("route", OFFICE, tasks, "--out", folder / "routes.json", "--replay", page)
    subprocess.run(command, check=True, timeout=_DEADLINE)
    shown = _open(browser, page.as_uri(), 1100, 680)
    shown.get_by_label("Routes").check()
    shown.get_by_label("Time").evaluate(_SEEK, 8)
    _save("routes.png", _shot(shown))


PICTURES = {each.__name__: each for each in (replay, console, floors, routes)}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(PICTURES)))
def main(names):
    """Remake the named pictures, or all."""
    from playwright.sync_api import sync_playwright  # The other benchmarks do without it.

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        # Coloured fringes on the letters would use up the GIF's palette.
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-lcd-text"])
        for name in names or PICTURES:
            with tempfile.TemporaryDirectory() as folder:
                PICTURES[name](browser, Path(folder))


if __name__ == "__main__":
    main()
