import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from terminals import BOTH, LEC, LES, Device

from searchcoord_ros.ros.uwb.dwm1001 import Tag, parse_line


@pytest.fixture
def device(tmp_path):
    device = Device(tmp_path / "tag")
    device.plug()
    yield device
    device.unplug()


@pytest.fixture
def tag(device):
    tag = Tag(str(device.path))
    tag.poll(0.0)
    yield tag
    tag.close()


def collect(tag, now, count):
    found, deadline = [], time.monotonic() + 10
    while len(found) < count and time.monotonic() < deadline:
        found += tag.poll(now)
    return found


@pytest.mark.parametrize(
    "line", [LES, LEC, LES.split(" le_us")[0], LEC.split(",POS")[0], LES.replace("25]", "25,100]")]
)
def test_both_formats_give_ids_and_metres(line):
    assert parse_line(line) == BOTH


@given(st.sampled_from([LES, LEC]), st.integers(0, 90))
def test_a_line_that_is_cut_or_loses_a_character_never_gives_a_wrong_range(line, at):
    for damaged in line[:at], line[at:], line[:at] + line[at + 1 :]:
        assert set(parse_line(damaged) or ()) <= set(BOTH)


def test_split_and_garbled_lines_cost_only_themselves(device, tag):
    device.say(f"dwm> {LES}\r\n\xff\x00{LEC[30:]}\r\n{LES[:15]}{LEC}\r\n{LEC[:40]}")
    assert collect(tag, 1.0, 2) == BOTH
    device.say(f"{LEC[40:]}\r\n")
    assert collect(tag, 1.0, 2) == BOTH
    assert (tag.counts["garbled_lines"], tag.trouble) == (2, None)


def test_a_tag_whose_shell_opens_is_started_and_one_that_talks_is_not_toggled_off(device, tag):
    tag.poll(3.0)
    assert device.heard() == b"\r\r"
    device.say(f" DWM1001 TWR Real Time Location System\r\n{LEC[:9]}\r\n")
    deadline = time.monotonic() + 10
    while not tag.counts["garbled_lines"] and time.monotonic() < deadline:
        tag.poll(3.5)
    tag.poll(4.5)
    assert device.heard() == b"lec\r"
    assert "sends no ranges" in tag.trouble
    for now in 6.0, 8.0, 10.0:
        device.say(f"{LEC}\r\n")
        assert collect(tag, now, 2) == BOTH
    assert device.heard(0.1) == b""


def test_a_tag_that_rests_for_a_minute_between_reports_is_never_toggled_off(device, tag):
    for minute in 1, 2, 3:
        for second in range(60):
            tag.poll(60.0 * (minute - 1) + second)
        device.say(f"{LEC}\r\n")
        assert collect(tag, 60.0 * minute, 2) == BOTH
    assert device.heard() == b"\r\r"


def test_a_tag_whose_shell_is_open_and_silent_is_started_in_the_end(device, tag):
    for second in range(70):
        tag.poll(float(second))
    assert device.heard() == b"\r\rlec\r"


def test_a_tag_that_is_unplugged_is_named_and_found_again(device, tag):
    device.say(LES[:20])
    device.unplug()
    assert tag.poll(1.0) == tag.poll(2.5) == []
    assert f"{device.path} cannot be used" in tag.trouble
    device.plug()
    tag.poll(4.0)
    device.say(f"{LES}\r\n")
    assert collect(tag, 4.0, 2) == BOTH
    assert tag.counts["connections"] == 2
