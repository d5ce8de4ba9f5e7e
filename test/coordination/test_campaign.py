"""A slice of the fault campaign. `python -m benchmarks.campaign SEED` replays a failure."""

import pytest

from benchmarks.campaign import run_trial
from benchmarks.evader import left_by
from benchmarks.trials import environment_of, is_cover
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.driving import driver
from searchcoord_ros.coordination.tasks.floor_clearing import FloorClearing
from searchcoord_ros.model.team import Team
from searchcoord_ros.verification.verifier import Verifier


@pytest.mark.parametrize(
    "seed", [0, 2, 3, 4, 6, 7, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 5))]
)
def test_no_false_all_clear_no_collision_and_cleared_if_enough_are_left(seed):
    assert run_trial(seed).failure == ""


def test_a_box_that_the_robots_own_post_cuts_in_two_is_no_pair_of_legs():
    assert run_trial(202).failure == ""


@pytest.mark.slow
@pytest.mark.parametrize("seed", [185, 706, 847, 928])
def test_a_floor_that_an_informed_planner_could_clear_is_searched(seed):
    trial = run_trial(seed)
    assert (trial.failure, trial.outcome in ("cleared", "swept")) == ("", True)


@pytest.mark.slow
def test_a_lost_robot_whose_scan_fits_one_corner_takes_no_teammate_for_a_person():
    assert run_trial(196).failure == ""


def test_the_campaigns_evader_outlasts_one_robot_on_a_ring_but_not_three():
    def frames(*places):
        return [([Pose(x, y, 0) for x, y in places], frozenset())] * 2

    ring, corners = environment_of("ring", 360), [(1, 1), (6, 1), (6, 5), (1, 5), (1, 1)]
    one, three = (Team.uniform(ring.profile, [None] * robots) for robots in (1, 3))
    assert len(left_by(ring.cspace, one, [frame for place in corners for frame in frames(place)]))
    assert not len(left_by(ring.cspace, three, frames((1, 1), (6, 1.5), (5.5, 5))))


def test_a_trial_replays_from_its_seed():
    told = [], []
    assert run_trial(2, told[0].append) == run_trial(2, told[1].append)
    assert told[0] == told[1]


def test_skipping_a_prerequisite_is_caught(monkeypatch):
    team_done = driver.Driver._team_done

    def one_ahead(self):
        return [done + (robot != self._robot) for robot, done in enumerate(team_done(self))]

    monkeypatch.setattr(driver.Driver, "_team_done", one_ahead)
    assert any(
        run_trial(seed, plain=True).failure == "prerequisite skipped" for seed in range(8, 14)
    )


def test_an_audit_that_says_clear_too_soon_is_caught(monkeypatch):
    def hasty(self):
        return self.audit.share_searched >= 0.3

    monkeypatch.setattr(Verifier, "is_searched", property(hasty))
    monkeypatch.setattr(Verifier, "leftovers", lambda self, **_: [])
    monkeypatch.setattr(FloorClearing, "_wants_looks", lambda self, team: False)
    assert any(run_trial(seed, plain=True).failure == "false all-clear" for seed in range(5))


def test_a_cover_that_ends_too_soon_is_caught(monkeypatch):
    seeds = [seed for seed in range(40) if is_cover(seed)][:4]
    assert {run_trial(seed, plain=True).failure for seed in seeds} == {""}
    monkeypatch.setattr(Verifier, "unseen", lambda self, by_laser=False: self.audit.blind)
    monkeypatch.setattr(Verifier, "may_have_seen_all", True)
    assert any(run_trial(seed, plain=True).failure == "false covered" for seed in seeds)


@pytest.mark.parametrize(
    "seed", [pytest.param(211, marks=pytest.mark.long), pytest.param(785, marks=pytest.mark.slow)]
)
def test_someone_who_never_echoes_is_neither_missed_nor_touched(seed):
    assert run_trial(seed).failure == ""
