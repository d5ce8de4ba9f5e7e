import math

import pytest

from searchcoord_ros.results.trace import read_trace


def trace(folder, lag, steps=range(20), interval=0.2):
    """Both drive along x at 1 m/s, turning through half a turn."""
    rows = [(step * interval, "a") for step in range(20)]
    rows += [(step * interval + lag, "b") for step in steps]
    lines = (
        f"{t:.3f},{n},{t},{int(n == 'b')},{math.remainder(t + 2, math.tau)}\n" for t, n in rows
    )
    (folder / "t.csv").write_text("t,robot,x,y,yaw\n" + "".join(lines))
    return read_trace(folder / "t.csv")


@pytest.mark.parametrize("lag", [0.003, 0.1, 0.17])
def test_robots_that_are_stamped_apart_come_to_common_instants(tmp_path, notes, lag):
    frames = trace(tmp_path, lag)
    inner = [(time, poses) for time, poses in frames if lag <= time <= 3.8]
    assert 19 <= len(inner) <= 21
    for time, poses in inner:
        assert [at.pose.x for at in poses.values()] == pytest.approx([time, time])
        assert math.sin(poses["a"].pose.yaw) == pytest.approx(math.sin(time + 2))
        assert math.cos(poses["b"].pose.yaw) == pytest.approx(math.cos(time + 2))
    assert "interpolated" in notes[0]


@pytest.mark.parametrize("lag", [0, 0.003, 0.05])
def test_a_row_that_is_left_out_still_means_a_dead_laser(tmp_path, lag):
    frames = trace(tmp_path, lag, [step for step in range(20) if step != 9], interval=0.1)
    assert any(0.8 < time < 1.1 and set(poses) == {"a"} for time, poses in frames)


@pytest.mark.parametrize(("lag", "interval"), [(1000, 0.2), (0.1, 0.5)])
def test_times_that_cannot_be_matched_are_named_as_such(tmp_path, notes, lag, interval):
    assert len(trace(tmp_path, lag, interval=interval)) == 40
    assert "never coincide" in notes[0]
