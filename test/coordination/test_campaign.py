"""A slice of the fault campaign. `python -m benchmarks.campaign SEED` replays a failure."""

import pytest

from benchmarks.campaign import environment_of, run_trial
from benchmarks.evader import by_geometry
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.driving import driver
from searchcoord_ros.verification import audit


# In 463 the leader dies during the first vote; in 749 a robot is badly localised from the start.
@pytest.mark.parametrize("seed", [*range(8), 463, 749])
def test_no_false_all_clear_no_collision_and_cleared_if_enough_are_left(seed):
    assert run_trial(seed).failure == ""


def test_the_campaigns_evader_outlasts_one_robot_on_a_ring_but_not_three():
    def frames(*places):
        return [([Pose(x, y, 0) for x, y in places], frozenset())] * 2

    ring, corners = environment_of("ring", 360), [(1, 1), (6, 1), (6, 5), (1, 5), (1, 1)]
    assert not by_geometry(ring, [frame for place in corners for frame in frames(place)])
    assert by_geometry(ring, frames((1, 1), (6, 1), (6, 5)))


def test_a_trial_replays_from_its_seed():
    told = [], []
    assert run_trial(1, told[0].append) == run_trial(1, told[1].append)
    assert told[0] == told[1]


def test_skipping_a_prerequisite_is_caught(monkeypatch):
    team_done = driver.Driver._team_done

    def one_ahead(self):
        return [done + (robot != self._robot) for robot, done in enumerate(team_done(self))]

    monkeypatch.setattr(driver.Driver, "_team_done", one_ahead)
    assert any(run_trial(seed).failure == "prerequisite skipped" for seed in range(3, 10))


def test_an_audit_that_says_clear_too_soon_is_caught(monkeypatch):
    class Hasty(audit.Audit):
        cleared = property(lambda self: self.share_searched > 0.3)

    monkeypatch.setattr("searchcoord_ros.coordination.leader.auditor.Audit", Hasty)
    assert any(run_trial(seed).failure == "false all-clear" for seed in range(5))
