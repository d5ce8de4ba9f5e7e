"""The watchdog's rules, against a scripted Nav2; and the locks that it watches."""

import subprocess
import sys

import pytest

from searchcoord_ros.model.profile import Profile
from searchcoord_ros.ros.nav2.lifelines import Lifeline, Pulse
from searchcoord_ros.ros.nav2.watchdog import Reaction, Watchdog, is_watching

STEP = 0.05
PROFILE = Profile()


def reactions(bridge, nav2, seconds=8):
    """`bridge` gives a pulse, and `nav2` a command or None, for a time and the last reaction."""
    watchdog, seen = Watchdog(PROFILE), [Reaction()]
    for step in range(round(seconds / STEP)):
        now = step * STEP
        if (speed := nav2(now, seen[-1])) is not None:
            watchdog.hear(speed, 0.0, now)
        seen.append(watchdog.tick(bridge(now), now))
    return seen[1:]


def first(seen, field):
    return next(step * STEP for step, each in enumerate(seen) if getattr(each, field))


def dies(now):
    return Pulse(now < 1, min(now, 0.9), True)


def obeys(now, reaction):
    return None if now > 1.1 and not reaction.limit else reaction.limit or 0.7


def test_the_robot_of_a_dead_bridge_is_slowed_along_its_path_and_then_stopped():
    seen = reactions(dies, obeys)
    metres = sum(each.limit * STEP for each in seen if each.limit)
    assert first(seen, "limit") == pytest.approx(1.0)
    assert 0.7 < metres / (0.7**2 / (2 * PROFILE.acceleration)) < 1
    assert first(seen, "cancel") == first(seen, "brake") == pytest.approx(2.95, abs=0.06)
    assert seen[-1] == Reaction()


def test_a_nav2_that_ignores_the_limit_is_cancelled_and_overruled_for_as_long_as_it_drives():
    seen = reactions(dies, lambda *_: 0.7)
    assert first(seen, "cancel") < 1.45
    assert seen[-1] == Reaction(cancel=True, brake=True)


def test_a_bridge_that_hangs_is_lost_until_it_drives_again():
    seen = reactions(lambda now: Pulse(True, 1.0 if 1 < now < 6 else now, True), lambda *_: 0.7)
    assert (first(seen, "limit"), seen[-1]) == (pytest.approx(3.0), Reaction())


@pytest.mark.parametrize("driving", [True, False])
def test_commands_that_cease_are_followed_by_zeros_only_in_the_bridges_own_drives(driving):
    seen = reactions(lambda now: Pulse(True, now, driving), lambda now, _: 0.7 if now < 1 else None)
    braking = [step * STEP for step, each in enumerate(seen) if each != Reaction()]
    assert braking[:1] == ([pytest.approx(1.3, abs=0.06)] if driving else [])


@pytest.mark.parametrize("late", [1.5, 10.0])
@pytest.mark.parametrize("driving", [True, False])
def test_a_watchdog_that_was_held_up_as_the_commands_ceased_still_sends_zeros(late, driving):
    watchdog = Watchdog(PROFILE)
    watchdog.hear(0.7, 0.0, 1.0)
    watchdog.tick(Pulse(True, 1.0, True), 1.0)
    assert watchdog.tick(Pulse(True, 1 + late, driving), 1 + late) == Reaction(brake=True)
    assert watchdog.tick(Pulse(True, 3 + late, driving), 3 + late) == Reaction()


def test_a_bridge_that_ends_does_not_wait_for_a_watchdog_that_lives_but_is_held_up():
    pulses = Pulse(True, 4.9), Pulse(True, 4.5), Pulse(False, 4.9)
    assert [is_watching(each, 5.0) for each in pulses] == [True, False, False]


def test_an_idle_bridge_may_die_while_someone_else_drives():
    assert set(reactions(lambda now: Pulse(now < 1, 0.0, False), lambda *_: 0.7)) == {Reaction()}


def test_a_lifeline_tells_of_a_kill_at_once_and_keeps_the_last_beat(tmp_path):
    code = (
        "import pathlib, sys; from searchcoord_ros.ros.nav2.lifelines import Lifeline\n"
        "line = Lifeline(pathlib.Path(sys.argv[1]), 'bridge')\n"
        "line.hold(); line.beat(4.5, True); print(flush=True); sys.stdin.read()"
    )
    watched, pipes = (
        Lifeline(tmp_path, "bridge"),
        dict.fromkeys(["stdin", "stdout"], subprocess.PIPE),
    )
    assert watched.pulse() == Pulse(False)
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], **pipes) as child:
        child.stdout.readline()
        assert watched.pulse() == Pulse(True, 4.5, True)
        child.kill()
    assert watched.pulse() == Pulse(False, 4.5, True)
