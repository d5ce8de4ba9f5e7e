import math

import numpy as np
import pytest
from buildings import DATA
from tags import space_of

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.anchors import Anchor
from searchcoord_ros.sim.radios import PERIOD, Radios, link_errors


def test_errors_match_the_ghent_hall():
    folder = DATA / "uwb" / "ghent_iiot19_static"
    if not folder.exists():
        pytest.skip(f"the Ghent ranges are not under {DATA}; set SEARCHCOORD_DATA")
    anchors, ranges, truth = (
        np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)
        for name in ("anchors", "ranges", "truth")
    )
    places = {name: (x, y) for name, x, y in anchors}
    tags = {t: (x, y) for t, x, y in truth}
    real = [metres - math.dist(places[name], tags[t]) for t, name, metres in ranges]
    rng, levels = np.random.default_rng(0), (5, 25, 50, 75, 95)
    ours = link_errors(rng.standard_normal((3, 50_000)), rng.random(50_000) < 0.71)
    assert np.percentile(ours, levels) == pytest.approx(np.percentile(real, levels), abs=0.06)


def test_ranges_read_long_behind_a_wall_and_their_error_lasts():
    grid, errors = space_of(8, 4, (5, 0, 5.05, 4)).grid, {"open": [], "walled": []}
    anchors = Anchor("open", 1.0, 2.0, 1.0), Anchor("walled", 7.0, 2.0, 1.0)
    for seed in range(100):
        radios = Radios(anchors, grid, 1.0, seed)
        heard = [each for n in range(6) for each in radios.measure(n * PERIOD, (4.0, 2.0), {})]
        for name, runs in errors.items():
            runs.append([each.metres - 3 * radios.scale for each in heard if each.anchor == name])
    open_, walled = (np.array([np.median(run) for run in runs]) for runs in errors.values())
    assert np.median(walled) > np.median(open_) + 0.1
    assert np.median([np.std(run) for run in errors["walled"]]) < 0.05 < walled.std()


def test_an_anchor_on_a_robot_measures_from_where_the_robot_is():
    radios = Radios([Anchor("mast", 1.0, 0.0, 5.0, robot=0)], None, 1.0, 0)
    assert radios.measure(0.0, (0.0, 0.0), {}) == []
    poses = {0: Pose(0.0, 2.0, math.pi / 2)}
    heard = [each.metres for t in range(1, 60) for each in radios.measure(t, (0.0, 0.0), poses)]
    assert np.median(heard) == pytest.approx(5 * radios.scale, abs=0.4)
