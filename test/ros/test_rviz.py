"""RViz on a virtual screen, beside a simulated search."""

import contextlib
import json
import os
import shutil

import numpy as np
import pytest
from buildings import FLAT, furnished_flat
from live import Live, need_packages
from PIL import ImageGrab


@pytest.fixture
def live(tmp_path):
    need_packages("searchcoord_ros", "rviz2")
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    with contextlib.closing(Live(tmp_path)) as live:
        yield live


def test_rviz_draws_the_cleared_and_the_contaminated_floor_and_logs_no_error(live):
    screen = live.environment["DISPLAY"] = f":{100 + os.getpid() % 800}"
    live.run("screen", "Xvfb", screen, "-screen", "0", "1300x850x24", "-nolisten", "tcp")
    robots = [{"start": [7.7, 1.7, 0]}, {"start": [8.5, 2.0, 0]}]
    simulation = {"target": "none", "world": str(furnished_flat(live.folder))}
    document = {"format_version": 1, "map": str(FLAT), "robots": robots, "simulation": simulation}
    (scenario := live.folder / "team.yaml").write_text(json.dumps(document))
    live.launch("sim", "sim.launch.py", scenario=scenario, real_time_factor=2)
    live.launch("monitor", "monitor.launch.py", use_sim_time=True)

    def shows_both():
        live.wait(2)
        (picture := ImageGrab.grab(xdisplay=screen).convert("RGB")).save(live.folder / "rviz.png")
        red, green, blue = np.array(picture, int).transpose(2, 0, 1)
        is_green, is_orange = green > red + 30, (red > green + 20) & (green > blue + 20)
        return min(is_green.mean(), is_orange.mean()) > 0.025

    live.until(lambda: "Searching" in live.log("sim"), 120)
    live.until(shows_both, 120)
    errors = [line for line in live.log("monitor").splitlines() if "[ERROR]" in line]
    # RViz says this of its own shader for maps, and draws them all the same.
    assert [line for line in errors if "indexed_8bit_image" not in line] == []
